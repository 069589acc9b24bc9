"""The log, `Experiment.log`, with a row for each presentation, and the RAs' notes."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path

from cogbat_core.io.files import flush_to_disk, remove, why_unwritable, write_error
from cogbat_core.results.cells import format_cell, format_row
from cogbat_core.results.layout import LOG_COLUMNS

_IDENTIFYING = LOG_COLUMNS.index("StartTime") + 1
_TAIL_BYTES = 16_384


class Log:
    """While the log is open in a spreadsheet, its new rows wait in `Experiment.log-waiting`."""

    def __init__(self, path: Path, columns: Sequence[str] = LOG_COLUMNS, *, durable: bool) -> None:
        self.path, self._columns, self._durable = path, columns, durable
        self._waiting = path.with_name(path.name + "-waiting")

    def add(self, values: Sequence[int | float | str | None]) -> None:
        """Add a row. Adding the same presentation again, as recovery may, changes nothing."""
        row = format_row(format_cell(value, 4) for value in values)
        if not self._catch_up([row]):
            try:
                self._append(self._waiting, [row])
            except OSError as error:
                raise write_error(self.path, error) from error

    def catch_up(self) -> list[str]:
        """Move waiting rows into the log. Returns what the user should be told."""
        if not self._waiting.exists() or self._catch_up([]):
            return []
        return [
            f"{self.path.name} is read-only, open in another program, or no longer UTF-8. "
            f"Its new rows wait in {self._waiting.name}, and will join it at a later start."
        ]

    def _catch_up(self, rows: list[bytes]) -> bool:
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
            whole, newline, last = file.read().rpartition(b"\n")
            if last.count(b"\t") >= len(self._columns) - 1:
                whole += newline + last
                file.write(b"\n")
            elif last and (newline or size == len(last)):
                # A power cut tore this row. Recovery is about to write it again.
                size = file.truncate(size - len(last))
            if not size:
                file.write(format_row(self._columns))
            new: dict[bytes, bytes] = {}
            for row in rows:
                new.setdefault(_identity(row), row)
            file.write(b"".join(row for identity, row in new.items() if identity not in whole))
            file.flush()
            if self._durable:
                flush_to_disk(file.fileno())


def _identity(row: bytes) -> bytes:
    return b"\t".join(row.split(b"\t")[:_IDENTIFYING])
