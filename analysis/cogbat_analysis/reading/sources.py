"""Finding the result files, logs and protocols in folders, zips and hubs."""

import contextlib
import os
import re
import shutil
import stat
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cogbat_analysis.findings import Check, Finding
from cogbat_analysis.reading.zip_limits import ZipBudget, is_unpacked
from cogbat_core.errors import CogbatError, reason
from cogbat_core.hub.address import checked_address, scheme_of
from cogbat_core.hub.storage import open_hub
from cogbat_core.io.files import ZIP_ERRORS
from cogbat_core.io.text import MEGABYTE
from cogbat_core.io.zip_names import member_paths
from cogbat_core.protocol.manifest import MANIFEST
from cogbat_core.protocol.package import LOG, NOTES
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_core.results import layout
from cogbat_core.results.stored_state import MAX_BYTES
from cogbat_core.system.progress import Progress
from cogbat_core.task.registry import task_ids

COMPLETED, SUPERSEDED, ABORTED = STATUSES = ("completed", "superseded", "aborted")
ZIP = ".zip"
_RESULTS = (".dat", layout.FINISHED, layout.RUNNING)
_LOGS = tuple(end + waiting for end in (LOG, NOTES) for waiting in ("", "-waiting"))
_SAVED_AGAIN = re.compile(r"([^-]+)-.+-.+\.(csv|tsv|txt|xlsx?|ods)")
_NO_RESULTS = {
    "taskdata",
    "instructions",
    "recordings",
    "__macosx",
    "$recycle.bin",
    "system volume information",
}


class Source(NamedTuple):
    name: str
    """For messages."""
    path: str
    size: int
    status: str = COMPLETED
    is_asked_for: bool = True
    """False for what merely lay in an Aborted or Superseded folder on the way."""

    @property
    def file_name(self) -> str:
        return self.name.replace("\\", "/").rpartition("/")[2]

    def read(self) -> bytes:
        if self.size > MAX_BYTES:
            raise _too_large(self.name)
        try:
            with open(self.path, "rb", buffering=0) as file:  # noqa: PTH123 (Path is slower)
                return file.readall()
        except OSError as error:
            raise CogbatError(
                f"Cannot read {self.name} ({reason(error)}); close it, or check its rights."
            ) from error


def _too_large(name: str) -> CogbatError:
    limit = MAX_BYTES // MEGABYTE
    return CogbatError(f"{name} is larger than the limit of {limit} MB; split it in parts.")


