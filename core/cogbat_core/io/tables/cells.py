"""A table's cells, and the notes on those that may not hold what their author meant."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple, Self

from cogbat_core.errors import counted, quoted
from cogbat_core.io.number_parser import parse_number

Lines = list[tuple[int, list[str]]]
"""Rows of cells, each with its line or row number."""

# What spreadsheets write for a failed formula, in English, German, French and Spanish.
_ERROR = re.compile(
    r"#(N/A|NV|N/D|[¡¿]?(DIV/0|REF|BEZUG|VALUE|WERT|VALEUR|VALOR|NUM|ZAHL|NULL?O?|SPILL|CALC)!"
    r"|¿?(NAME|NOM|NOMBRE)[?]|NOMBRE!)|Err:5\d\d"
)


class Cell(str):
    """A workbook's cell that is more than its text. Ordinary cells are plain strings."""

    stored: str
    """The value that the file holds, without the cell's number format."""
    kind: str
    """What is special about it. Notes of one kind are reported together."""
    note: str
    """What to tell the author, if anything. It follows the cell's address."""
    address: str
    error = ""
    """The error that it holds in place of a value, such as #REF!."""

    def __new__(
        cls, text: str, stored: str, address: str = "", kind: str = "", note: str = ""
    ) -> Self:
        cell = super().__new__(cls, text)
        cell.stored = stored
        cell.address = address
        cell.kind = kind
        cell.note = note
        return cell


ERROR, HIDDEN = "error", "hidden"


class Continuation(Cell):
    """A merged cell in one of its lower rows."""

    @classmethod
    def of(cls, top: str) -> Self:
        cell = cls(top, top)
        vars(cell).update(getattr(top, "__dict__", {}))
        return cell


def only_continues(cells: Iterable[str]) -> bool:
    """Whether these cells of a row are the lower parts of merged cells, and nothing else."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(isinstance(cell, Continuation) for cell in filled)


class Note(NamedTuple):
    text: str
    is_error: bool = False
    """Whether the table cannot be used as it is."""


def tidy(cell: object) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return unicodedata.normalize("NFC", text.replace("\u200b", "")).strip()


def error_note(error: str) -> str:
    return f"holds the error {error}; correct its formula, or type the value."


def notes_on(cells: Iterable[tuple[str, str]]) -> list[Note]:
    """One note for each kind of doubtful cell. Each cell comes with its file and line."""
    first: dict[str, str] = {}
    counts: dict[str, int] = {}
    for place, cell in cells:
        if isinstance(cell, Cell) and cell.note:
            kind, text = cell.kind, f"{place}: cell {cell.address} {cell.note}"
        elif cell[:1] in ("#", "E") and _ERROR.fullmatch(cell):
            kind, text = ERROR, f"{place}: a cell {error_note(cell)}"
        else:
            continue
        first.setdefault(kind, text)
        counts[kind] = counts.get(kind, 0) + 1
    notes = []
    for kind, text in first.items():
        if counts[kind] > 1:
            text += f" The same holds for {counted(counts[kind] - 1, 'more cell')}."
        notes.append(Note(text, is_error=kind == ERROR))
    return notes


def notes_on_grid(lines: Lines, where: str) -> list[Note]:
    """The notes on a whole table. `where` is the file and the word "line" or "row"."""
    special = (
        (f"{where} {number}", cell)
        for number, cells in lines
        for cell in cells
        if isinstance(cell, Cell) or cell[:1] in ("#", "E")
    )
    return [*notes_on(special), *_ambiguous_columns(lines, where)]


def _ambiguous_columns(lines: Lines, where: str) -> Iterator[Note]:
    """A column of 750, 1.000 and 1.500. One number such as 0.75 shows that the mark is decimal."""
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
                suspect = Note(
                    f"{where} {line}: {quoted(cell)} {number.both_readings()}. As a number it is "
                    f"read as {number.smaller}; write the one that you mean."
                )
        if suspect:
            yield suspect
