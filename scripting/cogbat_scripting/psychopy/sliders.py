"""Sliders, and the rating scales that came before them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from cogbat_core.stage.events import CLICK, DRAG, RELEASE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Point, Pose, Prose, Shape, Span, rotated
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy.stimulus import Drawn, Stimulus, pair
from cogbat_scripting.psychopy.window import FINISHED, Clock, Window
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer

STYLES = ("rating", "slider", "radio", "scrollbar", "choice")
TWEAKS = ("labels45", "triangleMarker")


class Slider(Stimulus):
    """It is worked out lying down, with x along it and y across, and then stood up if need be."""

    leading: ClassVar[tuple[str, ...]] = ("ticks", "labels", "startValue", "pos", "size")
    aliases: ClassVar[dict[str, str]] = {
        "value": "rating",
        "color": "labelColor",
        "fillColor": "markerColor",
        "borderColor": "lineColor",
    }
    size: Any = pair((1, 0.1))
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
    flip = readOnly = False
    marker: Any = None
    """Code may put a stimulus of its own here."""
    rt: float | None = None
    history: list[tuple[Any, float]]
    responseClock: Clock

    def __init__(self, win: Window, *leading: Any, **values: Any) -> None:
        super().__init__(win, *leading, **values)
        self.labels = as_list(self.labels) or None
        self.responseClock = Clock(win)
        self.reset()

    def reset(self) -> None:
        self.rating, self.rt, self.history, self._is_held = None, None, [], False
        self.markerPos = self.startValue
        self.responseClock.reset()

    @property
    def looks(self) -> list[str]:
        return [str(each).lower() for each in (*as_list(self.style), *as_list(self.styleTweaks))]

    @property
    def categorical(self) -> bool:
        return not as_list(self.ticks) or "radio" in self.looks

    @property
    def stops(self) -> list[float]:
        if self.categorical:
            return list(range(len(as_list(self.labels) or as_list(self.ticks)) or 5))
        return [float(each) for each in as_list(self.ticks)]

    @property
    def horiz(self) -> bool:
        return abs(self.extent[0]) > abs(self.extent[1])

    def _snapped(self, value: Any) -> Any:
        if value is None:
            return None
        labels, stops = as_list(self.labels), self.stops
        value = labels.index(value) if isinstance(value, str) and value in labels else float(value)
        step = 1 if self.categorical or "choice" in self.looks else self.granularity
        value = round(round(value / step) * step, 8) if step else value
        return max(min(stops), min(max(stops), value))

    @property
    def markerPos(self) -> Any:
        return self._marked

    @markerPos.setter
    def markerPos(self, value: Any) -> None:
        self._marked = self._snapped(value)

    @property
    def rating(self) -> Any:
        return self._rating

    @rating.setter
    def rating(self, value: Any) -> None:
        self.markerPos = value
        is_named = value is not None and self.categorical and as_list(self.labels)
        self._rating = as_list(self.labels)[round(self._marked)] if is_named else self._marked

    def recordRating(self, rating: Any, rt: float | None = None, log: object = None) -> None:
        self.rating, self.rt = rating, self.responseClock.getTime() if rt is None else rt
        self.history.append((self._marked, self.rt))

    def getRating(self) -> Any:
        return self.rating

    def getRT(self) -> float | None:
        return self.rt

    def getMarkerPos(self) -> Any:
        return self.markerPos

    def getHistory(self) -> list[tuple[Any, float]]:
        return self.history

    @property
    def is_pointed_at(self) -> bool:
        return not self.readOnly

    def _length_and_breadth(self) -> Point:
        return max(map(abs, self.extent)), min(map(abs, self.extent))

    def _along(self, value: float) -> float:
        first, last = self.stops[0], self.stops[-1]
        return ((value - first) / ((last - first) or 1) - 0.5) * self._length_and_breadth()[0]

    def _placed(self, shape: Shape, along: float = 0, across: float = 0) -> Shape:
        pose = self.pose
        angle = pose.angle - 90 * (not self.horiz)
        return (
            replace(shape, opacity=pose.opacity).moved(along, across).moved(pose.x, pose.y, angle)
        )

    def spot(self, value: float, across: float = 0) -> Point:
        return self._placed(drawings.line((0, 0)), self._along(value), across).points[0]

    def take(self, press: Press) -> None:
        if self.readOnly:
            return
        (length, breadth), pose = self._length_and_breadth(), self.pose
        angle = 90 * (not self.horiz) - pose.angle
        along, across = rotated((press.x - pose.x, press.y - pose.y), angle)
        if press.key == CLICK and press.button == 1:
            beyond = length / max(1, len(self.stops) - 1) / 2 * ("choice" in self.looks)
            reach = length / 2 + max(0.05 * length, breadth / 2, beyond)
            self._is_held = abs(along) <= reach and abs(across) <= 0.55 * breadth
        if self._is_held and press.key in (CLICK, DRAG):
            first, last = self.stops[0], self.stops[-1]
            self.markerPos = first + (along / length + 0.5) * (last - first)
        elif self._is_held and press.key == RELEASE and press.text == CLICK:
            self._is_held = False
            self.let_go(press)

    def let_go(self, press: Press) -> None:
        self.recordRating(self.markerPos, press.time - self.responseClock.origin)

    def moves(self) -> Moves:
        return Moves(tuple(click(*self.spot(each)) for each in self.stops))

    def drawings(self) -> Drawn:
        return (*self._track(), *self._labels(), *self._marker())

    def _track(self) -> Iterator[Shape]:
        (length, breadth), looks = self._length_and_breadth(), self.looks
        if not (ink := self.ink(self.lineColor)):
            return
        if "choice" in looks:
            length *= len(self.stops) / max(1, len(self.stops) - 1)
        if {"slider", "scrollbar", "choice"} & {*looks}:
            bar = drawings.rectangle(length * (1.2 if "scrollbar" in looks else 1), breadth)
            bar = self._placed(bar.painted(ink))
            yield bar if "choice" in looks else replace(bar, opacity=0.2 * bar.opacity)
        elif "radio" not in looks:
            yield self._placed(drawings.rectangle(length, breadth / 10).painted(ink))
        tick = drawings.rectangle(breadth / 10, breadth)
        tick = drawings.ellipse(breadth, breadth) if "radio" in looks else tick
        if not {"scrollbar", "choice"} & {*looks}:
            yield from (self._placed(tick.painted(ink), self._along(each)) for each in self.stops)

    def _labels(self) -> Iterator[Prose]:
        labels, stops, ink = as_list(self.labels), self.stops, self.ink(self.labelColor)
        (length, breadth), pose = self._length_and_breadth(), self.pose
        across, up = self.win.per_unit(self.units)
        size = float(self.labelHeight) * up if self.labelHeight else breadth
        side = 0 if "choice" in self.looks else 1 if bool(self.flip) == self.horiz else -1
        anchor: Point = (0, -side) if self.horiz else (side, 0)
        width = length / max(1, len(labels) - 1) if self.horiz else None
        width = float(self.labelWrapWidth) * across if self.labelWrapWidth else width
        is_tilted = "labels45" in self.looks
        evenly = np.linspace(stops[0], stops[-1], len(labels)).tolist()
        for label, value in zip(labels, evenly, strict=True):
            if len(labels) <= len(stops):
                value = min(stops, key=lambda stop, near=value: abs(stop - near))  # type: ignore[misc]
            x, y = self.spot(value, side * (breadth + size) / 2)
            at = Pose(x, y, anchor, pose.angle, pose.opacity)
            at = (
                replace(at, angle=pose.angle - 45, anchor=(-side, 0))
                if is_tilted and self.horiz
                else at
            )
            if ink and str(label).strip():
                yield Prose((Span(str(label), size, ink, str(self.font)),), at, width)

    def _marker(self) -> Iterator[Drawing | Layer]:
        if self.markerPos is None:
            return
        if isinstance(self.marker, Stimulus):
            self.marker.pos = np.divide(
                self.spot(self.markerPos), self.win.per_unit(self.marker.units)
            )
            yield from self.marker.drawn()
            return
        (length, breadth), looks = self._length_and_breadth(), self.looks
        if "trianglemarker" in looks:
            up = breadth / 2 * (-1 if bool(self.flip) == self.horiz else 1)
            shape = drawings.polygon(((0, 0), (-breadth / 2, up), (breadth / 2, up)))
        elif "slider" in looks:
            shape = drawings.rectangle(breadth / 10, 0.8 * breadth)
        elif "scrollbar" in looks or "choice" in looks:
            parts = 5 if "scrollbar" in looks else max(1, len(self.stops) - 1)
            shape = drawings.rectangle(length / parts, breadth)
        else:
            shape = drawings.ellipse(*(breadth * (0.7 if "radio" in looks else 1),) * 2)
        shape = self._placed(shape.painted(self.ink(self.markerColor)), self._along(self.markerPos))
        yield replace(shape, opacity=shape.opacity * (0.5 if "choice" in looks else 1))


class RatingScale(Slider):
    """A choice counts once it is accepted, by its button or by Enter."""

    leading = ("scale", "choices", "low", "high")
    scale: Any = ""
    choices: Any = None
    low: Any = 1
    high: Any = 7
    precision: Any = 1
    markerStart: Any = None
    singleClick = disappear = noMouse = False
    showAccept = showValue = True
    acceptText, acceptPreText = "accept?", "key, click"
    stretch = textSize = tickHeight = 1.0
    minTime = 0.4
    aliases: ClassVar[dict[str, str]] = {"textColor": "labelColor", "textFont": "font"}

    def __init__(self, win: Window, *leading: Any, **values: Any) -> None:
        zoom, shape = float(values.pop("size", None) or 1), values.pop("marker", "triangle")
        values |= {
            "units": "norm",
            "pos": (0, -0.4) if values.get("pos") is None else values["pos"],
        }
        values.setdefault("markerColor", "darkblue" if shape == "triangle" else "darkred")
        super().__init__(win, *leading, labelColor=values.pop("textColor", "lightgray"), **values)
        low, high, choices = float(self.low), float(self.high), as_list(self.choices)
        self.ticks = None if choices else np.linspace(low, high, min(101, int(high - low) + 1))
        self.labels = choices or self.labels or [f"{low:g}", f"{high:g}"]
        self.granularity, self.startValue = 1 / self.precision, self.markerStart
        self.size, self.labelHeight = (
            (0.6 * zoom * self.stretch, 0.06 * zoom),
            0.06 * zoom * self.textSize,
        )
        self.styleTweaks = ("triangleMarker",) * (shape == "triangle")
        self.reset()

    @property
    def noResponse(self) -> bool:
        return self.rt is None

    def _chosen(self) -> Any:
        marked = self.markerPos
        if marked is None or self.categorical:
            return None if marked is None else self.labels[round(marked)]
        return int(marked) if self.precision == 1 else marked

    def getRating(self) -> Any:
        return self._chosen()

    def getRT(self) -> float | None:
        return round(self.responseClock.getTime() if self.rt is None else self.rt, 3)

    def _button(self) -> Shape:
        pose, size = self.pose, self.labelHeight * self.win.extent[1] / 2
        return drawings.rectangle(7 * size, 1.7 * size).moved(pose.x, pose.y - 4 * size)

    def take(self, press: Press) -> None:
        if not self.noResponse or press.time - self.responseClock.origin < self.minTime:
            return
        if not self.noMouse:
            super().take(press)
        if press.key in ("left", "right"):
            start = (
                (self.stops[0] + self.stops[-1]) / 2 if self.markerPos is None else self.markerPos
            )
            self.markerPos = start + self.granularity * (1 if press.key == "right" else -1)
        elif press.key.isdecimal() and not self.categorical and int(press.key) in self.stops:
            self.markerPos = int(press.key)
            self.let_go(press)
        is_on_button = (
            press.key == CLICK and self.showAccept and self._button().holds(press.x, press.y)
        )
        if (press.key == "enter" or is_on_button) and self.markerPos is not None:
            self._accept(press)

    def let_go(self, press: Press) -> None:
        self.history.append((self._chosen(), press.time - self.responseClock.origin))
        if self.singleClick:
            self._accept(press)

    def _accept(self, press: Press) -> None:
        self.rating, self.rt = self.markerPos, press.time - self.responseClock.origin
        self.status = FINISHED

    def moves(self) -> Moves:
        return Moves(tuple((*each, Press("enter", 0)) for each in super().moves().series))

    def drawings(self) -> Drawn:
        if self.disappear and not self.noResponse:
            return ()
        pose, size = self.pose, self.labelHeight * self.win.extent[1] / 2
        ink, more = self.ink(self.labelColor) or (0, 0, 0), list[Drawing]()
        if self.scale:
            above = Pose(pose.x, pose.y + 2 * size, (0, -1))
            more.append(Prose((Span(str(self.scale), size, ink, "Arial"),), above))
        if self.showAccept and not self.singleClick and self.noResponse:
            chosen = str(self._chosen()) if self.showValue else self.acceptText
            text = self.acceptPreText if self.markerPos is None else chosen
            span = Span(text, size, (68, 68, 68), "Arial", italic=True)
            more += (
                self._button().painted((215, 215, 215)),
                Prose((span,), Pose(pose.x, pose.y - 4 * size)),
            )
        return (*super().drawings(), *more)