@dataclass
class Sources:
    """What lies in a zip or on a server is copied to `scratch`, under names of our own."""

    scratch: Path
    progress: Progress
    results: list[Source] = field(default_factory=list)
    logs: list[Source] = field(default_factory=list)
    protocols: list[Source] = field(default_factory=list)
    manifests: list[Source] = field(default_factory=list)
    selftests: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    paths: set[str] = field(default_factory=set)
    """The real path of each file and folder that was read."""
    _copies: int = 0
    _zip_budget: ZipBudget = field(default_factory=ZipBudget)
    _tasks: set[str] = field(default_factory=lambda: {name.lower() for name in task_ids()})

    def add(self, places: Iterable[str]) -> None:
        """What is named comes first, so that it is included though it lies in Aborted."""
        for place in sorted(places, key=lambda each: not _status(Path(each).parts[-2:], "")[1]):
            if scheme_of(place):
                self._add_hub(checked_address(place))
            elif (path := Path(place)).is_dir():
                self._add_folder(path)
            elif path.exists():
                status = _status(path.absolute().parent.parts[-1:], path.name)[0]
                self._add_file(place, os.path.realpath(place), status, True)
            else:
                raise CogbatError(f"There is no {place}; name result files, folders, zips or hubs.")

    def _refuse(self, name: str, message: object) -> None:
        self.findings.append(Finding(Check.UNREADABLE, str(message), file=name))

    def _is_wanted(self, folders: Sequence[str], name: str) -> bool:
        name = name.lower()
        if name.startswith((".", "~$")) or any(map(_holds_no_results, folders)):
            return False
        if name.endswith((*_RESULTS, *_LOGS, DISPATCH, ZIP)) or _is_selftest(name):
            return True
        if name == MANIFEST.lower():
            return True
        saved = _SAVED_AGAIN.fullmatch(name)
        return saved is not None and saved[1] in self._tasks

    def _add_folder(self, top: Path) -> None:
        def note(error: OSError) -> None:
            why = f"Cannot read {error.filename} ({reason(error)}); check its rights."
            self._refuse(error.filename, why)

        own = _status([top.absolute().name], "")[0]
        for folder, subfolders, names in os.walk(top, onerror=note, followlinks=True):
            if (real := os.path.realpath(folder)) in self.paths:
                subfolders.clear()
                continue
            self.paths.add(real)
            subfolders[:] = sorted(name for name in subfolders if not _holds_no_results(name))
            within = Path(folder).relative_to(top).parts
            # The tables of an earlier merge are no results.
            is_merged = any(name.startswith("Codebook.") for name in names)
            for name in sorted(names):
                if not self._is_wanted((), name) and (is_merged or not _is_renamed(folder, name)):
                    continue
                status, is_apart = _status(within, name)
                shown, path = folder + os.sep + name, real + os.sep + name
                self._add_file(shown, path, status if is_apart else own, not is_apart)

    def _add_file(self, name: str, path: str, status: str, asked: bool, depth: int = 0) -> None:
        if path in self.paths:
            return
        self.paths.add(path)
        try:
            state = os.stat(path)  # noqa: PTH116 (Path is slower)
        except OSError as error:
            self._refuse(name, f"Cannot read {name} ({reason(error)}); check where it leads.")
            return
        # A name that is not UTF-8 cannot stand in a table as it is.
        name = name.encode(errors="backslashreplace").decode()
        source, lower = Source(name, path, state.st_size, status, asked), name.lower()
        if not stat.S_ISREG(state.st_mode):
            self._refuse(name, f"{name} is not a file; name the file itself.")
        elif lower.endswith(ZIP):
            self._add_zip(source, depth + 1)
        elif _is_selftest(source.file_name):
            self.selftests.append(source)
        elif source.file_name.lower() == MANIFEST.lower():
            self.manifests.append(source)
        elif lower.endswith(_LOGS):
            self.logs.append(source)
        else:
            (self.protocols if lower.endswith(DISPATCH) else self.results).append(source)

    def _room(self) -> Path:
        self._copies += 1
        return self.scratch / str(self._copies)

    def _add_zip(self, archive: Source, depth: int) -> None:
        try:
            self._zip_budget.admit(archive.path, archive.name, depth, self._is_wanted)
            with zipfile.ZipFile(archive.path) as opened:
                paths = member_paths(opened)
                members = {m: p for m, p in paths.items() if is_unpacked(m, p, self._is_wanted)}
                self._check_space(archive, [member.file_size for member in members])
                for done, (member, parts) in enumerate(members.items(), 1):
                    name = "/".join((archive.name, *parts))
                    status, is_apart = _status(parts[:-1], parts[-1])
                    if copy := self._unpack(opened, member, name):
                        asked = archive.is_asked_for and not is_apart
                        status = status if is_apart else archive.status
                        self._add_file(name, str(copy), status, asked, depth)
                    self.progress("Unpacking", done, len(members))
        except CogbatError as error:
            self._refuse(archive.name, error)
        except (*ZIP_ERRORS, NotImplementedError, OSError):
            self._refuse(archive.name, f"{archive.name} is damaged or is no zip; copy it again.")

    def _check_space(self, archive: Source, sizes: list[int]) -> None:
        if sum(sizes) > shutil.disk_usage(self.scratch).free:
            raise CogbatError(f"{archive.name} is too large for {self.scratch}; free some space.")

    def _unpack(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Path | None:
        if member.file_size > MAX_BYTES and not name.lower().endswith(ZIP):
            self._refuse(name, _too_large(name))
            return None
        try:
            with archive.open(member) as packed, (copy := self._room()).open("wb") as file:
                shutil.copyfileobj(packed, file)
        except (*ZIP_ERRORS, RuntimeError, OSError):
            self._refuse(name, f"{name} is damaged or has a password; unpack the zip yourself.")
            return None
        return copy

    def _add_hub(self, address: str) -> None:
        with open_hub(address) as hub:
            listing = {path: path.split("/") for path in sorted(hub.files(""))}
            wanted = {path: p for path, p in listing.items() if self._is_wanted(p[:-1], p[-1])}
            for done, (path, parts) in enumerate(wanted.items(), 1):
                name = f"{address}/{path}"
                status, is_apart = _status(parts[:-1], parts[-1])
                try:
                    # A journal may join its file, and be gone, since the hub was listed.
                    if (data := hub.read(path, MAX_BYTES)) is not None:
                        (copy := self._room()).write_bytes(data)
                        self._add_file(name, str(copy), status, not is_apart)
                except CogbatError as error:
                    self._refuse(name, error)
                except PermissionError as error:
                    self._refuse(name, f"Cannot read {name} ({reason(error)}); check its rights.")
                self.progress("Fetching", done, len(wanted))


def _is_selftest(name: str) -> bool:
    return name.endswith(".txt") and name.lower().startswith(layout.SELFTEST.lower())


def _is_renamed(folder: str, name: str) -> bool:
    """Whether a text file begins as a result file does."""
    path = Path(folder, name)
    with contextlib.suppress(OSError):
        if (
            path.suffix.lower() in (".csv", ".tsv", ".txt")
            and name[0] not in ".~"
            and path.is_file()
        ):
            with path.open("rb") as file:
                top = file.read(4000).replace(b"\0", b"")
            return all(heading in top for heading in (b"SessBlockID", b"RecNo", b"RunTime"))
    return False


def _holds_no_results(folder: str) -> bool:
    return folder.lower() in _NO_RESULTS or (folder.startswith(".") and folder.strip(".") != "")


def _status(folders: Sequence[str], name: str) -> tuple[str, bool]:
    """Of the runs in a file, and whether that sets them apart."""
    within = {folder.lower() for folder in folders}
    if ABORTED in within or name.endswith(layout.RUNNING):
        return ABORTED, True
    return (SUPERSEDED, True) if SUPERSEDED in within else (COMPLETED, False)
