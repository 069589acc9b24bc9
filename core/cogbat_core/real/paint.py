"""Drawing screens, given in millimetres, into sprites that are quick to show."""

from dataclasses import dataclass
from functools import lru_cache

import pygame

from cogbat_core.stimuli import SAFE_HEIGHT, SAFE_WIDTH, Box, Counter, Disc, Rgb, Screen, Text
from cogbat_core.typeface import font_file

# Half the height of a capital or a digit in our font, in ems. Text is centred on that.
_HALF_CAPITAL = 0.365
_SUPERSAMPLING = 3


@dataclass(frozen=True, eq=False)
class Picture:
    """Each sprite comes with its place, in pixels from the window's centre."""

    background: Rgb
    sprites: tuple[tuple[pygame.Surface, pygame.Rect], ...]
    shrunk: bool


class Painter:
    def __init__(self, pixels: tuple[int, int], per_mm: tuple[float, float]) -> None:
        self._pixels = pixels
        self.scale = min(1, pixels[0] / per_mm[0] / SAFE_WIDTH, pixels[1] / per_mm[1] / SAFE_HEIGHT)
        """Below 1 where the window is too small for the safe area, and everything is reduced."""
        self._per_mm = per_mm
        self._font = lru_cache(64)(self._open_font)
        self.prepared = lru_cache(512)(self.paint)

    def paint(self, screen: Screen, seconds: float = 0.0) -> Picture:
        """The screen as it looks so long after its onset, reduced if it would not fit."""
        stimuli = [s.reading(seconds) if isinstance(s, Counter) else s for s in screen.stimuli]
        stimuli = [s for s in stimuli if not isinstance(s, Text) or s.text.strip()]
        overflow = max((self._overflow(self._area(s, self.scale)) for s in stimuli), default=0)
        scale = self.scale if overflow <= 1 else self.scale / overflow * 0.97
        sprites = []
        for stimulus in stimuli:
            area = self._area(stimulus, scale)
            sprite = self._sprite(stimulus, area, scale)
            sprites.append((sprite, sprite.get_rect(topleft=area.topleft)))
        return Picture(screen.background, tuple(sprites), shrunk=overflow > 1)

    def _overflow(self, area: pygame.Rect) -> float:
        across, down = max(-area.left, area.right), max(-area.top, area.bottom)
        return 2 * max(across / self._pixels[0], down / self._pixels[1])

    @staticmethod
    def _open_font(em: int, bold: bool) -> pygame.font.Font:
        return pygame.font.Font(font_file(bold=bold), em)

    def _em(self, text: Text, scale: float) -> int:
        return max(1, round(text.size * self._per_mm[1] * scale))

    def _area(self, stimulus: Text | Box | Disc, scale: float) -> pygame.Rect:
        across, down = (per_mm * scale for per_mm in self._per_mm)
        x, y = stimulus.x * across, -stimulus.y * down
        if isinstance(stimulus, Text):
            em = self._em(stimulus, scale)
            font = self._font(em, stimulus.bold)
            width, height = font.size(stimulus.text)
            left = x if stimulus.left else x - width / 2
            top = y + em * _HALF_CAPITAL - font.get_ascent()
        else:
            if isinstance(stimulus, Box):
                wide, high = stimulus.width, stimulus.height
            else:
                wide = high = stimulus.diameter
            # Even sizes keep concentric shapes concentric.
            width, height = 2 * max(1, round(wide * across / 2)), 2 * max(1, round(high * down / 2))
            left, top = x - width / 2, y - height / 2
        return pygame.Rect(round(left), round(top), width, height)

    def _sprite(
        self, stimulus: Text | Box | Disc, area: pygame.Rect, scale: float
    ) -> pygame.Surface:
        if isinstance(stimulus, Text):
            font = self._font(self._em(stimulus, scale), stimulus.bold)
            return font.render(stimulus.text, True, stimulus.colour)
        if isinstance(stimulus, Box):
            box = pygame.Surface(area.size)
            box.fill(stimulus.colour)
            return box
        large = pygame.Surface([side * _SUPERSAMPLING for side in area.size], pygame.SRCALPHA)
        # Clear, but of the disc's colour, so that its smoothed edge has no dark fringe.
        large.fill((*stimulus.colour, 0))
        pygame.draw.ellipse(large, stimulus.colour, large.get_rect())
        return pygame.transform.smoothscale(large, area.size)
