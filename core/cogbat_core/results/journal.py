"""One run's journal, from its first row to its commit."""

import contextlib
from pathlib import Path

from cogbat_core.errors import CogbatError, reason
from cogbat_core.io.files import flush_to_disk, sync_folder, write_atomically, write_error
from cogbat_core.results import folder
from cogbat_core.results.layout import ABORTED, RECORDINGS, RUNNING
from cogbat_core.results.script_columns import merge_headers


class Journal:
    """Rows are kept in memory too, so a disk that fills in mid-run does not end the run."""

    def __init__(self, dat: Path, run_id: str, header: bytes, *, durable: bool) -> None:
        self._dat, self._run_id, self._durable = dat, run_id, durable
        self._path = folder.journal_of(dat, run_id, RUNNING)
        self._lines = [header]
        self._first = 0
        self._unsynced: list[Path] = []
        self._unstored: dict[str, bytes] = {}
        self._failure: OSError | None = None
        try:
            with contextlib.ExitStack() as held:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                held.enter_context(folder.claim(self._path))
                self._file = held.enter_context(self._path.open("xb", buffering=0))
                self._write(header)
                self._held = held.pop_all()
        except OSError as error:
            raise write_error(self._path.parent, error) from error
        if durable:
            sync_folder(self._path.parent)

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]

    def append(self, row: bytes) -> None:
        """Hand the row to the system, where it outlives this process."""
        self._first = self._first or len(self._lines)
        self.add_line(row)

    def add_line(self, line: bytes) -> None:
        """A row, or a wider header for the rows that follow."""
        self._lines.append(line)
        if self._failure is None:
            try:
                self._write(line)
            except OSError as error:
                self._failure = error

    def keep(self, name: str, data: bytes) -> None:
        path = self._path.parent / self._run_id / name
        try:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            self._unsynced.append(path.absolute())
        except OSError:
            self._unstored[name] = data
            with contextlib.suppress(OSError):
                path.unlink()

    def _rescue_recordings(self, subfolder: str) -> list[str]:
        for place in folder.rescue_folders(self._dat.parent) if self._unstored else ():
            with contextlib.suppress(OSError):
                (within := place / subfolder / RECORDINGS).mkdir(parents=True, exist_ok=True)
                for name in list(self._unstored):
                    write_atomically(within / name, self._unstored[name])
                    del self._unstored[name]
                return [f"Some recordings are in {within}, until {self._dat.parent} takes them."]
        return [f"No disk took the recording {name}; free some space." for name in self._unstored]

    def sync(self) -> None:
        """Wait until the rows are on the disk, where they outlive a power cut."""
        if self._durable and not self._file.closed:
            try:
                flush_to_disk(self._file.fileno())
                while self._unsynced:
                    with self._unsynced.pop().open("r+b") as recording:
                        flush_to_disk(recording.fileno())
            except OSError as error:
                self._failure = error

    def _close(self, above: bytes = b"", first: bytes = b"") -> None:
        if first:
            self._lines[self._first] = first
        if self._unsynced or not (first or above):
            self.sync()
        self._file.close()
        written = b"".join(self._lines)
        self._lines = [above, merge_headers(written)]
        if above or first or self._lines[1] != written or self._failure or not self._path.exists():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, b"".join(self._lines))

    def finish(self, above: bytes = b"", first: bytes = b"") -> list[str]:
        """Commit the run, with any subject state and any new first row.

        Returns what the user should be told.
        """
        notices = self._rescue_recordings("")
        with self._held:
            try:
                self._close(above, first)
                folder.queue_up(self._path)
            except OSError as error:
                kept = self._rescue("")
                return [
                    f"The run is complete, but {self._dat.parent} cannot be written "
                    f"({reason(error)}). It is saved as {kept}, and will join its file later.",
                    *notices,
                ]
        if self._durable:
            sync_folder(self._path.parent)
        return notices + folder.commit(self._dat.parent, durable=self._durable)

    def abandon(self) -> Path | None:
        """Keep an unfinished run apart from the .dat. Returns its file, if it had any rows."""
        self._rescue_recordings(ABORTED)
        with self._held:
            try:
                self._close()
                return folder.set_aside(self._path)
            except OSError:
                return self._rescue(ABORTED)

    def _rescue(self, subfolder: str) -> Path:
        for place in folder.rescue_folders(self._dat.parent):
            kept = place / subfolder / folder.single_run_name(self._dat, self._run_id)
            with contextlib.suppress(OSError):
                kept.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(kept, b"".join(self._lines))
                with contextlib.suppress(OSError):
                    self._path.unlink()
                return kept
        raise CogbatError(
            f"No disk takes this run; what fitted is in {self._path}. Free some space first."
        )
