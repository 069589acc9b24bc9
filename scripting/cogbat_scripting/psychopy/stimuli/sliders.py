"""The slider stimulus."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from cogbat_core.stage.events import CLICK, DRAG, RELEASE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Point, Pose, Prose, Shape, Span, rotated
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.stimuli.base import Stimulus, as_pair
from cogbat_scripting.psychopy.window import Drawings, Window
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer

STYLES = ("rating", "slider", "radio", "scrollbar", "choice")
STYLE_TWEAKS = ("labels45", "triangleMarker")


class Slider(Stimulus):
    """Stands in for `psychopy.visual.Slider`.

    Its geometry is calculated as if it were horizontal, in millimetres `along` and `across` the
    track from its centre. A vertical slider is then rotated.
    """

    positional_names: ClassVar[tuple[str, ...]] = ("ticks", "labels", "startValue", "pos", "size")
    aliases: ClassVar[dict[str, str]] = {
        "value": "rating",
        "color": "labelColor",
        "fillColor": "markerColor",
        "borderColor": "lineColor",
    }
    size: Any = as_pair((1, 0.1))
    ticks: Any = (1, 2, 3, 4, 5)
    labels: Any = None
    startValue: Any = None
    granularity: Any = 0
    style: Any = "rating"
    styleTweaks: Any = ()
    labelColor: Any = "white"
    markerColor: Any = "red"
    lineColor: Any = "white"
    font: Any = "Open Sans"
    labelHeight: Any = None
    labelWrapWidth: Any = None
    flip = False
    readOnly = False
    marker: Any = None
    """An experiment's code may assign a stimulus here, to replace the built-in marker."""
    rt: float | None = None
    history: list[tuple[Any, float]]
    responseClock: Clock

    def __init__(self, win: Window, *args: Any, **values: Any) -> None:
        super().__init__(win, *args, **values)
        self.labels = as_list(self.labels) or None
        self.responseClock = Clock(win)
        self.reset()

    def reset(self) -> None:
        self.rating = None
        self.rt = None
        self.history = []
        self._is_dragging = False
        self.markerPos = self.startValue
        self.responseClock.reset()

    @property
    def _styles(self) -> list[str]:
        """The styles and style tweaks, in lower case."""
        return [str(style).lower() for style in (*as_list(self.style), *as_list(self.styleTweaks))]

    @property
    def categorical(self) -> bool:
        return not as_list(self.ticks) or "radio" in self._styles

    @property
    def _tick_values(self) -> list[float]:
        """The value at each tick. Categories are numbered from 0."""
        if self.categorical:
            categories = as_list(self.labels) or as_list(self.ticks)
            return list(range(len(categories) or 5))
        return [float(tick) for tick in as_list(self.ticks)]

    @property
    def _interval_count(self) -> int:
        return max(1, len(self._tick_values) - 1)

    @property
    def horiz(self) -> bool:
        return abs(self.extent[0]) > abs(self.extent[1])

    def _snap(self, value: Any) -> Any:
        """Convert a label or a number to the nearest value that the marker can have."""
        if value is None:
            return None
        labels = as_list(self.labels)
        value = labels.index(value) if isinstance(value, str) and value in labels else float(value)
        step = 1 if self.categorical or "choice" in self._styles else self.granularity
        if step:
            value = round(round(value / step) * step, 8)
        ticks = self._tick_values
        return max(min(ticks), min(max(ticks), value))

    @property
    def markerPos(self) -> Any:
        return self._marker_value

    @markerPos.setter
    def markerPos(self, value: Any) -> None:
        self._marker_value = self._snap(value)

    @property
    def rating(self) -> Any:
        return self._rating

    @rating.setter
    def rating(self, value: Any) -> None:
        self.markerPos = value
        labels = as_list(self.labels)
        if value is not None and self.categorical and labels:
            self._rating = labels[round(self._marker_value)]
        else:
            self._rating = self._marker_value

    def recordRating(self, rating: Any, rt: float | None = None, log: object = None) -> None:
        if rt is None:
            rt = self.responseClock.getTime()
        self.rating = rating
        self.rt = rt
        self.history.append((self._marker_value, rt))

    def getRating(self) -> Any:
        return self.rating

    def getRT(self) -> float | None:
        return self.rt

    def getMarkerPos(self) -> Any:
        return self.markerPos

    def getHistory(self) -> list[tuple[Any, float]]:
        return self.history

    @property
    def needs_pointer(self) -> bool:
        return not self.readOnly

    def _length_and_thickness(self) -> Point:
        return max(map(abs, self.extent)), min(map(abs, self.extent))

    @property
    def _track_angle(self) -> float:
        return self.pose.angle if self.horiz else self.pose.angle - 90

    @property
    def _label_side(self) -> int:
        """The sign of `across` on the side of the track that has the labels."""
        return 1 if bool(self.flip) == self.horiz else -1

    def _distance_along(self, value: float) -> float:
        ticks = self._tick_values
        fraction = (value - ticks[0]) / ((ticks[-1] - ticks[0]) or 1)
        length, _ = self._length_and_thickness()
        return (fraction - 0.5) * length

    def _on_track(self, shape: Shape, along: float = 0, across: float = 0) -> Shape:
        """Move a shape from the origin to its position on the screen."""
        pose = self.pose
        shape = replace(shape, opacity=pose.opacity).moved(along, across)
        return shape.moved(pose.x, pose.y, self._track_angle)

    def _screen_position(self, value: float, across: float = 0) -> Point:
        return self._on_track(drawings.line((0, 0)), self._distance_along(value), across).points[0]

    def handle_press(self, press: Press) -> None:
        if self.readOnly:
            return
        length, thickness = self._length_and_thickness()
        pose = self.pose
        along, across = rotated((press.x - pose.x, press.y - pose.y), -self._track_angle)
        if press.key == CLICK and press.button == 1:
            margin = max(0.05 * length, thickness / 2)
            if "choice" in self._styles:
                margin = max(margin, length / self._interval_count / 2)
            is_within_ends = abs(along) <= length / 2 + margin
            self._is_dragging = is_within_ends and abs(across) <= 0.55 * thickness
        if self._is_dragging and press.key in (CLICK, DRAG):
            ticks = self._tick_values
            self.markerPos = ticks[0] + (along / length + 0.5) * (ticks[-1] - ticks[0])
        elif self._is_dragging and press.key == RELEASE and press.text == CLICK:
            self._is_dragging = False
            self._drop_marker(press)

    def _drop_marker(self, press: Press) -> None:
        self.recordRating(self.markerPos, press.time - self.responseClock.origin)

    def moves(self) -> Moves:
        """Offer a simulated subject a click on each tick."""
        return Moves(tuple(click(*self._screen_position(tick)) for tick in self._tick_values))

    def build_drawings(self) -> Drawings:
        return (*self._track_drawings(), *self._label_drawings(), *self._marker_drawings())

    def _track_drawings(self) -> Iterator[Shape]:
        colour = self.resolve_colour(self.lineColor)
        if not colour:
            return
        length, thickness = self._length_and_thickness()
        styles = self._styles
        if "choice" in styles:
            length *= len(self._tick_values) / self._interval_count
        if "scrollbar" in styles:
            length *= 1.2
        has_ticks = "scrollbar" not in styles and "choice" not in styles
        if "slider" in styles or not has_ticks:
            bar = self._on_track(drawings.rectangle(length, thickness).painted(colour))
            yield bar if "choice" in styles else replace(bar, opacity=0.2 * bar.opacity)
        elif "radio" not in styles:
            yield self._on_track(drawings.rectangle(length, thickness / 10).painted(colour))
        if has_ticks:
            if "radio" in styles:
                tick = drawings.ellipse(thickness, thickness)
            else:
                tick = drawings.rectangle(thickness / 10, thickness)
            for value in self._tick_values:
                yield self._on_track(tick.painted(colour), self._distance_along(value))

    def _label_values(self, count: int) -> list[float]:
        """Space the labels evenly, and move each to its nearest tick if there are enough ticks."""
        ticks = self._tick_values
        values: list[float] = np.linspace(ticks[0], ticks[-1], count).tolist()
        if count > len(ticks):
            return values
        return [_nearest(ticks, value) for value in values]

    def _label_drawings(self) -> Iterator[Prose]:
        labels = as_list(self.labels)
        colour = self.resolve_colour(self.labelColor)
        length, thickness = self._length_and_thickness()
        unit_width, unit_height = self.win.unit_size(self.units)
        size = float(self.labelHeight) * unit_height if self.labelHeight else thickness

        wrap_width = None
        if self.labelWrapWidth:
            wrap_width = float(self.labelWrapWidth) * unit_width
        elif self.horiz:
            wrap_width = length / max(1, len(labels) - 1)

        pose = self.pose
        angle = pose.angle
        side = 0 if "choice" in self._styles else self._label_side
        if not self.horiz:
            anchor = (side, 0)
        elif "labels45" in self._styles:
            anchor = (-side, 0)
            angle -= 45
        else:
            anchor = (0, -side)

        for label, value in zip(labels, self._label_values(len(labels)), strict=True):
            if colour and str(label).strip():
                x, y = self._screen_position(value, side * (thickness + size) / 2)
                span = Span(str(label), size, colour, str(self.font))
                yield Prose((span,), Pose(x, y, anchor, angle, pose.opacity), wrap_width)

    def _marker_drawings(self) -> Iterator[Drawing | Layer]:
        if self.markerPos is None:
            return
        if isinstance(self.marker, Stimulus):
            position = self._screen_position(self.markerPos)
            self.marker.pos = np.divide(position, self.win.unit_size(self.marker.units))
            yield from self.marker.drawings()
            return
        shape = self._marker_shape().painted(self.resolve_colour(self.markerColor))
        shape = self._on_track(shape, self._distance_along(self.markerPos))
        yield replace(shape, opacity=shape.opacity / 2) if "choice" in self._styles else shape

    def _marker_shape(self) -> Shape:
        length, thickness = self._length_and_thickness()
        styles = self._styles
        if "trianglemarker" in styles:
            base = -self._label_side * thickness / 2
            return drawings.polygon(((0, 0), (-thickness / 2, base), (thickness / 2, base)))
        if "slider" in styles:
            return drawings.rectangle(thickness / 10, 0.8 * thickness)
        if "scrollbar" in styles:
            return drawings.rectangle(length / 5, thickness)
        if "choice" in styles:
            return drawings.rectangle(length / self._interval_count, thickness)
        diameter = 0.7 * thickness if "radio" in styles else thickness
        return drawings.ellipse(diameter, diameter)


def _nearest(ticks: list[float], value: float) -> float:
    return min(ticks, key=lambda tick: abs(tick - value))
