"""An experiment's file, which may be an archive, and the pool of files that it names."""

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
from cogbat_scripting.opensesame.syntax import decoded

MAX_SCRIPT_BYTES, MAX_POOL_BYTES = 20 * MEGABYTE, 2000 * MEGABYTE
_SCRIPT, _BESIDE = "script.opensesame", "__pool__"
_DAMAGE = (tarfile.TarError, EOFError, zlib.error, UnicodeError, ValueError)


def _is_archive(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(262)
    except OSError:
        return False
    return head.startswith(b"\x1f\x8b") or head.endswith(b"ustar")


def _may_be_too_large(path: Path) -> bool:
    """A gzip file ends with its unpacked size, modulo 4 GiB."""
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return True
        packed = file.seek(-4, io.SEEK_END)
        unpacked = int.from_bytes(file.read(), "little")
    return unpacked > MAX_FILES * tarfile.BLOCKSIZE and (
        unpacked > MAX_POOL_BYTES or unpacked > 20 * packed or packed > unpacked
    )


def _members_within_limits(archive: tarfile.TarFile, place: Location) -> Iterator[tarfile.TarInfo]:
    files = others = size = 0
    for member in archive:
        if member.isreg() and not member.name.endswith(_SCRIPT):
            files += 1
        else:
            others += 1
        if max(files, others) > MAX_FILES:
            raise place.error(f"Its pool is over the limit of {MAX_FILES:,} files; take some out.")
        size += member.size
        if size > MAX_POOL_BYTES:
            raise place.error(
                f"It is over the limit of {MAX_POOL_BYTES // MEGABYTE:,} MB when unpacked; take "
                "files out of its pool."
            )
        yield member


class Pool(ApiShim):
    """What is not in the archive is looked for beside it."""

    def __init__(self, files: ScriptFiles) -> None:
        self.beside = files
        self._own: dict[str, Path] = {}
        self._folder = files.folder
        files.also += filter(None, [files.find_folder(_BESIDE)])
        if files.unsaved is None and _is_archive(files.path):
            self.script = self._unpack(Location(files.path))
        else:
            self.script = files.script(MAX_SCRIPT_BYTES)

    def _unpack(self, place: Location) -> str:
        top = Path(tempfile.mkdtemp(prefix="cogbat-pool-"))
        weakref.finalize(self, shutil.rmtree, top, ignore_errors=True)
        self._folder = top / "pool"
        try:
            with tarfile.open(place.file, "r:*") as archive:
                members = _members_within_limits(archive, place)
                # Reading all headers first costs a second pass through a compressed archive.
                for member in list(members) if _may_be_too_large(Path(place.file)) else members:
                    if target := self._target(member, top, place):
                        target.parent.mkdir(parents=True, exist_ok=True)
                        with target.open("wb") as file:
                            shutil.copyfileobj(archive.extractfile(member) or io.BytesIO(), file)
        except (*_DAMAGE, OSError) as error:
            raise place.error(
                f"It cannot be unpacked ({error}); copy it again, or save it again in OpenSesame."
            ) from error
        if not (top / _SCRIPT).is_file():
            raise place.error(f"It holds no {_SCRIPT}; choose a file that OpenSesame saved.")
        return read_text(top / _SCRIPT, MAX_SCRIPT_BYTES)

    def _target(self, member: tarfile.TarInfo, top: Path, place: Location) -> Path | None:
        name = decoded(member.name)
        parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
        if ".." in parts or re.match(r"[\\/]|\w:", name) or not (member.isreg() or member.isdir()):
            raise place.error(
                f"It holds {quoted(name)}, which is a link or leads out of it; save it again in "
                "OpenSesame."
            )
        if parts == [_SCRIPT] and member.isreg():
            if member.size > MAX_SCRIPT_BYTES:
                limit = MAX_SCRIPT_BYTES // MEGABYTE
                raise place.error(
                    f"Its script is over {limit} MB, which is the limit; move its tables to files."
                )
            return top / _SCRIPT
        if member.isdir() or len(parts) < 2 or parts[0] != "pool":
            return None
        target = self._own[fold_name("/".join(parts[1:]))] = top.joinpath(
            *map(portable_name, parts)
        )
        return target

    def search(self, name: object) -> Path | None:
        """Code may give the path that the pool gave it."""
        text = str(name).replace("\\", "/").removeprefix(f"{self._folder.as_posix()}/")
        return self._own.get(fold_name(text)) or self.beside.search(text)

    def find(self, name: object, what: str = "file") -> Path:
        if path := self.search(name):
            return path
        cure = suggestion(str(name), self.files()[:2000])
        cure = cure if cure.startswith("did") else "add it to the pool, or mend its name."
        raise CogbatError(
            f"The {what} {quoted(name)} is neither in the file pool nor in "
            f"{self.beside.folder}; {cure}"
        )

    def own(self, suffixes: Sequence[str]) -> list[Path]:
        return [path for name, path in self._own.items() if name.endswith(tuple(suffixes))]

    def files(self) -> list[str]:
        inner = (path.relative_to(self._folder).as_posix() for path in self._own.values())
        beside = (path.name for folder in self.beside.also for path in folder.iterdir())
        return sorted((*inner, *beside))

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
