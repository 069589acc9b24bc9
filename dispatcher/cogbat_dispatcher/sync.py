"""Copying a kiosk's results to its own folder on a hub, and fetching the other kiosks' rosters.

It changes nothing on the kiosk but the folder `.hub`, so it can be cut off at any moment.
"""

import contextlib
import hashlib
import json
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from cogbat_core.errors import CogbatError
from cogbat_core.files import make_writable_folder, write_atomically
from cogbat_core.hub.address import scheme_of
from cogbat_core.hub.storage import Hub, open_hub
from cogbat_core.protocol.manifest import MANIFEST
from cogbat_core.protocol.package import EARLIER, LOG, NOTES, ROSTER
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_core.results.layout import FINISHED, JOURNAL, RESULTS, SUPERSEDED
from cogbat_core.results.widening import widened
from cogbat_core.text import MEGABYTE
from cogbat_dispatcher import roster
from cogbat_dispatcher.settings import kiosk_name

FOLDER = ".hub"
INDEX, STAMP = "Index.json", "Roster.sha256"
_MAX_FILE = 2000 * MEGABYTE
_INDEX_SECONDS = 5
_LOCK_SECONDS = 60


@dataclass
class Report:
    sent: int = 0
    fetched: int = 0
    kiosks: int = 0
    problems: list[str] = field(default_factory=list)


def news(folder: Path) -> list[Path]:
    """The other kiosks' rosters, as they were last fetched."""
    return sorted((folder / FOLDER).glob(f"[!.]*{ROSTER}"))


def last_sync(folder: Path) -> float | None:
    with contextlib.suppress(OSError):
        return (folder / FOLDER / "synced").stat().st_mtime
    return None


