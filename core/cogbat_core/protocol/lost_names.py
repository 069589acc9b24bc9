"""Restoring file names whose letters a zip tool replaced because its code page lacks them."""

import hashlib
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Mapping

from cogbat_core.ids import fold_name

_SUBSTITUTES = "?_\ufffd"
_MAX_BYTES_PER_LETTER = 4


def restored_names(
    archive: zipfile.ZipFile, names: Mapping[zipfile.ZipInfo, str], checksums: Mapping[str, str]
) -> dict[zipfile.ZipInfo, str]:
    """Match files that the manifest does not list to listed files that are missing.

    `names` has the members' paths, and `checksums` the manifest's entries. A file matches if it
    has the same checksum, and its name differs only by substitutes such as "?" or "e" for "é".
    """
    present = set(map(fold_name, names.values()))
    missing = defaultdict(list)
    for name, checksum in checksums.items():
        if not name.isascii() and fold_name(name) not in present:
            missing[checksum].append(name)
    if not missing:
        return {}
    listed = set(map(fold_name, checksums))
    restored = {}
    for member, name in names.items():
        if fold_name(name) in listed:
            continue
        digest = hashlib.sha256()
        with archive.open(member) as file:
            while chunk := file.read(65_536):
                digest.update(chunk)
        candidates = missing[digest.hexdigest()]
        original = next((other for other in candidates if _could_become(other, name)), None)
        if original:
            candidates.remove(original)
            restored[member] = original
    return restored


def _could_become(original: str, name: str) -> bool:
    """Return whether replacing the original's non-ASCII letters could have produced `name`."""
    pieces = re.findall(r"[\0-\x7f]+|[^\0-\x7f]+", unicodedata.normalize("NFC", original))
    return re.fullmatch("".join(map(_pattern, pieces)), name) is not None


def _pattern(piece: str) -> str:
    if piece.isascii():
        return re.escape(piece)
    characters = re.escape(piece + unicodedata.normalize("NFKD", piece) + _SUBSTITUTES)
    return f"[{characters}]{{1,{_MAX_BYTES_PER_LETTER * len(piece)}}}"
