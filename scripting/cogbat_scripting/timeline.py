"""A script's interface to the stage: a canvas, and a clock that runs ahead of real time.

A pause does not wait, but only advances `due`. The script continues at once, so the next screen is
ready well before it is needed, and everything drawn for one instant appears in the same refresh.
"""

import math
from collections import deque
from collections.abc import Callable, Container, Sequence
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
MAX_SIMULATED_SCREENS = 500_000
MAX_SIMULATED_HOURS = 48
_STEPS_PER_ABORT_CHECK = 50


class _AnyKey:
    def __contains__(self, key: object) -> bool:
        return key not in (DRAG, WHEEL_BACK, WHEEL_FORWARD)


ANY_KEY: Container[str] = _AnyKey()
"""Matches every key, but not dragging or the mouse wheel."""


def bounds_of(stimulus: Stimulus) -> Bounds | None:
    """Return the left, bottom, right and top of a stimulus, if known before it is drawn."""
    if isinstance(stimulus, Photo | Movie | Prose) and stimulus.width and stimulus.height:
        return stimulus.pose.corners(stimulus.width, stimulus.height).bounds
    return stimulus.bounds if isinstance(stimulus, Shape) else None


def encloses(outer: Sequence[float], inner: Sequence[float]) -> bool:
    """Return whether one rectangle contains another. Both are (left, bottom, right, top)."""
    left, bottom, right, top = outer
    return inner[0] >= left and inner[1] >= bottom and inner[2] <= right and inner[3] <= top


