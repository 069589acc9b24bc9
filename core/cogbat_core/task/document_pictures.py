"""The pictures in a document: whether each can be seen, and which files they come from."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from cogbat_core.documents import markup, reading
from cogbat_core.documents.kinds import Kind, kind_of
from cogbat_core.documents.model import Block, Document, Figure, Paragraph
from cogbat_core.io.files import find_file
from cogbat_core.media.colours import BLACK, WHITE, Rgb

_BACKGROUND = re.compile(r"background(-color)?\s*:|bgcolor=", re.IGNORECASE)


def check_pictures(document: Document, name: object, *, thorough: bool) -> str:
    """Refuse a picture that cannot be read. If `thorough`, return a warning of invisible ones."""
    if not thorough or not reading.figures(document):
        reading.check_pictures(document, name)
        return ""
    from cogbat_core.media import pictures, visibility

    figures = [*((each, None) for each in document.figures), *_shaded(document.blocks, None)]
    names: dict[bytes, str] = {}
    for number, (figure, _) in enumerate(figures, 1):
        names.setdefault(figure.data, f"Picture {number} in {name}")
    for data, called in names.items():
        pictures.check_pixels(data, called)
    found = {data: visibility.camouflage_of(data, called) for data, called in names.items()}
    hideable = [
        (number, camouflage, shading)
        for number, (figure, shading) in enumerate(figures, 1)
        if (camouflage := found[figure.data])
    ]
    paper = _page_colour(document) if hideable else None
    invisible = []
    for number, camouflage, shading in hideable:
        background = shading or paper
        if paper == BLACK and camouflage.has_transparency:
            background = WHITE  # On a black page, each picture is drawn on white.
        if background is None and camouflage.hides_on(BLACK) and camouflage.hides_on(WHITE):
            background = document.paper
        if background is not None and camouflage.hides_on(background):
            invisible.append((f"number {number}", background))
    return visibility.warning(name, invisible) if invisible else ""


def _shaded(blocks: tuple[Block, ...], shading: Rgb | None) -> Iterator[tuple[Figure, Rgb | None]]:
    """Each picture with the colour of its paragraph or table cell, if that has one."""
    for block in blocks:
        if isinstance(block, Paragraph):
            for part in block.parts:
                if isinstance(part, Figure):
                    yield part, block.layout.shading or shading
        else:
            for cell in (cell for row in block.rows for cell in row):
                yield from _shaded(cell.blocks, cell.shading or shading)


def _page_colour(document: Document) -> Rgb | None:
    """Return None for HTML in which parts of the page have backgrounds of their own."""
    backgrounds = len(_BACKGROUND.findall(document.html))
    if not backgrounds:
        return document.paper
    if backgrounds > 1:
        return None
    from cogbat_core.typeset.pages import Page

    paper = Page(replace(document, figures=())).paper
    is_of_body = paper != document.paper or re.search(
        rf"body\b[^>}}]*({_BACKGROUND.pattern})", document.html, re.IGNORECASE
    )
    return paper if is_of_body else None


def linked_files(document: Document, path: Path) -> list[Path]:
    """The picture files that the HTML or Markdown document at `path` takes its pictures from."""
    found: list[Path] = []

    def note(source: str) -> bytes:
        written = re.sub("^file:(//)?", "", source)
        candidates = (find_file(each, path.parent) for each in (written, unquote(written)))
        if file := next(filter(None, candidates), None):
            found.append(file)
        return b""

    if len(document.files) > 1:
        from cogbat_core.documents.markdown import read_markdown

        text = document.files[""]
        is_html = kind_of(text, path.suffix.lower()) is Kind.HTML
        read = markup.read_html if is_html else read_markdown
        read(text.decode(), note)
    return found
