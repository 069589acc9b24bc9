"""Writing files so that a crash leaves the old or the new, and finding the ones people name."""

import contextlib
import lzma
import os
import re
import shutil
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from cogbat_core.errors import CogbatError, reason
from cogbat_core.ids import find_name

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()
# In a TOML string, the \n of "texts\nback.txt" is a line end. No file name means that.
_MISTAKEN_ESCAPES = str.maketrans({"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r"})


def flush_to_disk(handle: int) -> None:
    """Wait until what was written would outlive a power cut."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves it in the drive's cache. Shares refuse this one.
        with contextlib.suppress(OSError):
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
            return
    os.fsync(handle)


def _patiently(action: Callable[[], object]) -> None:
    """On Windows a file stays put while anything reads it, as a virus scanner does for a moment."""
    for pause in _PAUSES:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()


def move(path: Path, target: Path) -> None:
    _patiently(lambda: path.replace(target))


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    """What cannot be removed afterwards is left to the system, and fails no command."""
    return tempfile.TemporaryDirectory(prefix="cogbat-", ignore_cleanup_errors=True)


@contextlib.contextmanager
def atomic_writer(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the path's place in one step. `durable` waits for the disk."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                flush_to_disk(file.fileno())
        # Some USB sticks and shares keep no permissions, and refuse to be given any. On Windows, a
        # read-only draft could not be removed.
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
        move(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    if durable:
        sync_folder(path.parent)


def write_atomically(path: Path, data: bytes, *, durable: bool = True) -> None:
    with atomic_writer(path, durable=durable) as file:
        file.write(data)


def sync_folder(folder: Path) -> None:
    """Make a new or changed name durable, where the file system offers that."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                flush_to_disk(handle)
            finally:
                os.close(handle)


def write_error(place: Path, error: OSError) -> CogbatError:
    return CogbatError(
        f"Cannot write to {place} ({reason(error)}); "
        "use a folder that you may write to, on a disk with free space."
    )


def make_writable_folder(folder: Path) -> None:
    """Create the folder if need be, and prove by trying that it takes data."""
    # On Windows, tempfile takes a refusal for a clash of names, and tries others for hours.
    trial = folder / f".{os.urandom(8).hex()}.draft"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.write_bytes(b"?")
    except OSError as error:
        raise write_error(folder, error) from error
    finally:
        with contextlib.suppress(OSError):
            trial.unlink()


def why_unwritable(path: Path) -> str:
    """Why the file is not to be written, if so. An office program would save over our rows."""
    for note in (f".~lock.{path.name}#", f"~${path.name}"):
        if path.with_name(note).exists():
            return f"open in another program, unless {note} is left from a crash"
    if path.exists() and not os.access(path, os.W_OK):
        return "read-only"
    if sys.platform == "win32" and path.is_file():
        try:
            _patiently(lambda: path.open("r+b").close())
        except PermissionError:
            return "open in another program"
    return ""


def find_entry(folder: Path, name: str) -> Path:
    """The folder's entry of this name in any letter case, whether or not there is one yet."""
    try:
        names = [child.name for child in folder.iterdir()]
    except (OSError, ValueError):
        names = []
    return folder / (name if name in names else find_name(name, names) or name)


def find_file(
    written: str, beside: Path, within: Path | None = None, *, folder: bool = False
) -> Path | None:
    """A file named in another, despite backslashes, letter case or another computer's folders.

    With `within`, what lies outside that folder is not found.
    """
    if within and re.match(r"[\\/]{2}", written):
        written = written.lstrip("\\/")  # Merely to look there, Windows would call that server.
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
            path = find_entry(path, part)
        yield path
