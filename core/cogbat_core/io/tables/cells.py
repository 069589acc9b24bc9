"""A table's cells, and warnings about cells that may not contain what their author meant."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple, Self

from cogbat_core.errors import counted, quoted
from cogbat_core.io.number_parser import parse_number

NumberedRows = list[tuple[int, list[str]]]
"""Rows of cells, each with its line or row number."""

# What spreadsheets write for a failed formula, in English, German, French and Spanish.
_FORMULA_ERROR = re.compile(
    r"#(N/A|NV|N/D|[¡¿]?(DIV/0|REF|BEZUG|VALUE|WERT|VALEUR|VALOR|NUM|ZAHL|NULL?O?|SPILL|CALC)!"
    r"|¿?(NAME|NOM|NOMBRE)[?]|NOMBRE!)|Err:5\d\d"
)


class Cell(str):
    """A workbook cell's text with extra information. Ordinary cells are plain strings."""

    stored: str
    """The value that the file holds, without the cell's number format."""
    kind: str
    """The category of the note. Notes in the same category are reported together."""
    note: str
    """The warning for the author, if any. In a message, it follows the cell's address."""
    address: str
    error = ""
    """The error that the cell contains instead of a value, such as #REF!."""

    def __new__(
        cls, text: str, stored: str, address: str = "", kind: str = "", note: str = ""
    ) -> Self:
        cell = super().__new__(cls, text)
        cell.stored = stored
        cell.address = address
        cell.kind = kind
        cell.note = note
        return cell


# The values of `Cell.kind` that get special treatment.
ERROR = "error"
HIDDEN = "hidden"


class MergedCell(Cell):
    """A copy of a merged cell, for one of the rows below its first."""

    @classmethod
    def copy_of(cls, top: str) -> Self:
        cell = cls(top, top)
        vars(cell).update(getattr(top, "__dict__", {}))
        return cell


def has_only_merged_cells(cells: Iterable[str]) -> bool:
    """Return whether a row's only content comes from cells merged with the row above."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(isinstance(cell, MergedCell) for cell in filled)


class CellNote(NamedTuple):
    """A warning or an error about a table's cells."""

    text: str
    is_error: bool = False
    """Whether the table cannot be used as it is."""


def clean_cell(cell: object) -> str:
    """Convert a value to trimmed, normalised text. A whole number loses its ".0"."""
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return unicodedata.normalize("NFC", text.replace("\u200b", "")).strip()


def error_note(error: str) -> str:
    return f"holds the error {error}; correct its formula, or type the value."


def cell_notes(cells: Iterable[tuple[str, str]]) -> list[CellNote]:
    """Return one note for each kind of suspect cell, given pairs of a location and a cell."""
    first_messages: dict[str, str] = {}
    counts: dict[str, int] = {}
    for location, cell in cells:
        if isinstance(cell, Cell) and cell.note:
            kind, text = cell.kind, f"{location}: cell {cell.address} {cell.note}"
        elif cell[:1] in ("#", "E") and _FORMULA_ERROR.fullmatch(cell):
            kind, text = ERROR, f"{location}: a cell {error_note(cell)}"
        else:
            continue
        first_messages.setdefault(kind, text)
        counts[kind] = counts.get(kind, 0) + 1
    notes = []
    for kind, text in first_messages.items():
        if counts[kind] > 1:
            text += f" The same applies to {counted(counts[kind] - 1, 'more cell')}."
        notes.append(CellNote(text, is_error=kind == ERROR))
    return notes


def table_notes(lines: NumberedRows, prefix: str) -> list[CellNote]:
    """Return the notes on a whole table. `prefix` is like "a.csv, line" or "a.xlsx, row"."""
    special = (
        (f"{prefix} {number}", cell)
        for number, cells in lines
        for cell in cells
        if isinstance(cell, Cell) or cell[:1] in ("#", "E")
    )
    return [*cell_notes(special), *_ambiguous_columns(lines, prefix)]


def _ambiguous_columns(lines: NumberedRows, prefix: str) -> Iterator[CellNote]:
    """Yield a note for each column like 750, 1.000, 1.500, which may contain thousands.

    A single number such as 0.75 shows that the column's marks are decimal, and prevents the note.
    """
    for column in zip_longest(*(cells for _, cells in lines), fillvalue=""):
        suspect = None
        for (line, _), cell in zip(lines, column, strict=True):
            number = parse_number(cell) if "." in cell or "," in cell else None
            if number is None:
                continue
            if number.as_thousands is None or isinstance(cell, Cell):
                suspect = None
                break
            if not suspect and (number.has_ambiguous_comma or number.looks_like_thousands):
                suspect = CellNote(
                    f"{prefix} {line}: {quoted(cell)} {number.both_readings()}. As a number it is "
                    f"read as {number.smaller}; write the one that you mean."
                )
        if suspect:
            yield suspect
