"""The functions for places that OpenSesame gives its code."""

import math
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.stimuli.drawings import Point

_TRIES = 1000


def xy_from_polar(rho: float, phi: float, pole: Point = (0, 0)) -> Point:
    """In degrees, clockwise from the right."""
    angle = math.radians(phi)
    return pole[0] + rho * math.cos(angle), pole[1] + rho * math.sin(angle)


def xy_to_polar(x: float, y: float, pole: Point = (0, 0)) -> Point:
    return math.dist((x, y), pole), math.degrees(math.atan2(y - pole[1], x - pole[0]))


def xy_distance(x1: float, y1: float, x2: float, y2: float) -> float:
    return math.dist((x1, y1), (x2, y2))


def xy_circle(n: int, rho: float, phi0: float = 0, pole: Point = (0, 0)) -> list[Point]:
    return [xy_from_polar(rho, phi0 + 360 * step / n, pole) for step in range(int(n))]


def xy_grid(n: Any, spacing: Any, pole: Point = (0, 0)) -> list[Point]:
    counts, gaps = (each if hasattr(each, "__len__") else (each, each) for each in (n, spacing))
    xs, ys = (
        [middle + gap * (step - (count - 1) / 2) for step in range(int(count))]
        for count, gap, middle in zip(counts, gaps, pole, strict=True)
    )
    return [(x, y) for y in ys for x in xs]


def xy_random(
    rng: Random, n: int, width: float, height: float, min_dist: float = 0, pole: Point = (0, 0)
) -> list[Point]:
    def anywhere() -> Point:
        return pole[0] + rng.uniform(-0.5, 0.5) * width, pole[1] + rng.uniform(-0.5, 0.5) * height

    places: list[Point] = []
    for attempt in range(1, _TRIES * (int(n) + 100)):
        if len(places) >= n:
            return places
        place = anywhere()
        places += [place] * all(math.dist(place, other) >= min_dist for other in places)
        if attempt % (_TRIES + 10 * int(n)) == 0:
            places.clear()
    raise CogbatError(f"{n} places do not fit {min_dist} apart; lower n or min_dist.")
