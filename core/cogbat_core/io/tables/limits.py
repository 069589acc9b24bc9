"""How large a table may be."""

from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.text import MEGABYTE

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 100_000, 1000, 5_000_000
MAX_TITLE_ROWS = 20


def check_size(path: Path, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table that is past a limit. `rows` includes the header."""
    for count, limit, what in (
        (rows - 1, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise CogbatError(
                f"{path} is over the limit of {limit:,} {what}; copy just the table to a new file."
            )
