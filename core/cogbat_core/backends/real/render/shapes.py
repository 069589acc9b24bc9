"""Drawing discs, boxes and grids with SDL. All sizes are in pixels."""

from collections.abc import Callable, Sequence

import pygame

from cogbat_core.media.colours import Rgb

Size = tuple[int, int]


def _antialiased(
    size: Size, colour: Rgb, draw: Callable[[pygame.Surface, int], object]
) -> pygame.Surface:
    """Call `draw` with an enlarged surface and its scale factor, and scale the result down."""
    factor = 3 if max(size) < 1500 else 1
    large = pygame.Surface([side * factor for side in size], pygame.SRCALPHA)
    # The transparent background has the shape's colour, so that the edge gets no dark fringe.
    large.fill((*colour[:3], 0))
    draw(large, factor)
    return pygame.transform.smoothscale(large, size)


def disc(size: Size, colour: Rgb) -> pygame.Surface:
    def draw(large: pygame.Surface, factor: int) -> None:
        pygame.draw.ellipse(large, colour, large.get_rect())

    surface = _antialiased(size, colour, draw)
    # Smoothing rounds colours down, so the inside is drawn again. It must be exact, because a
    # vigilance target may differ from its field by one grey level.
    pygame.draw.ellipse(surface, colour, surface.get_rect().inflate(-2, -2))
    return surface


def box(size: Size, colour: Rgb, corner_radius: float) -> pygame.Surface:
    def draw(large: pygame.Surface, factor: int) -> None:
        pygame.draw.rect(large, colour, large.get_rect(), 0, round(corner_radius * factor))

    if corner_radius:
        return _antialiased(size, colour, draw)
    surface = pygame.Surface(size)
    surface.fill(colour)
    return surface


def grid(
    size: Size, rows: Sequence[Sequence[Rgb]], line_colour: Rgb, line_width: int
) -> pygame.Surface:
    """Draw a grid of equal cells. It may differ from `size` by up to half a pixel for each cell."""
    count = len(rows)
    step_x, step_y = (max(line_width + 1, round((side - line_width) / count)) for side in size)
    surface = box((step_x * count + line_width, step_y * count + line_width), line_colour, 0)
    cell_size = (step_x - line_width, step_y - line_width)
    for y, row in enumerate(rows):
        for x, colour in enumerate(row):
            corner = (x * step_x + line_width, y * step_y + line_width)
            surface.fill(colour, (corner, cell_size))
    return surface
