"""Drawing a `Text`, with SDL if possible and otherwise with Qt, which takes longer to start."""

from functools import lru_cache

import pygame

from cogbat_core.media.fonts import font_file
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.glyphs import is_simple

# How far the middle of a capital or a digit is above the middle of its line, in ems.
_CAPITAL_RISE = 0.019
_MIN_EM_PIXELS = 6


def _load_font(em: int, bold: bool) -> pygame.font.Font:
    return pygame.font.Font(font_file(bold=bold), em)


class TextRenderer:
    """Draws `Text` stimuli, and caches their fonts. All sizes are in pixels."""

    def __init__(self) -> None:
        self._font = lru_cache(64)(_load_font)

    def draw(
        self, text: Text, em: float, box: tuple[int, int] | None
    ) -> tuple[pygame.Surface, float]:
        """Draw a text, making its font smaller until it fits the box.

        Also return how far to lower the surface so that its capitals are centred.
        """
        while True:
            surface = self._draw_lines(text, max(1, round(em)), box[0] if box else 0)
            fits = box is None or (surface.width <= box[0] and surface.height <= box[1])
            if fits or em <= _MIN_EM_PIXELS:
                return surface, em * _CAPITAL_RISE
            em *= 0.93

    def _draw_lines(self, text: Text, em: int, wrap_width: int) -> pygame.Surface:
        """Draw a text at one font size. A `wrap_width` of 0 turns wrapping off."""
        if not is_simple(text.text):
            from cogbat_core.backends.real.render.qt import lines

            return pygame.image.frombytes(*lines.draw(text, em, wrap_width), "RGBA")
        font = self._font(em, text.bold)
        font.align = pygame.FONT_LEFT if text.left else pygame.FONT_CENTER
        if wrap_width:
            # Leave room for the longest word, or SDL would break it at an arbitrary letter.
            longest = max(font.size(word)[0] for word in text.text.split())
            wrap_width = max(wrap_width, longest + 1)
        return font.render(text.text, True, text.colour, None, wrap_width)
