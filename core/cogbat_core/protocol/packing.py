"""Packing a schedule and its files into a reproducible zip."""

import logging
import stat
import zipfile
from collections.abc import Iterable
from pathlib import Path

from cogbat_core.errors import CogbatError, warn
from cogbat_core.io.files import (
    atomic_writer,
    make_writable_folder,
    write_error,
)
from cogbat_core.protocol.archive import EARLIER as EARLIER
from cogbat_core.protocol.archive import (
    check_depth,
    check_size,
    open_package,
)
from cogbat_core.protocol.contents import content_bytes, package_files
from cogbat_core.protocol.manifest import MANIFEST
from cogbat_core.protocol.schedule import (
    read_schedule,
)
from cogbat_core.results.layout import RESULTS
from cogbat_core.task.packed_files import INSTRUCTIONS, TASK_DATA


def pack(schedule: Path, folder: Path | None = None) -> Path:
    """Write the zip, by default beside the schedule, and return its path.

    The same protocol always gives the same bytes.
    """
    folder = folder or schedule.parent
    _refuse_oversized(schedule, folder)
    protocol = read_schedule(schedule)
    for diagnostic in protocol.diagnostics:
        warn(diagnostic.text)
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
                _add_member(archive, f"{protocol.experiment}/{name}", content_bytes(source))
    except OSError as error:
        raise write_error(target, error) from error
    return target


def _add_member(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    """Add a file or folder with a fixed date and attributes, so that the zip is reproducible."""
    member = zipfile.ZipInfo(name)
    member.create_system = 3  # This means Unix.
    if member.is_dir():
        member.external_attr = (stat.S_IFDIR | 0o755) << 16 | stat.FILE_ATTRIBUTE_DIRECTORY
    else:
        member.external_attr = (stat.S_IFREG | 0o644) << 16
    is_stored = name.lower().endswith(("/", ".jpg", ".jpeg", ".png"))
    archive.writestr(member, content, None if is_stored else zipfile.ZIP_DEFLATED)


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
    return [
        source.stat().st_size if isinstance(source, Path) else len(source) for source in sources
    ]


def _is_only_a_package(path: Path) -> bool:
    """Return whether a zip contains only what `pack` writes, and so is safe to replace."""
    packed_prefixes = (f"{INSTRUCTIONS}/", f"{TASK_DATA}/", f"{RESULTS}/deleteme.txt", MANIFEST)
    try:
        with open_package(path) as found:
            names = found.files.keys() - {found.dispatch}
            return not found.has_other_files and all(
                name.startswith(packed_prefixes) for name in names
            )
    except CogbatError:
        return False
