"""Stimuli that can stand anywhere and at any angle: shapes, text, pictures, patterns, movies.

As in `stimuli`, lengths are millimetres from the screen's centre, with y upwards.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal, Protocol

Rgb = tuple[int, int, int]
Point = tuple[float, float]
Bounds = tuple[float, float, float, float]
"""Left, bottom, right and top."""

_ELLIPSE_CORNERS, _CURVE_PIECES = 120, 24


def rotated(point: Point, angle: float) -> Point:
    """About the origin, by so many degrees clockwise."""
    sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    return point[0] * cosine + point[1] * sine, point[1] * cosine - point[0] * sine


@dataclass(frozen=True, slots=True)
class Pose:
    x: float = 0.0
    y: float = 0.0
    anchor: Point = (0, 0)
    """Which of its points stands there: (-1, 1) is its top left corner, and (0, 0) its middle."""
    angle: float = 0.0
    """In degrees clockwise, about that point."""
    opacity: float = 1.0
    mirrored: tuple[bool, bool] = (False, False)
    """Left for right, and top for bottom."""

    def middle(self, width: float, height: float) -> Point:
        x, y = rotated((-self.anchor[0] * width / 2, -self.anchor[1] * height / 2), self.angle)
        return self.x + x, self.y + y

    def corners(self, width: float, height: float) -> "Shape":
        return rectangle(width, height).moved(*self.middle(width, height), self.angle)


@dataclass(frozen=True, slots=True)
class Shape:
    """Points joined by straight lines. It serves as a click area too."""

    points: tuple[Point, ...]
    fill: Rgb | None = None
    line: Rgb | None = None
    line_width: float = 0.5
    closed: bool = True
    opacity: float = 1.0

    @property
    def bounds(self) -> Bounds:
        xs, ys = zip(*self.points, strict=True)
        edge = self.line_width / 2 if self.line else 0
        return min(xs) - edge, min(ys) - edge, max(xs) + edge, max(ys) + edge

    def moved(self, x: float, y: float, angle: float = 0.0) -> "Shape":
        """Turned about the origin, and then shifted."""
        points = (rotated(point, angle) for point in self.points) if angle else self.points
        return replace(self, points=tuple((x + across, y + up) for across, up in points))

    def painted(
        self, fill: Rgb | None = None, line: Rgb | None = None, line_width: float = 0.5
    ) -> "Shape":
        return replace(self, fill=fill, line=line, line_width=line_width)

    def holds(self, x: float, y: float) -> bool:
        crossings = sum(
            (y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1)
            for (x1, y1), (x2, y2) in pairwise((*self.points, self.points[0]))
        )
        return crossings % 2 == 1


def polygon(points: Iterable[Point]) -> Shape:
    return Shape(tuple(points))


def line(*points: Point) -> Shape:
    return Shape(points, closed=False)


def rectangle(width: float, height: float) -> Shape:
    corners = ((-1, 1), (1, 1), (1, -1), (-1, -1))
    return polygon((x * width / 2, y * height / 2) for x, y in corners)


def ellipse(width: float, height: float, corners: int = _ELLIPSE_CORNERS) -> Shape:
    """With few corners, a regular polygon that has one at the top."""
    points = (rotated((0, 0.5), 360 * number / corners) for number in range(corners))
    return polygon((x * width, y * height) for x, y in points)


def curve(points: Sequence[Point]) -> Shape:
    """Cubic Bézier curves: a start, then two control points and an end for each."""

    def along(own: Sequence[Point], t: float) -> Point:
        weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3)
        x, y = (sum(w * p[axis] for w, p in zip(weights, own, strict=True)) for axis in (0, 1))
        return x, y

    pieces = (points[first : first + 4] for first in range(0, len(points) - 3, 3))
    steps = range(1, _CURVE_PIECES + 1)
    return line(points[0], *(along(own, n / _CURVE_PIECES) for own in pieces for n in steps))


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of text in one style. `size` is the font's em."""

    text: str
    size: float = 7.0
    colour: Rgb = (255, 255, 255)
    font: str = ""
    """A family's name, or sans, serif or mono. One that is not installed is replaced."""
    bold: bool = False
    italic: bool = False
    underline: bool = False


@dataclass(frozen=True, slots=True)
class Prose:
    """Text that wraps at `width`. It is as large as its lines, unless it is given a `height`."""

    spans: tuple[Span, ...]
    pose: Pose = Pose()
    width: float | None = None
    height: float | None = None
    """With it, the text begins at the top of a box, and is made smaller if it must be."""
    align: Literal["left", "center", "right"] = "center"
    smooth: bool = True
    font_files: tuple[Path, ...] = ()
    leading: float = 1.0
    """The distance between lines, as a share of the font's own."""

    @property
    def text(self) -> str:
        return "".join(span.text for span in self.spans)


@dataclass(frozen=True, slots=True)
class Photo:
    """A picture file at a size."""

    path: Path
    width: float
    height: float
    pose: Pose = Pose()
    ink: Rgb | None = None
    """With it the picture is a stencil: what is dark takes this colour, and the rest is clear."""


@dataclass(frozen=True, slots=True)
class Movie:
    """A movie's picture, which runs while the stage waits. Its sound is a `Clip` of the file."""

    path: Path
    width: float
    height: float
    pose: Pose = Pose()
    began: float | None = None
    """On the stage's clock; by default at the screen's onset. After its end, it stands still."""


class Pattern(Protocol):
    """A hashable recipe, which is worked out only where there is a screen."""

    def pixels(self, width: int, height: int) -> bytes:
        """As RGBA, from the top left."""


@dataclass(frozen=True, slots=True)
class Patch:
    pattern: Pattern
    width: float
    height: float
    pose: Pose = Pose()


Drawing = Shape | Prose | Photo | Patch | Movie
