"""Finding and extracting the package in a zip, which may be damaged, huge, or zipped by hand."""

import contextlib
import re
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from cogbat_core.errors import CogbatError, os_error_text, quoted
from cogbat_core.ids import fold_name, is_device_name
from cogbat_core.io.files import ZIP_ERRORS
from cogbat_core.io.zip_directory import has_more_entries
from cogbat_core.io.zip_names import member_paths
from cogbat_core.protocol.lost_names import restored_names
from cogbat_core.protocol.manifest import MANIFEST, MAX_MANIFEST_BYTES, listed_files
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_core.system.crash_log import user_error_message

MAX_FILES = 20_000
MAX_BYTES = 20_000_000_000
MAX_DEPTH = 30
MAX_NESTED_ZIPS = 3
EARLIER = "Earlier"
# Zip tools add an entry for each folder, and macOS Finder a second one for everything.
_ENTRIES_PER_FILE = 5
# What file managers, office programs and zip tools leave in a folder. A kiosk's locks are hidden.
_SYSTEM_FILE = re.compile(
    r"(^|/)(\.[^/]+|~\$[^/]*|__MACOSX|\$RECYCLE\.BIN|@eaDir)(/|$)"
    r"|(^|/)((eh)?thumbs\.db|desktop\.ini|Icon[\r\uf00d]|META-INF/MANIFEST\.MF)$"
    r"|[:\uf03a](Zone\.Identifier|encryptable)$",
    re.IGNORECASE,
)
_EARLIER_PROTOCOL = re.compile(rf"(^|/){EARLIER}/v[0-9a-f]{{8}}/[^/]+$", re.IGNORECASE)
_PACK_HINT = "make it with `cogbat pack`."

Members = dict[zipfile.ZipInfo, tuple[str, ...]]
"""The files of a zip, each with the parts of its path."""


@dataclass(frozen=True)
class PackageZip:
    """An open zip, and the experiment's folder in it."""

    archive: zipfile.ZipFile
    location: Path
    """The path of that folder, for messages: the zip's path, followed by the path within it."""
    dispatch: str
    """The name of the .dispatch file."""
    files: dict[str, zipfile.ZipInfo]
    """The folder's files by relative path, spelled as in the manifest."""
    manifest: bytes | None
    has_other_files: bool
    """Whether the zip holds files outside that folder, or further .dispatch files."""

    def extract(self, folder: Path) -> Path:
        """Extract the files into an empty folder, and return the .dispatch file there."""
        _check_space(sum(member.file_size for member in self.files.values()), self.location, folder)
        for name, member in self.files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            # zipfile stops at a member's stated size, so the limit holds even if that is wrong.
            with self.archive.open(member) as source, target.open("xb") as copy:
                shutil.copyfileobj(source, copy)
        return folder / self.dispatch


@contextlib.contextmanager
def open_package(package: Path) -> Iterator[PackageZip]:
    """Open the package in a zip. Failures, also while it is being read, become CogbatErrors."""
    try:
        with contextlib.ExitStack() as stack:
            yield _find_package(stack.enter_context(package.open("rb")), package, stack)
    except UnicodeEncodeError as error:
        raise CogbatError(f"{package}: {user_error_message(error)}") from error
    except ZIP_ERRORS as error:
        raise CogbatError(
            f"{package} is damaged or is not a zip; copy or pack it again."
        ) from error
    except RuntimeError as error:
        raise CogbatError(
            f"{package} has a password or an unusual compression; {_PACK_HINT}"
        ) from error
    except OSError as error:
        raise CogbatError(
            f"Cannot unpack {package} ({os_error_text(error)}); check the path, or copy it again."
        ) from error


def check_size(sizes: Sequence[int], package: Path) -> None:
    """Raise a CogbatError if files of these sizes are too many or too large for a package."""
    if len(sizes) > MAX_FILES:
        raise _too_many_files_error(package)
    if sum(sizes) > MAX_BYTES:
        raise CogbatError(
            f"{package} is over the limit of {MAX_BYTES // 10**9} GB unpacked; "
            "use fewer or smaller files."
        )


def check_depth(parts: Sequence[str], package: Path) -> None:
    """Raise a CogbatError if a path is nested too deeply for a package."""
    if len(parts) - 1 > MAX_DEPTH:
        raise CogbatError(
            f"In {package}, {quoted(parts[-1])} is over the limit of {MAX_DEPTH} folders deep; "
            "move it to a higher folder."
        )


def is_protocol_file(name: str) -> bool:
    """Return whether a path within an experiment's folder is that of its .dispatch file."""
    return "/" not in name and name.lower().endswith(DISPATCH)


def _too_many_files_error(package: Path) -> CogbatError:
    return CogbatError(f"{package} is over the limit of {MAX_FILES:,} files; use fewer files.")


def _check_space(size: int, package: Path, folder: Path) -> None:
    if size > shutil.disk_usage(folder).free:
        raise CogbatError(f"{package} is too large for {tempfile.gettempdir()}; free some space.")


