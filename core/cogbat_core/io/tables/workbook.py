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
from cogbat_core.io.tables.cells import (
    ERROR,
    HIDDEN,
    Cell,
    MergedCell,
    NumberedRows,
    clean_cell,
    error_note,
)
from cogbat_core.io.tables.limits import MAX_BYTES
from cogbat_core.io.tables.sheet_xml import (
    BookDetails,
    CellPosition,
    SheetDetails,
    address,
    check_extent,
)
from cogbat_core.io.text import MEGABYTE

WORKBOOK_SIGNATURES = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
"""The first bytes of an .xlsx file, and of an .xls or password-protected one."""
_RETYPE_HINT = "format the cell as Text, and type it again."
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][\d,]*)(\.\d*)?(E[-+]\d+)?")


def read_sheets(data: bytes, path: Path, *, as_shown: bool = True) -> Iterator[NumberedRows]:
    """Yield the rows of each sheet.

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
            f"{path} is damaged, has a password or is not an .xlsx workbook; "
            "save it as .xlsx or CSV."
        ) from error


class _Sheet:
    """Combines a sheet's values with its formats, errors, merged cells and hidden rows."""

    def __init__(
        self, values: list[list[Any]], book: BookDetails, name: str, *, as_shown: bool
    ) -> None:
        self._as_shown = as_shown
        self._from_1904 = book.from_1904
        self._is_hidden = name in book.hidden_sheets
        self._details: SheetDetails = book.sheet(name)
        self._rows = [list(map(self._default_cell, row)) for row in values]

    def _default_cell(self, value: object) -> str:
        """Convert a value to a cell as if it had no format."""
        stored = clean_cell(value)
        if isinstance(value, bool):
            return stored.upper() if self._as_shown else stored
        if isinstance(value, float) and not value.is_integer():
            return Cell(number_formats.format_general(value) if self._as_shown else stored, stored)
        return stored

    def _get(self, position: CellPosition) -> str:
        row, column = position
        cells = self._rows[row] if row < len(self._rows) else []
        return cells[column] if column < len(cells) else ""

    def _put(self, position: CellPosition, shown: str, kind: str = "", note: str = "") -> Cell:
        """Replace a cell, keeping its stored value, and enlarge the sheet if necessary."""
        row, column = position
        old = self._get(position)
        stored = old.stored if isinstance(old, Cell) else old
        self._rows += ([] for _ in range(row + 1 - len(self._rows)))
        self._rows[row] += [""] * (column + 1 - len(self._rows[row]))
        text = shown if self._as_shown else stored
        cell = self._rows[row][column] = Cell(text, stored, address(position), kind, note)
        return cell

    def lines(self) -> NumberedRows:
        details = self._details
        for position, (value, code) in details.numbers.items():
            self._format_number(position, value, code)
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

    def _format_number(self, position: CellPosition, value: float, code: str) -> None:
        stored = self._get(position)
        try:
            shown = number_formats.format_number(value, code, from_1904=self._from_1904)
        except (number_formats.UnknownFormatError, ArithmeticError):
            note = (
                "has a format that Cogbat cannot show, such as one that follows the computer's "
                f"regional settings, and is read as {quoted(stored)}; {_RETYPE_HINT}"
            )
            self._put(position, stored, "regional", note)
            return
        is_plain = _PLAIN_NUMBER.fullmatch(shown)
        if not self._as_shown:
            if not is_plain:
                note = (
                    f"is shown as {quoted(shown)}, but is read as {quoted(stored)}; {_RETYPE_HINT}"
                )
                self._put(position, shown, "format", note)
        elif number_formats.has_month_or_day_name(code):
            note = f"holds a date, and is read in English as {quoted(shown)}; {_RETYPE_HINT}"
            self._put(position, shown, "names", note)
        elif is_plain and "," in shown:
            digits = shown.replace(",", "")
            note = (
                f"has a thousands separator, which differs between countries, and is read as "
                f"{digits}; to show a separator, {_RETYPE_HINT}"
            )
            self._put(position, digits, "grouped", note)
        elif not shown or (is_plain and not math.isclose(float(shown), value, rel_tol=1e-12)):
            note = f"holds {stored}, but is shown and read as {quoted(shown)}; {_RETYPE_HINT}"
            self._put(position, shown, "rounded", note)
        else:
            self._put(position, shown)

    def _format_text(self, position: CellPosition, code: str) -> None:
        stored = self._get(position)
        shown = clean_cell(number_formats.format_text(stored, code))
        if shown != stored:
            read = shown if self._as_shown else stored
            note = (
                f"holds {quoted(stored)}, is shown as {quoted(shown)}, and is read as "
                f"{quoted(read)}; {_RETYPE_HINT}"
            )
            self._put(position, shown, "text format", note)

    def _spread_merged_cells(self) -> None:
        """Copy merged cells down, or note that they are read as empty.

        A row with no other content is just the lower part of the row above, and stays empty.
        """
        is_filled = [any(cells) for cells in self._rows]
        for (top, left), (bottom, right) in self._details.merged:
            cell = self._get((top, left))
            if not cell:
                continue
            for row in range(top + 1, min(bottom + 1, len(is_filled))):
                if is_filled[row] and self._as_shown:
                    self._put((row, left), "")
                    self._rows[row][left] = MergedCell.copy_of(cell)
                elif is_filled[row]:
                    note = (
                        "is merged with the cell above, but is read as empty; unmerge and fill it."
                    )
                    self._put((row, left), "", "merged down", note)
            if right > left and top and self._has_content_above(top, left + 1):
                note = "is merged with the cell to its left, but is read as empty; unmerge them."
                self._put((top, left + 1), "", "merged across", note)

    def _has_content_above(self, row: int, column: int) -> bool:
        return any(self._get((above, column)) for above in range(max(0, row - 1000), row))

    def _note_hidden_rows(self) -> None:
        unit = "sheet" if self._is_hidden else "row"
        rows = range(len(self._rows)) if self._is_hidden else self._details.hidden_rows
        for row in (row for row in rows if row < len(self._rows)):
            for column, cell in enumerate(self._rows[row]):
                if cell and getattr(cell, "kind", "") != ERROR:
                    note = (
                        f"is in a hidden {unit}, but is still used; unhide or delete that {unit}."
                    )
                    self._put((row, column), cell, HIDDEN, note)
