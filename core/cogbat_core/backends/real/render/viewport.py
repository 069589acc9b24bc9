"""Converting between the millimetres of a screen and the pixels of the window."""

from dataclasses import dataclass

from cogbat_core.stimuli.drawings import Bounds, Point


@dataclass(frozen=True, slots=True)
class Viewport:
    """A window's size, and the scale at which a screen is drawn in it.

    Millimetres count from the centre with y upwards. Pixels count from the top left corner.
    """

    pixels: tuple[int, int]
    x_scale: float
    """Pixels per millimetre, horizontally."""
    y_scale: float
    """Pixels per millimetre, vertically."""

    def zoomed(self, zoom: float) -> "Viewport":
        """Return the viewport of a screen that is drawn at `zoom` times its size."""
        if zoom == 1:
            return self
        return Viewport(self.pixels, self.x_scale * zoom, self.y_scale * zoom)

    def to_millimetres(self, x: float, y: float) -> Point:
        return (x - self.pixels[0] / 2) / self.x_scale, (self.pixels[1] / 2 - y) / self.y_scale

    def to_pixels(self, x: float, y: float) -> Point:
        return x * self.x_scale + self.pixels[0] / 2, self.pixels[1] / 2 - y * self.y_scale

    def overflow(self, reach_x: float, reach_y: float) -> float:
        """Compare a reach in pixels from the centre with the window. Above 1, it does not fit."""
        return max((2 * reach_x - 1) / self.pixels[0], (2 * reach_y - 1) / self.pixels[1])

    def overflow_of_bounds(self, bounds: Bounds) -> float:
        """Return the `overflow` of a rectangle that is given in millimetres."""
        left, bottom, right, top = bounds
        return self.overflow(max(-left, right) * self.x_scale, max(-bottom, top) * self.y_scale)
