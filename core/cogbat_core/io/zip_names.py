"""Decoding the names of a zip's members, whichever tool and system wrote them.

A zip can mark a name as UTF-8, but many tools do not. macOS Finder writes unmarked UTF-8, and
Windows Explorer writes the computer's OEM code page without saying which one that is.
"""

import contextlib
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator

from cogbat_core.ids import fold_name
from cogbat_core.io.files import ZIP_ERRORS

_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075
# In order of preference, for when nothing in the zip tells them apart.
_ENCODINGS = (
    *("utf-8", "cp850", "cp437", "cp866", "cp932", "gb18030", "cp949", "cp950", "cp852", "cp857"),
    *("cp737", "cp775", "cp862", "cp720", "cp874", "cp855", "cp860", "cp861", "cp863", "cp865"),
    *("cp869", *(f"cp125{n}" for n in (2, 0, 1, 3, 4, 5, 6, 7, 8)), "mac_roman", "euc_jp"),
)
# Everything between ASCII spaces and punctuation marks.
_WORD = re.compile(r"[0-9A-Za-z\x80-\U0010ffff]+")
# Info-ZIP's unzip writes é as #U00e9 where the locale has no such letter.
_ESCAPE = re.compile(r"#U([0-9a-f]{4})|#L(0[0-9a-f]{5})")
_MAX_MANIFESTS = 5
_MANIFEST_BYTES = 4_000_000
_MAX_SAMPLES = 200
_SAMPLE_BYTES = 4000


def member_paths(archive: zipfile.ZipFile) -> dict[zipfile.ZipInfo, tuple[str, ...]]:
    """Return each member's decoded name, split at slashes and backslashes.

    Empty and "." parts are dropped. The paths are not checked: they may contain "..".
    """
    members = archive.infolist()
    stated = [_stated_name(member) for member in members]
    names = [name for name in stated if isinstance(name, str) and _is_plain(name)]
    if len(names) < len(members):
        names = _decoded_names(stated, _known_words(archive))
    return {member: _split(name) for member, name in zip(members, names, strict=True)}


def _is_plain(name: str) -> bool:
    return name.isascii() and not _ESCAPE.search(name)


def _split(name: str) -> tuple[str, ...]:
    # This must follow decoding: in cp932 and GBK, a letter's second byte can be a backslash.
    parts = unicodedata.normalize("NFC", name).replace("\\", "/").split("/")
    return tuple(part for part in parts if part not in ("", "."))


def _stated_name(member: zipfile.ZipInfo) -> str | bytes:
    """Return the name as text if the zip states its encoding, and otherwise as bytes."""
    if member.flag_bits & _UTF8_FLAG:
        return member.orig_filename
    raw = member.orig_filename.encode("cp437")
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field = extra[4 : 4 + size]
        # The checksum no longer matches if a tool that ignores this field renamed the member.
        if kind == _UNICODE_PATH_FIELD and field[:5] == struct.pack("<BI", 1, zlib.crc32(raw)):
            with contextlib.suppress(UnicodeDecodeError):
                return field[5:].decode() or raw
        extra = extra[4 + size :]
    return raw.decode() if raw.isascii() else raw


def _words(texts: Iterable[str]) -> set[str]:
    """Return the words that are not plain ASCII, without regard to case or composition."""
    found = {word for text in texts for word in _WORD.findall(text)}
    return {fold_name(word) for word in found if not word.isascii()}


def _known_words(archive: zipfile.ZipFile) -> set[str]:
    """Collect correctly spelled words from the files in the zip that Cogbat wrote as UTF-8.

    A manifest lists the names of a package's files. A result file's first rows hold the
    experiment and subject IDs that its name is made of.
    """
    members = sorted(archive.infolist(), key=lambda member: len(member.filename))
    manifests = [m for m in members if m.filename.lower().endswith("manifest.sha256")]
    results = [m for m in members if m.filename.endswith(".dat") and not _is_plain(m.filename)]
    texts = []
    for chosen, size in (
        (manifests[:_MAX_MANIFESTS], _MANIFEST_BYTES),
        (results[:_MAX_SAMPLES], _SAMPLE_BYTES),
    ):
        for member in chosen:
            # A damaged member is reported when it is extracted.
            with (
                contextlib.suppress(*ZIP_ERRORS, RuntimeError, OSError),
                archive.open(member) as file,
            ):
                texts.append(file.read(size).decode(errors="replace"))
    return _words(texts)


def _decoded_names(names: list[str | bytes], known: set[str]) -> list[str]:
    stated = [name for name in names if isinstance(name, str)]
    raw = [name for name in names if isinstance(name, bytes)]
    encoding = _best_encoding(raw, known - _words(stated))
    return [
        _repaired(name if isinstance(name, str) else _decode(name, encoding), known)
        for name in names
    ]


def _decode(raw: bytes, encoding: str) -> str:
    """Fall back on other encodings, since a second tool may have added members to the zip."""
    for candidate in (encoding, "utf-8"):
        with contextlib.suppress(UnicodeDecodeError):
            return raw.decode(candidate)
    return raw.decode("cp437")


def _best_encoding(names: list[bytes], known: set[str]) -> str:
    """Choose the encoding that yields the most known words, and then the fewest non-letters."""
    sample = b"\n".join(names[:: len(names) // 20_000 + 1])

    def score(encoding: str) -> tuple[int, int]:
        text = sample.decode(encoding, errors="replace")
        words = _words([text])
        if encoding == "utf-8" and "\ufffd" not in text:
            return len(words & known), 1  # Other encodings are rarely valid UTF-8 by accident.
        non_letters = sum(
            unicodedata.category(character)[0] not in "LMN" for character in "".join(words)
        )
        return len(words & known), -non_letters

    return max(_ENCODINGS, key=score)


def _repaired(name: str, known: set[str]) -> str:
    """Undo the garbling of a name by the tool that unzipped it, if that yields known words."""
    if _is_plain(name) or not known:
        return name
    return "".join(_repaired_part(part, known) for part in re.split(r"([/\\])", name))


def _repaired_part(part: str, known: set[str]) -> str:
    if _is_plain(part) or _words([part]) & known:
        return part
    return next((original for original in _originals(part) if _words([original]) & known), part)


def _originals(garbled: str) -> Iterator[str]:
    """Yield the names that an unzip tool could have garbled into this one."""
    yield _ESCAPE.sub(lambda match: chr(int(match[1] or match[2], 16)), garbled)
    composed = unicodedata.normalize("NFC", garbled)
    for encoding in _ENCODINGS[1:]:
        with contextlib.suppress(UnicodeError):
            yield composed.encode(encoding).decode()
