"""Reading an .xlsx workbook's cells as its author saw them, or as the file stores them."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.files import ZIP_ERRORS
from cogbat_core.io.tables import number_formats
from cogbat_core.io.tables.cells import ERROR, HIDDEN, Cell, Continuation, Lines, error_note, tidy
from cogbat_core.io.tables.limits import MAX_BYTES
from cogbat_core.io.tables.sheet_xml import (
    BookDetails,
    Position,
    SheetDetails,
    address,
    check_extent,
)
from cogbat_core.io.text import MEGABYTE

WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_AS_TEXT = "format the cell as Text, and type it again."
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][\d,]*)(\.\d*)?(E[-+]\d+)?")


def sheets(data: bytes, path: Path, *, as_shown: bool = True) -> Iterator[Lines]:
    """Each sheet's rows.

    With `as_shown`, numbers have their formats, a merged cell counts for each of its rows, and
    hidden sheets come last. Otherwise cells have the values that the file stores, and those that
    were shown in another way carry a note.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    if len(data) > MAX_BYTES:
        raise CogbatError(
            f"{path} is over the limit of {MAX_BYTES // MEGABYTE} MB for a workbook; "
            "make it smaller, or save it as CSV."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_extent(archive, path)
            details = BookDetails(archive)
            with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                names = book.sheet_names
                if as_shown:
                    names = sorted(names, key=lambda name: name in details.hidden_sheets)
                for name in names:
                    values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                    yield _Sheet(values, details, name, as_shown=as_shown).lines()
    except (*ZIP_ERRORS, RuntimeError, KeyError, CalamineError, ParseError, ExpatError) as error:
        raise CogbatError(
            f"{path} is damaged, has a password or is no .xlsx workbook; save it as .xlsx or CSV."
        ) from error


class _Sheet:
    def __init__(
        self, values: list[list[Any]], book: BookDetails, name: str, *, as_shown: bool
    ) -> None:
        self._as_shown = as_shown
        self._from_1904 = book.from_1904
        self._is_hidden = name in book.hidden_sheets
        self._details: SheetDetails = book.sheet(name)
        self._rows = [list(map(self._plain, row)) for row in values]

    def _plain(self, value: object) -> str:
        stored = tidy(value)
        if isinstance(value, bool):
            return stored.upper() if self._as_shown else stored
        if isinstance(value, float) and not value.is_integer():
            return Cell(number_formats.general(value) if self._as_shown else stored, stored)
        return stored

    def _get(self, position: Position) -> str:
        row, column = position
        cells = self._rows[row] if row < len(self._rows) else []
        return cells[column] if column < len(cells) else ""

    def _put(self, position: Position, shown: str, kind: str = "", note: str = "") -> Cell:
        row, column = position
        old = self._get(position)
        stored = old.stored if isinstance(old, Cell) else old
        self._rows += ([] for _ in range(row + 1 - len(self._rows)))
        self._rows[row] += [""] * (column + 1 - len(self._rows[row]))
        text = shown if self._as_shown else stored
        cell = self._rows[row][column] = Cell(text, stored, address(position), kind, note)
        return cell

    def lines(self) -> Lines:
        details = self._details
        for position, (value, code) in details.numbers.items():
            self._format(position, value, code)
        for position, code in details.texts.items():
            self._format_text(position, code)
        for position, error in details.errors.items():
            self._put(position, error, ERROR, error_note(error)).error = error
        for position in sorted(details.uncalculated):
            note = "has a formula whose result was not saved; open the file, and save it again."
            self._put(position, "#VALUE!", ERROR, note).error = "#VALUE!"
        self._spread_merged_cells()
        self._note_hidden_rows()
        return list(enumerate(self._rows, 1))

    def _format(self, position: Position, value: float, code: str) -> None:
        stored = self._get(position)
        try:
            shown = number_formats.formatted(value, code, from_1904=self._from_1904)
        except (number_formats.UnknownFormatError, ArithmeticError):
            note = (
                "has a format that Cogbat cannot show, such as one that follows the computer's "
                f"regional settings, and is read as {quoted(stored)}; {_AS_TEXT}"
            )
            self._put(position, stored, "regional", note)
            return
        is_plain = _PLAIN_NUMBER.fullmatch(shown)
        if not self._as_shown:
            if not is_plain:
                note = f"is shown as {quoted(shown)}, but is read as {quoted(stored)}; {_AS_TEXT}"
                self._put(position, shown, "format", note)
        elif number_formats.has_names(code):
            note = f"holds a date, and is read in English as {quoted(shown)}; {_AS_TEXT}"
            self._put(position, shown, "names", note)
        elif is_plain and "," in shown:
            digits = shown.replace(",", "")
            note = (
                f"has a thousands separator, which differs between countries, and is read as "
                f"{digits}; to show a separator, {_AS_TEXT}"
            )
            self._put(position, digits, "grouped", note)
        elif not shown or (is_plain and not math.isclose(float(shown), value, rel_tol=1e-12)):
            note = f"holds {stored}, but is shown and read as {quoted(shown)}; {_AS_TEXT}"
            self._put(position, shown, "rounded", note)
        else:
            self._put(position, shown)

    def _format_text(self, position: Position, code: str) -> None:
        stored = self._get(position)
        shown = tidy(number_formats.formatted_text(stored, code))
        if shown != stored:
            read = shown if self._as_shown else stored
            note = (
                f"holds {quoted(stored)}, is shown as {quoted(shown)}, and is read as "
                f"{quoted(read)}; {_AS_TEXT}"
            )
            self._put(position, shown, "text format", note)

    def _spread_merged_cells(self) -> None:
        """A row with nothing of its own is the lower part of the row above, and stays empty."""
        is_filled = [any(cells) for cells in self._rows]
        for (top, left), (bottom, right) in self._details.merged:
            if not (cell := self._get((top, left))):
                continue
            for row in range(top + 1, min(bottom + 1, len(is_filled))):
                if is_filled[row] and self._as_shown:
                    self._put((row, left), "")
                    self._rows[row][left] = Continuation.of(cell)
                elif is_filled[row]:
                    note = (
                        "is merged with the cell above, but is read as empty; unmerge and fill it."
                    )
                    self._put((row, left), "", "merged down", note)
            if right > left and top and self._has_own_column(top, left + 1):
                note = "is merged with the cell to its left, but is read as empty; unmerge them."
                self._put((top, left + 1), "", "merged across", note)

    def _has_own_column(self, row: int, column: int) -> bool:
        return any(self._get((above, column)) for above in range(max(0, row - 1000), row))

    def _note_hidden_rows(self) -> None:
        what = "sheet" if self._is_hidden else "row"
        rows = range(len(self._rows)) if self._is_hidden else self._details.hidden_rows
        for row in (row for row in rows if row < len(self._rows)):
            for column, cell in enumerate(self._rows[row]):
                if cell and getattr(cell, "kind", "") != ERROR:
                    note = f"is in a hidden {what}, and is used all the same; show or delete that."
                    self._put((row, column), cell, HIDDEN, note)
