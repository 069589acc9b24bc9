"""A step's files, as they are stored in a package."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.ids import is_device_name

_MAX_FULLY_HASHED_BYTES = 1_000_000
_HASHED_PREFIX_BYTES = 65_536
INSTRUCTIONS = "Instructions"
TASK_DATA = "TaskData"


@dataclass(frozen=True)
class PackedFiles:
    """A file or a folder, as it will be stored in a package."""

    path: str
    contents: Mapping[str, bytes | Path]
    """Each file's bytes or source, by the text to append to `path`: "" or a name like "/a.png"."""
    may_be_renamed: bool = True
    entry: str = ""
    """The text to append to `path` to get the file that the parameter names."""


def materials_digest(packed_files: Iterable[PackedFiles]) -> str:
    """Return a short hash of the files. Only the size and beginning of a large file are hashed."""
    digest = hashlib.sha256()
    for packed in packed_files:
        for name, content in sorted(packed.contents.items()):
            if isinstance(content, Path):
                with content.open("rb") as file:
                    size = content.stat().st_size
                    is_large = size > _MAX_FULLY_HASHED_BYTES
                    content = file.read(
                        _HASHED_PREFIX_BYTES if is_large else _MAX_FULLY_HASHED_BYTES
                    )
            else:
                size = len(content)
            digest.update(f"{name} {size} ".encode(errors="replace") + content)
    # The letter in front keeps a spreadsheet from taking it for a number.
    return f"m{digest.hexdigest()[:8]}"


def portable_name(name: str) -> str:
    """Return a version of a file name that is valid on every system and is not hidden."""
    safe = re.sub(r'[<>:"\\|?*\x00-\x1f]|^\.|[. ]$', "_", name)
    return f"_{safe}" if is_device_name(safe) else safe
