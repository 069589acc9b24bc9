"""Turning the bytes of an HTML, Markdown or plain text document into text."""

import codecs
import re
import unicodedata
from pathlib import Path

from cogbat_core.documents.formats import wide_to_utf8
from cogbat_core.documents.model import MAX_CHARACTERS, too_many_characters
from cogbat_core.io.text import decode_text

_DECLARATION = re.compile(
    rb"(?:<meta\b[^<>]{0,500}?charset|<\?xml\b[^<>]{0,100}?encoding)\s*=\s*[\"']?\s*([\w-]+)",
    re.IGNORECASE,
)
# Labels that Python does not know or that, as in browsers, stand for a larger character set.
_ENCODINGS = {
    "iso-8859-9": "cp1254", "iso-8859-8-i": "iso-8859-8",
    "gb2312": "gb18030", "gbk": "gb18030", "x-gbk": "gb18030", "big5": "cp950",
    "shift_jis": "cp932", "shift-jis": "cp932", "x-sjis": "cp932", "windows-31j": "cp932",
    "euc-kr": "cp949", "ks_c_5601-1987": "cp949", "tis-620": "cp874", "windows-874": "cp874",
    "x-mac-roman": "mac_roman", "x-mac-cyrillic": "mac_cyrillic",
}  # fmt: skip
_ASCII = bytes(range(128))
_MAX_BYTES_PER_CHARACTER = 4


def decode_document(data: bytes, path: Path, *, is_html: bool) -> str:
    """Decode the document. HTML that is not Unicode is read in the encoding that it declares."""
    is_wide = wide_to_utf8(data[:12]) != data[:12]
    unpadded = data.rstrip(b"\0")  # Some programs pad a file with NULs.
    if not is_wide and b"\0" not in unpadded:
        data = unpadded
        _refuse_huge_legacy_text(data)
    declared = _declared_encoding(data) if is_html else ""
    if declared.startswith("iso-2022") and b"\x1b" in data:
        # These encodings use only ASCII bytes, so they would be mistaken for UTF-8.
        data = _from_iso_2022(data, declared)
    return unicodedata.normalize("NFC", decode_text(data, path, declared))


def _declared_encoding(data: bytes) -> str:
    match = _DECLARATION.search(data[:65_536])
    label = match[1].decode().lower() if match else ""
    if label.startswith(("utf", "unicode")):
        # Unicode is detected anyway, and editors keep the old label when they convert a file.
        return ""
    return _ENCODINGS.get(label, label)


def _from_iso_2022(data: bytes, encoding: str) -> bytes:
    try:
        return codecs.decode(data, encoding).encode()
    except (LookupError, ValueError):
        return data


def _refuse_huge_legacy_text(data: bytes) -> None:
    """Refuse a file that must be over the limit, since guessing its code page would be costly."""
    if len(data.translate(None, _ASCII)) > _MAX_BYTES_PER_CHARACTER * MAX_CHARACTERS:
        try:
            data.decode()
        except UnicodeDecodeError:
            raise too_many_characters() from None
