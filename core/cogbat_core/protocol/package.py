"""Packing a protocol into one zip, and unpacking it without harm to what is there."""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

from cogbat_core.errors import CogbatError
from cogbat_core.files import entry, make_writable_folder, unwritable, write_atomically
from cogbat_core.ids import folded, is_device_name, label_id
from cogbat_core.protocol.archive import extract
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.schedule import (
    DISPATCH,
    INSTRUCTIONS,
    ScheduleError,
    read_schedule,
    schedule_text,
)
from cogbat_core.results.layout import RESULTS

PLACEHOLDER = f"{RESULTS}/deleteme.txt"
ROSTER, LOG = ".subjects", ".log"


def package_files(protocol: Protocol) -> dict[str, bytes]:
    """The experiment's folder, as file contents by path."""
    texts: dict[str, tuple[str, str]] = {}
    steps = []
    for step in protocol.steps:
        if instructions := step.instructions:
            # Two different files may share a name, and names must differ on Windows too.
            name = next(
                name
                for name in _portable_names(instructions.name)
                if texts.get(folded(name), (name, instructions.text))[1] == instructions.text
            )
            name, _ = texts.setdefault(folded(name), (name, instructions.text))
            step = replace(step, instructions=replace(instructions, name=name))
        steps.append(step)
    schedule = schedule_text(replace(protocol, steps=tuple(steps)))
    return {
        protocol.experiment + DISPATCH: schedule.encode(),
        **{f"{INSTRUCTIONS}/{name}": text.encode() for name, text in texts.values()},
        PLACEHOLDER: b"",
    }


def _portable_names(name: str) -> Iterator[str]:
    path = PurePath("_" * is_device_name(name) + re.sub(r'[<>:"\\|?*\x00-\x1f]', "_", name))
    yield path.name
    for number in count(2):
        yield f"{path.stem}-{number}{path.suffix}"


def pack(schedule: Path, folder: Path | None = None) -> Path:
    """Write the zip, by default beside the schedule. One protocol always gives the same bytes."""
    protocol = read_schedule(schedule)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in {f"{INSTRUCTIONS}/": b"", **package_files(protocol)}.items():
            member = zipfile.ZipInfo(f"{protocol.experiment}/{name}")
            member.create_system = 3
            member.external_attr = 0o40755 << 16 | 0x10 if member.is_dir() else 0o100644 << 16
            archive.writestr(member, content, None if member.is_dir() else zipfile.ZIP_DEFLATED)
    target = (folder or schedule.parent) / f"{protocol.experiment}.zip"
    make_writable_folder(target.parent)
    try:
        write_atomically(target, data.getvalue())
    except OSError as error:
        raise unwritable(target, error) from error
    return target


@contextlib.contextmanager
def _opened(package: Path) -> Iterator[tuple[Protocol, Path]]:
    """A zip's protocol, checked, and a scratch copy of its folder."""
    with TemporaryDirectory(prefix="cogbat-") as scratch:
        dispatch = extract(package, Path(scratch))
        try:
            protocol = read_schedule(dispatch)
        except CogbatError as error:
            problems = error.problems if isinstance(error, ScheduleError) else [str(error)]
            raise ScheduleError([p.replace(scratch, str(package)) for p in problems]) from error
        yield protocol, dispatch.parent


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


def read_protocol(place: Path) -> Protocol:
    """The protocol in a schedule, a zip, an unpacked folder or its .dispatch file."""
    if place.suffix.lower() == ".zip" and not place.is_dir():
        with _opened(place) as (protocol, _):
            return protocol
    return read_schedule(dispatch_file(place))


def unpack(package: Path) -> Path:
    """Unpack a zip beside itself. Returns the .dispatch file."""
    with _opened(package) as (protocol, scratch):
        paths = (path for path in sorted(scratch.rglob("*")) if path.is_file())
        files = {path.relative_to(scratch).as_posix(): path for path in paths}
        return install(protocol.experiment, files, package.parent)


def install(experiment: str, files: Mapping[str, bytes | Path], parent: Path) -> Path:
    """Put an experiment's folder in `parent`. Results, roster and log are never overwritten."""
    folder = entry(parent, label_id(experiment, "experiment ID"))
    dispatch = entry(folder, experiment + DISPATCH)

    def content(name: str) -> bytes:
        source = files[name]
        return source.read_bytes() if isinstance(source, Path) else source

    try:
        absent = [name for name in files if not (folder / name).exists()]
        changed = [
            name
            for name in files.keys() - absent
            if not _is_the_kiosks(name) and (folder / name).read_bytes() != content(name)
        ]
        if changed and (not dispatch.exists() or entry(folder, experiment + LOG).exists()):
            raise CogbatError(
                f"{folder} is in use, and its {min(changed)} differs from the new one; to go on "
                "with the old protocol open that folder, and for the new one use another folder."
            )
        make_writable_folder(folder)
        # The protocol comes last, so a folder that has one is whole.
        for name in sorted(absent + changed, key=lambda name: name.lower().endswith(DISPATCH)):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, content(name))
    except OSError as error:
        raise unwritable(folder, error) from error
    return entry(folder, experiment + DISPATCH)


def _is_the_kiosks(name: str) -> bool:
    """Whether a path in the folder is made on the kiosk, and so is none of a package's business."""
    top = name.split("/")[0].lower()
    return top == RESULTS.lower() or top.endswith((ROSTER, LOG, ".specs"))
