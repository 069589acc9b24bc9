"""Polygons and progress bars."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Point, Shape, rotated
from cogbat_scripting.psychopy.colours import levels_of
from cogbat_scripting.psychopy.stimulus import Drawn, Stimulus, pair

REGULAR, CUSTOM = "regular polygon...", "custom polygon..."
_ARM = ((-0.1, 0.5), (0.1, 0.5), (0.1, 0.1))
_STAR = tuple(rotated((0, 0.2 if n % 2 else 0.5), n * 360 / 14) for n in range(14))
_HALF_ARROW = ((0.5, 0.0), (1 / 6, 0.0), (1 / 6, -0.5))
SHAPES: dict[str, tuple[Point, ...]] = {
    "line": ((-0.5, 0), (0.5, 0)),
    "triangle": ((0, 0.5), (-0.5, -0.5), (0.5, -0.5)),
    "rectangle": drawings.rectangle(1, 1).points,
    "circle": drawings.ellipse(1, 1).points,
    "cross": tuple(rotated(point, 90 * n) for n in range(4) for point in _ARM),
    "star": _STAR,
    "star7": _STAR,
    "arrow": ((0, 0.5), *_HALF_ARROW, *((-x, y) for x, y in reversed(_HALF_ARROW))),
}
MAX_CORNERS = 100_000


class ShapeStim(Stimulus):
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
        self.fillColor = self.lineColor = value

    def _corners(self) -> tuple[Point, ...]:
        given = self.vertices
        if isinstance(given, str):
            if given not in SHAPES:
                raise CogbatError(f"There is no shape {quoted(given)}; {suggestion(given, SHAPES)}")
            return SHAPES[given]
        if np.ndim(given) == 0:
            return drawings.ellipse(1, 1, max(2, min(MAX_CORNERS, int(given or 4)))).points
        return tuple((x, y) for x, y in np.reshape(given, (-1, 2))[:MAX_CORNERS].tolist())

    @property
    def area(self) -> Shape:
        (width, height), pose = self.extent, self.pose
        across, up = (-1 if each else 1 for each in pose.mirrored)
        points = [(x * width * across, y * height * up) for x, y in self._corners() or [(0, 0)]]
        return drawings.polygon(points).moved(*pose.middle(width, height), pose.angle)

    def drawings(self) -> Drawn:
        area, width = self.area, float(self.lineWidth or 0) * self.win.stage.pixel[1]
        is_closed = self.closeShape and len(area.points) > 2
        fill, line = self.ink(self.fillColor), self.ink(self.lineColor) if width else None
        alpha = levels_of(self.fillColor, self.colorSpace)[1] if fill else 1
        area = replace(area, closed=is_closed, opacity=self.pose.opacity * alpha)
        shape = area.painted(fill if is_closed else None, line, width)
        return (shape,) if len(area.points) > 1 and (shape.fill or shape.line) else ()


class Rect(ShapeStim):
    leading = ("width", "height")
    vertices: Any = "rectangle"
    lineColor: Any = None
    size: Any = pair(0.5)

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
    leading = ("edges", "radius")
    vertices: Any = 3
    lineColor: Any = None
    radius: Any = 0.5

    @property
    def extent(self) -> Point:
        width, height = np.multiply(super().extent, 2 * pair(self.radius)).tolist()
        return width, height


class Circle(Polygon):
    leading = ("radius", "edges")
    vertices: Any = "circle"


class Line(ShapeStim):
    leading = ("start", "end")
    start: Any = (-0.5, -0.5)
    end: Any = (0.5, 0.5)

    def _corners(self) -> tuple[Point, ...]:
        return (float(self.start[0]), float(self.start[1])), (
            float(self.end[0]),
            float(self.end[1]),
        )


class Progress(Rect):
    leading: ClassVar[Any] = ()
    progress: Any = 0
    barColor: Any = "white"
    fillColor: Any = None
    lineColor: Any = "white"
    anchor: Any = "center-left"

    def drawings(self) -> Drawn:
        (width, height), pose = self.extent, self.pose
        share, ink = max(0.0, min(1.0, float(self.progress or 0))), self.ink(self.barColor)
        bar = replace(pose.corners(width * share, height), opacity=pose.opacity).painted(ink)
        return (*super().drawings(), *[bar] * bool(share and ink))
