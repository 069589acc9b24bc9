"""Polygon, line and progress bar stimuli."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Point, Shape, rotated
from cogbat_scripting.psychopy.colours import to_signed_rgb
from cogbat_scripting.psychopy.stimuli.base import Stimulus, as_pair
from cogbat_scripting.psychopy.window import Drawings

MAX_VERTICES = 100_000
_CROSS_ARM = ((-0.1, 0.5), (0.1, 0.5), (0.1, 0.1))
_STAR = tuple(rotated((0, 0.2 if n % 2 else 0.5), n * 360 / 14) for n in range(14))
_HALF_ARROW = ((0.5, 0.0), (1 / 6, 0.0), (1 / 6, -0.5))
SHAPES: dict[str, tuple[Point, ...]] = {
    "line": ((-0.5, 0), (0.5, 0)),
    "triangle": ((0, 0.5), (-0.5, -0.5), (0.5, -0.5)),
    "rectangle": drawings.rectangle(1, 1).points,
    "circle": drawings.ellipse(1, 1).points,
    "cross": tuple(rotated(point, 90 * n) for n in range(4) for point in _CROSS_ARM),
    "star": _STAR,
    "star7": _STAR,
    "arrow": ((0, 0.5), *_HALF_ARROW, *((-x, y) for x, y in reversed(_HALF_ARROW))),
}


class ShapeStim(Stimulus):
    """Stands in for `psychopy.visual.ShapeStim`.

    `vertices` is a shape's name, the number of sides of a regular polygon, or a list of points.
    """

    aliases: ClassVar[dict[str, str]] = {
        "borderColor": "lineColor",
        "borderWidth": "lineWidth",
        "backColor": "fillColor",
        "edges": "vertices",
        "lineColorSpace": "colorSpace",
        "fillColorSpace": "colorSpace",
    }
    vertices: Any = "triangle"
    fillColor: Any = "white"
    lineColor: Any = "white"
    lineWidth: Any = 1.5
    closeShape = True

    @property
    def color(self) -> Any:
        return self.fillColor

    @color.setter
    def color(self, value: Any) -> None:
        self.fillColor = value
        self.lineColor = value

    def _unscaled_points(self) -> tuple[Point, ...]:
        vertices = self.vertices
        if isinstance(vertices, str):
            if vertices not in SHAPES:
                raise CogbatError(
                    f"There is no shape {quoted(vertices)}; {suggestion(vertices, SHAPES)}"
                )
            return SHAPES[vertices]
        if np.ndim(vertices) == 0:
            sides = max(2, min(MAX_VERTICES, int(vertices or 4)))
            return drawings.ellipse(1, 1, sides).points
        return tuple((x, y) for x, y in np.reshape(vertices, (-1, 2))[:MAX_VERTICES].tolist())

    @property
    def area(self) -> Shape:
        width, height = self.extent
        pose = self.pose
        sign_x, sign_y = (-1 if is_mirrored else 1 for is_mirrored in pose.mirrored)
        unscaled = self._unscaled_points() or [(0, 0)]
        points = [(x * width * sign_x, y * height * sign_y) for x, y in unscaled]
        return drawings.polygon(points).moved(*pose.middle(width, height), pose.angle)

    def build_drawings(self) -> Drawings:
        area = self.area
        is_closed = self.closeShape and len(area.points) > 2
        line_width = float(self.lineWidth or 0) * self.win.stage.pixel[1]
        fill = self.resolve_colour(self.fillColor)
        line = self.resolve_colour(self.lineColor) if line_width else None
        alpha = to_signed_rgb(self.fillColor, self.colorSpace)[1] if fill else 1
        area = replace(area, closed=is_closed, opacity=self.pose.opacity * alpha)
        shape = area.painted(fill if is_closed else None, line, line_width)
        return (shape,) if len(area.points) > 1 and (shape.fill or shape.line) else ()


class Rect(ShapeStim):
    """Stands in for `psychopy.visual.Rect`."""

    positional_names = ("width", "height")
    vertices: Any = "rectangle"
    lineColor: Any = None
    size: Any = as_pair(0.5)

    @property
    def width(self) -> float:
        return float(self.size[0])

    @width.setter
    def width(self, value: float) -> None:
        self.size = (value, self.size[1])

    @property
    def height(self) -> float:
        return float(self.size[1])

    @height.setter
    def height(self, value: float) -> None:
        self.size = (self.size[0], value)


class Polygon(ShapeStim):
    """Stands in for `psychopy.visual.Polygon`."""

    positional_names = ("edges", "radius")
    vertices: Any = 3
    lineColor: Any = None
    radius: Any = 0.5

    @property
    def extent(self) -> Point:
        width, height = np.multiply(super().extent, 2 * as_pair(self.radius)).tolist()
        return width, height


class Circle(Polygon):
    """Stands in for `psychopy.visual.Circle`."""

    positional_names = ("radius", "edges")
    vertices: Any = "circle"


class Line(ShapeStim):
    """Stands in for `psychopy.visual.Line`."""

    positional_names = ("start", "end")
    start: Any = (-0.5, -0.5)
    end: Any = (0.5, 0.5)

    def _unscaled_points(self) -> tuple[Point, ...]:
        return tuple((float(point[0]), float(point[1])) for point in (self.start, self.end))


class Progress(Rect):
    """Stands in for `psychopy.visual.Progress`, a bar that is filled from 0 to 1."""

    positional_names: ClassVar[Any] = ()
    progress: Any = 0
    barColor: Any = "white"
    fillColor: Any = None
    lineColor: Any = "white"
    anchor: Any = "center-left"

    def build_drawings(self) -> Drawings:
        fraction = max(0.0, min(1.0, float(self.progress or 0)))
        colour = self.resolve_colour(self.barColor)
        frame = super().build_drawings()
        if not fraction or not colour:
            return frame
        width, height = self.extent
        pose = self.pose
        bar = replace(pose.corners(width * fraction, height), opacity=pose.opacity)
        return (*frame, bar.painted(colour))
