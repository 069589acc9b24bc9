"""Stimulus lists, which are tables with one row for each trial."""

import re
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.tables import MAX_ROWS, read_raw_table
from cogbat_scripting.files import ScriptFiles

_CELL = re.compile(r'["“]([^"”]*)["”]|(\S+)')
_UNQUOTED_SPACE = re.compile(r'(^|\t)[^\t"“ ]+ +[^\t ]')


@dataclass(frozen=True, slots=True)
class ListRow:
    """One row of a stimulus list."""

    origin: str
    """The file's name and the line number, for messages."""
    cells: list[str]


@dataclass
class StimulusList:
    """The rows of a list, and the position of the current trial in it."""

    rows: list[ListRow]
    index: int = -1
    """The current row, or -1 before the first trial."""

    @property
    def is_at_end(self) -> bool:
        return self.index >= len(self.rows) - 1

    def advance(self) -> None:
        """Move to the next row. After the last row, start again."""
        self.index = (self.index + 1) % len(self.rows)

    def current_cell(self, column: int) -> str:
        """Return a cell of the current row, or an empty text before the first trial."""
        return "" if self.index < 0 else self.rows[self.index].cells[column]


def read_list_rows(path: Path, files: ScriptFiles) -> list[ListRow]:
    """Read a stimulus list from FLXLab's text format, or from a .csv or .xlsx file."""
    if path.suffix.lower() in (".csv", ".xlsx"):
        lines, notes = read_raw_table(path, as_shown=files.materials.search_path.workbooks_as_shown)
        files.materials.take_notes(notes)
    else:
        lines = _read_text_list(path, files)
    if not 0 < len(lines) <= MAX_ROWS:
        raise CogbatError(f"{path} must have from 1 to {MAX_ROWS:,} lines, one for each trial.")
    return [ListRow(f"{path.name}, line {number}", cells) for number, cells in lines]


def _read_text_list(path: Path, files: ScriptFiles) -> list[tuple[int, list[str]]]:
    """Return each line's number and cells. Spaces and tabs separate cells, except in quotes."""
    lines = []
    first_mixed_line = None
    for number, line in enumerate(files.read_file(path).split("\n"), 1):
        if not line.strip():
            continue
        lines.append((number, [in_quotes or bare for in_quotes, bare in _CELL.findall(line)]))
        if first_mixed_line is None and "\t" in line.strip() and _UNQUOTED_SPACE.search(line):
            first_mixed_line = number
    # If tabs and spaces are mixed and the rows differ in length, a space was meant as text.
    if first_mixed_line and len({len(cells) for _, cells in lines}) > 1:
        files.warn(
            f"{path}, line {first_mixed_line}: A space divides columns as a tab does; put quotes "
            "around a cell that contains a space."
        )
    return lines
