"""OpenSesame's `xy_` functions, which calculate positions in pixels."""

import math
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.stimuli.drawings import Point

_ATTEMPTS = 1000


def xy_from_polar(rho: float, phi: float, pole: Point = (0, 0)) -> Point:
    """Convert polar coordinates to x and y. `phi` is in degrees, clockwise from the right."""
    angle = math.radians(phi)
    return pole[0] + rho * math.cos(angle), pole[1] + rho * math.sin(angle)


def xy_to_polar(x: float, y: float, pole: Point = (0, 0)) -> Point:
    """Return a point's distance from the pole, and its angle in degrees."""
    return math.dist((x, y), pole), math.degrees(math.atan2(y - pole[1], x - pole[0]))


def xy_distance(x1: float, y1: float, x2: float, y2: float) -> float:
    return math.dist((x1, y1), (x2, y2))


def xy_circle(n: int, rho: float, phi0: float = 0, pole: Point = (0, 0)) -> list[Point]:
    """Return `n` evenly spaced points on a circle of radius `rho`, starting at the angle `phi0`."""
    return [xy_from_polar(rho, phi0 + 360 * index / n, pole) for index in range(int(n))]


def xy_grid(n: Any, spacing: Any, pole: Point = (0, 0)) -> list[Point]:
    """Return the points of a grid, row by row. `n` and `spacing` are numbers or (x, y) pairs."""
    counts = n if hasattr(n, "__len__") else (n, n)
    gaps = spacing if hasattr(spacing, "__len__") else (spacing, spacing)
    xs, ys = (_evenly_spaced(*axis) for axis in zip(counts, gaps, pole, strict=True))
    return [(x, y) for y in ys for x in xs]


def _evenly_spaced(count: float, gap: float, centre: float) -> list[float]:
    return [centre + gap * (index - (count - 1) / 2) for index in range(int(count))]


def xy_random(
    rng: Random, n: int, width: float, height: float, min_dist: float = 0, pole: Point = (0, 0)
) -> list[Point]:
    """Return `n` random points in a rectangle, all at least `min_dist` apart."""
    points: list[Point] = []
    for attempt in range(1, _ATTEMPTS * (int(n) + 100)):
        if len(points) >= n:
            return points
        x = pole[0] + rng.uniform(-0.5, 0.5) * width
        y = pole[1] + rng.uniform(-0.5, 0.5) * height
        if all(math.dist((x, y), other) >= min_dist for other in points):
            points.append((x, y))
        if attempt % (_ATTEMPTS + 10 * int(n)) == 0:
            points.clear()  # The points so far may leave no room for the rest, so start again.
    raise CogbatError(f"{n} points do not fit {min_dist} apart; lower n or min_dist.")
