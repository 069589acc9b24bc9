"""The limits on zips of results, which are checked before anything is unpacked."""

import contextlib
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import ZIP_ERRORS
from cogbat_core.io.text import MEGABYTE
from cogbat_core.io.zip_directory import has_more_entries, is_cut_off
from cogbat_core.io.zip_names import member_paths

MAX_DEPTH = 3
MAX_FILES = 500_000
MAX_BYTES = 20_000 * MEGABYTE

MemberFilter = Callable[[Sequence[str], str], bool]
"""Takes a member's folders and file name, and returns whether the merge needs it."""


def wanted_members(
    archive: zipfile.ZipFile, is_wanted: MemberFilter
) -> dict[zipfile.ZipInfo, Sequence[str]]:
    """Return the files to unpack, each with the parts of its path."""
    members: dict[zipfile.ZipInfo, Sequence[str]] = {}
    for member, parts in member_paths(archive).items():
        is_folder = not parts or (member.filename.endswith(("/", "\\")) and not member.file_size)
        if not is_folder and is_wanted(parts[:-1], parts[-1]):
            members[member] = parts
    return members


@dataclass
class ZipBudget:
    """Counts the files and bytes that are unpacked from all the zips of one merge."""

    files: int = 0
    size: int = 0

    def admit(self, path: str, name: str, depth: int, is_wanted: MemberFilter) -> None:
        """Raise a CogbatError if this zip is over a limit, and BadZipFile if it is cut off.

        An outermost zip has depth 1, and is counted together with the zips inside it.
        """
        if depth > MAX_DEPTH:
            raise _over_limit(name, f"{MAX_DEPTH} deep")
        with Path(path).open("rb") as file:
            if is_cut_off(file):
                raise zipfile.BadZipFile(name)
        if depth == 1:
            # Count on a copy, so that a refused zip uses none of the budget.
            total = replace(self)
            with Path(path).open("rb") as file:
                total._count(file, name, depth, is_wanted)
            self.files = total.files
            self.size = total.size

    def _count(self, file: IO[bytes], name: str, depth: int, is_wanted: MemberFilter) -> None:
        too_many = _over_limit(name, f"{MAX_FILES:,} files in all")
        if has_more_entries(file, MAX_FILES):
            raise too_many
        with zipfile.ZipFile(file) as archive:
            wanted = wanted_members(archive, is_wanted)
            self.files += len(wanted)
            self.size += sum(member.file_size for member in wanted)
            if self.files > MAX_FILES:
                raise too_many
            if self.size > MAX_BYTES:
                raise _over_limit(name, f"{MAX_BYTES // 10**9} GB unpacked in all")
            for member, parts in wanted.items():
                if depth < MAX_DEPTH and parts[-1].lower().endswith(".zip"):
                    # A damaged inner zip is reported when it is unpacked.
                    with (
                        contextlib.suppress(*ZIP_ERRORS, RuntimeError, OSError),
                        archive.open(member) as inner,
                    ):
                        self._count(inner, name, depth + 1, is_wanted)


def _over_limit(name: str, limit: str) -> CogbatError:
    return CogbatError(f"{name} is over the limit for zips ({limit}); unpack it yourself.")
