"""The rating scale stimulus, which older experiments use instead of a slider."""

from typing import Any, ClassVar

import numpy as np

from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Pose, Prose, Shape, Span
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy.constants import FINISHED
from cogbat_scripting.psychopy.stimuli.sliders import Slider
from cogbat_scripting.psychopy.window import Drawings, Window

_MAX_TICKS = 101
_BUTTON_COLOUR = (215, 215, 215)
_BUTTON_TEXT_COLOUR = (68, 68, 68)


class RatingScale(Slider):
    """Stands in for `psychopy.visual.RatingScale`.

    A choice counts only once the subject accepts it, with the accept button or with Enter.
    """

    positional_names = ("scale", "choices", "low", "high")
    aliases: ClassVar[dict[str, str]] = {"textColor": "labelColor", "textFont": "font"}
    scale: Any = ""
    choices: Any = None
    low: Any = 1
    high: Any = 7
    precision: Any = 1
    markerStart: Any = None
    singleClick = False
    disappear = False
    noMouse = False
    showAccept = True
    showValue = True
    acceptText = "accept?"
    acceptPreText = "key, click"
    stretch = 1.0
    textSize = 1.0
    tickHeight = 1.0
    minTime = 0.4

    def __init__(self, win: Window, *args: Any, **values: Any) -> None:
        zoom = float(values.pop("size", None) or 1)
        has_triangle = values.pop("marker", "triangle") == "triangle"
        text_colour = values.pop("textColor", "lightgray")
        values["units"] = "norm"
        if values.get("pos") is None:
            values["pos"] = (0, -0.4)
        values.setdefault("markerColor", "darkblue" if has_triangle else "darkred")
        super().__init__(win, *args, labelColor=text_colour, **values)

        low, high = float(self.low), float(self.high)
        if choices := as_list(self.choices):
            self.ticks = None
            self.labels = choices
        else:
            self.ticks = np.linspace(low, high, min(_MAX_TICKS, int(high - low) + 1))
            self.labels = self.labels or [f"{low:g}", f"{high:g}"]
        self.granularity = 1 / self.precision
        self.startValue = self.markerStart
        self.size = (0.6 * zoom * self.stretch, 0.06 * zoom)
        self.labelHeight = 0.06 * zoom * self.textSize
        self.styleTweaks = ("triangleMarker",) if has_triangle else ()
        self.reset()

    @property
    def noResponse(self) -> bool:
        return self.rt is None

    def getRating(self) -> Any:
        """Return the choice at the marker, even if the subject has not accepted it yet."""
        value = self.markerPos
        if value is None:
            return None
        if self.categorical:
            return self.labels[round(value)]
        return int(value) if self.precision == 1 else value

    def getRT(self) -> float | None:
        return round(self.responseClock.getTime() if self.rt is None else self.rt, 3)

    @property
    def _text_size(self) -> float:
        """The height of the text, in millimetres."""
        size: float = self.labelHeight * self.win.extent[1] / 2
        return size

    @property
    def _button_pose(self) -> Pose:
        return Pose(self.pose.x, self.pose.y - 4 * self._text_size)

    def _accept_button(self) -> Shape:
        pose = self._button_pose
        return drawings.rectangle(7 * self._text_size, 1.7 * self._text_size).moved(pose.x, pose.y)

    def handle_press(self, press: Press) -> None:
        if not self.noResponse or press.time - self.responseClock.origin < self.minTime:
            return
        if not self.noMouse:
            super().handle_press(press)
        ticks = self._tick_values
        if press.key in ("left", "right"):
            start = (ticks[0] + ticks[-1]) / 2 if self.markerPos is None else self.markerPos
            step = self.granularity if press.key == "right" else -self.granularity
            self.markerPos = start + step
        elif press.key.isdecimal() and not self.categorical and int(press.key) in ticks:
            self.markerPos = int(press.key)
            self._drop_marker(press)
        is_on_button = (
            press.key == CLICK and self.showAccept and self._accept_button().holds(press.x, press.y)
        )
        if (press.key == "enter" or is_on_button) and self.markerPos is not None:
            self._accept(press)

    def _drop_marker(self, press: Press) -> None:
        self.history.append((self.getRating(), press.time - self.responseClock.origin))
        if self.singleClick:
            self._accept(press)

    def _accept(self, press: Press) -> None:
        self.rating = self.markerPos
        self.rt = press.time - self.responseClock.origin
        self.status = FINISHED

    def moves(self) -> Moves:
        return Moves(tuple((*presses, Press("enter", 0)) for presses in super().moves().series))

    def build_drawings(self) -> Drawings:
        if self.disappear and not self.noResponse:
            return ()
        size = self._text_size
        extras: list[Drawing] = []
        if self.scale:
            colour = self.resolve_colour(self.labelColor) or (0, 0, 0)
            above = Pose(self.pose.x, self.pose.y + 2 * size, (0, -1))
            extras.append(Prose((Span(str(self.scale), size, colour, "Arial"),), above))
        if self.showAccept and not self.singleClick and self.noResponse:
            span = Span(self._button_text(), size, _BUTTON_TEXT_COLOUR, "Arial", italic=True)
            extras.append(self._accept_button().painted(_BUTTON_COLOUR))
            extras.append(Prose((span,), self._button_pose))
        return (*super().build_drawings(), *extras)

    def _button_text(self) -> str:
        if self.markerPos is None:
            return self.acceptPreText
        return str(self.getRating()) if self.showValue else self.acceptText
