"""Limits on the size of a table."""

from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.text import MEGABYTE

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_CELLS = 5_000_000
MAX_TITLE_ROWS = 20
"""How many non-empty rows at the top of a table are searched for its header."""


def check_size(path: Path, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Raise a CogbatError if a table exceeds a limit. `rows` includes the header."""
    for count, limit, unit in (
        (rows - 1, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise CogbatError(
                f"{path} is over the limit of {limit:,} {unit}; copy just the table to a new file."
            )
