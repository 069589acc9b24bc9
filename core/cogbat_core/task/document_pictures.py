"""Checking that a document's pictures are visible, and finding the files that they come from."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from cogbat_core.documents import markup, reading
from cogbat_core.documents.formats import DocumentFormat, detect_format
from cogbat_core.documents.model import Block, Document, DocumentPicture, Paragraph
from cogbat_core.io.files import find_file
from cogbat_core.media.colours import BLACK, WHITE, Rgb

_BACKGROUND_STYLE = re.compile(r"background(-color)?\s*:|bgcolor=", re.IGNORECASE)


def check_pictures(document: Document, name: object, *, thorough: bool) -> str:
    """Raise an error if a picture cannot be read.

    If `thorough`, also return a warning about any pictures that are invisible on their backgrounds.
    """
    if not thorough or not reading.all_figures(document):
        reading.check_pictures(document, name)
        return ""
    from cogbat_core.media import pictures, visibility

    figures: list[tuple[DocumentPicture, Rgb | None]] = [
        (figure, None) for figure in document.figures
    ]
    figures += _figures_with_shading(document.blocks, None)
    labels: dict[bytes, str] = {}
    for number, (figure, _) in enumerate(figures, 1):
        labels.setdefault(figure.data, f"Picture {number} in {name}")
    for data, label in labels.items():
        pictures.check_pixels(data, label)
    hiding_backgrounds = {
        data: visibility.find_hiding_backgrounds(data, label) for data, label in labels.items()
    }
    # These pictures would be invisible on some backgrounds.
    hideable = [
        (number, hiding, shading)
        for number, (figure, shading) in enumerate(figures, 1)
        if (hiding := hiding_backgrounds[figure.data])
    ]
    page_colour = _page_colour(document) if hideable else None
    invisible = []
    for number, hiding, shading in hideable:
        background = shading or page_colour
        if page_colour == BLACK and hiding.has_transparency:
            background = WHITE  # On a black page, each picture is drawn on white.
        if background is None and hiding.is_invisible_on(BLACK) and hiding.is_invisible_on(WHITE):
            background = document.background
        if background is not None and hiding.is_invisible_on(background):
            invisible.append((f"number {number}", background))
    return visibility.invisibility_warning(name, invisible) if invisible else ""


def _figures_with_shading(
    blocks: tuple[Block, ...], shading: Rgb | None
) -> Iterator[tuple[DocumentPicture, Rgb | None]]:
    """Yield each picture with the colour of its paragraph or table cell, or None if it has none."""
    for block in blocks:
        if isinstance(block, Paragraph):
            for part in block.parts:
                if isinstance(part, DocumentPicture):
                    yield part, block.layout.shading or shading
        else:
            for cell in (cell for row in block.rows for cell in row):
                yield from _figures_with_shading(cell.blocks, cell.shading or shading)


def _page_colour(document: Document) -> Rgb | None:
    """Return the page's background, or None for HTML whose parts have different backgrounds."""
    backgrounds = len(_BACKGROUND_STYLE.findall(document.html))
    if not backgrounds:
        return document.background
    if backgrounds > 1:
        return None
    from cogbat_core.typeset.pages import DocumentPage

    page_colour = DocumentPage(replace(document, figures=())).background
    is_on_body = page_colour != document.background or re.search(
        rf"body\b[^>}}]*({_BACKGROUND_STYLE.pattern})", document.html, re.IGNORECASE
    )
    return page_colour if is_on_body else None


def linked_files(document: Document, path: Path) -> list[Path]:
    """Return the picture files that the HTML or Markdown document at `path` links to."""
    found: list[Path] = []

    def record_link(source: str) -> bytes:
        link = re.sub("^file:(//)?", "", source)
        candidates = (find_file(name, path.parent) for name in (link, unquote(link)))
        if file := next(filter(None, candidates), None):
            found.append(file)
        return b""

    if len(document.files) > 1:
        from cogbat_core.documents.markdown import read_markdown

        text = document.files[""]
        is_html = detect_format(text, path.suffix.lower()) is DocumentFormat.HTML
        read = markup.read_html if is_html else read_markdown
        read(text.decode(), record_link)
    return found
