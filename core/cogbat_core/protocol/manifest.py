"""A package's list of its files with their checksums, in the form that `sha256sum -c` reads."""

import hashlib
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from cogbat_core.errors import CogbatError, os_error_text
from cogbat_core.io.files import find_file
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.task.packed_files import TASK_DATA

MANIFEST = "Manifest.sha256"
_PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png")
MAX_MANIFEST_BYTES = 20 * MEGABYTE
_ENTRY = re.compile(r"([0-9a-f]{64}) [ *](.+)")


def _file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(20_000)
def _cached_checksum(path: Path, cache_key: tuple[int, ...]) -> str:
    return _file_checksum(path)


def _checksum(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    try:
        stat = content.stat()
        # The files are checked before every subject, and photographs take seconds to read.
        if stat.st_size > MEGABYTE:
            return _cached_checksum(content, (stat.st_size, stat.st_mtime_ns, stat.st_ino))
        return _file_checksum(content)
    except OSError as error:
        raise CogbatError(
            f"Cannot read {content} ({os_error_text(error)}); check the path."
        ) from error


def manifest(files: Mapping[str, bytes | Path]) -> bytes:
    """Return the content of the manifest for these files."""
    return "".join(f"{_checksum(files[name])}  {name}\n" for name in sorted(files)).encode()


def listed_files(listing: bytes) -> dict[str, str]:
    """Return the checksums by path. Skip damaged lines, which `manifest_problems` reports."""
    lines = re.split(r"[\r\n]", listing.decode("utf-8-sig", errors="replace"))
    return {entry[2]: entry[1] for line in lines if (entry := _ENTRY.fullmatch(line))}


def version_of(dispatch: Path) -> str:
    """Return a short ID, such as v1a2b3c4d, that changes with the protocol or any of its files."""
    return version_from(
        *(path for path in (dispatch, dispatch.with_name(MANIFEST)) if path.exists())
    )


def version_from(*contents: bytes | Path | None) -> str:
    """Compute a protocol's version from its .dispatch file and its manifest, if it has one."""
    parts = (_checksum(content) for content in contents if content is not None)
    # The leading letter stops spreadsheets from reading the version as a number.
    return "v" + _checksum("".join(parts).encode())[:8]


def manifest_problems(folder: Path) -> list[str]:
    """Return a message for each file that was changed, removed or added since packing.

    A folder without a manifest is not checked.
    """
    listing = folder / MANIFEST
    if not listing.exists():
        return []
    problems = []
    listed = set()
    for number, line in enumerate(read_text(listing, MAX_MANIFEST_BYTES).split("\n"), 1):
        if entry := _ENTRY.fullmatch(line):
            checksum, name = entry.groups()
            path = find_file(name, folder, folder)
            listed.add(path)
            if path is None or _checksum(path) != checksum:
                change = "is missing" if path is None else "has changed since it was packed"
                problems.append(f"{folder / name} {change}; open the zip again, or pack a new one.")
        elif line.strip():
            return [f"{listing}, line {number} is damaged; copy or pack the experiment again."]
    # A picture that was added to a group would become a trial.
    for path in folder.glob(f"{TASK_DATA}/*/*/[!.]*"):
        if path.suffix.lower() in _PICTURE_SUFFIXES and path not in listed:
            problems.append(f"{path} was not packed; remove it.")
    return problems
