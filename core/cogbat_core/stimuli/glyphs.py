"""The bundled font, and what neither it nor any other on this computer can draw."""

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pygame.freetype import Font
from collections.abc import Iterator

from cogbat_core.documents.kinds import SUFFIXES as SUFFIXES
from cogbat_core.documents.model import Document, TextRun, parts
from cogbat_core.media.fonts import font_file


def is_simple(text: str) -> bool:
    """Whether the bundled font can draw it letter by letter from the left, without Qt."""
    return text.isascii() or all(map(_is_simple, set(text)))


def is_right_to_left(text: str) -> bool:
    """Whether the first letter that has a direction runs from the right."""
    directions = (unicodedata.bidirectional(character) for character in text)
    return next((each for each in directions if each in ("L", "R", "AL")), "L") != "L"


def undrawable(text: str) -> str:
    """The characters that would come out as boxes."""
    doubtful = [c for c in dict.fromkeys(text) if not c.isspace() and not _is_simple(c)]
    if not doubtful:
        return ""
    from cogbat_core.typeset import has_glyph

    kinds = ((c, unicodedata.category(c)) for c in doubtful)
    return "".join(c for c, kind in kinds if kind == "Cc" or (kind != "Cf" and not has_glyph(c)))


def missing_font_message(characters: str) -> str:
    return (
        f"no font on this computer can draw {characters[:20]!r}; "
        "install one that can, or use other characters"
    )


@cache
def _is_simple(character: str) -> bool:
    if character.isascii():
        return character.isprintable() or character == "\n"
    if unicodedata.bidirectional(character) in ("R", "AL", "AN", "NSM") or ord(character) > 0xFFFF:
        return False
    return all(font.get_metrics(character)[0] is not None for font in _fonts())


@cache
def _fonts() -> "list[Font]":
    from pygame import freetype, register_quit

    freetype.init()
    register_quit(_fonts.cache_clear)  # They end with the stage.
    return [freetype.Font(font_file(bold=bold), 12) for bold in (False, True)]


def absent_fonts(document: Document) -> Iterator[str]:
    spans = (part for part in parts(document.blocks) if isinstance(part, TextRun))
    for family in dict.fromkeys(span.look.font for span in spans if span.text.strip()):
        from cogbat_core.typeset import has_font

        if family and not has_font(family):
            yield family
