"""Drawing text: by SDL where that is enough, and else by Qt, which takes longer to start."""

from functools import lru_cache

import pygame

from cogbat_core.media.fonts import font_file
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.glyphs import is_simple

# How far the middle of a capital or a digit lies above that of its line, in ems.
_CAPITAL_RISE = 0.019
_SMALLEST = 6


def _font(em: int, bold: bool) -> pygame.font.Font:
    return pygame.font.Font(font_file(bold=bold), em)


class Lettering:
    def __init__(self) -> None:
        self._font = lru_cache(64)(_font)

    def draw(
        self, text: Text, em: float, box: tuple[int, int] | None
    ) -> tuple[pygame.Surface, float]:
        """The text, and how far to lower it so that its capitals are centred."""
        while True:
            surface = self._lines(text, max(1, round(em)), box[0] if box else 0)
            if (
                box is None
                or em <= _SMALLEST
                or (surface.width <= box[0] and surface.height <= box[1])
            ):
                return surface, em * _CAPITAL_RISE
            em *= 0.93

    def _lines(self, text: Text, em: int, wrap: int) -> pygame.Surface:
        if not is_simple(text.text):
            from cogbat_core.backends.real.render.qt import lines

            return pygame.image.frombytes(*lines.draw(text, em, wrap), "RGBA")
        font = self._font(em, text.bold)
        font.align = pygame.FONT_LEFT if text.left else pygame.FONT_CENTER
        # SDL would break a long word anywhere.
        longest = max(font.size(word)[0] for word in text.text.split()) if wrap else 0
        return font.render(
            text.text, True, text.colour, None, max(wrap, longest + 1) if wrap else 0
        )
