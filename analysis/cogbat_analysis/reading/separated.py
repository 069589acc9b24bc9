"""The rows of a result file or a log, however a spreadsheet or an editor has saved it."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from cogbat_analysis.reading.damage import DAMAGED, with_damage_marked
from cogbat_core.errors import CogbatError
from cogbat_core.io.tables import WORKBOOKS, Cell, sheets
from cogbat_core.io.text import decode_text

MAX_TITLE_LINES = 20
MAX_COLUMNS = 2000
_LEAST_SEPARATORS = 7
_NOT_TEXT = "it has zeros or other bytes that are not text; copy the file from its kiosk again"
_LONGEST_ROW = 200
"""In lines, of a row with line ends inside its quotes."""
_GLUED_HEADER = re.compile(r'ExperimentID"?[\t;,]"?SubjectID|fieldDia"?[\t;,]')


class Line(NamedTuple):
    number: int
    cells: list[str]
    has_end: bool = True
    """False if the file, or the part of a joined one, stops within this line."""
    damage: str = ""
    """Why it could not be read. Its cells cannot be relied on then."""


def lines_of(data: bytes, name: str, say: Callable[[str], None]) -> Iterator[Line]:
    """Those that are not blank."""
    if data.startswith(WORKBOOKS):
        for sheet in sheets(data, Path(name), as_shown=False):
            yield from (Line(n, list(map(_value, cells))) for n, cells in sheet if any(cells))
        return
    text = decode_text(with_damage_marked(data), name, say=say)
    top = text.lstrip("\n")[:1_000_000].split("\n")[: MAX_TITLE_LINES + 5]
    fitting = (s for s in "\t;|," if any(line.count(s) >= _LEAST_SEPARATORS for line in top))
    separator, number = next(fitting, "\t"), 1
    for part in _parts(text):
        lines = part.split("\n")
        yield from _rows(lines, number, separator, name)
        number += len(lines) - 1


def _rows(lines: list[str], first: int, separator: str, name: str) -> Iterator[Line]:
    """A line that cannot be divided is reported, and reading goes on with the next."""
    place = 0
    while place < len(lines):
        number, begun = first + place, place
        if lines[place].startswith(DAMAGED):
            lines[place] = lines[place].removeprefix(DAMAGED)
            yield Line(number, [], damage=_NOT_TEXT)
        lines[place] = _within_limit(lines[place], separator, f"{name}, line {number}")
        if '"' not in lines[place]:
            cells, place = lines[place].split(separator), place + 1
        else:
            rest = (f"{lines[n]}\n" for n in range(place, min(place + _LONGEST_ROW, len(lines))))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
            try:
                cells = next(reader)
                place += reader.line_num
                if reader.line_num > 1 and _swallows_rows(cells, separator):
                    raise csv.Error
            except csv.Error:
                place = begun + 1
                why = "a cell runs on and on; look for a stray quote"
                yield Line(number, lines[begun].split(separator), damage=why)
                continue
        if any(cells := list(map(str.strip, cells))):
            yield Line(number, cells, place < len(lines))


def _within_limit(line: str, separator: str, place: str) -> str:
    """The line without any empty cells past the limit, which a spreadsheet may have added."""
    if len(line) < MAX_COLUMNS or line.count(separator) < MAX_COLUMNS:
        return line
    used = line.rstrip(separator)
    if (count := re.sub(r'"[^"]*"', "", used).count(separator)) >= MAX_COLUMNS:
        raise CogbatError(
            f"{place} is over the limit of {MAX_COLUMNS:,} columns; "
            "check that it is the right file."
        )
    return used + separator * min(len(line) - len(used), MAX_COLUMNS - 1 - count)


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
