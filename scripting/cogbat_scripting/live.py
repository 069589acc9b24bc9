"""A timeline for experiments whose code watches the clock, the keys and the mouse itself."""

from collections.abc import Iterator

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, RELEASE, Press
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Row, Run
from cogbat_scripting.limits import check_columns
from cogbat_scripting.timeline import Timeline

MAX_SIMULATED_TURNS = 2_000_000
UNSAVED_SECONDS = 5.0
"""How long a row may wait for the disk before a trial is begun late for its sake."""
_TURN, _POLL_EVERY = 0.002, 1000


class _All:
    def __contains__(self, key: object) -> bool:
        return True


class LiveTimeline(Timeline):
    def __init__(self, stage: Stage, run: Run, background: Rgb) -> None:
        super().__init__(stage, background)
        self.screen = Screen(background=background, raw=True)
        self.keys, self.mouse = _All(), True
        self.held: set[str | int] = set()
        """Keys by name, and the mouse's buttons by number."""
        self.run, self.rng = run, run.rng
        self._unsaved_since: float | None = None
        self._columns: set[str] = set()
        self._turns, self._turned_at, self._is_watched = 0, stage.now(), False

    def drained(self) -> Iterator[Press]:
        while self.presses:
            press = self.presses.popleft()
            name = press.text if press.key == RELEASE else press.key
            change = self.held.discard if press.key == RELEASE else self.held.add
            change(press.button if name == CLICK else name)
            yield press

    def poll(self) -> None:
        self._is_watched = True
        self.gather(self.stage.now())

    def time(self) -> float:
        self._is_watched = True
        return self.stage.now()

    def sleep(self, seconds: float) -> None:
        self.gather(self.stage.now() + seconds)
        self.resume(self.stage.now())

    def check_abort(self) -> None:
        """At each turn of a while loop in code, which would otherwise never hear Ctrl+E."""
        stage, was_watched = self.stage, self._is_watched
        self._turns, self._is_watched = self._turns + 1, False
        if not stage.simulated:
            if was_watched or self._turns % _POLL_EVERY == 0:
                self.gather(stage.now())
        elif self._turns > MAX_SIMULATED_TURNS:
            raise CogbatError(
                f"A loop has gone round {MAX_SIMULATED_TURNS:,} times for a simulated subject; "
                "see that something ends it."
            )
        elif was_watched and stage.now() == self._turned_at:
            self.gather(stage.now() + _TURN)
        self._turned_at = stage.now()

    def write(self, row: Row) -> None:
        self._columns.update(row)
        check_columns(len(self._columns))
        self.run.write(row)
        self._turns = 0
        if self._unsaved_since is None:
            self._unsaved_since = self.due
            self.stage.defer(self._saved)

    def _saved(self) -> None:
        self._unsaved_since = None

    def make_room(self) -> None:
        """Before a trial, let rows reach the disk where that costs nothing, or has to be."""
        if self._unsaved_since is None:
            return
        if self.is_prompt or self.due - self._unsaved_since > UNSAVED_SECONDS:
            self._may_dally = True
