"""The rows of a result file or a log, however a spreadsheet or an editor has saved it."""

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from cogbat_core.errors import CogbatError
from cogbat_core.tables import WORKBOOKS, Cell, sheets
from cogbat_core.text import decoded

MAX_TITLE_LINES = 20
MAX_COLUMNS = 2000
_LEAST_SEPARATORS = 7
_GLUED_HEADER = re.compile(r'ExperimentID"?[\t;,]"?SubjectID|fieldDia"?[\t;,]')


class Line(NamedTuple):
    number: int
    cells: list[str]
    has_end: bool = True
    """False if the file, or the part of a joined one, stops within this line."""


def lines_of(data: bytes, name: str, say: Callable[[str], None]) -> Iterator[Line]:
    """Those that are not blank."""
    if data.startswith(WORKBOOKS):
        for sheet in sheets(data, Path(name), as_shown=False):
            yield from (Line(n, list(map(_value, cells))) for n, cells in sheet if any(cells))
        return
    text = decoded(_without_debris(data), name, say=say)
    top = text.lstrip("\n")[:1_000_000].split("\n")[: MAX_TITLE_LINES + 5]
    fitting = (s for s in "\t;|," if any(line.count(s) >= _LEAST_SEPARATORS for line in top))
    separator, number = next(fitting, "\t"), 1
    for part in _parts(text):
        reader = csv.reader(io.StringIO(part), delimiter=separator, skipinitialspace=True)
        before, last = number - 1, part.count("\n") + 1
        try:
            for cells in reader:
                if before + reader.line_num > number and _swallows_rows(cells, separator):
                    raise csv.Error
                if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                    raise CogbatError(
                        f"{name}, line {number} is over the limit of {MAX_COLUMNS:,} columns; "
                        "check that it is the right file."
                    )
                if any(cells := list(map(str.strip, cells))):
                    yield Line(number, cells, reader.line_num < last)
                number = before + reader.line_num + 1
        except csv.Error as error:
            raise CogbatError(
                f"{name}, line {number}: a cell runs on and on; look for a stray quote."
            ) from error
        number = before + last


def _value(cell: str) -> str:
    """What a workbook stores, with all its digits. An error is not taken for an empty cell."""
    return cell.error or str(cell) if isinstance(cell, Cell) else cell


def _swallows_rows(cells: list[str], separator: str) -> bool:
    return any("\n" in cell and cell.count(separator) >= _LEAST_SEPARATORS for cell in cells)


def _parts(text: str) -> Iterator[str]:
    """A file that was joined to one with no last line end has its header in mid-line."""
    start = 0
    for found in _GLUED_HEADER.finditer(text):
        before = text[text.rfind("\n", 0, found.start()) + 1 : found.start()]
        if re.search(r"[\t;,]\s*[\d.]+[\t;,]", before) and before.count('"') % 2 == 0:
            yield text[start : found.start()]
            start = found.start()
    yield text[start:]


def _without_debris(data: bytes) -> bytes:
    """A file that was cut off may end in zeros, or in half a character."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data[: len(data) // 2 * 2]
    if b"\0" in data[:100]:
        return data
    data = data.rstrip(b"\0")
    with contextlib.suppress(UnicodeDecodeError):
        if data[-1:] > b"\x7f" and not (text := codecs.utf_8_decode(data)[0]).isascii():
            return text.encode()
    return data
