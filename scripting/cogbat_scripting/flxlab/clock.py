"""The two timers and the presses, from which conditions come true, and waiting for them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cogbat_core.errors import CogbatError
from cogbat_scripting.flxlab.checking import Script
from cogbat_scripting.flxlab.conditions import Condition, Watch
from cogbat_scripting.flxlab.presses import Presses, moves
from cogbat_scripting.flxlab.things import Event
from cogbat_scripting.flxlab.words import Word
from cogbat_scripting.flxlab.world import World
from cogbat_scripting.responses import known_key
from cogbat_scripting.timeline import Timeline

_HAIR = 1e-9


@dataclass
class Scope:
    """One run of a compound event."""

    event_zero: float
    data_zero: float
    is_timed: bool = False
    awaits_reset: bool = False
    """Whether it holds an event that is yet to reset the data timer."""
    was_reset: bool = False


class Clock:
    def __init__(self, line: Timeline, world: World, script: Script) -> None:
        self._line, self._world, self._script = line, world, script
        self.presses = Presses(line)
        self.scopes = [Scope(line.due, line.due)]
        self.runs: Counter[Event] = Counter()
        self.changes = 0
        self.pressed: float | None = None
        """When the press was made that the script last waited for, if it has not paused since."""

    @property
    def state(self) -> object:
        return self.changes, self.presses.count, self._line.due

    def variable(self, name: str) -> str:
        if name != "time":
            self.presses.take_in()
            return self.presses.values.get(name, "")
        self._line.settle()
        moment = self._line.due if self.pressed is None else self.pressed
        decimals = 3 if self._world.unit > 1e-4 else 0
        return f"{(moment - self.scopes[-1].data_zero) / self._world.unit:.{decimals}f}"

    def count(self, word: Word) -> float:
        return self._world.variables.number(word, 0)

    def _deadline(self, time: Word) -> float:
        self._line.settle()
        return self.scopes[-1].event_zero + self._world.seconds(time)

    def has_reached(self, time: Word) -> bool:
        return self._deadline(time) <= self._line.due + _HAIR

    def runs_of(self, event: Word) -> int:
        return self.runs[self._world.named(event, self._world.events, "event")]

    def is_list_at_end(self) -> bool:
        return self._world.stimuli is None or self._world.stimuli.is_at_end

    def are_equal(self, one: Word, other: Word) -> bool:
        first, second = map(self._world.variables.text, (one, other))
        is_key = "key" in (one.variable, other.variable)
        return (
            (known_key(first) or first) == (known_key(second) or second)
            if is_key
            else first == second
        )

    def _wanted(self, condition: Condition) -> tuple[str, str]:
        if condition.kind == "equals":
            kind, value = condition.values[0].variable or "", condition.values[1]
            return ("key", "any") if kind == "input" else (kind, self._world.variables.text(value))
        texts = map(self._world.variables.text, condition.values)
        return condition.kind, next(texts, "any").lower()

    def use_press(self, condition: Condition) -> bool:
        if press := self.presses.use(*self._wanted(condition)):
            self.pressed = press.time
        return press is not None

    def idle(self, watches: Iterable[Watch], most: float = math.inf) -> None:
        """Wait for whatever could change these conditions, but no longer than `most` seconds."""
        line, scope = self._line, self.scopes[-1]
        awaited = [condition for watch in watches for condition in watch.awaited()]
        if not awaited and most < math.inf:
            return
        line.flush()
        times = (self._deadline(each.values[0]) for each in awaited if each.kind == "time")
        deadline = min((t for t in times if t > line.due + _HAIR), default=math.inf)
        inputs = [self._wanted(each) for each in awaited if each.kind != "time"]
        if (
            not inputs
            and any(self.has_reached(each.values[0]) for each in awaited)
            and deadline == math.inf
        ):
            line.count_step()
            return
        if not inputs and deadline == math.inf:
            raise CogbatError(
                "Nothing that a subject could do ends this event; mend its condition."
            )
        is_early = scope.awaits_reset and deadline < math.inf
        if line.stage.simulated and inputs and line.expect is None and not is_early:
            keys = [
                self._world.variables.text(word) for word in self._script.keys if self._knows(word)
            ]
            line.expect = moves(inputs, keys, types=self._script.takes_input)
        line.is_timing |= scope.is_timed and bool(inputs)
        deadline = min(deadline, line.due + most)
        if not self.presses.await_one(deadline - line.stage.lead):
            line.reach(deadline)
            self.pressed = None
        self.presses.take_in()

    def _knows(self, word: Word) -> bool:
        return word.variable is None or word.variable in self._world.variables.known
