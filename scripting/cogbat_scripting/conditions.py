"""Tables of conditions, whose cells are numbers wherever they look like one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cogbat_core.errors import quoted
from cogbat_core.io.tables import Lines, Note, read_grid
from cogbat_core.task.script import Location
from cogbat_scripting.files import ScriptFiles

Conditions = list[dict[str, Any]]
SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_TRIALS = 1_000_000
_WITH_COMMA = re.compile(r"-?[0-9]+(,[0-9]+)?")
_NUMBER = re.compile(r"[-+]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def number_or_text(text: str) -> int | float | str:
    if not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def read_conditions(files: ScriptFiles, path: Path, convert: Callable[[str], Any]) -> Conditions:
    """The rows, with each cell converted. A file is read once, and its rows are shared."""
    rows, notes = files.fact(_Reader(convert), path)
    files.materials.take_notes(notes)
    return rows


@dataclass(frozen=True)
class _Reader:
    convert: Callable[[str], Any]

    def __call__(self, path: Path) -> tuple[Conditions, list[Note]]:
        # PsychoPy and OpenSesame read a workbook's stored values, and ignore its formats.
        lines, notes = read_grid(path, as_shown=False)
        rows = _named_cells(path, lines)
        return [
            {name: self.convert(str(text)) for name, text in row.items()} for row in rows
        ], notes


def _named_cells(path: Path, lines: Lines) -> list[dict[str, str]]:
    """The cells as text. A column with no name is left out."""
    if not lines:
        raise Location(path).error(
            "The table is empty; give it a row of names and a row of values."
        )
    (first, header), *body = lines
    names = [name for name in header if name]
    for name in names:
        if not name.isidentifier() or names.count(name) > 1:
            raise Location(path, first).error(
                f"The column {quoted(name)} cannot be a variable; give each a name of its own, of "
                "letters, digits and _."
            )
    if len(header) == 1 and all(_WITH_COMMA.fullmatch(",".join(cells)) for _, cells in body):
        body = [(number, [",".join(cells)]) for number, cells in body]
    for number, cells in body:
        if any(cells[len(header) :]):
            raise Location(path, number).error(
                "The row has more cells than there are names; put quotes around a cell that holds "
                "the separator."
            )
    padded = ([*cells, *[""] * len(header)] for _, cells in body)
    rows = [{str(k): cell for k, cell in zip(header, cells, strict=False) if k} for cells in padded]
    for name in names:
        # A column of numbers with decimal commas, as Excel saves it in much of the world.
        cells = [row[name] for row in rows if row[name]]
        if all(_WITH_COMMA.fullmatch(cell) for cell in cells):
            for row in rows:
                row[name] = row[name].replace(",", ".")
    return [row for row in rows if any(row.values())]
