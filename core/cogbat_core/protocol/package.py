"""Packing a protocol into one zip, and unpacking it without harm to what is there."""

import contextlib
import logging
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from cogbat_core.errors import CogbatError, warn
from cogbat_core.ids import fold_name, label_id
from cogbat_core.io.files import (
    atomic_writer,
    find_entry,
    make_writable_folder,
    remove,
    temporary_folder,
    write_atomically,
    write_error,
)
from cogbat_core.io.text import read_bytes
from cogbat_core.protocol.archive import EARLIER as EARLIER
from cogbat_core.protocol.archive import (
    MAX_BYTES,
    check_depth,
    check_size,
    is_protocol_file,
    open_package,
)
from cogbat_core.protocol.contents import package_files
from cogbat_core.protocol.manifest import MANIFEST, alterations, listed_files, version_of
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.schedule import (
    DISPATCH,
    ScheduleError,
    read_schedule,
)
from cogbat_core.results.layout import JOURNAL, RESULTS
from cogbat_core.task.packed_files import INSTRUCTIONS, TASK_DATA

ROSTER, LOG, NOTES = ".subjects", ".log", ".notes"


class ProtocolDiffers(CogbatError):
    """A package is about to replace the protocol of a study that has begun."""

    def __init__(self, dispatch: Path, name: str, version: str) -> None:
        super().__init__(
            f"{dispatch.parent} is in use, and its {name} differs from the new one; open the zip "
            "in the dispatcher to update it, or unpack it in another folder."
        )
        self.dispatch, self.version = dispatch, version


def pack(schedule: Path, folder: Path | None = None) -> Path:
    """Write the zip, by default beside the schedule. One protocol always gives the same bytes."""
    folder = folder or schedule.parent
    _refuse_oversized(schedule, folder)
    protocol = read_schedule(schedule)
    for remark in protocol.diagnostics:
        warn(remark.text)
    target = folder / f"{protocol.experiment}.zip"
    if target.exists() and not _is_only_a_package(target):
        raise CogbatError(
            f"{target} holds results or other files, and packing would replace it; rename it first."
        )
    contents = package_files(protocol)
    check_size(_sizes(contents.values()), target)
    for name in contents:
        check_depth([protocol.experiment, *name.split("/")], target)
    files: dict[str, bytes | Path] = {f"{INSTRUCTIONS}/": b"", **contents}
    make_writable_folder(folder)
    try:
        with atomic_writer(target) as file, zipfile.ZipFile(file, "w") as archive:
            for name, source in files.items():
                member = zipfile.ZipInfo(f"{protocol.experiment}/{name}")
                member.create_system = 3
                member.external_attr = 0o40755 << 16 | 0x10 if member.is_dir() else 0o100644 << 16
                is_stored = name.lower().endswith(("/", ".jpg", ".jpeg", ".png"))
                archive.writestr(
                    member, _content(source), None if is_stored else zipfile.ZIP_DEFLATED
                )
    except OSError as error:
        raise write_error(target, error) from error
    return target


