"""Writing files so that a crash leaves the old or the new, and finding the ones people name."""

import contextlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from cogbat_core.errors import CogbatError, reason
from cogbat_core.ids import same_as


def write_atomically(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Replace the file in one step. `durable` waits for the disk, against a power cut."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        # Some USB sticks and shares keep no permissions, and refuse to be given any.
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    if durable:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make a new or changed name durable, where the file system offers that."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)


def unwritable(place: Path, error: OSError) -> CogbatError:
    return CogbatError(
        f"Cannot write to {place} ({reason(error)}); "
        "use a folder that you may write to, on a disk with free space."
    )


def make_writable_folder(folder: Path) -> None:
    """Create the folder if need be, and prove by trying that it takes data."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(b"?")
    except OSError as error:
        raise unwritable(folder, error) from error


def is_held(path: Path) -> bool:
    """Whether a file is read-only or open in an office program, which would save over our rows."""
    notes = (f".~lock.{path.name}#", f"~${path.name}")
    if any(path.with_name(note).exists() for note in notes):
        return True
    return path.exists() and not os.access(path, os.W_OK)


def entry(folder: Path, name: str) -> Path:
    """The folder's entry of this name in any letter case, whether or not there is one yet."""
    try:
        names = [child.name for child in folder.iterdir()]
    except OSError:
        names = []
    return folder / (name if name in names else same_as(name, names) or name)


def find_file(written: str, beside: Path) -> Path | None:
    """A file named in another, despite backslashes, letter case or another computer's folders."""
    parts = [part for part in re.split(r"[\\/]", written.strip()) if part not in ("", ".")]
    with contextlib.suppress(OSError, ValueError):
        if (beside / written).is_file():
            return beside / written
    for skipped in range(max(0, len(parts) - 50), len(parts)):
        path = beside
        for part in parts[skipped:]:
            path = entry(path, part)
        with contextlib.suppress(OSError, ValueError):
            if path.is_file():
                return path
    return None
