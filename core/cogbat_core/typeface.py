"""The bundled font, and what it cannot draw."""

import unicodedata
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pygame.freetype import Font


def font_file(*, bold: bool) -> Path:
    return Path(__file__).parent / "fonts" / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")


def undrawable(text: str) -> str:
    """The characters that would come out as boxes or, being right-to-left, in the wrong order."""
    return "".join(character for character in dict.fromkeys(text) if not _drawable(character))


def _drawable(character: str) -> bool:
    if character.isascii():
        return character.isprintable() or character in "\n\t"
    if unicodedata.bidirectional(character) in ("R", "AL") or ord(character) > 0xFFFF:
        return False
    return all(font.get_metrics(character)[0] is not None for font in _fonts())


@cache
def _fonts() -> "list[Font]":
    from pygame import freetype

    freetype.init()
    return [freetype.Font(font_file(bold=bold), 12) for bold in (False, True)]