def sync(dispatch: Path, address: str) -> Report:
    folder = dispatch.parent
    if not scheme_of(address) and Path(address).resolve().is_relative_to(folder.resolve()):
        raise CogbatError(f"The hub {address} lies within the experiment; choose a folder outside.")
    make_writable_folder(folder / FOLDER)
    try:
        lock = FileLock(folder / FOLDER / "lock").acquire(timeout=_LOCK_SECONDS)
    except Timeout as error:
        raise CogbatError(f"Another sync of {folder} is under way; let it finish.") from error
    with lock, open_hub(address) as hub:
        job = _Sync(hub, dispatch)
        job.fetch()
        job.send()
    if not job.report.problems:
        (folder / FOLDER / "synced").touch()
    return job.report


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _table(data: bytes | None) -> dict[str, Any]:
    """An index is only ever a saving of work, so one that is damaged counts as empty."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(table := json.loads(data or b""), dict):
            return table
    return {}


class _Sync:
    def __init__(self, hub: Hub, dispatch: Path) -> None:
        self._hub, self._dispatch, self._folder = hub, dispatch, dispatch.parent
        self._name = kiosk_name(self._folder)
        self._own = f"{dispatch.stem}/{self._name}"
        self._roster = dispatch.stem + ROSTER
        self.report = Report()

    def fetch(self) -> None:
        hub = self._hub
        for kiosk in hub.folders(self._dispatch.stem):
            if kiosk == self._name or not re.fullmatch(r"[\w-]{1,100}", kiosk):
                continue
            self.report.kiosks += 1
            theirs, copy = (
                f"{self._dispatch.stem}/{kiosk}",
                self._folder / FOLDER / (kiosk + ROSTER),
            )
            had = copy.read_bytes() if copy.exists() else b""
            try:
                if hub.read(f"{theirs}/{STAMP}", 100) != _digest(had).encode():
                    data = hub.read(f"{theirs}/{self._roster}", roster.MAX_BYTES)
                    if data and data != had:
                        write_atomically(copy, data)
                        self.report.fetched += 1
            except (CogbatError, PermissionError) as error:
                self.report.problems.append(f"The roster of {kiosk} was not fetched: {error}")

    def _local_files(self) -> Iterator[str]:
        """A journal comes before the results, which its run may join at any moment."""
        folder, stem = self._folder, self._dispatch.stem
        results = sorted((folder / RESULTS).rglob("*"), key=lambda p: (p.suffix != FINISHED, p))
        records = (folder / f"{stem}{e}{w}" for e in (LOG, NOTES) for w in ("-waiting", ""))
        protocols = (self._dispatch, folder / MANIFEST, *folder.glob(f"{EARLIER}/*/*{DISPATCH}"))
        for path in (folder / self._roster, *results, *records, *protocols):
            is_at_rest = JOURNAL not in path.relative_to(folder).parts or path.suffix == FINISHED
            if is_at_rest and not path.name.startswith((".", "~$")) and path.is_file():
                yield path.relative_to(folder).as_posix()

    def send(self) -> None:
        hub, memory = self._hub, self._folder / FOLDER / "digests.json"
        sizes = hub.sizes(self._own)
        stored = hub.read(f"{self._own}/{INDEX}", _MAX_FILE)
        index, known = _table(stored), _table(memory.read_bytes() if memory.exists() else None)
        known_before, names, indexed_at = dict(known), list(self._local_files()), time.monotonic()
        for name in names:
            try:
                state = (self._folder / name).stat()
                mark = f"{state.st_size} {state.st_mtime_ns} {state.st_ino} "
                if (
                    known.get(name) == f"{mark}{index.get(name)}"
                    and sizes.get(name) == state.st_size
                ):
                    continue
                data = (self._folder / name).read_bytes()
            except FileNotFoundError:
                continue
            except OSError:
                self.report.problems.append(f"{name} is open in another program, and was not sent.")
                continue
            known[name] = mark + (digest := _digest(data))
            if index.get(name) != digest or sizes.get(name) != len(data):
                self._put(name, data, index.get(name), sizes.get(name))
                index[name] = digest
            if time.monotonic() > indexed_at + _INDEX_SECONDS:
                # So that a long first sync that is cut off need not begin again.
                hub.write(f"{self._own}/{INDEX}", stored := json.dumps(index).encode())
                indexed_at = time.monotonic()
        for name in sizes.keys() - names if not self.report.problems else ():
            if name.endswith((FINISHED, "-waiting")) and self._has_moved_on(name):
                hub.remove(f"{self._own}/{name}")
                index.pop(name, None)
        if index != _table(stored):
            hub.write(f"{self._own}/{INDEX}", json.dumps(index).encode())
        if known != known_before:
            write_atomically(memory, json.dumps(known).encode(), durable=False)

    def _has_moved_on(self, name: str) -> bool:
        """Whether the rows that waited in this file are in their own file on the hub."""
        path = PurePosixPath(name)
        home = name.removesuffix("-waiting")
        if path.suffix == FINISHED:
            home = f"{RESULTS}/{path.stem.rpartition('.')[0]}"
        waiting, whole = (
            self._hub.read(f"{self._own}/{n}", _MAX_FILE) or b"" for n in (name, home)
        )
        return waiting.rstrip(b"\n").rpartition(b"\n")[2] in whole

    def _put(self, name: str, data: bytes, old_digest: object, old_size: int | None) -> None:
        path, hub = PurePosixPath(name), self._hub
        is_record = path.parts[0] == RESULTS or path.suffix in (LOG, NOTES)
        if is_record and old_size and _digest(data[:old_size]) != old_digest:
            # The kiosk's file has been cut or begun afresh. The hub is a backup, and keeps both.
            old = hub.read(f"{self._own}/{name}", _MAX_FILE) or b""
            if not data.startswith(old) and widened(old + data[: data.find(b"\n") + 1]) not in data:
                kept = f"{path.stem}.{_digest(old)[:8]}{path.suffix}"
                hub.write(f"{self._own}/{RESULTS}/{SUPERSEDED}/{kept}", old)
        hub.write(f"{self._own}/{name}", data)
        if name == self._roster:
            hub.write(f"{self._own}/{STAMP}", _digest(data).encode())
        self.report.sent += 1
