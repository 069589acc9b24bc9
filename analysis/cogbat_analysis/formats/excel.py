"""Excel: a workbook for each task, and one for the study."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from cogbat_analysis.formats.output import Output, rows_in
from cogbat_analysis.formats.typed import typed
from cogbat_analysis.runs import grouped
from cogbat_analysis.tables.model import Table
from cogbat_core.errors import CogbatError, warn
from cogbat_core.io.files import temporary_folder

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_AT_ONCE = 5000
_WIDE = {"Message": 110, "Meaning": 90, "Note": 40, "ErrorText": 40, "Table": 22, "Column": 28}


def write(tables: Sequence[Table], out: Output) -> None:
    books = grouped(tables, lambda table: f"{table.book}.xlsx")
    out.claim(list(books))
    if wide := [table.name for table in tables if len(table.fields) > SHEET_COLUMNS]:
        raise CogbatError(f"{wide[0]} has more columns than Excel takes; choose another format.")
    for name, own in books.items():
        with out.draft(name) as draft, temporary_folder() as scratch:
            # Rows go to a temporary file as they come, so memory stays flat.
            book = Workbook(draft, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
            try:
                for table in own:
                    _add(book, table, out)
                book.close()
            except FileCreateError as error:
                raise error.args[0] from error
            finally:
                for sheet in book.worksheets():
                    sheet.row_data_fh.close()
        held = (f"{table.sheet.lower()} ({rows_in(table)})" for table in own)
        out.written.append((name, ", ".join(held)))


def _rows(table: Table, out: Output) -> Iterator[tuple[Any, ...]]:
    for piece in table.pieces():
        for start in range(0, len(piece), _AT_ONCE):
            some = typed(piece.slice(start, _AT_ONCE), table.fields)
            yield from zip(*(column.to_pylist() for column in some.columns), strict=True)
            out.advance(len(some))


def _add(book: Workbook, table: Table, out: Output) -> None:
    heading = book.add_format({"bold": True, "bg_color": "#e8edf4", "bottom": 1})
    # The text format keeps 007 as it is when someone edits the cell.
    styles = {str: "@", datetime: "yyyy-mm-dd hh:mm:ss"}
    formats = {kind: book.add_format({"num_format": style}) for kind, style in styles.items()}
    rows, room = _rows(table, out), SHEET_ROWS - 1
    for number, start in enumerate(range(0, max(1, table.rows), room), 1):
        sheet = book.add_worksheet(table.sheet + f" {number}" * (number > 1))
        ways = {str: sheet.write_string, datetime: sheet.write_datetime}
        writers = [
            (ways.get(f.kind, sheet.write_number), formats.get(f.kind)) for f in table.fields
        ]
        for place, field in enumerate(table.fields):
            least = 19 if field.kind is datetime else 10
            sheet.set_column(place, place, _WIDE.get(field.name, max(least, len(field.name) + 4)))
            sheet.write_string(0, place, field.name, heading)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(room, table.rows - start), len(table.fields) - 1)
        for line, row in enumerate(islice(rows, room), 1):
            for place, value in enumerate(row):
                if value is not None and writers[place][0](line, place, value, writers[place][1]):
                    warn(
                        f"In {table.name}, text was cut to Excel's {CELL_CHARACTERS:,} characters."
                    )
    for _ in rows:
        pass  # Lets the last rows count as progress.
