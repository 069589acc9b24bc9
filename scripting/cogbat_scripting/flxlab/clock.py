"""The timers and presses that conditions depend on, and the wait for one of them to change."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cogbat_core.errors import CogbatError
from cogbat_scripting.flxlab.checker import CheckedScript
from cogbat_scripting.flxlab.condition_tracker import ConditionTracker
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.definitions import Event
from cogbat_scripting.flxlab.presses import PressBuffer, simulated_moves
from cogbat_scripting.flxlab.state import MILLISECOND, ScriptState
from cogbat_scripting.flxlab.tokens import Token
from cogbat_scripting.responses import known_key
from cogbat_scripting.timeline import Timeline

_TOLERANCE_SECONDS = 1e-9


@dataclass
class TimerScope:
    """FLXLab's two timers during one run of a compound event."""

    event_zero: float
    """The start of the event timer, which `time` conditions use."""
    data_zero: float
    """The start of the data timer, which `$time` uses."""
    is_timed: bool = False
    """Whether responses are being timed, as they are in a trial or after ResetDataTime."""
    is_data_reset_pending: bool = False
    """Whether the compound event has a member that is yet to reset the data timer."""
    was_data_reset: bool = False


class EventClock:
    """The `ConditionContext` of a running script."""

    def __init__(self, timeline: Timeline, state: ScriptState, script: CheckedScript) -> None:
        self._timeline = timeline
        self._state = state
        self._script = script
        self.presses = PressBuffer(timeline)
        self.scopes = [TimerScope(timeline.due, timeline.due)]
        """The script's own scope, followed by one for each compound event in progress."""
        self.run_counts: Counter[Event] = Counter()
        self.change_count = 0
        self.response_time: float | None = None
        """The time of the last press that met a condition, unless the script has paused since."""

    @property
    def scope(self) -> TimerScope:
        """The innermost scope."""
        return self.scopes[-1]

    def progress(self) -> object:
        """Return a value that changes whenever anything happens that could affect a condition."""
        return self.change_count, self.presses.count, self._timeline.due

    def read_built_in(self, name: str) -> str:
        """Return the value of `$time`, or of an input variable such as `$key`."""
        if name != "time":
            self.presses.collect()
            return self.presses.variables.get(name, "")
        self._timeline.flush_callbacks()
        now = self._timeline.due if self.response_time is None else self.response_time
        unit = self._state.time_unit
        decimals = 3 if unit == MILLISECOND else 0
        return f"{(now - self.scope.data_zero) / unit:.{decimals}f}"

    def repeat_limit(self, count: Token) -> float:
        return self._state.variables.number(count, 0)

    def has_reached(self, time: Token) -> bool:
        return self._deadline(time) <= self._timeline.due + _TOLERANCE_SECONDS

    def run_count(self, event_name: Token) -> int:
        return self.run_counts[self._state.find_event(event_name)]

    def is_list_at_end(self) -> bool:
        stimulus_list = self._state.stimulus_list
        return stimulus_list is None or stimulus_list.is_at_end

    def are_equal(self, left: Token, right: Token) -> bool:
        left_text = self._state.variables.text(left)
        right_text = self._state.variables.text(right)
        if "key" in (left.variable, right.variable):
            # Keys ignore case, and some have several names.
            return (known_key(left_text) or left_text) == (known_key(right_text) or right_text)
        return left_text == right_text

    def consume_press(self, condition: Condition) -> bool:
        press = self.presses.consume(*self._wanted_input(condition))
        if press is None:
            return False
        self.response_time = press.time
        return True

    def wait_for_change(
        self, trackers: Iterable[ConditionTracker], max_seconds: float = math.inf
    ) -> None:
        """Wait for the next time or press that could change one of these conditions."""
        timeline = self._timeline
        pending = [condition for tracker in trackers for condition in tracker.pending()]
        if not pending and max_seconds < math.inf:
            return
        timeline.flush()
        times = [condition.values[0] for condition in pending if condition.kind == "time"]
        deadline = self._next_deadline(times)
        inputs = [
            self._wanted_input(condition) for condition in pending if condition.kind != "time"
        ]
        if not inputs and deadline == math.inf:
            if not any(self.has_reached(time) for time in times):
                raise CogbatError(
                    "Nothing that a subject could do ends this event; correct its condition."
                )
            timeline.count_step()
            return
        if inputs:
            # A simulated subject holds back while the stimulus that resets the timer is to come.
            is_too_early = self.scope.is_data_reset_pending and deadline < math.inf
            if timeline.stage.simulated and timeline.expect is None and not is_too_early:
                timeline.expect = simulated_moves(
                    inputs, self._compared_keys(), uses_typing=self._script.uses_typing
                )
            if self.scope.is_timed:
                timeline.is_timing = True
        deadline = min(deadline, timeline.due + max_seconds)
        if not self.presses.wait_for_press(deadline - timeline.stage.lead):
            timeline.advance_to(deadline)
            self.response_time = None
        self.presses.collect()

    def _deadline(self, time: Token) -> float:
        """Convert a time on the event timer to the stage's clock."""
        self._timeline.flush_callbacks()
        return self.scope.event_zero + self._state.seconds(time)

    def _next_deadline(self, times: Iterable[Token]) -> float:
        """Return the earliest deadline that is still to come, or infinity if there is none."""
        deadlines = (self._deadline(time) for time in times)
        future = (at for at in deadlines if at > self._timeline.due + _TOLERANCE_SECONDS)
        return min(future, default=math.inf)

    def _wanted_input(self, condition: Condition) -> tuple[str, str]:
        """Return the kind and the value of the input that a condition waits for."""
        variables = self._state.variables
        if condition.kind == "equals":
            variable, value = condition.values
            if variable.variable == "input":
                return "key", "any"
            return variable.variable or "", variables.text(value)
        if not condition.values:
            return condition.kind, "any"
        return condition.kind, variables.text(condition.values[0]).lower()

    def _compared_keys(self) -> list[str]:
        """Return the values that `$key` is compared with, apart from undefined variables."""
        variables = self._state.variables
        return [
            variables.text(token)
            for token in self._script.compared_keys
            if token.variable is None or token.variable in variables.defined
        ]
