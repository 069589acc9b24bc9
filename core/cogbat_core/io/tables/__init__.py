"""Reading tables from delimited text files and workbooks."""

from cogbat_core.io.tables.cells import Cell, Lines, Note, notes_on
from cogbat_core.io.tables.limits import MAX_ROWS
from cogbat_core.io.tables.reading import RawTable, read_column, read_grid, read_table
from cogbat_core.io.tables.rows import TableRow, read_each
from cogbat_core.io.tables.workbook import WORKBOOKS, sheets

__all__ = [
    "MAX_ROWS",
    "WORKBOOKS",
    "Cell",
    "Lines",
    "Note",
    "RawTable",
    "TableRow",
    "notes_on",
    "read_column",
    "read_each",
    "read_grid",
    "read_table",
    "sheets",
]
