"""A step's files, as they are stored in a package."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.ids import is_device_name

_LARGE_FILE = 1_000_000
INSTRUCTIONS = "Instructions"
TASK_DATA = "TaskData"


@dataclass(frozen=True)
class PackedFiles:
    """A file or a folder as a package will hold it."""

    path: str
    contents: Mapping[str, bytes | Path]
    """By what to add to the path."""
    may_be_renamed: bool = True
    entry: str = ""
    """What to add to the path for the file that the parameter names."""


def digest_of(bundles: Iterable[PackedFiles]) -> str:
    """A name for what these files hold. A large file is known by its size and its beginning."""
    digest = hashlib.sha256()
    for bundle in bundles:
        for name, content in sorted(bundle.contents.items()):
            if isinstance(content, Path):
                with content.open("rb") as file:
                    size = content.stat().st_size
                    content = file.read(_LARGE_FILE if size <= _LARGE_FILE else 65_536)
            else:
                size = len(content)
            digest.update(f"{name} {size} ".encode(errors="replace") + content)
    # The letter in front keeps a spreadsheet from taking it for a number.
    return f"m{digest.hexdigest()[:8]}"


def portable_name(name: str) -> str:
    """A file name that every system takes, and that is not hidden."""
    safe = re.sub(r'[<>:"\\|?*\x00-\x1f]|^\.|[. ]$', "_", name)
    return "_" * is_device_name(safe) + safe
