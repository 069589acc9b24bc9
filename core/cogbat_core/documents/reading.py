"""Telling a document's kind, reading it, and finding what would keep it from being drawn."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from cogbat_core.documents import markup
from cogbat_core.documents.decoding import document_text
from cogbat_core.documents.kinds import SUFFIXES as SUFFIXES
from cogbat_core.documents.kinds import Kind, is_web_page, kind_of
from cogbat_core.documents.model import Document, DocumentError, Figure, parts
from cogbat_core.errors import CogbatError
from cogbat_core.io.files import find_file
from cogbat_core.io.text import MEGABYTE, read_bytes

MAX_BYTES = 100 * MEGABYTE
MAX_LINKED_BYTES = 1000 * MEGABYTE
PICTURES = ".files"
WRITTEN = "the text of the instructions"
_WEB_PAGE_AS_TEXT = "the HTML tags are shown as text; to show it as a web page, rename it to .html"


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
    except DocumentError as error:
        line = f", line {error.line}" if error.line else ""
        raise CogbatError(f"{name}{line}: {error}.") from error
    if not document.text.strip() and not figures(document):
        why = f" ({document.omissions[0]})" if document.omissions else ""
        raise CogbatError(f"{name} is empty{why}; write the instructions in it, or leave it out.")
    return document


def _read(path: Path, data: bytes, within: Path | None) -> Document:
    kind = kind_of(data, path.suffix.lower())
    if kind is Kind.DOCX:
        from cogbat_core.documents.docx.reader import read_docx

        return replace(read_docx(data), files={"": data})
    if kind is Kind.RTF:
        from cogbat_core.documents.rtf.reader import read_rtf

        return replace(read_rtf(data), files={"": data})
    text = document_text(data, path, is_html=kind is Kind.HTML)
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
            if sum(map(len, files.values())) > MAX_LINKED_BYTES:
                raise DocumentError(
                    f"with its pictures it is over the limit of {MAX_LINKED_BYTES // MEGABYTE:,} "
                    "MB; reduce them"
                )
        return files.get(packed)

    if kind is Kind.PLAIN:
        omissions = (_WEB_PAGE_AS_TEXT,) if is_web_page(data) else ()
        return replace(markup.read_plain(text), files=files, omissions=omissions)
    if kind is Kind.HTML:
        return replace(markup.read_html(text, fetch), files=files)
    from cogbat_core.documents.markdown import read_markdown

    return replace(read_markdown(text, fetch), files=files)


def from_markdown(text: str) -> Document:
    from cogbat_core.documents.markdown import read_markdown

    try:
        return replace(read_markdown(text), files={"": text.encode()})
    except DocumentError as error:
        raise CogbatError(f"The default instructions cannot be shown: {error}.") from error


def figures(document: Document) -> list[Figure]:
    inline = (part for part in parts(document.blocks) if isinstance(part, Figure))
    return [*document.figures, *inline]


def check_pictures(document: Document, name: object) -> None:
    """Raise a CogbatError for the first picture that is too large or, failing that, damaged."""
    names: dict[bytes, str] = {}
    for number, figure in enumerate(figures(document), 1):
        names.setdefault(figure.data, f"Picture {number} in {name}")
    if not names:
        return
    from cogbat_core.media.pictures import check_pixels, read_picture

    for data, shown in names.items():
        check_pixels(data, shown)
    for data, shown in names.items():
        read_picture(data, shown, least=1)
