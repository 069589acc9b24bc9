"""Appending to `Experiment.log`, which has a row for each presentation, and to the notes."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path

from cogbat_core.io.files import flush_to_disk, remove, why_unwritable, write_error
from cogbat_core.results.cells import format_cell, format_row
from cogbat_core.results.layout import LOG_COLUMNS

# The columns up to StartTime identify a row.
_KEY_COLUMNS = LOG_COLUMNS.index("StartTime") + 1
# This much of the file's end is searched for rows that are there already.
_TAIL_BYTES = 16_384


class LogFile:
    """A tab-separated file that only grows.

    While it cannot be written, as when it is open in a spreadsheet, new rows wait in a file whose
    name ends in `-waiting`.
    """

    def __init__(self, path: Path, columns: Sequence[str] = LOG_COLUMNS, *, durable: bool) -> None:
        self.path = path
        self._columns = columns
        self._durable = durable
        self._waiting = path.with_name(path.name + "-waiting")

    def add(self, values: Sequence[int | float | str | None]) -> None:
        """Add a row. Adding the same presentation again, as recovery may, changes nothing."""
        row = format_row(format_cell(value, 4) for value in values)
        if not self._try_to_write([row]):
            try:
                self._append(self._waiting, [row])
            except OSError as error:
                raise write_error(self.path, error) from error

    def flush_waiting_rows(self) -> list[str]:
        """Move any waiting rows into the log. Return a notice for the user if that fails."""
        if not self._waiting.exists() or self._try_to_write([]):
            return []
        return [
            f"{self.path.name} is read-only, open in another program, or no longer UTF-8. "
            f"Its new rows wait in {self._waiting.name}, and will be added at a later start."
        ]

    def _try_to_write(self, rows: list[bytes]) -> bool:
        """Append the waiting rows and then these to the log. Return whether that succeeded."""
        if why_unwritable(self.path):
            return False
        try:
            if self._waiting.exists():
                waiting = self._waiting.read_bytes().split(b"\n")[1:-1]
                rows = [row + b"\n" for row in waiting] + rows
            self._append(self.path, rows)
            remove(self._waiting)
        except OSError:
            return False
        return True

    def _append(self, path: Path, rows: list[bytes]) -> None:
        with path.open("a+b") as file:
            file.seek(0)
            if file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
                raise PermissionError("saved as UTF-16")
            size = file.seek(0, os.SEEK_END)
            file.seek(max(0, size - _TAIL_BYTES - sum(map(len, rows))))
            tail, newline, last_line = file.read().rpartition(b"\n")
            if last_line.count(b"\t") >= len(self._columns) - 1:
                # The last row is complete, and lacks only its line end.
                tail += newline + last_line
                file.write(b"\n")
            elif last_line and (newline or size == len(last_line)):
                # A power cut left part of a row. Recovery is about to write it again.
                size = file.truncate(size - len(last_line))
            if not size:
                file.write(format_row(self._columns))
            rows_by_key: dict[bytes, bytes] = {}
            for row in rows:
                rows_by_key.setdefault(_row_key(row), row)
            file.write(b"".join(row for key, row in rows_by_key.items() if key not in tail))
            file.flush()
            if self._durable:
                flush_to_disk(file.fileno())


def _row_key(row: bytes) -> bytes:
    return b"\t".join(row.split(b"\t")[:_KEY_COLUMNS])
