"""The window: its units, its frames, and the presses that have come since the last one."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, DRAG, RELEASE, TYPED, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stimuli.drawings import Drawing, Point
from cogbat_scripting.api_shim import ApiShim, do_nothing
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.psychopy.colours import rgb_of
from cogbat_scripting.psychopy.keys import KeyPress
from cogbat_scripting.simulation_driver import SimulationDriver
from cogbat_scripting.textures import Layer
from cogbat_scripting.timeline import MAX_STIMULI

if TYPE_CHECKING:
    from cogbat_scripting.psychopy.stimulus import Stimulus

NOT_STARTED, STARTED, PAUSED, FINISHED = 0, 1, 2, -1
UNITS = ("height", "norm", "pix", "cm", "deg", "degFlat", "degFlatPos")
INHERITED = (None, "", "from exp settings", "window units", "use prefs")
_KEPT_KEYS = 1000


class Window(ApiShim):
    lacks = ("viewPos", "viewScale", "viewOri", "gamma", "gammaRamp", "backgroundImage")
    is_owner = True
    units = "norm"
    color: Any = (0, 0, 0)
    colorSpace = "rgb"
    mouseVisible: bool | None = None
    size: Any
    monitorFramePeriod: float
    recordFrameIntervals = allowStencil = False
    blendMode = "avg"
    close = logOnFlip = staticmethod(do_nothing)

    def __init__(
        self, line: LiveTimeline, files: ScriptFiles, pixels: Point | None, distance: float
    ) -> None:
        """`pixels` is a size that stands in for the screen's, and `distance` is in millimetres."""
        self.line, self.files, self._distance = line, files, distance
        stage = self.stage = line.stage
        fits = pixels and all(0 < a <= b for a, b in zip(pixels, stage.pixels, strict=True))
        self.size = np.array(pixels if fits else stage.pixels, int)
        self.extent = (
            float(self.size[0] * stage.pixel[0]),
            float(self.size[1] * stage.pixel[1]),
        )
        self.monitorFramePeriod, self.began = stage.frame, stage.now()
        self.guide, self.chance = SimulationDriver(line), line.rng
        self.backdrop: Stimulus | None = None
        self.lasting: dict[Stimulus, None] = {}
        self.passing: list[tuple[Stimulus, tuple[Drawing | Layer, ...]]] = []
        """What is drawn on every frame, and on the next one only."""
        self.keys: list[KeyPress] = []
        self.events: list[KeyPress] = []
        """The keys that no keyboard has taken, and that the event module has not."""
        self.pending: list[Press] = []
        self.fresh: list[Press] = []
        """The presses that wait for the next frame, and those that this one has."""
        self.shows_pointer = False
        self.clicks: dict[int, Press] = {}
        self.wheel = 0
        self._down: dict[str, KeyPress] = {}
        self._on_flip: list[Callable[[float], object]] = []
        self._cast: dict[Stimulus, float] = {}
        """What is on the screen, and since when."""
        self.flipped = self._turned = stage.now()

    def per_unit(self, units: str) -> Point:
        """In millimetres."""
        width, height = self.extent
        match units:
            case "norm":
                return width / 2, height / 2
            case "height":
                return height, height
            case "pix" | "pixels":
                return self.stage.pixel
            case "cm":
                return 10, 10
            case "deg" | "degs" | "degFlat" | "degFlatPos":
                return (math.radians(self._distance),) * 2
        raise CogbatError(f"There are no units {quoted(units)}; {suggestion(units, UNITS)}")

    def place(self, pos: Any, units: str) -> Point:
        x, y = float(pos[0]), float(pos[1])
        if units.startswith("degFlat"):
            x, y = (math.tan(math.radians(each)) for each in (x, y))
            return self._distance * x * math.hypot(1, y), self._distance * y * math.hypot(1, x)
        across, up = self.per_unit(units)
        return x * across, y * up

    def in_units(self, x: float, y: float) -> Any:
        return np.array((x, y)) / self.per_unit(self.units)

    @property
    def paper(self) -> Rgb:
        return rgb_of(self.color, self.colorSpace) or (0, 0, 0)

    def collect(self) -> None:
        """Take in what the stage has gathered."""
        for press in self.line.drained():
            self.pending.append(press)
            if press.key == RELEASE:
                if key := self._down.pop(press.text, None):
                    key.duration = press.time - key.moment
            elif press.key == CLICK:
                self.clicks[press.button] = press
            elif press.key in (WHEEL_FORWARD, WHEEL_BACK):
                self.wheel += 1 if press.key == WHEEL_FORWARD else -1
            elif press.key not in (DRAG, TYPED):
                key = self._down[press.key] = KeyPress.of(press, self.began)
                self.keys.append(key)
                if self.events is not self.keys:
                    self.events.append(key)
                del self.keys[:-_KEPT_KEYS], self.events[:-_KEPT_KEYS]

    def poll(self) -> None:
        self.line.poll()
        self.collect()

    def turn(self) -> None:
        """Begin a frame, and hand its presses to the stimuli that the subject could see."""
        self.collect()
        self.fresh, self.pending, self._turned = self.pending, [], self.stage.now()
        for press in self.fresh:
            for stimulus in [each for each, since in self._cast.items() if since <= press.time]:
                stimulus.take(press)
                stimulus.touch()

    @property
    def taps(self) -> list[Press]:
        """This frame's clicks, which count as held even if they are over."""
        is_recent = self.stage.now() - self._turned < 2 * self.stage.frame
        return [press for press in self.fresh if press.key == CLICK and is_recent]

    def on_flip(self, action: Callable[[float], object]) -> None:
        self._on_flip.append(action)

    def present(self) -> None:
        """Bring what is drawn to the screen when it is due."""
        line, is_onset = self.line, self._compose()
        actions, self._on_flip, self.passing = self._on_flip, [], []
        line.then(partial(setattr, self, "flipped"))
        line.flush(is_onset=is_onset)
        self._cast = {each: min(since, self.flipped) for each, since in self._cast.items()}
        self.collect()
        for action in actions:
            action(self.flipped)

    def _compose(self) -> bool:
        """Returns whether the screen gains or loses a stimulus."""
        lasting = sorted(self.lasting, key=lambda each: -each.depth)
        cast = [*self.passing, *((each, each.drawn()) for each in lasting)]
        cast[:0] = [(self.backdrop, self.backdrop.drawn())] if self.backdrop else []
        paper, layers = self.paper, list[Layer]()
        drawings: list[Drawing] = []
        for drawing in (drawing for _, drawn in cast for drawing in drawn):
            if isinstance(drawing, Layer):
                drawings.append(drawing.patch(tuple(layers), paper))
                layers.append(drawing)
            else:
                drawings.append(drawing)
        if len(drawings) > MAX_STIMULI:
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} things; draw fewer."
            )
        before = self._cast
        self._cast = {each: before.get(each, math.inf) for each, _ in cast}
        wants_pointer = self.shows_pointer if self.mouseVisible is None else self.mouseVisible
        self.line.screen = replace(
            self.line.screen,
            stimuli=tuple(drawings),
            background=paper,
            pointer=bool(wants_pointer) or any(each.is_pointed_at for each in self._cast),
            typing=any(each.is_typed_in for each in self._cast),
        )
        return before.keys() != self._cast.keys()

    def flip(self, clearBuffer: bool = True) -> float:
        kept = [] if clearBuffer else self.passing
        self.line.reach(self.flipped + self.stage.frame)
        self.guide.lead(())
        self.present()
        self.turn()
        self.passing = kept
        self.line.reach(self.line.due + self.stage.frame)
        return self.flipped - self.began

    update = flip

    def callOnFlip(self, function: Callable[..., object], *arguments: Any, **more: Any) -> None:
        self.on_flip(lambda _: function(*arguments, **more))

    def timeOnFlip(self, holder: Any, name: str, format: object = float) -> None:
        keep = holder.__setitem__ if isinstance(holder, dict) else partial(setattr, holder)
        self.on_flip(lambda moment: keep(name, moment - self.began))

    def getFutureFlipTime(self, targetTime: float = 0, clock: Any = None) -> float:
        ahead = max(0, self.line.due - self.stage.now()) + targetTime
        since = 0 if clock == "now" else clock.getTime() if clock else self.stage.now() - self.began
        return since + ahead

    def getActualFrameRate(self, *_: object, **__: object) -> float:
        return 1 / self.stage.frame

    def setColor(self, color: Any, colorSpace: str | None = None, **_: object) -> None:
        self.color, self.colorSpace = color, colorSpace or self.colorSpace

    def setUnits(self, value: str, log: object = None) -> None:
        self.units = value

    def setMouseVisible(self, visibility: bool, log: object = None) -> None:
        self.mouseVisible = visibility

    def clearBuffer(self, **_: object) -> None:
        self.passing = []

    @property
    def aspect(self) -> float:
        return self.extent[0] / self.extent[1]


class Clock(ApiShim):
    def __init__(self, win: Window, format: object = float) -> None:
        self._win, self.origin = win, win.stage.now()

    def getTime(self, applyZero: bool = True, format: object = float) -> float:
        return self._win.line.time() - self.origin

    def reset(self, newT: float = 0.0) -> None:
        self.origin = self._win.stage.now() + newT

    def add(self, t: float) -> None:
        self.origin += t

    def addTime(self, t: float) -> None:
        self.origin -= t

    def getLastResetTime(self) -> float:
        return self.origin - self._win.began


class CountdownTimer(Clock):
    def __init__(self, win: Window, start: float = 0) -> None:
        super().__init__(win)
        self._start = start
        self.reset()

    def getTime(self, applyZero: bool = True, format: object = float) -> float:
        return -super().getTime()

    def reset(self, t: float | None = None) -> None:
        self._start = self._start if t is None else t
        super().reset(self._start)

    def addTime(self, t: float) -> None:
        self.add(t)
