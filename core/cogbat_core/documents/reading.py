"""Reading a document of any format, and checking that its pictures can be drawn."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from cogbat_core.documents import markup
from cogbat_core.documents.decoding import decode_document
from cogbat_core.documents.formats import SUFFIXES as SUFFIXES
from cogbat_core.documents.formats import DocumentFormat, detect_format, is_web_page
from cogbat_core.documents.model import (
    Document,
    DocumentError,
    DocumentPicture,
    TextRun,
    iter_parts,
)
from cogbat_core.errors import CogbatError
from cogbat_core.io.files import find_file
from cogbat_core.io.text import MEGABYTE, read_bytes

MAX_BYTES = 100 * MEGABYTE
MAX_LINKED_BYTES = 1000 * MEGABYTE
_PICTURE_FOLDER_SUFFIX = ".files"
INLINE_TEXT_LABEL = "the text of the instructions"
"""What messages call instructions that were typed in a schedule and have no file name."""
_WEB_PAGE_AS_TEXT = "the HTML tags are shown as text; to show it as a web page, rename it to .html"


def read_document(path: Path, within: Path | None = None, markdown: str | None = None) -> Document:
    """Read the document at `path`. With `within`, it may only link to files inside that folder.

    `markdown` is text from a schedule. If given, it is used as though it were the file's content.
    """
    name = path if markdown is None else INLINE_TEXT_LABEL.capitalize()
    try:
        data = read_bytes(path, MAX_BYTES) if markdown is None else _escape_typed_text(markdown)
        document = _read(path, data, within)
    except DocumentError as error:
        line = f", line {error.line}" if error.line else ""
        raise CogbatError(f"{name}{line}: {error}.") from error
    if not document.text.strip() and not all_figures(document):
        why = f" ({document.omissions[0]})" if document.omissions else ""
        raise CogbatError(f"{name} is empty{why}; write the instructions in it, or leave it out.")
    return document


def _escape_typed_text(markdown: str) -> bytes:
    """Make each line end, <Enter> and 2*3 appear as typed, as someone using a text box expects."""
    escaped = re.sub(r"(?<!\]\()(?<!\\)<(?!img )|(?<=\d)\*(?=\d)", r"\\\g<0>", markdown)
    return re.sub(r"(?<=\S)\n(?=[^\n])", "  \n", escaped).encode(errors="replace")


def _read(path: Path, data: bytes, within: Path | None) -> Document:
    kind = detect_format(data, path.suffix.lower())
    if kind is DocumentFormat.DOCX:
        from cogbat_core.documents.docx.reader import read_docx

        return replace(read_docx(data), files={"": data})
    if kind is DocumentFormat.RTF:
        from cogbat_core.documents.rtf.reader import read_rtf

        return replace(read_rtf(data), files={"": data})
    text = decode_document(data, path, is_html=kind is DocumentFormat.HTML)
    files = {"": text.encode()}

    def load_picture(source: str) -> bytes | None:
        # A package stores each picture under a name that is derived from the link to it.
        extension = re.sub(r"[^\w.]", "", PurePosixPath(source).suffix)[:8]
        digest = hashlib.sha256(source.encode()).hexdigest()[:16]
        packed = f"{_PICTURE_FOLDER_SUFFIX}/{digest}{extension}"
        link = re.sub("^file:(//)?", "", source)
        names = (path.name + packed, link, unquote(link))
        candidates = (find_file(name, path.parent, within) for name in names)
        picture = next(filter(None, candidates), None)
        if picture is not None and packed not in files:
            files[packed] = read_bytes(picture, MAX_BYTES)
            if sum(map(len, files.values())) > MAX_LINKED_BYTES:
                raise DocumentError(
                    f"with its pictures it is over the limit of {MAX_LINKED_BYTES // MEGABYTE:,} "
                    "MB; reduce them"
                )
        return files.get(packed)

    if kind is DocumentFormat.PLAIN:
        omissions = (_WEB_PAGE_AS_TEXT,) if is_web_page(data) else ()
        return replace(markup.read_plain(text), files=files, omissions=omissions)
    if kind is DocumentFormat.HTML:
        return replace(markup.read_html(text, load_picture), files=files)
    from cogbat_core.documents.markdown import read_markdown

    return replace(read_markdown(text, load_picture), files=files)


def from_markdown(text: str) -> Document:
    """Read a task's default instructions."""
    from cogbat_core.documents.markdown import read_markdown

    try:
        return replace(read_markdown(text), files={"": text.encode()})
    except DocumentError as error:
        raise CogbatError(f"The default instructions cannot be shown: {error}.") from error


def all_figures(document: Document) -> list[DocumentPicture]:
    """Return all of the document's pictures."""
    inline = (part for part in iter_parts(document.blocks) if isinstance(part, DocumentPicture))
    return [*document.figures, *inline]


def check_pictures(document: Document, name: object) -> None:
    """Raise a CogbatError for the first picture that is too large or, failing that, damaged."""
    labels: dict[bytes, str] = {}
    for number, figure in enumerate(all_figures(document), 1):
        labels.setdefault(figure.data, f"Picture {number} in {name}")
    if not labels:
        return
    from cogbat_core.media.pictures import check_pixels, read_picture

    for data, label in labels.items():
        check_pixels(data, label)
    for data, label in labels.items():
        read_picture(data, label, min_size=1)


def font_families(document: Document) -> list[str]:
    """Return the name of each font that the document's visible text uses, once."""
    runs = (part for part in iter_parts(document.blocks) if isinstance(part, TextRun))
    return list(
        dict.fromkeys(run.style.font for run in runs if run.text.strip() and run.style.font)
    )
