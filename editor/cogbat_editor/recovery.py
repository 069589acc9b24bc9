"""Autosaved copies of unsaved work, which the next editor offers to restore after a crash."""

import contextlib
import json
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path
from pydantic import BaseModel

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import write_atomically
from cogbat_editor.draft import ScheduleDraft, read_draft


def _recovery_folder() -> Path:
    return user_data_path("Cogbat", appauthor=False) / "Unsaved"


class _RecoveryHeader(BaseModel):
    """The JSON in the comment on a recovery file's first line."""

    folder: str
    path: str
    """Empty if the schedule was never saved."""


@dataclass(frozen=True)
class UnsavedWork:
    """The content of a recovery file."""

    draft: ScheduleDraft
    folder: Path
    path: Path | None
    autosaved_at: datetime


class RecoveryFile:
    """A schedule file whose first line says where it belongs. A running editor keeps it locked."""

    def __init__(self, file: Path | None = None) -> None:
        self._file = file or _recovery_folder() / f"{uuid.uuid4().hex}.sched"
        self._lock = FileLock(self._file.with_suffix(".lock"), timeout=0)

    def save(self, draft: ScheduleDraft, folder: Path, path: Path | None) -> None:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.is_locked:
            self._lock.acquire()
        header = _RecoveryHeader(folder=str(folder), path=str(path or ""))
        # Unlike pydantic's JSON, the json module copes with file names that are not valid Unicode.
        first_line = f"# {json.dumps(header.model_dump())}"
        write_atomically(self._file, f"{first_line}\n{draft.text()}".encode())

    def claim(self) -> UnsavedWork | None:
        """Lock and read the file. Return None if it is damaged or its editor is still running."""
        try:
            self._lock.acquire()
            draft = read_draft(self._file)
            first_line, _, note = draft.note.partition("\n")
            header = _RecoveryHeader.model_validate(json.loads(first_line))
            autosaved_at = datetime.fromtimestamp(self._file.stat().st_mtime).astimezone()
        except (OSError, CogbatError, ValueError):
            self.unlock()
            return None
        path = Path(header.path) if header.path else None
        return UnsavedWork(replace(draft, note=note), Path(header.folder), path, autosaved_at)

    def unlock(self) -> None:
        """Unlock the file, so that another editor can claim it."""
        self._lock.release(force=True)

    def discard(self) -> None:
        """Delete the file and its lock."""
        with contextlib.suppress(OSError):
            self._file.unlink(missing_ok=True)
            self.unlock()
            Path(self._lock.lock_file).unlink(missing_ok=True)


def claim_abandoned_files() -> Iterator[tuple[RecoveryFile, UnsavedWork]]:
    """Yield the files of crashed editors, locked. The caller must unlock or discard each one."""
    for path in sorted(_recovery_folder().glob("*.sched")):
        recovery_file = RecoveryFile(path)
        if work := recovery_file.claim():
            yield recovery_file, work