class Timeline:
    """Shows a script's screens on schedule and collects the presses in between."""

    def __init__(self, stage: Stage, background: Rgb) -> None:
        now = stage.now()
        self.stage = stage
        self.screen = Screen(background=background)
        """The screen that is to be shown at `due`."""
        self.is_hidden = False
        """Whether to show only the background, while keeping the stimuli for later."""
        self.due = now
        """The time that the script has reached, which may be in the future."""
        self.is_asap = True
        """Whether `due` only means "as soon as possible", rather than an exact time."""
        self.onset = now
        """The time at which the last screen appeared."""
        self.presses: deque[Press] = deque()
        """The presses that have been collected from the stage, oldest first."""
        self.since = now
        """Presses from before this time are ignored."""
        self.keys: Container[str] = ()
        """The keys to collect."""
        self.mouse = False
        """Whether to collect mouse clicks."""
        self.is_timing = False
        """Whether a response could come now. If so, the stage neither sleeps nor does slow work."""
        self.expect: Expectation | None = None
        """What a simulated subject should do."""
        self._start_time = now
        self._may_delay_onset = False
        """Whether the stage may do its deferred work before the next screen, and so delay it."""
        self._shown: Screen | None = None
        self._onset_callbacks: list[Callable[[float], object]] = []
        self._passive_callbacks: list[Callable[[float], object]] = []
        self._idle_steps = 0
        self._screen_count = 0

    def draw(self, *stimuli: Stimulus) -> None:
        """Add stimuli on top of the screen. One that is there already moves to the top."""
        others = tuple(stimulus for stimulus in self.screen.stimuli if stimulus not in stimuli)
        if len(others) + len(stimuli) > MAX_STIMULI:
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} stimuli; draw fewer, or clear it."
            )
        self.screen = replace(self.screen, stimuli=others + stimuli)

    def erase(self, matches: Callable[[Stimulus], bool] = lambda _: True) -> None:
        """Remove the stimuli that match, which by default is all of them."""
        remaining = tuple(stimulus for stimulus in self.screen.stimuli if not matches(stimulus))
        self.screen = replace(self.screen, stimuli=remaining)

    def cover(self, rectangle: Shape) -> None:
        """Draw an upright, filled rectangle, and remove the stimuli that it hides completely."""
        covered_area = [round(side, 6) for side in rectangle.bounds]

        def is_covered(stimulus: Stimulus) -> bool:
            bounds = bounds_of(stimulus) or (-math.inf,) * 4
            return encloses(covered_area, [round(side, 6) for side in bounds])

        self.erase(is_covered)
        self.draw(rectangle)

    def call_at_onset(self, callback: Callable[[float], object]) -> None:
        """Schedule a call with the next screen's onset time, or at `due` if nothing has changed."""
        self._onset_callbacks.append(callback)

    def call_after_flush(self, callback: Callable[[float], object]) -> None:
        """Schedule a call for the next flush, without ever causing a flush or a wait itself."""
        self._passive_callbacks.append(callback)

    def flush_callbacks(self) -> None:
        """Flush if any callback is waiting for an onset."""
        if self._onset_callbacks:
            self.flush()

    def flush(self, *, is_onset: bool = True) -> None:
        """Show the screen at `due` if it has changed, and run the scheduled callbacks.

        Turn `is_onset` off for a change that should send no marker, such as an animation's frame.
        """
        screen = replace(self.screen, stimuli=()) if self.is_hidden else self.screen
        moment = self.due
        if screen != self._shown:
            moment = self._show(screen, is_onset=is_onset)
        elif self._onset_callbacks:
            self.collect_presses(self.due)
            moment = self.stage.now()
            self._update_due(self.due, moment)
        callbacks = [*self._onset_callbacks, *self._passive_callbacks]
        self._onset_callbacks = []
        self._passive_callbacks = []
        self._may_delay_onset = False
        for callback in callbacks:
            callback(moment)
        self._check_length()

    def _show(self, screen: Screen, *, is_onset: bool) -> float:
        """Show a screen when it is due, and return the time at which it appeared."""
        stage = self.stage
        stage.prepare(screen)
        self.collect_presses(self.due - stage.lead)
        planned = max(self.due, stage.now() + stage.lead) if self.is_asap else self.due
        if self._may_delay_onset:
            self.onset = stage.show(screen, None)
        elif is_onset:
            self.onset = stage.show(screen, planned)
        else:
            self.onset = stage.redraw(screen, planned)
        self._shown = screen
        self._screen_count += 1
        self._update_due(planned, self.onset)
        return self.onset

    def _update_due(self, planned: float, actual: float) -> None:
        """Set the time from which the script's next pause is counted."""
        self.due = actual if self.is_asap else self.stage.on_schedule(planned, actual)
        self.is_asap = False

    def _check_length(self) -> None:
        is_too_long = self.due - self._start_time > 3600 * MAX_SIMULATED_HOURS
        if is_too_long or self._screen_count > MAX_SIMULATED_SCREENS:
            self._stop_if_simulated()

    def _stop_if_simulated(self) -> None:
        if self.stage.simulated:
            raise CogbatError(
                f"The simulated run is over the limit of {MAX_SIMULATED_HOURS} hours or "
                f"{MAX_SIMULATED_SCREENS:,} screens; shorten it, or look for a loop or a wait that "
                "never ends."
            )

    def pause(self, seconds: float) -> None:
        """Show what has been drawn, and schedule whatever follows for this much later."""
        self.flush()
        self.advance_to(self.due + seconds)

    def advance_to(self, moment: float) -> None:
        """Advance to a time that was planned in advance."""
        if moment > self.due:
            self.due = moment
            self.is_asap = False
            self._idle_steps = 0

    def resume_at(self, moment: float) -> None:
        """Continue as soon as possible after an unplanned time, such as that of a response."""
        if moment >= self.due:
            self.due = moment
            self.is_asap = True
        self._idle_steps = 0

    def prepare_for_trial(self) -> None:
        """Stop timing before a trial, and give the stage a chance to do its deferred work.

        If the trial is due in the future, the wait allows for that. Otherwise it may start late.
        """
        self.flush_callbacks()
        self.is_timing = False
        self.expect = None
        if self.due <= self.stage.now():
            self.due = self.stage.now()
            self.is_asap = True
            self._may_delay_onset = True

    def wait_until_due(self) -> None:
        """Wait until the last pause has really passed."""
        self.flush_callbacks()
        self._check_length()
        self.is_timing = False
        self.collect_presses(self.due)

    def finish(self) -> None:
        """Show the script's last screen unless it is empty, and wait until its last pause ends."""
        if self.screen.stimuli:
            self.flush()
        self.wait_until_due()

    def resume_after_interruption(self) -> None:
        """Continue after something else, such as a dialog, has drawn on the stage."""
        self._shown = None
        self.resume_at(self.stage.now())

    def collect_presses(self, until: float) -> None:
        """Wait until a time, and collect every press up to then."""
        while self.wait_for_press(until):
            pass

    def wait_for_press(self, until: float = math.inf) -> bool:
        """Wait for one more press and collect it. Return False if the time runs out first."""
        if until == math.inf and self.stage.simulated:
            until = self.stage.now() + 3600 * MAX_SIMULATED_HOURS
            if not self.wait_for_press(until):
                self._stop_if_simulated()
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
        """Count a step, so that a script which never waits still notices Ctrl+E, and is stopped."""
        self._idle_steps += 1
        if self._idle_steps % _STEPS_PER_ABORT_CHECK == 0:
            self.stage.pause(-math.inf)
        if self._idle_steps > MAX_IDLE_STEPS:
            raise CogbatError(
                f"The script is over the limit of {MAX_IDLE_STEPS:,} steps without waiting for "
                "anything; give the loop a delay, a response or a condition that ends it."
            )
