"""The state that the items of a running experiment share: its display, clock and input."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Protocol, TypeVar
from weakref import WeakSet

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import DRAG, Press
from cogbat_core.stimuli.drawings import Drawing, Point
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.response_store import ResponseStore
from cogbat_scripting.opensesame.syntax import OpenSesameScript
from cogbat_scripting.opensesame.values import to_bool, to_number
from cogbat_scripting.opensesame.variables import VarStore
from cogbat_scripting.simulation_driver import ResponseSource, SimulationDriver
from cogbat_scripting.timeline import MAX_STIMULI
from cogbat_scripting.workspace import Workspace

T = TypeVar("T")
_MAX_PENDING_PRESSES = 1000
_FRAME_TOLERANCE = 0.001
"""The seconds by which a duration may exceed whole frames without taking one more."""


class TrackedCanvas(Protocol):
    """The part of a canvas that is used through the runtime."""

    def prepare(self) -> None: ...

    def element_centres(self) -> list[Point]: ...


class OpenSesameRuntime:
    """One run of an experiment.

    Positions are in the experiment's pixels, with y pointing down, whereas the stage uses
    millimetres with y pointing up. Times are seconds on the stage's clock unless stated otherwise.
    """

    def __init__(
        self,
        timeline: LiveTimeline,
        workspace: Workspace,
        var: VarStore,
        pool: FilePool,
        script: OpenSesameScript,
        *,
        enlarge: bool,
    ) -> None:
        self.timeline = timeline
        self.stage = timeline.stage
        self.workspace = workspace
        self.var = var
        self.pool = pool
        self.api = script.api
        self.version = script.version
        self.responses = ResponseStore(var, self.api)
        self.driver = SimulationDriver(timeline)
        self.items: dict[str, Any] = {}
        self.declared_variables: list[str] = []
        """The variables that some item will set, which are logged even before they have values."""

        self.width = max(1, to_number(var.get("width"), "width"))
        self.height = max(1, to_number(var.get("height"), "height"))
        origin_is_centre = self.api >= 3 or to_bool(var.get("uniform_coordinates", self.api >= 2.1))
        self.centre = (0.0, 0.0) if origin_is_centre else (self.width / 2, self.height / 2)
        self.left = self.centre[0] - self.width / 2
        self.top = self.centre[1] - self.height / 2
        zoom_to_fit = min(self.stage.pixels[0] / self.width, self.stage.pixels[1] / self.height)
        zoom = zoom_to_fit if enlarge else min(1, zoom_to_fit)
        self.pixel_width = zoom * self.stage.pixel[0]
        """The width of one of the experiment's pixels, in millimetres."""
        self.pixel_height = zoom * self.stage.pixel[1]

        self._start_time = self.stage.now()
        self.onset = self._start_time
        """When the latest screen appeared."""
        self._due_at_onset = self._start_time
        self.response_interval_start: float | None = None
        """When the next response time starts, if an earlier item has set that."""
        self.shown_canvas: TrackedCanvas | None = None
        self.unprepared_canvases: WeakSet[TrackedCanvas] = WeakSet()
        self.shows_pointer = False

        self._pending_presses: deque[Press] = deque(maxlen=_MAX_PENDING_PRESSES)
        self._keyboard_flushed_at = self._start_time
        self._mouse_flushed_at = self._start_time

    def to_stage(self, x: Any, y: Any) -> Point:
        """Convert a position from the experiment's pixels to the stage's millimetres."""
        return (
            (to_number(x, "x") - self.centre[0]) * self.pixel_width,
            (self.centre[1] - to_number(y, "y")) * self.pixel_height,
        )

    def to_pixels(self, x: float, y: float) -> tuple[int, int]:
        """Convert a position from the stage's millimetres to the experiment's pixels."""
        return (
            round(x / self.pixel_width + self.centre[0]),
            round(self.centre[1] - y / self.pixel_height),
        )

    @property
    def item_time(self) -> float:
        """The time that the running item has reached, which may be ahead of the stage's clock."""
        timeline = self.timeline
        return max(timeline.due, self.stage.now() if timeline.is_asap else timeline.onset)

    def timestamp(self, time: float) -> float:
        """Convert a time to milliseconds since the experiment started."""
        return round(1000 * (time - self._start_time), 3)

    def make_screen(
        self, drawings: Iterable[Drawing], background: Rgb, *, typing: bool = False
    ) -> Screen:
        """Return a screen of these drawings, or raise an error if there are too many."""
        screen = Screen(tuple(drawings), background, self.shows_pointer, typing, raw=True)
        if len(screen.stimuli) > MAX_STIMULI:
            raise CogbatError(
                f"The canvas is over the limit of {MAX_STIMULI:,} stimuli; draw fewer, or clear it."
            )
        return screen

    def show(self, screen: Screen, *, is_onset: bool = True) -> float:
        """Show a screen, and return its onset.

        As in OpenSesame, a screen waits for the next refresh. Authors rely on that when they write
        495 ms to get 500.
        """
        timeline, frame = self.timeline, self.stage.frame
        if self.stage.is_synced and not timeline.is_asap:
            frames = math.ceil((timeline.due - self._due_at_onset - _FRAME_TOLERANCE) / frame)
            timeline.due = self.onset + max(1, frames) * frame
        timeline.screen = screen
        timeline.call_at_onset(self._record_onset)
        timeline.flush(is_onset=is_onset)
        self._due_at_onset = timeline.due
        return self.onset

    def _record_onset(self, onset: float) -> None:
        self.onset = onset

    def set_pointer(self, *, visible: bool) -> None:
        """Show the mouse pointer at once, or hide it from the next screen on."""
        self.shows_pointer = visible
        if visible and not self.timeline.screen.pointer:
            self.timeline.screen = replace(self.timeline.screen, pointer=True)
            self.timeline.flush(is_onset=False)

    def pause(self, milliseconds: float) -> None:
        """Delay whatever is presented next. This returns at once, so that it can be prepared."""
        self.timeline.advance_to(self.timeline.due + milliseconds / 1000)

    def catch_up(self) -> None:
        """Wait until any pause is over. Code needs this, as it reads the clock and keys itself."""
        self.timeline.wait_until_due()
        self.timeline.resume_at(self.stage.now())

    def log_variables(self, names: Iterable[str]) -> None:
        """Write one row with the current values of these variables."""
        self.timeline.write({name: self.var.get(name, None) for name in names})

    def flush_input(self, time: float, *, is_mouse: bool) -> None:
        """Ignore the keyboard's presses, or the mouse's, from before this time."""
        if is_mouse:
            self._mouse_flushed_at = time
        else:
            self._keyboard_flushed_at = time

    def was_flushed(self, press: Press, *, is_mouse: bool) -> bool:
        """Return whether a press came before its device was last flushed."""
        return press.time < (self._mouse_flushed_at if is_mouse else self._keyboard_flushed_at)

    def collect_presses(self) -> None:
        """Queue the timeline's new presses, which also updates its record of what is held down."""
        self._pending_presses += (
            press for press in self.timeline.drain_presses() if press.key != DRAG
        )

    def next_press(self, matches: Callable[[Press], bool] = lambda _: True) -> Press | None:
        """Remove and return the oldest pending press that matches, if there is one."""
        self.collect_presses()
        if press := next(filter(matches, self._pending_presses), None):
            self._pending_presses.remove(press)
        return press

    def wait_for(
        self, poll: Callable[[], T | None], deadline: float, *sources: ResponseSource
    ) -> T | None:
        """Take input until `poll` returns something. Return None if the deadline passes first.

        `sources` tell a simulated subject which responses are possible.
        """
        timed_out = False
        while (result := poll()) is None and not timed_out:
            self.driver.respond(sources, is_open=deadline == math.inf or not sources)
            got_press = self.timeline.wait_for_press(min(deadline, self.driver.attempt_deadline))
            timed_out = not got_press and self.stage.now() >= deadline
        return result
