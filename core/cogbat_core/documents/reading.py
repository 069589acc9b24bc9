"""Telling a document's kind, reading it, and finding what would keep it from being drawn."""

import codecs
import hashlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from cogbat_core.documents import markup
from cogbat_core.documents.model import Document, DocumentError, Figure, Span, parts
from cogbat_core.errors import CogbatError
from cogbat_core.files import find_file
from cogbat_core.text import MEGABYTE, decoded, read_bytes

MAX_BYTES = 100 * MEGABYTE
MAX_PICTURES = 500
PICTURES = ".files"
WRITTEN = "the text of the instructions"
_PLAIN, _MARKDOWN, _HTML = (".txt", ".text", ""), (".md", ".markdown"), (".html", ".htm", ".xhtml")
SUFFIXES = (".rtf", ".docx", ".txt", *_MARKDOWN, *_HTML)


def read_document(path: Path, within: Path | None = None, written: str | None = None) -> Document:
    """The document. With `within`, nothing that it names may lie outside that folder.

    `written` is Markdown from a schedule, to take as if it stood in that file.
    """
    name = path if written is None else WRITTEN.capitalize()
    try:
        if written is None:
            data = read_bytes(path, MAX_BYTES)
        else:
            # Whoever types in a box expects each line end to show, and <Enter> and 2*3 too.
            written = re.sub(r"(?<!\]\()(?<!\\)<(?!img )|(?<=\d)\*(?=\d)", r"\\\g<0>", written)
            data = re.sub(r"(?<=\S)\n(?=[^\n])", "  \n", written).encode(errors="replace")
        document = _read(path, data, within)
        if len(figures(document)) > MAX_PICTURES:
            raise DocumentError(f"it is over the limit of {MAX_PICTURES} pictures; split it")
    except DocumentError as error:
        line = f", line {error.line}" if error.line else ""
        raise CogbatError(f"{name}{line}: {error}.") from error
    if not document.text.strip() and not figures(document):
        why = f" ({document.omissions[0]})" if document.omissions else ""
        raise CogbatError(f"{name} is empty{why}; write the instructions in it, or leave it out.")
    return document


def _read(path: Path, data: bytes, within: Path | None) -> Document:
    suffix = path.suffix.lower()
    if data.startswith(b"PK") and suffix not in (".odt", ".pages", *_PLAIN, *_MARKDOWN):
        from cogbat_core.documents.docx.reader import read_docx

        return replace(read_docx(data), files={"": data})
    if (start := data.removeprefix(codecs.BOM_UTF8).lstrip()).startswith(b"{\\rtf"):
        from cogbat_core.documents.rtf.reader import read_rtf

        return replace(read_rtf(start), files={"": data})
    if suffix not in (*_PLAIN, *_MARKDOWN, *_HTML):
        what = "not what its name says" if suffix in (".rtf", ".docx") else "of an unknown kind"
        raise DocumentError(f"it is {what}; save it as RTF, .docx, HTML, Markdown or plain text")
    declared = re.search(rb"charset=[\"']?([\w-]+)", data[:4000]) if suffix in _HTML else None
    text = unicodedata.normalize(
        "NFC", decoded(data, path, declared[1].decode() if declared else "")
    )
    files = {"": text.encode()}

    def fetch(source: str) -> bytes | None:
        # A package keeps each picture under a name made from the words that link to it.
        ending = re.sub(r"[^\w.]", "", PurePosixPath(source).suffix)[:8]
        packed = f"{PICTURES}/{hashlib.sha256(source.encode()).hexdigest()[:16]}{ending}"
        written = re.sub("^file:(//)?", "", source)
        places = (path.name + packed, written, unquote(written))
        found = next(
            filter(None, (find_file(place, path.parent, within) for place in places)), None
        )
        if found is not None and packed not in files:
            files[packed] = read_bytes(found, MAX_BYTES)
        return files.get(packed)

    if suffix in _PLAIN:
        return replace(markup.read_plain(text), files=files)
    read = markup.read_html if suffix in _HTML else markup.read_markdown
    return replace(read(text, fetch), files=files)


def from_markdown(text: str) -> Document:
    try:
        return replace(markup.read_markdown(text), files={"": text.encode()})
    except DocumentError as error:
        raise CogbatError(f"The default instructions cannot be shown: {error}.") from error


def figures(document: Document) -> list[Figure]:
    inline = (part for part in parts(document.blocks) if isinstance(part, Figure))
    return [*document.figures, *inline]


def check_pictures(document: Document, name: object) -> None:
    for number, figure in enumerate(figures(document), 1):
        from cogbat_core.pictures import read_picture

        read_picture(figure.data, f"Picture {number} in {name}", least=1)


def absent_fonts(document: Document) -> Iterator[str]:
    spans = (part for part in parts(document.blocks) if isinstance(part, Span))
    for family in dict.fromkeys(span.look.font for span in spans if span.text.strip()):
        from cogbat_core.typeset import has_font

        if family and not has_font(family):
            yield family
