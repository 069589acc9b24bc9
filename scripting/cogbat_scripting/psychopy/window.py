"""PsychoPy's window, which converts units, presents frames and collects input."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, DRAG, RELEASE, TYPED, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stimuli.drawings import Drawing, Point
from cogbat_scripting.api_shim import ApiShim, do_nothing
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.psychopy.colours import to_rgb255
from cogbat_scripting.psychopy.keys import KeyPress
from cogbat_scripting.simulation_driver import SimulationDriver
from cogbat_scripting.textures import Layer
from cogbat_scripting.timeline import MAX_STIMULI

UNITS = ("height", "norm", "pix", "cm", "deg", "degFlat", "degFlatPos")
INHERITED_UNITS = (None, "", "from exp settings", "window units", "use prefs")
_MAX_BUFFERED_KEYS = 1000

Drawings = tuple[Drawing | Layer, ...]


class WindowStimulus(Protocol):
    """What the window needs from a stimulus. `stimuli.base.Stimulus` documents each member."""

    depth: float

    @property
    def needs_pointer(self) -> bool: ...

    @property
    def needs_typing(self) -> bool: ...

    def drawings(self) -> Drawings: ...

    def invalidate(self) -> None: ...

    def handle_press(self, press: Press) -> None: ...


class Window(ApiShim):
    """Stands in for `psychopy.visual.Window`, and gives every other object access to the stage.

    Args:
        timeline: The timeline of the run.
        files: The experiment's files.
        pixels: A size to use instead of the screen's, if it fits on the screen.
        viewing_distance_mm: The distance for sizes in degrees.
    """

    unsupported_attributes = (
        "viewPos",
        "viewScale",
        "viewOri",
        "gamma",
        "gammaRamp",
        "backgroundImage",
    )
    is_owner = True
    units = "norm"
    color: Any = (0, 0, 0)
    colorSpace = "rgb"
    mouseVisible: bool | None = None
    size: Any
    monitorFramePeriod: float
    recordFrameIntervals = False
    allowStencil = False
    blendMode = "avg"
    close = logOnFlip = staticmethod(do_nothing)

    def __init__(
        self,
        timeline: LiveTimeline,
        files: ScriptFiles,
        pixels: Point | None,
        viewing_distance_mm: float,
    ) -> None:
        stage = timeline.stage
        self.timeline = timeline
        self.stage = stage
        self.files = files
        self.driver = SimulationDriver(timeline)
        self.rng = timeline.rng
        self._viewing_distance_mm = viewing_distance_mm

        fits = pixels and all(
            0 < wanted <= available for wanted, available in zip(pixels, stage.pixels, strict=True)
        )
        self.size = np.array(pixels if fits else stage.pixels, int)
        self.extent = (float(self.size[0] * stage.pixel[0]), float(self.size[1] * stage.pixel[1]))
        """The width and height in millimetres."""

        self.monitorFramePeriod = stage.frame
        self.experiment_start = stage.now()
        """The stage time from which the experiment's times are measured."""
        self._last_flip = self._frame_start = stage.now()
        self._flip_callbacks: list[Callable[[float], object]] = []

        self.background_stimulus: WindowStimulus | None = None
        self.auto_drawn: dict[WindowStimulus, None] = {}
        """The stimuli that are drawn on every frame, as an ordered set."""
        self.drawn_once: list[tuple[WindowStimulus, Drawings]] = []
        """The stimuli that are drawn on the next frame only, as they were when `draw` ran."""
        self._visible_since: dict[WindowStimulus, float] = {}
        self.shows_pointer = False

        self.keyboard_buffer: list[KeyPress] = []
        """The key presses that no `Keyboard` has read yet."""
        self.event_buffer: list[KeyPress] = []
        """The key presses that the `event` module has not read yet."""
        self.pending_presses: list[Press] = []
        """The input that the next frame will handle."""
        self.frame_presses: list[Press] = []
        """The input that the current frame handles."""
        self.last_clicks: dict[int, Press] = {}
        """The latest click of each mouse button."""
        self.wheel_turns = 0
        self._held_keys: dict[str, KeyPress] = {}

    def unit_size(self, units: str) -> Point:
        """Return the width and height of one unit, in millimetres."""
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
                one_degree = math.radians(self._viewing_distance_mm)
                return one_degree, one_degree
        raise CogbatError(f"There are no units {quoted(units)}; {suggestion(units, UNITS)}")

    def to_millimetres(self, pos: Any, units: str) -> Point:
        """Convert a position in these units to millimetres from the centre of the screen."""
        x, y = float(pos[0]), float(pos[1])
        if units.startswith("degFlat"):
            tan_x, tan_y = math.tan(math.radians(x)), math.tan(math.radians(y))
            distance = self._viewing_distance_mm
            return distance * tan_x * math.hypot(1, tan_y), distance * tan_y * math.hypot(1, tan_x)
        unit_width, unit_height = self.unit_size(units)
        return x * unit_width, y * unit_height

    def from_millimetres(self, x: float, y: float) -> Any:
        """Convert a position in millimetres to an array in the window's units."""
        return np.array((x, y)) / self.unit_size(self.units)

    def collect_presses(self) -> None:
        """Move the input that the timeline has received into the window's buffers."""
        for press in self.timeline.drain_presses():
            self.pending_presses.append(press)
            if press.key == RELEASE:
                if key := self._held_keys.pop(press.text, None):
                    key.duration = press.time - key.stage_time
            elif press.key == CLICK:
                self.last_clicks[press.button] = press
            elif press.key in (WHEEL_FORWARD, WHEEL_BACK):
                self.wheel_turns += 1 if press.key == WHEEL_FORWARD else -1
            elif press.key not in (DRAG, TYPED):
                self._buffer_key(press)

    def _buffer_key(self, press: Press) -> None:
        key = KeyPress.from_press(press, self.experiment_start)
        self._held_keys[press.key] = key
        self.keyboard_buffer.append(key)
        # Experiments from old versions of PsychoPy share one buffer.
        if self.event_buffer is not self.keyboard_buffer:
            self.event_buffer.append(key)
        del self.keyboard_buffer[:-_MAX_BUFFERED_KEYS]
        del self.event_buffer[:-_MAX_BUFFERED_KEYS]

    def poll(self) -> None:
        """Ask the stage for new input, and collect it."""
        self.timeline.poll()
        self.collect_presses()

    def begin_frame(self) -> None:
        """Start a frame, and pass each press to the stimuli that were visible when it came."""
        self.collect_presses()
        self.frame_presses = self.pending_presses
        self.pending_presses = []
        self._frame_start = self.stage.now()
        for press in self.frame_presses:
            for stimulus, onset in self._visible_since.items():
                if onset <= press.time:
                    stimulus.handle_press(press)
                    stimulus.invalidate()

    @property
    def recent_clicks(self) -> list[Press]:
        """This frame's clicks. They count as held even if the button is already up again."""
        is_recent = self.stage.now() - self._frame_start < 2 * self.stage.frame
        return [press for press in self.frame_presses if press.key == CLICK and is_recent]

    def on_flip(self, callback: Callable[[float], object]) -> None:
        """Call `callback` with the stage time of the next flip, once that has happened."""
        self._flip_callbacks.append(callback)

    def present(self) -> None:
        """Show what has been drawn when it is due, and then run the flip callbacks."""
        is_onset = self._compose_screen()
        callbacks = self._flip_callbacks
        self._flip_callbacks = []
        self.drawn_once = []
        self.timeline.call_at_onset(self._record_flip)
        self.timeline.flush(is_onset=is_onset)
        self._visible_since = {
            stimulus: min(onset, self._last_flip) for stimulus, onset in self._visible_since.items()
        }
        self.collect_presses()
        for callback in callbacks:
            callback(self._last_flip)

    def _record_flip(self, flip_time: float) -> None:
        self._last_flip = flip_time

    def _compose_screen(self) -> bool:
        """Set the timeline's next screen, and return whether a stimulus appears or disappears."""
        visible = list(self.drawn_once)
        for stimulus in sorted(self.auto_drawn, key=lambda stimulus: -stimulus.depth):
            visible.append((stimulus, stimulus.drawings()))
        if self.background_stimulus:
            visible.insert(0, (self.background_stimulus, self.background_stimulus.drawings()))
        background = to_rgb255(self.color, self.colorSpace) or (0, 0, 0)
        drawings = _flatten([drawing for _, group in visible for drawing in group], background)
        if len(drawings) > MAX_STIMULI:
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} stimuli; draw fewer."
            )
        before = self._visible_since
        # A new stimulus gets its onset in `present`, once the flip has happened.
        after = {stimulus: before.get(stimulus, math.inf) for stimulus, _ in visible}
        self._visible_since = after
        shows_pointer = self.shows_pointer if self.mouseVisible is None else self.mouseVisible
        self.timeline.screen = replace(
            self.timeline.screen,
            stimuli=drawings,
            background=background,
            pointer=bool(shows_pointer) or any(stimulus.needs_pointer for stimulus in after),
            typing=any(stimulus.needs_typing for stimulus in after),
        )
        return before.keys() != after.keys()

    def flip(self, clearBuffer: bool = True) -> float:
        still_drawn = [] if clearBuffer else self.drawn_once
        self.timeline.advance_to(self._last_flip + self.stage.frame)
        self.driver.respond(())
        self.present()
        self.begin_frame()
        self.drawn_once = still_drawn
        self.timeline.advance_to(self.timeline.due + self.stage.frame)
        return self._last_flip - self.experiment_start

    update = flip

    def callOnFlip(self, function: Callable[..., object], *args: Any, **kwargs: Any) -> None:
        self.on_flip(lambda _: function(*args, **kwargs))

    def timeOnFlip(self, holder: Any, name: str, format: object = float) -> None:
        def store(flip_time: float) -> None:
            seconds = flip_time - self.experiment_start
            if isinstance(holder, dict):
                holder[name] = seconds
            else:
                setattr(holder, name, seconds)

        self.on_flip(store)

    def getFutureFlipTime(self, targetTime: float = 0, clock: Any = None) -> float:
        delay = max(0, self.timeline.due - self.stage.now()) + targetTime
        if clock == "now":
            return delay
        now: float = clock.getTime() if clock else self.stage.now() - self.experiment_start
        return now + delay

    def getActualFrameRate(self, *_: object, **__: object) -> float:
        return 1 / self.stage.frame

    def setColor(self, color: Any, colorSpace: str | None = None, **_: object) -> None:
        self.color = color
        self.colorSpace = colorSpace or self.colorSpace

    def setUnits(self, value: str, log: object = None) -> None:
        self.units = value

    def setMouseVisible(self, visibility: bool, log: object = None) -> None:
        self.mouseVisible = visibility

    def clearBuffer(self, **_: object) -> None:
        self.drawn_once = []

    @property
    def aspect(self) -> float:
        return self.extent[0] / self.extent[1]


def _flatten(drawings: list[Drawing | Layer], background: Rgb) -> tuple[Drawing, ...]:
    """Replace each texture layer with a patch that is blended with the layers beneath it."""
    layers: list[Layer] = []
    flattened: list[Drawing] = []
    for drawing in drawings:
        if isinstance(drawing, Layer):
            flattened.append(drawing.patch(tuple(layers), background))
            layers.append(drawing)
        else:
            flattened.append(drawing)
    return tuple(flattened)
