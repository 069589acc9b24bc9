"""Recognising a document's format from its content, since its name may be wrong."""

import codecs
import re
from enum import Enum, auto

from cogbat_core.documents.model import DocumentError


class DocumentFormat(Enum):
    RTF = auto()
    DOCX = auto()
    HTML = auto()
    MARKDOWN = auto()
    PLAIN = auto()


_TEXT_FORMATS = {
    **dict.fromkeys((".txt", ".text", ""), DocumentFormat.PLAIN),
    **dict.fromkeys((".md", ".markdown"), DocumentFormat.MARKDOWN),
    **dict.fromkeys((".html", ".htm", ".xhtml"), DocumentFormat.HTML),
}
SUFFIXES = (".rtf", ".docx", ".txt", ".md", ".markdown", ".html", ".htm", ".xhtml")
_SAVE_HINT = "save it as RTF, .docx, HTML, Markdown or plain text"
_HEAD_BYTES = 65_536
_BLANK = rb"(?:[\s\0]|\xef\xbb\xbf)*+"
_WEB_PAGE = re.compile(
    _BLANK + rb"(?:(?:<\?xml[^>]*>|<!--.*?-->)\s*)*+<(?:!doctype html|html)\b",
    re.IGNORECASE | re.DOTALL,
)
_UNSUPPORTED = (
    (rb"%PDF-\d", "a PDF file"),
    (rb"\xd0\xcf\x11\xe0", "an old Word file (.doc), or has a password"),
    (rb"PK\x03\x04.{26}mimetype.{0,40}application/vnd\.oasis", "an OpenDocument file"),
    (rb".{0,200}<office:document\b", "an OpenDocument file"),
    (rb".{0,200}<\?mso-application\b", "a Word XML file"),
    (rb"MIME-Version:.{0,500}multipart/related", "a web archive (.mht)"),
)


def detect_format(data: bytes, suffix: str) -> DocumentFormat:
    """Return the document's format. The lower-case `suffix` decides only between text formats."""
    head = _head(data)
    for signature, description in _UNSUPPORTED:
        if re.match(signature, head, re.DOTALL):
            raise DocumentError(f"it is {description}; {_SAVE_HINT}")
    if data.startswith(b"PK\3\4") and suffix not in (".odt", ".pages"):
        return DocumentFormat.DOCX
    if re.match(_BLANK + rb"\{\\rtf", head) or (suffix == ".rtf" and b"{\\rtf" in head):
        return DocumentFormat.RTF
    if suffix in _TEXT_FORMATS:
        return _TEXT_FORMATS[suffix]
    if is_web_page(data):
        return DocumentFormat.HTML
    if not data and suffix in SUFFIXES:
        return DocumentFormat.PLAIN  # The caller then reports that it is empty.
    if suffix in (".rtf", ".docx"):
        raise DocumentError(f"it is not what its name says; {_SAVE_HINT}")
    raise DocumentError(f"it is of an unknown kind; {_SAVE_HINT}")


def is_web_page(data: bytes) -> bool:
    """Whether the file is a whole HTML page, rather than text that merely contains tags."""
    return _WEB_PAGE.match(_head(data)) is not None


def wide_to_utf8(data: bytes) -> bytes:
    """Convert UTF-16 or UTF-32, as a text editor may save, to UTF-8. Leave other data as it is."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif re.match(rb"(?:[^\0]\0){5}", data):
        encoding = "utf-16-le"
    elif re.match(rb"(?:\0[^\0]){5}", data):
        encoding = "utf-16-be"
    else:
        return data
    return data.decode(encoding, errors="replace").encode()


def _head(data: bytes) -> bytes:
    return wide_to_utf8(data[:_HEAD_BYTES])
