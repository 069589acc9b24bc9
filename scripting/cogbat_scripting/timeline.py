"""A script's way to the stage: a canvas that is drawn on, and a clock that runs ahead.

A pause only moves `due`. The script goes straight on to what follows it, so the next screen is
ready long before its time, and everything that is drawn for one instant appears in one refresh.
"""

import math
from collections import deque
from collections.abc import Callable, Container
from dataclasses import replace

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import DRAG, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stage.expectations import Expectation
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.drawings import Bounds, Movie, Photo, Prose, Shape
from cogbat_core.stimuli.screen import Screen, Stimulus

MAX_STIMULI = 2000
MAX_IDLE_STEPS = 20_000
MAX_SIMULATED_SCREENS, MAX_SIMULATED_HOURS = 500_000, 48
_HEED_EVERY = 50


class _Everything:
    def __contains__(self, key: object) -> bool:
        return key not in (DRAG, WHEEL_BACK, WHEEL_FORWARD)


EVERYTHING: Container[str] = _Everything()


def bounds_of(stimulus: Stimulus) -> Bounds | None:
    """Its left, bottom, right and top, if those are known before it is drawn."""
    if isinstance(stimulus, Photo | Movie | Prose) and stimulus.width and stimulus.height:
        return stimulus.pose.corners(stimulus.width, stimulus.height).bounds
    return stimulus.bounds if isinstance(stimulus, Shape) else None


class Timeline:
    def __init__(self, stage: Stage, background: Rgb) -> None:
        self.stage = stage
        self.screen = Screen(background=background)
        """As it is to be at `due`."""
        self.is_hidden = False
        self.due = self.onset = self._began = stage.now()
        self.presses: deque[Press] = deque()
        """Those that have been taken from the stage, oldest first."""
        self.since = self.due
        self.keys: Container[str] = ()
        self.mouse = False
        """What is taken."""
        self.is_timing = False
        """Whether a response could come now, which keeps the stage awake and from its chores."""
        self.expect: Expectation | None = None
        self.is_prompt = True
        """Whether `due` only means as soon as can be."""
        self._may_dally = False
        self._shown: Screen | None = None
        self._waiting: list[Callable[[float], object]] = []
        self._watching: list[Callable[[float], object]] = []
        self._steps = self._screens = 0

    def draw(self, *stimuli: Stimulus) -> None:
        kept = tuple(each for each in self.screen.stimuli if each not in stimuli)
        if len(kept) + len(stimuli) > MAX_STIMULI:
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} things; draw fewer, or clear it."
            )
        self.screen = replace(self.screen, stimuli=kept + stimuli)

    def erase(self, which: Callable[[Stimulus], bool] = lambda _: True) -> None:
        kept = tuple(each for each in self.screen.stimuli if not which(each))
        self.screen = replace(self.screen, stimuli=kept)

    def cover(self, rectangle: Shape) -> None:
        """Draw an upright, filled one, and forget what it hides."""
        left, bottom, right, top = (round(each, 6) for each in rectangle.bounds)

        def is_hidden(stimulus: Stimulus) -> bool:
            own = [round(each, 6) for each in bounds_of(stimulus) or (-math.inf,) * 4]
            return own[0] >= left and own[1] >= bottom and own[2] <= right and own[3] <= top

        self.erase(is_hidden)
        self.draw(rectangle)

    def then(self, action: Callable[[float], object]) -> None:
        """Have it called with the onset of what is being drawn, or at `due` if nothing is."""
        self._waiting.append(action)

    def after_onset(self, action: Callable[[float], object]) -> None:
        """As `then`, but nothing is brought forward for its sake."""
        self._watching.append(action)

    def settle(self) -> None:
        """Carry out whatever waits for an onset."""
        if self._waiting:
            self.flush()

    def flush(self, *, is_onset: bool = True) -> None:
        """A mere change, such as an animation's frame, is no onset for markers."""
        screen = replace(self.screen, stimuli=()) if self.is_hidden else self.screen
        stage, moment = self.stage, self.due
        if screen != self._shown:
            stage.prepare(screen)
            self.gather(self.due - stage.lead)
            at = max(self.due, stage.now() + stage.lead) if self.is_prompt else self.due
            bring = stage.show if is_onset or self._may_dally else stage.redraw
            self.onset = moment = bring(screen, None if self._may_dally else at)
            self._shown, self._screens = screen, self._screens + 1
            self.due = moment if self.is_prompt else stage.on_schedule(at, moment)
            self.is_prompt = False
        elif self._waiting:
            self.gather(self.due)
            moment = stage.now()
            self.due = moment if self.is_prompt else stage.on_schedule(self.due, moment)
            self.is_prompt = False
        waiting = [*self._waiting, *self._watching]
        self._waiting, self._watching, self._may_dally = [], [], False
        for action in waiting:
            action(moment)
        self._check_length()

    def _check_length(self) -> None:
        is_too_long = self.due - self._began > 3600 * MAX_SIMULATED_HOURS
        if is_too_long or self._screens > MAX_SIMULATED_SCREENS:
            self._end_simulation()

    def _end_simulation(self) -> None:
        if self.stage.simulated:
            raise CogbatError(
                f"The simulated run is over the limit of {MAX_SIMULATED_HOURS} hours or "
                f"{MAX_SIMULATED_SCREENS:,} screens; shorten it, or look for a loop or a wait that "
                "nothing ends."
            )

    def pause(self, seconds: float) -> None:
        self.flush()
        self.reach(self.due + seconds)

    def reach(self, moment: float) -> None:
        """Go on to a time that was set beforehand."""
        if moment > self.due:
            self.due, self.is_prompt, self._steps = moment, False, 0

    def resume(self, moment: float) -> None:
        """Go on from a time that nobody could foresee, such as a response's."""
        if moment >= self.due:
            self.due, self.is_prompt = moment, True
        self._steps = 0

    def rest(self) -> None:
        """Before a trial: one that is not yet due gives the stage time for its chores."""
        self.settle()
        self.is_timing, self.expect = False, None
        if self.due <= self.stage.now():
            self.due, self.is_prompt, self._may_dally = self.stage.now(), True, True

    def run_out(self) -> None:
        """Let the last pause pass."""
        self.settle()
        self._check_length()
        self.is_timing = False
        self.gather(self.due)

    def finish(self) -> None:
        if self.screen.stimuli:
            self.flush()
        self.run_out()

    def aside(self) -> None:
        """Something else has had the stage."""
        self._shown = None
        self.resume(self.stage.now())

    def gather(self, until: float) -> None:
        """Take every press up to a time."""
        while self.take(until):
            pass

    def take(self, until: float = math.inf) -> bool:
        """Wait for one more press."""
        if until == math.inf and self.stage.simulated:
            until = self.stage.now() + 3600 * MAX_SIMULATED_HOURS
            if not self.take(until):
                self._end_simulation()
            return True
        press = self.stage.wait(
            until,
            keys=self.keys,
            mouse=self.mouse,
            since=self.since,
            timed=self.is_timing,
            expect=self.expect,
        )
        if press:
            self.presses.append(press)
        return press is not None

    def count_step(self) -> None:
        """For each step of a script that may never wait, and so never hear Ctrl+E."""
        self._steps += 1
        if self._steps % _HEED_EVERY == 0:
            self.stage.pause(-math.inf)
        if self._steps > MAX_IDLE_STEPS:
            raise CogbatError(
                f"The script is over the limit of {MAX_IDLE_STEPS:,} steps without waiting for "
                "anything; give the loop a delay, a response or a condition that ends it."
            )