def _find_package(file: IO[bytes], package: Path, stack: contextlib.ExitStack) -> PackageZip:
    """Find the package in a zip. If the zip has no protocol but one other zip, look in that."""
    location = package
    for depth in range(1, MAX_NESTED_ZIPS + 1):
        if has_more_entries(file, _ENTRIES_PER_FILE * MAX_FILES):
            raise _too_many_files_error(location)
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = _checked_members(archive, location)
        protocols = list(filter(_is_current, _with_suffix(members, DISPATCH).values()))
        if protocols:
            return _package_in(archive, members, protocols, location, is_nested=depth > 1)
        zips = _with_suffix(members, ".zip")
        if not zips:
            raise CogbatError(f"{location} holds no .dispatch file; {_PACK_HINT}")
        if len(zips) > 1:
            raise CogbatError(f"{location} holds {len(zips)} zips; unzip it, and open one of them.")
        if depth < MAX_NESTED_ZIPS:
            member, parts = zips.popitem()
            _check_space(member.file_size, location, Path(tempfile.gettempdir()))
            file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with archive.open(member) as source:
                shutil.copyfileobj(source, file)
            location = location.joinpath(*parts)
    raise CogbatError(
        f"{package} is over the limit of {MAX_NESTED_ZIPS} zips inside each other; "
        "unzip it, and open the zip that it holds."
    )


def _checked_members(archive: zipfile.ZipFile, package: Path) -> Members:
    """Return the zip's files, refusing links, paths that leave the folder, and excessive size."""
    members = {}
    for member, parts in member_paths(archive).items():
        if not parts:
            continue
        is_absolute = re.match(r"[/\\]|[A-Za-z]:", member.filename)
        if is_absolute or ".." in parts or stat.S_ISLNK(member.external_attr >> 16):
            raise _unsafe_path_error(package, member.filename if is_absolute else "/".join(parts))
        if not _is_folder(member):
            members[member] = parts
    counted = {member: parts for member, parts in members.items() if not _is_system_file(parts)}
    check_size([member.file_size for member in counted], package)
    for parts in counted.values():
        check_depth(parts, package)
    return members


def _is_folder(member: zipfile.ZipInfo) -> bool:
    if member.filename.endswith("/"):
        return True
    has_folder_attribute = member.external_attr & stat.FILE_ATTRIBUTE_DIRECTORY
    is_marked = has_folder_attribute or stat.S_ISDIR(member.external_attr >> 16)
    return not member.file_size and bool(is_marked or member.filename.endswith("\\"))


def _is_system_file(parts: Sequence[str]) -> bool:
    return _SYSTEM_FILE.search("/".join(parts)) is not None


def _is_current(protocol: tuple[str, ...]) -> bool:
    """Return whether a .dispatch file is not one of the old versions that Earlier stores."""
    return not _EARLIER_PROTOCOL.search("/".join(protocol))


def _with_suffix(members: Members, suffix: str) -> Members:
    return {
        member: parts
        for member, parts in members.items()
        if parts[-1].lower().endswith(suffix) and not _is_system_file(parts)
    }


def _package_in(
    archive: zipfile.ZipFile,
    members: Members,
    protocols: list[tuple[str, ...]],
    package: Path,
    *,
    is_nested: bool,
) -> PackageZip:
    """Describe the experiment's folder, which is the one with the topmost .dispatch file."""
    top = min(protocols, key=len)[:-1]
    inside = {
        member: parts[len(top) :] for member, parts in members.items() if parts[: len(top)] == top
    }
    manifest = _read_manifest(archive, inside, package)
    checksums = listed_files(manifest or b"")
    listed = {fold_name(name): name for name in (MANIFEST, *checksums)}
    names = {
        member: "/".join(parts)
        for member, parts in inside.items()
        if not _is_system_file(parts) or fold_name("/".join(parts)) in listed
    }
    check_size([member.file_size for member in names], package)
    names |= restored_names(archive, names, checksums)
    candidates = [name for name in names.values() if is_protocol_file(name)]
    chosen = [name for name in candidates if fold_name(name) in listed] or candidates
    if len(chosen) != 1 or any(parts[: len(top)] != top for parts in protocols):
        raise CogbatError(
            f"{package} holds {len(protocols)} .dispatch files instead of one; "
            "unzip it, and open one experiment's folder."
        )
    spare_protocols = set(candidates) - set(chosen)
    files = {}
    seen = set()
    for member, name in names.items():
        if name in spare_protocols:
            continue
        if any(map(_is_unsafe, name.split("/"))):
            raise _unsafe_path_error(package, "/".join(members[member]))
        key = fold_name(name)
        if key in seen:
            raise CogbatError(f"{package} holds {quoted(name)} twice; {_PACK_HINT}")
        seen.add(key)
        files[listed.get(key, name)] = member
    has_outside = any(
        member not in inside and not _is_system_file(parts) for member, parts in members.items()
    )
    return PackageZip(
        archive,
        package.joinpath(*top),
        listed.get(fold_name(chosen[0]), chosen[0]),
        files,
        manifest,
        has_other_files=is_nested or has_outside or bool(spare_protocols),
    )


def _read_manifest(archive: zipfile.ZipFile, inside: Members, package: Path) -> bytes | None:
    for member, parts in inside.items():
        if fold_name("/".join(parts)) == fold_name(MANIFEST):
            if member.file_size > MAX_MANIFEST_BYTES:
                raise CogbatError(
                    f"In {package}, {MANIFEST} is over the limit of "
                    f"{MAX_MANIFEST_BYTES // 10**6} MB; {_PACK_HINT}"
                )
            with archive.open(member) as file:
                return file.read(MAX_MANIFEST_BYTES)
    return None


def _unsafe_path_error(package: Path, name: str) -> CogbatError:
    return CogbatError(
        f"{package} holds {quoted(name)}, which is not a plain file within its folder; {_PACK_HINT}"
    )


def _is_unsafe(part: str) -> bool:
    """Return whether Windows would read a name as a drive, a stream, a device or another name."""
    return bool(re.search(r"[:\x00-\x1f]|[. ]$", part)) or is_device_name(part)
