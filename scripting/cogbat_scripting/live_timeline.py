"""A timeline for experiments whose own code polls the clock, the keyboard and the mouse."""

from collections.abc import Iterator

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, RELEASE, Press
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Row, Run
from cogbat_scripting.limits import check_columns
from cogbat_scripting.timeline import Timeline

MAX_SIMULATED_ITERATIONS = 2_000_000
MAX_UNSAVED_SECONDS = 5.0
"""Once a row has been unsaved for this long, the next trial is delayed so that it can be saved."""
_SIMULATED_ITERATION_SECONDS = 0.002
_ITERATIONS_PER_POLL = 1000


class _AllKeys:
    def __contains__(self, key: object) -> bool:
        return True


class LiveTimeline(Timeline):
    """A timeline that collects all input, tracks what is held down, and writes result rows."""

    def __init__(self, stage: Stage, run: Run, background: Rgb) -> None:
        super().__init__(stage, background)
        self.screen = Screen(background=background, raw=True)
        self.keys = _AllKeys()
        self.mouse = True
        self.held: set[str | int] = set()
        """The names of the keys, and the numbers of the mouse buttons, that are held down."""
        self.run = run
        self.rng = run.rng
        self._unsaved_since: float | None = None
        self._columns: set[str] = set()
        self._iterations = 0
        self._last_iteration_time = stage.now()
        self._was_polled = False
        """Whether code has read the clock or the input since its last loop iteration."""

    def drain_presses(self) -> Iterator[Press]:
        """Remove and yield the collected presses, updating `held` for each."""
        while self.presses:
            press = self.presses.popleft()
            if press.key == RELEASE:
                self.held.discard(press.button if press.text == CLICK else press.text)
            else:
                self.held.add(press.button if press.key == CLICK else press.key)
            yield press

    def poll(self) -> None:
        """Collect the presses made so far, without waiting."""
        self._was_polled = True
        self.collect_presses(self.stage.now())

    def time(self) -> float:
        """Return the stage's time to the experiment's code."""
        self._was_polled = True
        return self.stage.now()

    def sleep(self, seconds: float) -> None:
        self.collect_presses(self.stage.now() + seconds)
        self.resume_at(self.stage.now())

    def check_abort(self) -> None:
        """Let the stage notice Ctrl+E. Each iteration of a while loop in code calls this.

        In a simulation it also advances the clock, so that a loop which waits for a time can end.
        """
        stage = self.stage
        was_polled = self._was_polled
        self._was_polled = False
        self._iterations += 1
        if not stage.simulated:
            if was_polled or self._iterations % _ITERATIONS_PER_POLL == 0:
                self.collect_presses(stage.now())
        elif self._iterations > MAX_SIMULATED_ITERATIONS:
            raise CogbatError(
                f"A loop has repeated {MAX_SIMULATED_ITERATIONS:,} times for a simulated subject; "
                "make sure that something ends it."
            )
        elif was_polled and stage.now() == self._last_iteration_time:
            self.collect_presses(stage.now() + _SIMULATED_ITERATION_SECONDS)
        self._last_iteration_time = stage.now()

    def write(self, row: Row) -> None:
        """Add a row to the results. The stage saves it when nothing is being timed."""
        self._columns.update(row)
        check_columns(len(self._columns))
        self.run.write(row)
        self._iterations = 0
        if self._unsaved_since is None:
            self._unsaved_since = self.due
            self.stage.defer(self._mark_saved)

    def _mark_saved(self) -> None:
        self._unsaved_since = None

    def allow_saving(self) -> None:
        """Before a trial, let unsaved rows be saved if that delays nothing or they are overdue."""
        if self._unsaved_since is None:
            return
        if self.is_asap or self.due - self._unsaved_since > MAX_UNSAVED_SECONDS:
            self._may_delay_onset = True
