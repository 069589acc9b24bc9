"""Reading a result file, as we wrote it or as a spreadsheet gave it back."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cogbat_core import calibration
from cogbat_core.errors import CogbatError, check_format, quoted, warn
from cogbat_core.results.cells import mended, read_pairs
from cogbat_core.results.layout import FORMAT, LEADING, TRAILING
from cogbat_core.text import MEGABYTE, read_text

MAX_BYTES = 500 * MEGABYTE
MAX_TITLE_LINES = 20
TAG_NAMES = tuple(column.name for column in LEADING[:5])
_SHARED = {column.name.casefold(): column.name for column in (*LEADING, *TRAILING)}
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_TAG = re.compile(r'SubjectID"? *([\t;,|])|([\t;,|]) *"?SubjectID', re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Entry:
    """One record: its line in the file, and its cells as written, by column name."""

    line: int
    cells: dict[str, str]


def read_result_file(path: Path) -> list[Entry]:
    """Every record. Files that were joined end to end are read each by its own header.

    The values of a calibration header are added to each record under it.
    """
    text = read_text(path, MAX_BYTES)
    first = _TAG.search("\n".join(text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]))
    if first is None:
        raise CogbatError(
            f"{path} has no header row with {', '.join(TAG_NAMES)}; it is not a result file."
        )
    rows = csv.reader(io.StringIO(text), delimiter=first[1] or first[2], skipinitialspace=True)
    entries: list[Entry] = []
    names: list[str] = []
    above: dict[str, str] = {}
    calibrated: dict[str, str] = {}
    try:
        for row in rows:
            cells = [each.strip() for each in row]
            if calibration.begins_header(cells):
                start = rows.line_num
                block = [cells, *islice(filter(any, rows), calibration.LINES - 1)]
                above = _calibration(block, path, start).columns()
            elif {"experimentid", "subjectid"} <= {each.casefold() for each in cells}:
                names = _names(cells, f"{path}, line {rows.line_num}")
                calibrated, above = above, {}
            elif names and any(cells):
                for entry in _entry(names, cells, path, rows.line_num):
                    entries.append(Entry(entry.line, entry.cells | calibrated))
    except csv.Error as error:
        raise CogbatError(
            f"{path}, line {rows.line_num}: a cell is far too long; look for a stray quote."
        ) from error
    if not names:
        raise CogbatError(f"{path} has no column ExperimentID; restore it.")
    return entries


def read_calibration(path: Path) -> calibration.Calibration | None:
    """The header at the top of a file, or None if there is no file yet."""
    lines = read_text(path, MAX_BYTES).split("\n", calibration.LINES) if path.exists() else []
    if not any(map(str.strip, lines)):
        return None
    return _calibration([each.split("\t") for each in lines[: calibration.LINES]], path, 1)


def _calibration(rows: list[list[str]], path: Path, start: int) -> calibration.Calibration:
    try:
        return calibration.parse_header([[cell.strip() for cell in row] for row in rows])
    except calibration.HeaderError as error:
        raise CogbatError(
            f"{path}, line {start + error.line}: the calibration header is damaged ({error}); "
            "mend it, or calibrate again, which keeps this file in Superseded."
        ) from error


def _names(cells: list[str], place: str) -> list[str]:
    while not cells[-1]:
        cells.pop()
    names = [_SHARED.get(each.casefold(), mended(each) if each else "") for each in cells]
    if absent := [name for name in TAG_NAMES if name not in names]:
        raise CogbatError(f"{place}: the header lacks {', '.join(absent)}; restore the column.")
    counts = Counter(name.casefold() for name in names if name)
    if twice := [name for name in names if counts[name.casefold()] > 1]:
        raise CogbatError(f"{place}: the column {quoted(twice[0])} stands twice; rename one.")
    return names


def _entry(names: list[str], cells: list[str], path: Path, number: int) -> list[Entry]:
    place = f"{path}, line {number}"
    # Spreadsheets drop empty cells at a row's end, but ours end in "." and never in nothing.
    last_of_ours = names.index("Provenance") + 1 if "Provenance" in names else len(names)
    if len(cells) < last_of_ours:
        warn(f"{place} has {len(cells)} of {len(names)} cells, so it is torn and was left out.")
        return []
    cells += [""] * (len(names) - len(cells))
    if any(cells[len(names) :]) or any(c for n, c in zip(names, cells, strict=False) if not n):
        raise CogbatError(f"{place}: a value stands under no column name; name or clear it.")
    by_name = {
        name: each.replace(",", ".") if _DECIMAL_COMMA.fullmatch(each) else mended(each)
        for name, each in zip(names, cells, strict=False)
        if name
    }
    if version := read_pairs(by_name.get("Provenance", "")).get("format"):
        check_format(int(version) if re.fullmatch("[0-9]{1,9}", version) else version, FORMAT, path)
    return [Entry(number, by_name)]
