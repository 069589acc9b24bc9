"""Rendering screens as the real stage does, but without a window."""

import pygame

from cogbat_core.backends.real.render.painter import Painter
from cogbat_core.stimuli.screen import Screen


class OffscreenRenderer:
    """Renders screens for previews, at a `size` in pixels and `per_mm` pixels per millimetre."""

    def __init__(self, size: tuple[int, int], per_mm: float) -> None:
        pygame.font.init()
        self.size = size
        self._painter = Painter(size, (per_mm, per_mm))

    def close(self) -> None:
        self._painter.close()

    def render(self, screen: Screen) -> bytes:
        """Return the screen's pixels as RGB bytes, row by row from the top left."""
        rendered = self._painter.paint(screen)
        surface = pygame.Surface(self.size)
        surface.fill(rendered.background)
        centre = surface.get_rect().center
        surface.fblits([(sprite, area.move(centre)) for sprite, area in rendered.sprites])
        return pygame.image.tobytes(surface, "RGB")

    def fits(self, screen: Screen) -> bool:
        """Return whether the screen can be shown without shrinking it."""
        return not self._painter.paint(screen).shrunk
