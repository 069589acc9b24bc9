"""Sending a kiosk's files to its own folder on a hub, and checking that the copies stay whole."""

import contextlib
import glob
import hashlib
import json
import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from cogbat_core.errors import CogbatError, reason
from cogbat_core.hub.storage import Hub, RemoteFile
from cogbat_core.io.files import write_atomically
from cogbat_core.io.text import MEGABYTE
from cogbat_core.protocol.manifest import MANIFEST
from cogbat_core.protocol.package import EARLIER, LOG, NOTES, ROSTER
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_core.results.layout import FINISHED, JOURNAL, RESULTS, RUN_ID_PATTERN, SUPERSEDED
from cogbat_core.results.script_columns import merge_headers

FOLDER = ".hub"
INDEX, STAMP = "Index.json", "Roster.sha256"
_MAX_FILE = 2000 * MEGABYTE
_SAVING_SECONDS = 5
_RUN_ID = re.compile(rf"\b{RUN_ID_PATTERN}\b".encode())
_REREAD_FILES, _REREAD_BYTES = 100, 10 * MEGABYTE
"""How much each sync reads back of the copies that the hub reports as unchanged."""


@dataclass
class Report:
    sent: int = 0
    fetched: int = 0
    kiosks: int = 0
    repaired: list[str] = field(default_factory=list)
    """The files whose copies were damaged, and were sent again."""
    lost: dict[str, int] = field(default_factory=dict)
    """By file, how many runs the hub had and the kiosk no longer has in full."""
    problems: list[str] = field(default_factory=list)
    """Why something of this kiosk's is not on the hub, or another kiosk's roster is not here."""
    is_uploaded: bool = False
    """Whether the hub has all of this kiosk's files."""


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _table(data: bytes | None) -> dict[str, Any]:
    """An index only saves work, so one that is damaged counts as empty."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(table := json.loads(data or b""), dict):
            return table
    return {}


class _Memory(dict[str, Any]):
    """A table by file name that is kept from one sync to the next."""

    def __init__(self, path: Path) -> None:
        super().__init__(_table(path.read_bytes() if path.is_file() else None))
        self._path, self._saved = path, list(self.items())

    def save(self) -> None:
        if list(self.items()) != self._saved:
            write_atomically(self._path, json.dumps(self).encode(), durable=False)
            self._saved = list(self.items())


class Upload:
    def __init__(self, hub: Hub, dispatch: Path, kiosk: str, report: Report) -> None:
        self._hub, self._dispatch, self._report = hub, dispatch, report
        self._folder = dispatch.parent
        self._own = f"{dispatch.stem}/{kiosk}"
        self._roster = dispatch.stem + ROSTER
        self._known = _Memory(self._folder / FOLDER / "digests.json")
        """Each local file's size, time and digest when it was last read."""
        self._verified = _Memory(self._folder / FOLDER / "verified.json")
        """Each copy's stamp when it was last read back, the least recent first."""
        self._index: dict[str, Any] = {}
        self._stored: dict[str, Any] = {}
        self._saved_at = time.monotonic()
        self._is_whole = True

    @property
    def roster_digest(self) -> str:
        """That of the roster which this folder last sent."""
        return str(self._known.get(self._roster, "")).rpartition(" ")[2]

    def run(self) -> None:
        copies = self._hub.files(self._own)
        with contextlib.suppress(CogbatError):
            self._stored = _table(self._hub.read(f"{self._own}/{INDEX}", _MAX_FILE))
        self._index = dict(self._stored)
        names, sent = list(self._local_files()), set()
        for name in names:
            if self._send(name, copies[name].size if name in copies else None):
                sent.add(name)
        for name in copies.keys() - names if self._is_whole else ():
            if name.endswith((FINISHED, "-waiting")) and self._has_moved_on(name):
                self._hub.remove(f"{self._own}/{name}")
                self._index.pop(name, None)
        self._save()
        unsent = {n: copy for n, copy in copies.items() if n in self._index and n not in sent}
        for name in self._to_read_back(unsent):
            self._verify(name, unsent[name].stamp, is_here=name in names)
        self._save()
        self._report.is_uploaded = self._is_whole

    def _local_files(self) -> Iterator[str]:
        """A journal comes before the results, which its run may join at any moment."""
        folder, stem = self._folder, self._dispatch.stem
        results = sorted((folder / RESULTS).rglob("*"), key=lambda p: (p.suffix != FINISHED, p))
        records = (folder / f"{stem}{e}{w}" for e in (LOG, NOTES) for w in ("-waiting", ""))
        earlier = (
            *folder.glob(f"{EARLIER}/*/*{DISPATCH}"),
            *folder.glob(f"{EARLIER}/*/{MANIFEST}"),
        )
        protocols = (self._dispatch, folder / MANIFEST, *earlier)
        for path in (folder / self._roster, *results, *records, *protocols):
            is_at_rest = JOURNAL not in path.relative_to(folder).parts or path.suffix == FINISHED
            if is_at_rest and not path.name.startswith((".", "~$")) and path.is_file():
                yield path.relative_to(folder).as_posix()

    def _fail(self, problem: str) -> None:
        self._report.problems.append(problem)
        self._is_whole = False

    def _send(self, name: str, size_on_hub: int | None) -> bool:
        """Send a file if the hub lacks it as it is now. Returns whether it was sent."""
        try:
            state = (self._folder / name).stat()
            mark = f"{state.st_size} {state.st_mtime_ns} {state.st_ino} "
            is_known = self._known.get(name) == f"{mark}{self._index.get(name)}"
            if is_known and size_on_hub == state.st_size:
                return False
            if state.st_size > _MAX_FILE:
                limit = f"{_MAX_FILE // MEGABYTE:,} MB"
                self._fail(f"{name} is over the limit of {limit} for a sync; copy it by hand.")
                return False
            data = (self._folder / name).read_bytes()
        except FileNotFoundError:
            return False
        except OSError:
            self._fail(f"{name} is open in another program, and was not sent.")
            return False
        digest = digest_of(data)
        is_due = self._index.get(name) != digest or size_on_hub != len(data)
        if is_due:
            try:
                self._put(name, data, size_on_hub)
            except PermissionError as error:
                if not self._hub.takes_files(self._own):
                    raise
                self._fail(f"The hub refused {name} ({reason(error)}); check its rights there.")
                return False
            self._index[name] = digest
        self._known[name] = mark + digest
        self._save_now_and_then()
        return is_due

    def _put(self, name: str, data: bytes, old_size: int | None) -> None:
        path, hub = PurePosixPath(name), self._hub
        is_record = path.parts[0] == RESULTS or path.suffix in (LOG, NOTES)
        if is_record and old_size and digest_of(data[:old_size]) != self._index.get(name):
            # The kiosk's file has been cut or begun again. The hub is a backup, and keeps both.
            old = hub.read(f"{self._own}/{name}", _MAX_FILE) or b""
            is_contained = all(part in data for part in re.split(b"\0+", old, maxsplit=100))
            if not is_contained and merge_headers(old + data[: data.find(b"\n") + 1]) not in data:
                self._keep(path, old, data)
        hub.write(f"{self._own}/{name}", data)
        if name == self._roster:
            hub.write(f"{self._own}/{STAMP}", digest_of(data).encode())
        self._verified.pop(name, None)
        self._report.sent += 1

    def _keep(self, path: PurePosixPath, old: bytes, new: bytes) -> None:
        """Keep the hub's old copy. If it has runs that the kiosk has lost, it is still merged."""
        mark = digest_of(old)[:8]
        kept = f"{RESULTS}/{SUPERSEDED}/{path.stem}.{mark}{path.suffix}"
        if path.parent.name == RESULTS and path.suffix == ".dat":
            lost = Counter(_RUN_ID.findall(old)) - Counter(_RUN_ID.findall(new))
            # A new calibration moves runs to another file of the kiosk's.
            for other in (self._folder / RESULTS).rglob(f"{glob.escape(path.stem)}.*.dat"):
                with contextlib.suppress(OSError):
                    lost -= Counter(_RUN_ID.findall(other.read_bytes()))
            if lost:
                kept = f"{RESULTS}/{path.stem}.earlier-{mark}.dat"
                self._report.lost[str(path)] = len(lost)
        self._hub.write(f"{self._own}/{kept}", old)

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

    def _to_read_back(self, copies: dict[str, RemoteFile]) -> list[str]:
        """The copies that are new or have changed, and in turn some of the others."""
        names = [name for name, copy in copies.items() if self._verified.get(name) != copy.stamp]
        if not self._hub.notices_damage:
            unchanged = [
                n for n, stamp in self._verified.items() if n in copies and copies[n].stamp == stamp
            ]
            size = 0
            for name in unchanged[:_REREAD_FILES]:
                names.append(name)
                if (size := size + copies[name].size) > _REREAD_BYTES:
                    break
        return names

    def _verify(self, name: str, stamp: str, *, is_here: bool) -> None:
        try:
            data = self._hub.read(f"{self._own}/{name}", _MAX_FILE)
        except (CogbatError, PermissionError):
            return
        was_stamp = self._verified.pop(name, None)
        self._verified[name] = stamp
        if data is None or digest_of(data) == self._index[name]:
            self._save_now_and_then()
        elif is_here:
            if self._send(name, None):
                self._report.repaired.append(name)
        elif was_stamp != stamp:
            self._report.problems.append(
                f"The hub's copy of {name} is damaged, and this kiosk no longer has the file; "
                "restore it from a backup."
            )

    def _save_now_and_then(self) -> None:
        """So that a long first sync that is cut off need not begin again."""
        if time.monotonic() > self._saved_at + _SAVING_SECONDS:
            self._save()

    def _save(self) -> None:
        if self._index != self._stored:
            self._hub.write(f"{self._own}/{INDEX}", json.dumps(self._index).encode())
            self._stored = dict(self._index)
        self._known.save()
        self._verified.save()
        self._saved_at = time.monotonic()
