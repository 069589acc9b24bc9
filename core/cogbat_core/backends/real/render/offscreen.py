"""Screens as pictures, drawn as the real stage draws them but with no window."""

import pygame

from cogbat_core.backends.real.render.painter import Painter
from cogbat_core.stimuli.screen import Screen


class OffscreenRenderer:
    def __init__(self, size: tuple[int, int], per_mm: float) -> None:
        pygame.font.init()
        self.size = size
        self._painter = Painter(size, (per_mm, per_mm))

    def close(self) -> None:
        self._painter.close()

    def render(self, screen: Screen) -> bytes:
        """RGB pixels."""
        picture = self._painter.paint(screen)
        surface = pygame.Surface(self.size)
        surface.fill(picture.background)
        centre = surface.get_rect().center
        surface.fblits([(sprite, at.move(centre)) for sprite, at in picture.sprites])
        return pygame.image.tobytes(surface, "RGB")
