"""What the items of a running experiment share: its display, its clock and its presses."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakSet

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import DRAG, Press
from cogbat_core.stimuli.drawings import Drawing, Point
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.opensesame.pool import Pool
from cogbat_scripting.opensesame.syntax import Script
from cogbat_scripting.opensesame.texts import flag, number
from cogbat_scripting.opensesame.variables import Responses, Variables
from cogbat_scripting.simulation_driver import ResponseSource, SimulationDriver
from cogbat_scripting.timeline import MAX_STIMULI
from cogbat_scripting.workspace import Workspace

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.canvas import Canvas

T = TypeVar("T")
_KEPT_PRESSES = 1000
_SHORT_OF_A_FRAME = 0.001


class World:
    """Its places are in the experiment's pixels, with y downwards."""

    def __init__(
        self,
        line: LiveTimeline,
        space: Workspace,
        var: Variables,
        pool: Pool,
        script: Script,
        *,
        enlarge: bool,
    ) -> None:
        self.line, self.stage, self.space = line, line.stage, space
        self.var, self.pool, self.api, self.version = var, pool, script.api, script.version
        self.responses, self.guide = Responses(var, self.api), SimulationDriver(line)
        self.items: dict[str, Any] = {}
        self.declared: list[str] = []
        """The variables that some item will give a value."""
        self.width, self.height = (max(1, number(var.get(n), n)) for n in ("width", "height"))
        is_cornered = self.api < 3 and not flag(var.get("uniform_coordinates", self.api >= 2.1))
        self.centre = (self.width / 2, self.height / 2) if is_cornered else (0.0, 0.0)
        self.left, self.top = self.centre[0] - self.width / 2, self.centre[1] - self.height / 2
        fits = min(self.stage.pixels[0] / self.width, self.stage.pixels[1] / self.height)
        self.zoom = fits if enlarge else min(1, fits)
        self.across, self.down = (self.zoom * each for each in self.stage.pixel)
        """One pixel in millimetres."""
        self.began = self.onset = self._due_then = self.stage.now()
        self.interval: float | None = None
        """When an earlier item started the next response's time."""
        self.shown: Canvas | None = None
        self.unprepared: WeakSet[Canvas] = WeakSet()
        self.shows_pointer = False
        self._pending: deque[Press] = deque(maxlen=_KEPT_PRESSES)
        self.flushed = {False: self.began, True: self.began}
        """Before when keys count for nothing, and under True the mouse's buttons."""

    def point(self, x: Any, y: Any) -> Point:
        """On the stage."""
        return (
            (number(x, "x") - self.centre[0]) * self.across,
            (self.centre[1] - number(y, "y")) * self.down,
        )

    def place(self, x: float, y: float) -> tuple[int, int]:
        return round(x / self.across + self.centre[0]), round(self.centre[1] - y / self.down)

    @property
    def moment(self) -> float:
        """That of the item which is running, and which may be ahead of the stage."""
        line = self.line
        return max(line.due, self.stage.now() if line.is_prompt else line.onset)

    def stamp(self, moment: float) -> float:
        """In the experiment's milliseconds."""
        return round(1000 * (moment - self.began), 3)

    def screen(self, drawings: Iterable[Drawing], paper: Rgb, *, typing: bool = False) -> Screen:
        screen = Screen(tuple(drawings), paper, self.shows_pointer, typing, raw=True)
        if len(screen.stimuli) > MAX_STIMULI:
            raise CogbatError(
                f"The canvas is over the limit of {MAX_STIMULI:,} things; draw fewer, or clear it."
            )
        return screen

    def show(self, screen: Screen, *, is_onset: bool = True) -> float:
        """Authors write 495 ms for 500, for in OpenSesame a screen waits for the next refresh."""
        line, frame = self.line, self.stage.frame
        if self.stage.is_synced and not line.is_prompt:
            frames = math.ceil((line.due - self._due_then - _SHORT_OF_A_FRAME) / frame)
            line.due = self.onset + max(1, frames) * frame
        line.screen = screen
        line.then(partial(setattr, self, "onset"))
        line.flush(is_onset=is_onset)
        self._due_then = line.due
        return self.onset

    def set_pointer(self, *, shows: bool) -> None:
        """It goes with the next screen."""
        self.shows_pointer = shows
        if shows and not self.line.screen.pointer:
            self.line.screen = replace(self.line.screen, pointer=True)
            self.line.flush(is_onset=False)

    def pause(self, milliseconds: float) -> None:
        self.line.reach(self.line.due + milliseconds / 1000)

    def catch_up(self) -> None:
        """Before code, which reads the clock and the keys itself."""
        self.line.run_out()
        self.line.resume(self.stage.now())

    def log_variables(self, names: Iterable[str]) -> None:
        self.line.write({name: self.var.get(name, None) for name in names})

    def next_press(self, concerns: Callable[[Press], bool]) -> Press | None:
        """The oldest that has not been taken."""
        self._pending += (press for press in self.line.drained() if press.key != DRAG)
        if press := next(filter(concerns, self._pending), None):
            self._pending.remove(press)
        return press

    def awaited(
        self, find: Callable[[], T | None], until: float, *askers: ResponseSource
    ) -> T | None:
        line, is_over = self.line, False
        while (found := find()) is None and not is_over:
            self.guide.lead(askers, is_open=until == math.inf or not askers)
            is_over = not line.take(min(until, self.guide.until)) and self.stage.now() >= until
        return found
