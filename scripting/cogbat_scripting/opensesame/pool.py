"""The file pool, and unpacking it from an experiment that was saved as a tar archive."""

import io
import re
import shutil
import tarfile
import tempfile
import weakref
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.ids import fold_name
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.task.packed_files import portable_name
from cogbat_core.task.script import Location
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.files import MAX_FILES, ScriptFiles
from cogbat_scripting.opensesame.syntax import decode_unicode

MAX_SCRIPT_BYTES = 20 * MEGABYTE
MAX_POOL_BYTES = 2000 * MEGABYTE
_SCRIPT_NAME = "script.opensesame"
_POOL_FOLDER_NAME = "__pool__"
_GZIP_MAGIC = b"\x1f\x8b"
_UNPACK_ERRORS = (tarfile.TarError, EOFError, zlib.error, UnicodeError, ValueError, OSError)


def _is_archive(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            header = file.read(262)
    except OSError:
        return False
    return header.startswith(_GZIP_MAGIC) or header.endswith(b"ustar")


def _may_be_too_large(path: Path) -> bool:
    """Estimate whether an archive could exceed the limits, without decompressing it.

    A gzip file ends with its unpacked size, modulo 4 GiB, so an implausible size counts too.
    """
    with path.open("rb") as file:
        if file.read(2) != _GZIP_MAGIC:
            return True
        packed = file.seek(-4, io.SEEK_END)
        unpacked = int.from_bytes(file.read(), "little")
    return unpacked > MAX_FILES * tarfile.BLOCKSIZE and (
        unpacked > MAX_POOL_BYTES or unpacked > 20 * packed or packed > unpacked
    )


def _members_within_limits(
    archive: tarfile.TarFile, location: Location
) -> Iterator[tarfile.TarInfo]:
    """Yield the archive's members, and raise as soon as there are too many or they are too big."""
    pool_files = other_members = total_size = 0
    for member in archive:
        if member.isreg() and not member.name.endswith(_SCRIPT_NAME):
            pool_files += 1
        else:
            other_members += 1
        if max(pool_files, other_members) > MAX_FILES:
            raise location.error(
                f"Its pool is over the limit of {MAX_FILES:,} files; take some out."
            )
        total_size += member.size
        if total_size > MAX_POOL_BYTES:
            raise location.error(
                f"It is over the limit of {MAX_POOL_BYTES // MEGABYTE:,} MB when unpacked; take "
                "files out of its pool."
            )
        yield member


class FilePool(ApiShim):
    """The experiment's files, which its code knows as `pool`.

    A file that is not in the archive is looked for beside the experiment and in `__pool__`.
    """

    def __init__(self, files: ScriptFiles) -> None:
        self.script_files = files
        self._unpacked: dict[str, Path] = {}
        self._folder = files.folder
        if pool_folder := files.find_folder(_POOL_FOLDER_NAME):
            files.extra_folders.append(pool_folder)
        if files.unsaved_text is None and _is_archive(files.path):
            self.script_text = self._unpack(files.path)
        else:
            self.script_text = files.read_script(MAX_SCRIPT_BYTES)

    def _unpack(self, path: Path) -> str:
        """Unpack the archive into a temporary folder, and return the text of its script."""
        location = Location(path)
        root = Path(tempfile.mkdtemp(prefix="cogbat-pool-"))
        weakref.finalize(self, shutil.rmtree, root, ignore_errors=True)
        self._folder = root / "pool"
        try:
            with tarfile.open(path, "r:*") as archive:
                members = _members_within_limits(archive, location)
                # Checking all headers before unpacking costs a second pass through a compressed
                # archive, so it is done only when the archive looks too large.
                for member in list(members) if _may_be_too_large(path) else members:
                    if target := self._register_member(member, root, location):
                        target.parent.mkdir(parents=True, exist_ok=True)
                        with target.open("wb") as file:
                            shutil.copyfileobj(archive.extractfile(member) or io.BytesIO(), file)
        except _UNPACK_ERRORS as error:
            raise location.error(
                f"It cannot be unpacked ({error}); copy it again, or save it again in OpenSesame."
            ) from error
        if not (root / _SCRIPT_NAME).is_file():
            raise location.error(
                f"It contains no {_SCRIPT_NAME}; choose a file that OpenSesame saved."
            )
        return read_text(root / _SCRIPT_NAME, MAX_SCRIPT_BYTES)

    def _register_member(
        self, member: tarfile.TarInfo, root: Path, location: Location
    ) -> Path | None:
        """Check a member, and return the path to unpack it to, or None if it is not needed."""
        name = decode_unicode(member.name)
        parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
        is_absolute = re.match(r"[\\/]|\w:", name)
        if ".." in parts or is_absolute or not (member.isreg() or member.isdir()):
            raise location.error(
                f"It contains {quoted(name)}, which is a link or leads out of the archive; save "
                "it again in OpenSesame."
            )
        if parts == [_SCRIPT_NAME] and member.isreg():
            if member.size > MAX_SCRIPT_BYTES:
                limit = MAX_SCRIPT_BYTES // MEGABYTE
                raise location.error(
                    f"Its script is over {limit} MB, which is the limit; move its tables to files."
                )
            return root / _SCRIPT_NAME
        if member.isdir() or len(parts) < 2 or parts[0] != "pool":
            return None
        target = root.joinpath(*map(portable_name, parts))
        self._unpacked[fold_name("/".join(parts[1:]))] = target
        return target

    def search(self, name: object) -> Path | None:
        """Return a file's path, or None. `name` may also be a path that `pool[...]` returned."""
        text = str(name).replace("\\", "/").removeprefix(f"{self._folder.as_posix()}/")
        return self._unpacked.get(fold_name(text)) or self.script_files.search(text)

    def find(self, name: object, what: str = "file") -> Path:
        """Return a file's path, or raise an error that calls the missing file a `what`."""
        if path := self.search(name):
            return path
        hint = suggestion(str(name), self.files()[:2000])
        if not hint.startswith("did"):
            hint = "add it to the pool, or correct its name."
        raise CogbatError(
            f"The {what} {quoted(name)} is neither in the file pool nor in "
            f"{self.script_files.folder}; {hint}"
        )

    def unpacked_files(self, suffixes: Sequence[str]) -> list[Path]:
        """Return the files from the archive that have one of these suffixes."""
        return [path for name, path in self._unpacked.items() if name.endswith(tuple(suffixes))]

    def files(self) -> list[str]:
        """Return the names of the files in the archive and in `__pool__`."""
        names = [path.relative_to(self._folder).as_posix() for path in self._unpacked.values()]
        names += [
            path.name for folder in self.script_files.extra_folders for path in folder.iterdir()
        ]
        return sorted(names)

    def folder(self) -> str:
        return str(self._folder)

    def __getitem__(self, name: object) -> str:
        return str(self.search(name) or name)

    def __contains__(self, name: object) -> bool:
        return bool(self.search(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self.files())

    def __len__(self) -> int:
        return len(self.files())
