"""Finding out which characters this computer can draw."""

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from cogbat_core.media.fonts import font_file

if TYPE_CHECKING:
    from pygame.freetype import Font


def is_simple(text: str) -> bool:
    """Test whether a text can be drawn without Qt, which is slow to start.

    Args:
        text: The text to draw.

    Returns:
        True if the bundled font can draw it letter by letter from left to right.
    """
    return text.isascii() or all(map(_is_simple_character, set(text)))


def is_right_to_left(text: str) -> bool:
    """Find the direction in which a text is read.

    Args:
        text: The text to draw.

    Returns:
        True if its first letter is from a right-to-left script, such as Arabic or Hebrew.
    """
    for character in text:
        direction = unicodedata.bidirectional(character)
        if direction in ("L", "R", "AL"):
            return direction != "L"
    return False


def undrawable_characters(text: str) -> str:
    """Find the characters that no font on this computer can draw.

    Args:
        text: The text to draw.

    Returns:
        Each character that would appear as an empty box, once.
    """
    candidates = [
        character
        for character in dict.fromkeys(text)
        if not character.isspace() and not _is_simple_character(character)
    ]
    if not candidates:
        return ""
    from cogbat_core.typeset import has_glyph

    missing = ""
    for character in candidates:
        # Control characters (Cc) are never drawable, and format characters (Cf) need no glyph.
        category = unicodedata.category(character)
        if category == "Cc" or (category != "Cf" and not has_glyph(character)):
            missing += character
    return missing


def missing_font_message(characters: str) -> str:
    """Describe characters that cannot be drawn.

    Args:
        characters: The characters that no font has.

    Returns:
        The part of an error message that names the problem and the fix.
    """
    return (
        f"no font on this computer can draw {characters[:20]!r}; "
        "install one that can, or use other characters"
    )


@cache
def _is_simple_character(character: str) -> bool:
    if character.isascii():
        return character.isprintable() or character == "\n"
    if unicodedata.bidirectional(character) in ("R", "AL", "AN", "NSM") or ord(character) > 0xFFFF:
        return False
    return all(font.get_metrics(character)[0] is not None for font in _bundled_fonts())


@cache
def _bundled_fonts() -> "list[Font]":
    from pygame import freetype, register_quit

    freetype.init()
    register_quit(_bundled_fonts.cache_clear)  # The fonts are invalid once pygame has quit.
    return [freetype.Font(font_file(bold=bold), 12) for bold in (False, True)]
