"""Writing files so that a crash leaves the old or the new, and finding the ones people name."""

import contextlib
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from cogbat_core.errors import CogbatError, reason
from cogbat_core.ids import same_as

ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)
# In a TOML string, the \n of "texts\nback.txt" is a line end. No file name means that.
_MISTAKEN_ESCAPES = str.maketrans({"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r"})


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the path's place in one step. `durable` waits for the disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        # Some USB sticks and shares keep no permissions, and refuse to be given any.
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    if durable:
        sync_folder(path.parent)


def write_atomically(path: Path, data: bytes, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as file:
        file.write(data)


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
    except (OSError, ValueError):
        names = []
    return folder / (name if name in names else same_as(name, names) or name)


def find_file(
    written: str, beside: Path, within: Path | None = None, *, folder: bool = False
) -> Path | None:
    """A file named in another, despite backslashes, letter case or another computer's folders.

    With `within`, what lies outside that folder is not found.
    """
    for path in _candidates(written, beside):
        with contextlib.suppress(OSError, ValueError):
            is_inside = within is None or path.resolve().is_relative_to(within.resolve())
            if is_inside and (path.is_dir() if folder else path.is_file()):
                return path
    return None


def _candidates(written: str, beside: Path) -> Iterator[Path]:
    written = written.translate(_MISTAKEN_ESCAPES)
    yield beside / written
    parts = [part for part in re.split(r"[\\/]", written.strip()) if part not in ("", ".")]
    for skipped in range(max(0, len(parts) - 50), len(parts)):
        path = beside
        for part in parts[skipped:]:
            path = entry(path, part)
        yield path
