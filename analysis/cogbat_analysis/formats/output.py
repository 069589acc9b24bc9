"""The folder that tables are written to."""

import contextlib
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from cogbat_analysis.tables.model import Field, Table
from cogbat_core.errors import CogbatError, counted
from cogbat_core.io.files import move, why_unwritable, write_error
from cogbat_core.system.progress import Progress


@dataclass
class Output:
    folder: Path
    inputs: Collection[str]
    progress: Progress
    total: int = 0
    """The rows that are to be written."""
    written: list[tuple[str, str]] = field(default_factory=list)
    """Each file or folder, and what it holds."""
    _done: int = 0

    def claim(self, names: Sequence[str]) -> None:
        """Refuse now, before any is written, if one of these files must not be."""
        for path in (self.folder / name for name in names):
            if os.path.realpath(path) in self.inputs:
                raise CogbatError(f"{path} is one of the files to merge; choose another --out.")
            if why_unwritable(path):
                raise _held(path)

    @contextlib.contextmanager
    def draft(self, name: str) -> Iterator[Path]:
        """A file that takes the name's place once it is whole."""
        path = self.folder / name
        draft = path.with_name(f".{path.name}.draft")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            move(draft, path)
        except OSError as error:
            is_locked = isinstance(error, PermissionError) and path.exists()
            raise (_held(path) if is_locked else write_error(path, error)) from error
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()

    def write(self, name: str, text: str) -> None:
        with self.draft(name) as draft:
            draft.write_bytes(text.encode(errors="backslashreplace"))

    def pieces(
        self, table: Table, convert: Callable[[pa.Table, Sequence[Field]], Any]
    ) -> Iterator[Any]:
        for piece in table.pieces(lambda piece: convert(piece, table.fields)):
            yield piece
            self.advance(len(piece))

    def advance(self, rows: int) -> None:
        self._done += rows
        self.progress("Writing", min(self._done, self.total), self.total)


def _held(path: Path) -> CogbatError:
    return CogbatError(f"Cannot replace {path}; close it in any other program.")


def rows_in(table: Table) -> str:
    return counted(table.rows, "row")
