"""Extracting a zip that may be damaged, huge, or made to write where it should not."""

import re
import shutil
import stat
import zipfile
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted, reason
from cogbat_core.failures import mistake
from cogbat_core.files import ZIP_DAMAGE
from cogbat_core.ids import folded, is_device_name
from cogbat_core.protocol.schedule import DISPATCH

MAX_FILES = 20_000
MAX_BYTES = 20_000_000_000
MAX_DEPTH = 30


def extract(package: Path, scratch: Path) -> Path:
    """Extract the zip into an empty folder. Returns its .dispatch file there."""
    try:
        with zipfile.ZipFile(package) as archive:
            members = _members(archive, package)
            protocols = [parts for parts in members if parts[-1].lower().endswith(DISPATCH)]
            if len(protocols) != 1:
                raise CogbatError(
                    f"{package} holds {len(protocols) or 'no'} .dispatch files in place of one; "
                    "make it with `cogbat pack`."
                )
            if sum(each.file_size for each in members.values()) > shutil.disk_usage(scratch).free:
                raise CogbatError(f"{package} is too large for {scratch.parent}; free some space.")
            for parts, member in members.items():
                target = scratch.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                # zipfile stops at a member's stated size, so the limit holds if that is a lie.
                with archive.open(member) as source, target.open("xb") as copy:
                    shutil.copyfileobj(source, copy)
    except UnicodeEncodeError as error:
        raise CogbatError(f"{package}: {mistake(error)}") from error
    except ZIP_DAMAGE as error:
        raise CogbatError(f"{package} is damaged or is no zip; copy or pack it again.") from error
    except RuntimeError as error:
        raise CogbatError(
            f"{package} has a password or an unusual compression; make it with `cogbat pack`."
        ) from error
    except OSError as error:
        raise CogbatError(
            f"Cannot unpack {package} ({reason(error)}); check the path, or copy it again."
        ) from error
    return scratch.joinpath(*protocols[0])


def check_size(sizes: list[int], package: Path) -> None:
    if len(sizes) > MAX_FILES or sum(sizes) > MAX_BYTES:
        raise CogbatError(
            f"{package} is over the limit of {MAX_FILES:,} files and {MAX_BYTES // 10**9} GB "
            "unpacked; use fewer or smaller files."
        )


def _members(archive: zipfile.ZipFile, package: Path) -> dict[tuple[str, ...], zipfile.ZipInfo]:
    listed = archive.infolist()
    check_size([member.file_size for member in listed], package)
    members = {}
    seen = set()
    for member in listed:
        name = member.filename.replace("\\", "/")
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        if name.startswith("/") or is_link or len(parts) > MAX_DEPTH or any(map(_unsafe, parts)):
            raise CogbatError(
                f"{package} holds {quoted(name)}, which is not a plain file within its folder; "
                "make it with `cogbat pack`."
            )
        # Hidden files are the litter of macOS and the locks of a kiosk.
        if name.endswith("/") or not parts or any(p[0] == "." or p == "__MACOSX" for p in parts):
            continue
        if (key := folded("/".join(parts))) in seen:
            raise CogbatError(f"{package} holds {quoted(name)} twice; make it with `cogbat pack`.")
        seen.add(key)
        members[parts] = member
    return members


def _unsafe(part: str) -> bool:
    """Whether a name leads up, or on Windows to a drive, a stream, a device or another name."""
    return bool(re.search(r"[:\x00-\x1f]|[. ]$", part)) or is_device_name(part)