def _refuse_oversized(schedule: Path, folder: Path) -> None:
    """Check the limits on a zip before any picture is decoded or any checksum computed."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    # Warnings and problems are left to the thorough reading, which finds all of them.
    logger = logging.getLogger("cogbat")
    logger.addFilter(drop)
    try:
        protocol = read_schedule(schedule, thorough=False)
    except CogbatError:
        return
    finally:
        logger.removeFilter(drop)
    bundles = (bundle for step in protocol.steps for bundle in step.packed_files.values())
    sources = {source for bundle in bundles for source in bundle.contents.values()}
    check_size(_sizes(sources), folder / f"{protocol.experiment}.zip")


def _sizes(sources: Iterable[bytes | Path]) -> list[int]:
    return [each.stat().st_size if isinstance(each, Path) else len(each) for each in sources]


def _is_only_a_package(path: Path) -> bool:
    own = (f"{INSTRUCTIONS}/", f"{TASK_DATA}/", f"{RESULTS}/deleteme.txt", MANIFEST)
    try:
        with open_package(path) as found:
            names = found.files.keys() - {found.dispatch}
            return not found.has_other_files and all(name.startswith(own) for name in names)
    except CogbatError:
        return False


def _content(source: bytes | Path) -> bytes:
    return read_bytes(source, MAX_BYTES) if isinstance(source, Path) else source


@contextlib.contextmanager
def _opened(package: Path, *, thorough: bool) -> Iterator[tuple[Protocol, Path]]:
    """A zip's protocol, checked, and a scratch copy of its folder."""
    with temporary_folder() as scratch:
        with open_package(package) as found:
            dispatch = found.extract(Path(scratch))
        shown = str(found.location)
        try:
            if altered := alterations(dispatch.parent):
                raise ScheduleError(altered)
            protocol = read_schedule(dispatch, thorough=thorough)
        except CogbatError as error:
            problems = error.problems if isinstance(error, ScheduleError) else [str(error)]
            raise ScheduleError([p.replace(scratch, shown) for p in problems]) from error
        diagnostics = (
            replace(r, text=r.text.replace(scratch, shown)) for r in protocol.diagnostics
        )
        yield replace(protocol, diagnostics=tuple(diagnostics)), dispatch.parent


def dispatch_file(place: Path) -> Path:
    """The .dispatch file that is, or is in, this place."""
    if not place.is_dir():
        return place
    found = sorted(
        path for path in place.iterdir() if path.suffix.lower() == DISPATCH and path.name[0] != "."
    )
    if len(found) != 1:
        what = "several .dispatch files; name one" if found else "no .dispatch file; name a zip"
        raise CogbatError(f"{place} holds {what}, or the folder that a zip unpacked to.")
    return found[0]


@contextlib.contextmanager
def open_protocol(place: Path) -> Iterator[Protocol]:
    """The protocol in a schedule, a zip, an unpacked folder or its .dispatch file.

    The files that a zip's steps name are there only while it is open.
    """
    if place.suffix.lower() == ".zip" and not place.is_dir():
        with _opened(place, thorough=True) as (protocol, _):
            yield protocol
    else:
        yield read_schedule(dispatch_file(place))


def unpack(package: Path, *, updating: bool = False) -> Path:
    """Unpack a zip beside itself. Returns the .dispatch file."""
    with _opened(package, thorough=False) as (protocol, scratch):
        paths = (path for path in sorted(scratch.rglob("*")) if path.is_file())
        files = {path.relative_to(scratch).as_posix(): path for path in paths}
        return install(protocol.experiment, files, package.parent, updating=updating)


def newer_zip(dispatch: Path) -> Path | None:
    """Return a zip beside the study's folder that holds a protocol which the study has not had."""
    folder = dispatch.absolute().parent
    try:
        if not folder.name or not dispatch.is_file():
            return None
        manifests = (folder / MANIFEST, *folder.glob(f"{EARLIER}/*/{MANIFEST}"))
        had = {path.read_bytes() for path in manifests}
        candidates = _zips_beside(folder, dispatch.stem)
    except OSError:
        return None
    for package in candidates:
        with contextlib.suppress(CogbatError), open_package(package) as found:
            is_same_experiment = fold_name(found.dispatch) == fold_name(dispatch.name)
            if is_same_experiment and found.manifest is not None and found.manifest not in had:
                return package
    return None


def _zips_beside(folder: Path, experiment: str) -> list[Path]:
    """List the zips that could update a study, the newest first.

    A zip that is not named after the experiment counts only if it is newer than the study's
    protocol, so that a forgotten draft is not offered as an update.
    """
    installed = (folder / MANIFEST).stat().st_mtime
    # A zip unpacks to the folder named after its experiment, and so cannot update any other.
    can_be_updated = fold_name(folder.name) == fold_name(experiment)
    times = {}
    for path in folder.parent.iterdir():
        if path.suffix.lower() == ".zip" and path.is_file():
            changed = path.stat().st_mtime
            if fold_name(path.stem) == fold_name(experiment) or (
                can_be_updated and changed > installed
            ):
                times[path] = changed
    return sorted(times, key=times.__getitem__, reverse=True)


