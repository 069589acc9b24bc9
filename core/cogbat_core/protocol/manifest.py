"""A package's list of its files with their checksums, in the form that `sha256sum -c` reads."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from cogbat_core.errors import CogbatError, reason
from cogbat_core.files import find_file
from cogbat_core.text import MEGABYTE, read_text

MANIFEST = "Manifest.sha256"
_MAX_BYTES = 20 * MEGABYTE


def _checksum(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    try:
        with content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise CogbatError(f"Cannot read {content} ({reason(error)}); check the path.") from error


def manifest(files: Mapping[str, bytes | Path]) -> bytes:
    return "".join(f"{_checksum(files[name])}  {name}\n" for name in sorted(files)).encode()


def alterations(folder: Path) -> list[str]:
    """A sentence for each file that is no longer as it was packed. With no manifest, none."""
    listing, found = folder / MANIFEST, []
    lines = read_text(listing, _MAX_BYTES).split("\n") if listing.exists() else []
    for number, line in enumerate(lines, 1):
        if entry := re.fullmatch(r"([0-9a-f]{64}) [ *](.+)", line):
            path = find_file(entry[2], folder, folder)
            if path is None or _checksum(path) != entry[1]:
                what = "is missing" if path is None else "has changed since it was packed"
                found.append(f"{folder / entry[2]} {what}; copy or pack the experiment again.")
        elif line.strip():
            return [f"{listing}, line {number} is damaged; copy or pack the experiment again."]
    return found
