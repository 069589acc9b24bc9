"""A block's table of trials, from a file or from the `rows` setting."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.tables import read_raw_table
from cogbat_core.io.values import normalise_name
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.trialstring.settings import BlockSettings

_NumberedLine = tuple[int, list[str]]


@dataclass(frozen=True)
class DesignRow:
    """One row of a block's table. A block without a table has a single row with no cells."""

    number: int = 1
    origin: str = ""
    """The file's name and the line number, for messages."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """The cells, by their column's heading."""

    @property
    def wildcard_values(self) -> dict[str, str]:
        """The cells, both by their column's normalised name and by its number."""
        by_name = {normalise_name(heading): cell for heading, cell in self.cells.items()}
        by_number = {str(number): cell for number, cell in enumerate(self.cells.values(), 1)}
        return by_name | by_number


def read_design_rows(
    files: ScriptFiles, settings: BlockSettings, used_columns: Collection[str]
) -> list[DesignRow]:
    """Read and check a block's table. `used_columns` are the names and numbers in its wildcards."""
    if not settings.table and not settings.rows.strip():
        return [DesignRow()]
    named_columns = sorted(name for name in used_columns if not name.isdecimal())
    path, lines = _read_lines(files, settings, named_columns)
    width = max((_filled_width(cells) for _, cells in lines), default=0)
    uses_only_numbers = bool(used_columns) and not named_columns
    has_header = settings.header == "yes" or (settings.header == "auto" and not uses_only_numbers)
    header: list[str] = []
    if lines and has_header:
        _, header = lines[0]
        lines = [(number, cells) for number, cells in lines if cells != header]
        _check_within_header(path, header, lines)
    headings = _headings(path, header, width)
    if not lines:
        raise CogbatError(f"{path} has no rows under its header; fill them in.")
    _check_number_format(path, headings, lines)
    rows = []
    for row_number, (line_number, cells) in enumerate(lines, 1):
        cells_by_heading = dict(zip(headings, _padded(cells, width), strict=True))
        rows.append(DesignRow(row_number, f"{path.name}, line {line_number}", cells_by_heading))
    return rows


def _read_lines(
    files: ScriptFiles, settings: BlockSettings, named_columns: Sequence[str]
) -> tuple[Path, list[_NumberedLine]]:
    """Return the table's path, which is `rows` for that setting, and its lines."""
    if settings.table:
        path = files.find(settings.table, "table", (".csv", ".txt", ".xlsx"))
        content = None
        if path.parent not in (files.folder, *files.extra_folders):
            files.extra_folders.append(path.parent)  # Stimuli are also looked for beside the table.
    else:
        path = Path("rows")
        content = settings.rows.encode(errors="replace")
    as_shown = files.materials.search_path.workbooks_as_shown
    lines, notes = read_raw_table(path, named_columns, content, as_shown=as_shown)
    files.materials.take_notes(notes)
    return path, lines


def _filled_width(cells: list[str]) -> int:
    """Return the number of cells up to the last one that is not empty."""
    return max(number for number, cell in enumerate(cells, 1) if cell)


def _padded(cells: list[str], width: int) -> list[str]:
    """Return exactly `width` cells."""
    return (cells + [""] * width)[:width]


def _check_within_header(path: Path, header: list[str], lines: list[_NumberedLine]) -> None:
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise CogbatError(
                f"In {path}, line {number}, {quoted(cells[-1])} is in a column that has no name; "
                "put quotes around a cell that contains the separator."
            )


def _headings(path: Path, header: list[str], width: int) -> list[str]:
    """Return a heading for each column. An unnamed one is numbered, as in `Column3`."""
    headings = [cell or f"Column{number}" for number, cell in enumerate(_padded(header, width), 1)]
    names = [normalise_name(heading) for heading in headings]
    for name in names:
        if names.count(name) > 1:
            raise CogbatError(f"{path} has the column {quoted(name)} twice; rename one.")
    return headings


def _check_number_format(path: Path, headings: list[str], lines: list[_NumberedLine]) -> None:
    """Refuse a column that has both 33,5 and 1.200, where the point probably marks thousands."""
    for heading, *column in zip_longest(headings, *(cells for _, cells in lines), fillvalue=""):
        with_point = [cell for cell in column if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)]
        if with_point and any(re.fullmatch(r"\d+,\d+", cell) for cell in column):
            raise CogbatError(
                f"In {path}, {heading} has decimal commas, but also {with_point[0]}; write "
                "thousands with no point."
            )