def install(
    experiment: str, files: Mapping[str, bytes | Path], parent: Path, *, updating: bool = False
) -> Path:
    """Put an experiment's folder in `parent`. Results, roster and log are never overwritten."""
    folder = find_entry(parent, label_id(experiment, "experiment ID"))
    dispatch = find_entry(folder, experiment + DISPATCH)
    try:
        has_begun = find_entry(folder, experiment + LOG).exists()
        absent = [name for name in files if not (folder / name).exists()]
        changed = [
            name
            for name in _protocol_files(files).difference(absent)
            if (folder / name).read_bytes() != _content(files[name])
        ]
        if has_begun:
            # A zip made in mid-study must not make this kiosk recover the same visit again.
            absent = [name for name in absent if not _is_unfinished_work(name)]
        if changed and not dispatch.exists() and not (folder / MANIFEST).exists():
            raise CogbatError(
                f"{folder} is in use for something else, and its {min(changed)} differs from the "
                "new one; unpack the zip in another folder."
            )
        if changed and has_begun and not updating:
            new = next(files[name] for name in files if is_protocol_file(name))
            version = version_of(new) if isinstance(new, Path) else ""
            raise ProtocolDiffers(dispatch, min(changed), version)
        make_writable_folder(folder)
        if changed:
            _retire(dispatch, changed, files, keeping=has_begun)
        # The protocol comes last, so a folder that has one is whole.
        for name in sorted(absent + changed, key=is_protocol_file):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, _content(files[name]))
    except OSError as error:
        raise write_error(folder, error) from error
    return find_entry(folder, experiment + DISPATCH)


def _retire(
    dispatch: Path, changed: list[str], files: Mapping[str, object], *, keeping: bool
) -> None:
    """Clear the way for another protocol. With `keeping`, what goes is copied to Earlier first."""
    folder = dispatch.parent
    earlier = folder / EARLIER / version_of(dispatch)
    there = (path.relative_to(folder).as_posix() for path in (folder / TASK_DATA).rglob("*"))
    # A picture of the old protocol would become a trial of the new one.
    wanted = set(map(fold_name, files))
    gone = [name for name in there if fold_name(name) not in wanted and (folder / name).is_file()]
    for name in (dispatch.name, MANIFEST, *changed, *gone) if keeping else ():
        if (folder / name).exists() and not (earlier / name).exists():
            (earlier / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(earlier / name, (folder / name).read_bytes())
    for name in gone:
        remove(folder / name)


def _protocol_files(files: Mapping[str, bytes | Path]) -> set[str]:
    """Select the files that make up the protocol. Only those may replace existing files."""
    names = {name for name in files if not _is_the_kiosks(name)}
    if MANIFEST not in files:
        return names
    listed = {MANIFEST, *listed_files(_content(files[MANIFEST]))}
    return {name for name in names if name in listed or is_protocol_file(name)}


def _is_the_kiosks(name: str) -> bool:
    """Whether a path in the folder is made on the kiosk, and so is not part of the protocol."""
    top = name.split("/")[0].lower()
    is_record = top in (RESULTS.lower(), EARLIER.lower()) or top.endswith((ROSTER, LOG, NOTES))
    return is_record or top.endswith(".specs") or _is_unfinished_work(name)


def _is_unfinished_work(name: str) -> bool:
    """Whether a kiosk removes this file once it has recorded what the file holds."""
    if "/" in name:
        return name.startswith(f"{RESULTS}/{JOURNAL}/")
    return name.endswith((".visit", f"{LOG}-waiting", f"{NOTES}-waiting"))
