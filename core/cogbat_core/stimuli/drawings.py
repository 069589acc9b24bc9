"""Drawings: shapes, styled text, pictures, patterns and movies, at any position and angle.

Sizes and positions are in millimetres, measured from the centre of the screen with y upwards.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal, Protocol

from cogbat_core.media.colours import WHITE, Rgb
from cogbat_core.stimuli.validation import check_colour, check_text

Point = tuple[float, float]
"""An x and a y, or a width and a height."""
Bounds = tuple[float, float, float, float]
"""The left, bottom, right and top edges of a rectangle."""

_ELLIPSE_CORNERS = 120
_SEGMENTS_PER_CURVE = 24


def rotated(point: Point, angle: float) -> Point:
    """Rotate a point around (0, 0).

    Args:
        point: Its x and y in millimetres.
        angle: Degrees clockwise.

    Returns:
        The new x and y.

    Example:
        positions = [rotated((0, 50), 45 * n) for n in range(8)]  # Eight points on a circle.
    """
    sine = math.sin(math.radians(angle))
    cosine = math.cos(math.radians(angle))
    return point[0] * cosine + point[1] * sine, point[1] * cosine - point[0] * sine


@dataclass(frozen=True, slots=True)
class Pose:
    """The position, rotation and opacity of a `Prose`, `Photo`, `Movie` or `Patch`.

    Attributes:
        x: The position of the anchor, in millimetres to the right of the screen's centre.
        y: The position of the anchor, in millimetres above the screen's centre.
        anchor: Which point of the drawing is put at `x` and `y`. (0, 0) is its middle, (-1, 1)
            its top left corner and (1, -1) its bottom right corner.
        angle: The rotation around the anchor, in degrees clockwise.
        opacity: From 0 (invisible) to 1 (opaque).
        mirrored: Whether to swap left and right, and whether to swap top and bottom.

    Example:
        Photo(path, 40, 30, Pose(x=-50, angle=180))
    """

    x: float = 0.0
    y: float = 0.0
    anchor: Point = (0, 0)
    angle: float = 0.0
    opacity: float = 1.0
    mirrored: tuple[bool, bool] = (False, False)

    def middle(self, width: float, height: float) -> Point:
        """Find the middle of a drawing that has this pose.

        Args:
            width: The drawing's width in millimetres.
            height: The drawing's height in millimetres.

        Returns:
            The x and y of its middle, in millimetres from the screen's centre.
        """
        x, y = rotated((-self.anchor[0] * width / 2, -self.anchor[1] * height / 2), self.angle)
        return self.x + x, self.y + y

    def corners(self, width: float, height: float) -> "Shape":
        """Find the rectangle that a drawing with this pose covers, to use as a click area.

        Args:
            width: The drawing's width in millimetres.
            height: The drawing's height in millimetres.

        Returns:
            An unpainted rectangle with the drawing's position and rotation.
        """
        return rectangle(width, height).moved(*self.middle(width, height), self.angle)


@dataclass(frozen=True, slots=True)
class Shape:
    """Points joined by straight lines. A shape can also serve as a click area.

    Create one with `rectangle`, `ellipse`, `polygon`, `line` or `curve`. It is invisible until it
    is `painted`.

    Attributes:
        points: The x and y of each corner, in millimetres from the screen's centre.
        fill: The colour inside (red, green and blue, each from 0 to 255), or None for no fill.
        line: The colour of the outline, or None for no outline.
        line_width: The width of the outline in millimetres.
        closed: Whether the outline joins the last point to the first.
        opacity: From 0 (invisible) to 1 (opaque).

    Example:
        rectangle(30, 10).moved(-40, 0, angle=45).painted(fill=(255, 0, 0))
    """

    points: tuple[Point, ...]
    fill: Rgb | None = None
    line: Rgb | None = None
    line_width: float = 0.5
    closed: bool = True
    opacity: float = 1.0

    def __post_init__(self) -> None:
        if self.fill:
            check_colour(self, "fill")
        if self.line:
            check_colour(self, "line")

    @property
    def bounds(self) -> Bounds:
        """The left, bottom, right and top edges in millimetres, including the outline."""
        xs, ys = zip(*self.points, strict=True)
        edge = self.line_width / 2 if self.line else 0
        return min(xs) - edge, min(ys) - edge, max(xs) + edge, max(ys) + edge

    def moved(self, x: float, y: float, angle: float = 0.0) -> "Shape":
        """Rotate the shape around the screen's centre, and then shift it.

        Args:
            x: Millimetres to shift it to the right.
            y: Millimetres to shift it upwards.
            angle: Degrees to rotate it clockwise.

        Returns:
            A new shape.
        """
        points = (rotated(point, angle) for point in self.points) if angle else self.points
        return replace(self, points=tuple((x + old_x, y + old_y) for old_x, old_y in points))

    def painted(
        self, fill: Rgb | None = None, line: Rgb | None = None, line_width: float = 0.5
    ) -> "Shape":
        """Give the shape a fill, an outline or both, in place of any that it had.

        Args:
            fill: The colour inside (red, green and blue, each from 0 to 255), or None for no fill.
            line: The colour of the outline, or None for no outline.
            line_width: The width of the outline in millimetres.

        Returns:
            A new shape.
        """
        return replace(self, fill=fill, line=line, line_width=line_width)

    def holds(self, x: float, y: float) -> bool:
        """Test whether a point, such as a click, is inside the shape.

        Args:
            x: Millimetres to the right of the screen's centre.
            y: Millimetres above the screen's centre.

        Returns:
            True if the point is inside. An open shape counts as closed.
        """
        # A ray from an inside point crosses the outline an odd number of times.
        is_inside = False
        for (x1, y1), (x2, y2) in pairwise((*self.points, self.points[0])):
            spans_y = (y1 > y) != (y2 > y)
            if spans_y and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1):
                is_inside = not is_inside
        return is_inside


def polygon(points: Iterable[Point]) -> Shape:
    """Create a closed shape from its corners.

    Args:
        points: The x and y of each corner, in millimetres from the screen's centre.

    Returns:
        An unpainted shape.

    Example:
        triangle = polygon([(-10, 0), (10, 0), (0, 17)]).painted(fill=(255, 255, 0))
    """
    return Shape(tuple(points))


def line(*points: Point) -> Shape:
    """Create an open line through two or more points.

    Args:
        *points: The x and y of each point, in millimetres from the screen's centre.

    Returns:
        An unpainted shape.

    Example:
        line((-20, 0), (20, 0)).painted(line=(255, 255, 255), line_width=1)
    """
    return Shape(points, closed=False)


def rectangle(width: float, height: float) -> Shape:
    """Create a rectangle in the middle of the screen.

    Args:
        width: The width in millimetres.
        height: The height in millimetres.

    Returns:
        An unpainted shape.
    """
    corners = ((-1, 1), (1, 1), (1, -1), (-1, -1))
    return polygon((x * width / 2, y * height / 2) for x, y in corners)


def ellipse(width: float, height: float, corners: int = _ELLIPSE_CORNERS) -> Shape:
    """Create an ellipse, a circle or a regular polygon in the middle of the screen.

    Args:
        width: The width in millimetres.
        height: The height in millimetres.
        corners: The number of corners, of which the first is at the top. The default looks
            smooth, and a small number gives a polygon, such as 3 for a triangle.

    Returns:
        An unpainted shape.
    """
    points = (rotated((0, 0.5), 360 * index / corners) for index in range(corners))
    return polygon((x * width, y * height) for x, y in points)


def curve(points: Sequence[Point]) -> Shape:
    """Create an open line from one or more cubic Bézier curves.

    Args:
        points: The starting point, followed by two control points and an end point for each
            curve. Each is an x and a y in millimetres from the screen's centre.

    Returns:
        An unpainted shape.

    Example:
        arch = curve([(-15, 0), (-5, 20), (5, 20), (15, 0)]).painted(line=(255, 255, 255))
    """
    path = [points[0]]
    for start in range(0, len(points) - 3, 3):
        controls = points[start : start + 4]
        for step in range(1, _SEGMENTS_PER_CURVE + 1):
            path.append(_bezier_point(controls, step / _SEGMENTS_PER_CURVE))
    return line(*path)


def _bezier_point(controls: Sequence[Point], t: float) -> Point:
    """Return the point at `t`, from 0 to 1, on the cubic curve with these four control points."""
    weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3)
    x = sum(weight * point[0] for weight, point in zip(weights, controls, strict=True))
    y = sum(weight * point[1] for weight, point in zip(weights, controls, strict=True))
    return x, y


@dataclass(frozen=True, slots=True)
class Span:
    """A piece of text in one style, as part of a `Prose`.

    Attributes:
        text: The string to show.
        size: The font size (the em) in millimetres.
        colour: Red, green and blue, each from 0 to 255.
        font: The name of a font family, or "sans", "serif" or "mono". The default is Cogbat's
            bundled font. A font that is not installed is replaced by another.
        bold: Whether the text is bold.
        italic: Whether the text is italic.
        underline: Whether the text is underlined.
    """

    text: str
    size: float = 7.0
    colour: Rgb = WHITE
    font: str = ""
    bold: bool = False
    italic: bool = False
    underline: bool = False

    def __post_init__(self) -> None:
        check_text(self)
        check_colour(self, "colour")


@dataclass(frozen=True, slots=True)
class Prose:
    """Text that can mix fonts and styles, wrap, and be rotated.

    Attributes:
        spans: A tuple of the pieces of text, in reading order.
        pose: Its position, rotation and opacity.
        width: The width in millimetres at which lines wrap, or None for no wrapping.
        height: The height in millimetres of a box. The text begins at the top of the box, and its
            font is made smaller if it does not fit. With None, the text is as large as its lines.
        align: "left", "center" or "right". Left and right are swapped for right-to-left text.
        smooth: Whether the edges of letters are smoothed (anti-aliased).
        font_files: Font files in which to look for the fonts that the spans name.
        leading: The line spacing, as a multiple of the font's normal spacing.

    Example:
        Prose((Span("Press "), Span("space", bold=True), Span(" to go on.")), width=120)
    """

    spans: tuple[Span, ...]
    pose: Pose = Pose()
    width: float | None = None
    height: float | None = None
    align: Literal["left", "center", "right"] = "center"
    smooth: bool = True
    font_files: tuple[Path, ...] = ()
    leading: float = 1.0

    @property
    def text(self) -> str:
        """The text of all the spans as one string."""
        return "".join(span.text for span in self.spans)


@dataclass(frozen=True, slots=True)
class Photo:
    """A picture file, stretched to a size in millimetres.

    Attributes:
        path: The picture file.
        width: The width in millimetres.
        height: The height in millimetres.
        pose: Its position, rotation and opacity.
        ink: A colour (red, green and blue, each from 0 to 255) that turns the picture into a
            stencil: dark parts take this colour, and light parts become transparent.
    """

    path: Path
    width: float
    height: float
    pose: Pose = Pose()
    ink: Rgb | None = None

    def __post_init__(self) -> None:
        # Pillow draws the stencil and has its own colour names, which existing tasks may rely on.
        if self.ink and not isinstance(self.ink, str | int):
            check_colour(self, "ink")


@dataclass(frozen=True, slots=True)
class Movie:
    """The picture of a movie file, which plays for as long as the task is waiting.

    The last frame stays on the screen after the end. To hear the movie's sound, also play a `Clip`
    of the same file.

    Attributes:
        path: The movie file.
        width: The width in millimetres.
        height: The height in millimetres.
        pose: Its position, rotation and opacity.
        began: When the movie starts, in seconds on the stage's clock. The default is the screen's
            onset. Set it to keep one movie playing across several screens.
    """

    path: Path
    width: float
    height: float
    pose: Pose = Pose()
    began: float | None = None


class Pattern(Protocol):
    """A computed picture, such as a grating, for a `Patch`.

    A pattern must be hashable, as a frozen dataclass is, so that its pixels can be cached. They
    are computed only when there is a real screen to draw on.
    """

    def pixels(self, width: int, height: int) -> bytes:
        """Compute the picture.

        Args:
            width: The width in pixels.
            height: The height in pixels.

        Returns:
            Four bytes for each pixel (red, green, blue and alpha), row by row from the top left.
        """


@dataclass(frozen=True, slots=True)
class Patch:
    """A computed picture, such as a Gabor patch, at a size in millimetres.

    Attributes:
        pattern: The object that computes the pixels.
        width: The width in millimetres.
        height: The height in millimetres.
        pose: Its position, rotation and opacity.
    """

    pattern: Pattern
    width: float
    height: float
    pose: Pose = Pose()


Drawing = Shape | Prose | Photo | Patch | Movie
