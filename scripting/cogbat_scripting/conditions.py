"""Reading tables of conditions, in which each row gives the variables of one trial."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from cogbat_core.errors import quoted
from cogbat_core.io.tables import CellNote, NumberedRows, read_raw_table
from cogbat_core.task.script import Location
from cogbat_scripting.files import ScriptFiles

Conditions = list[dict[str, Any]]
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_TRIALS = 1_000_000
_DECIMAL_COMMA = re.compile(r"-?[0-9]+(,[0-9]+)?")
_NUMBER = re.compile(r"[-+]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def number_or_text(text: str) -> int | float | str:
    """Convert a cell to a number if it looks like one."""
    if not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def read_conditions(files: ScriptFiles, path: Path, convert: Callable[[str], Any]) -> Conditions:
    """Return the table's rows with each cell converted.

    Each file is read only once, so all callers get the same row objects.
    """
    rows, notes = files.read_cached(_ConditionsReader(convert), path)
    files.materials.take_notes(notes)
    return rows


@dataclass(frozen=True)
class _ConditionsReader:
    """Reads a table. Unlike a closure it compares by value, so it works as a cache key."""

    convert: Callable[[str], Any]

    def __call__(self, path: Path) -> tuple[Conditions, list[CellNote]]:
        # PsychoPy and OpenSesame read a workbook's stored values, and ignore its formats.
        lines, notes = read_raw_table(path, as_shown=False)
        rows = [
            {name: self.convert(str(text)) for name, text in row.items()}
            for row in _text_rows(path, lines)
        ]
        return rows, notes


def _text_rows(path: Path, lines: NumberedRows) -> list[dict[str, str]]:
    """Return the cells as text, by column name. Unnamed columns and empty rows are left out."""
    if not lines:
        raise Location(path).error(
            "The table is empty; give it a row of names and a row of values."
        )
    (header_line, header), *body = lines
    names = [name for name in header if name]
    for name in names:
        if not name.isidentifier() or names.count(name) > 1:
            raise Location(path, header_line).error(
                f"The column {quoted(name)} cannot be a variable; give each column a unique name "
                "made of letters, digits and _."
            )
    if len(header) == 1 and all(_DECIMAL_COMMA.fullmatch(",".join(cells)) for _, cells in body):
        # This is a single column of numbers, whose decimal commas were taken for separators.
        body = [(line, [",".join(cells)]) for line, cells in body]
    rows = []
    for line, cells in body:
        if any(cells[len(header) :]):
            raise Location(path, line).error(
                "The row has more cells than there are names; put quotes around a cell that holds "
                "the separator."
            )
        pairs = zip_longest(header, cells, fillvalue="")
        rows.append({str(name): cell for name, cell in pairs if name})
    for name in names:
        # In much of the world, Excel saves numbers with decimal commas.
        if all(_DECIMAL_COMMA.fullmatch(row[name]) for row in rows if row[name]):
            for row in rows:
                row[name] = row[name].replace(",", ".")
    return [row for row in rows if any(row.values())]
