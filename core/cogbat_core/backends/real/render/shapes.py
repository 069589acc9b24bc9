"""Shapes, given in pixels."""

from collections.abc import Callable, Sequence

import pygame

from cogbat_core.media.colours import Rgb

Size = tuple[int, int]


def _smooth(
    size: Size, colour: Rgb, draw: Callable[[pygame.Surface, int], object]
) -> pygame.Surface:
    times = 3 if max(size) < 1500 else 1
    large = pygame.Surface([side * times for side in size], pygame.SRCALPHA)
    # Clear, but of the shape's colour, so that its smoothed edge has no dark fringe.
    large.fill((*colour, 0))
    draw(large, times)
    return pygame.transform.smoothscale(large, size)


def disc(size: Size, colour: Rgb) -> pygame.Surface:
    smooth = _smooth(size, colour, lambda on, _: pygame.draw.ellipse(on, colour, on.get_rect()))
    # Smoothing rounds down, and a vigilance target may differ from its field by one grey level.
    inner = smooth.get_rect().inflate(-2, -2)
    pygame.draw.ellipse(smooth, colour, inner)
    return smooth


def box(size: Size, colour: Rgb, rounding: float) -> pygame.Surface:
    if rounding:
        return _smooth(
            size,
            colour,
            lambda on, times: pygame.draw.rect(
                on, colour, on.get_rect(), 0, round(rounding * times)
            ),
        )
    surface = pygame.Surface(size)
    surface.fill(colour)
    return surface


def grid(size: Size, rows: Sequence[Sequence[Rgb]], lines: Rgb, line: int) -> pygame.Surface:
    """Its squares are all of one size, so the whole may miss `size` by half a pixel for each."""
    across, down = (max(line + 1, round((side - line) / len(rows))) for side in size)
    surface = box((across * len(rows) + line, down * len(rows) + line), lines, 0)
    for y, row in enumerate(rows):
        for x, colour in enumerate(row):
            surface.fill(colour, (x * across + line, y * down + line, across - line, down - line))
    return surface
