"""A copy of unsaved work, which the next editor finds if this one dies."""

import contextlib
import json
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import write_atomically
from cogbat_editor.draft import Draft, read_draft


def _folder() -> Path:
    return user_data_path("Cogbat", appauthor=False) / "Unsaved"


@dataclass(frozen=True)
class Unsaved:
    draft: Draft
    folder: Path
    path: Path | None
    when: datetime


class Copy:
    """It is a schedule, with a first line that says where it belongs. A live editor locks it."""

    def __init__(self, file: Path | None = None) -> None:
        self._file = file or _folder() / f"{uuid.uuid4().hex}.sched"
        self._lock = FileLock(self._file.with_suffix(".lock"), timeout=0)

    def keep(self, draft: Draft, folder: Path, path: Path | None) -> None:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.is_locked:
            self._lock.acquire()
        place = json.dumps({"folder": str(folder), "path": str(path or "")})
        write_atomically(self._file, f"# {place}\n{draft.text()}".encode())

    def claim(self) -> Unsaved | None:
        """The work, if it can be read and its editor is gone."""
        try:
            self._lock.acquire()
            draft = read_draft(self._file)
            first, _, note = draft.note.partition("\n")
            place = json.loads(first)
            when = datetime.fromtimestamp(self._file.stat().st_mtime).astimezone()
            path = Path(place["path"]) if place["path"] else None
            return Unsaved(Draft(draft.entries, draft.top, note), Path(place["folder"]), path, when)
        except (OSError, CogbatError, ValueError, KeyError, TypeError):
            self.leave()
            return None

    def leave(self) -> None:
        self._lock.release(force=True)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._file.unlink(missing_ok=True)
            self.leave()
            Path(self._lock.lock_file).unlink(missing_ok=True)


def orphans() -> Iterator[tuple[Copy, Unsaved]]:
    """Each is claimed as it comes, and is to be left or discarded."""
    for copy in map(Copy, sorted(_folder().glob("*.sched"))):
        if unsaved := copy.claim():
            yield copy, unsaved
