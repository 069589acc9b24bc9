"""A package's list of its files with their checksums, in the form that `sha256sum -c` reads."""

import hashlib
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from cogbat_core.errors import CogbatError, reason
from cogbat_core.io.files import find_file
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.task.packed_files import TASK_DATA

MANIFEST = "Manifest.sha256"
_PICTURES = (".jpg", ".jpeg", ".png")
MAX_MANIFEST_BYTES = 20 * MEGABYTE
_ENTRY = re.compile(r"([0-9a-f]{64}) [ *](.+)")


@lru_cache(20_000)
def _of_large_file(path: Path, state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _checksum(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    try:
        state = content.stat()
        # A check comes before every subject, and photographs take seconds to read.
        reader = _of_large_file if state.st_size > MEGABYTE else _of_large_file.__wrapped__
        return reader(content, (state.st_size, state.st_mtime_ns, state.st_ino))
    except OSError as error:
        raise CogbatError(f"Cannot read {content} ({reason(error)}); check the path.") from error


def manifest(files: Mapping[str, bytes | Path]) -> bytes:
    return "".join(f"{_checksum(files[name])}  {name}\n" for name in sorted(files)).encode()


def listed_files(listing: bytes) -> dict[str, str]:
    """Return the checksums by path. Damaged lines are skipped; `alterations` reports those."""
    lines = re.split(r"[\r\n]", listing.decode("utf-8-sig", errors="replace"))
    return {entry[2]: entry[1] for line in lines if (entry := _ENTRY.fullmatch(line))}


def version_of(dispatch: Path) -> str:
    """A name for this very protocol with these very files."""
    return version_from(
        *(path for path in (dispatch, dispatch.with_name(MANIFEST)) if path.exists())
    )


def version_from(*contents: bytes | Path | None) -> str:
    """From a .dispatch file and its manifest, if it has one."""
    parts = (_checksum(content) for content in contents if content is not None)
    # The letter in front keeps a spreadsheet from taking it for a number.
    return "v" + _checksum("".join(parts).encode())[:8]


def alterations(folder: Path) -> list[str]:
    """A sentence for each file that is no longer as it was packed. With no manifest, none."""
    listing, found, listed = folder / MANIFEST, [], set()
    lines = read_text(listing, MAX_MANIFEST_BYTES).split("\n") if listing.exists() else []
    for number, line in enumerate(lines, 1):
        if entry := _ENTRY.fullmatch(line):
            path = find_file(entry[2], folder, folder)
            listed.add(path)
            if path is None or _checksum(path) != entry[1]:
                what = "is missing" if path is None else "has changed since it was packed"
                found.append(f"{folder / entry[2]} {what}; open the zip again, or pack it anew.")
        elif line.strip():
            return [f"{listing}, line {number} is damaged; copy or pack the experiment again."]
    # A picture that was added to a group would become a trial.
    pictures = (p for p in folder.glob(f"{TASK_DATA}/*/*/[!.]*") if p.suffix.lower() in _PICTURES)
    strays = [path for path in pictures if path not in listed] if lines else []
    return found + [f"{path} was not packed; take it out." for path in strays]
