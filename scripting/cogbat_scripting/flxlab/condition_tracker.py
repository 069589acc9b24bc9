"""The evaluation of conditions while a script runs."""

from collections.abc import Iterator
from typing import Protocol

from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.tokens import Token

_INPUT_KINDS = ("key", "mouse", "joystick", "voice_key")


class ConditionContext(Protocol):
    """What a condition needs to know about the running script."""

    change_count: int
    """A counter that rises whenever checking the same conditions could give another result."""

    def repeat_limit(self, count: Token) -> float:
        """Return the number in a `repeat` condition."""

    def has_reached(self, time: Token) -> bool:
        """Return whether the event timer has reached this time."""

    def run_count(self, event_name: Token) -> int:
        """Return how many times an event has run to its end."""

    def is_list_at_end(self) -> bool:
        """Return whether the stimulus list is on its last row."""

    def are_equal(self, left: Token, right: Token) -> bool:
        """Return whether the two sides of an `equals` condition have the same value."""

    def consume_press(self, condition: Condition) -> bool:
        """Use up a press that meets an input condition, and return whether there was one."""


class ConditionTracker:
    """The state of a condition during one run of the event that has it.

    A time, event or input condition is true only once, when it fires, unless `whenever` rearms it.
    `until` is true before its condition fires, and `after` is true from then on.
    """

    def __init__(self, condition: Condition, context: ConditionContext) -> None:
        self._condition = condition
        self._context = context
        self._children = [ConditionTracker(child, context) for child in condition.children]
        self._has_fired = False
        self._check_count = 0
        self._last_run_count = 0
        if condition.kind == "event":
            self._last_run_count = context.run_count(condition.values[0])

    def check(self) -> bool:
        """Return whether the condition is true now. This may use up a press or a repeat."""
        children = self._children
        match self._condition.kind:
            case "when":
                return children[0].check()
            case "not":
                return not children[0].check()
            case "both":
                return all(child.check() for child in children)
            case "either":
                return any(child.check() for child in children)
            case "until":
                return not self._has_child_fired()
            case "after":
                return self._has_child_fired()
            case "whenever":
                is_true = children[0].check()
                children[0]._rearm()
                return is_true
            case "repeat":
                return self._take_repeat()
            case "equals":
                return self._context.are_equal(*self._condition.values)
            case "list":
                return self._context.is_list_at_end()
            case "refresh":
                return True
        if self._has_fired or not self._has_happened():
            return False
        self._fire()
        return True

    def pending(self) -> Iterator[Condition]:
        """Yield the time and input conditions that could still change the result."""
        if self._has_fired:
            return
        condition = self._condition
        if condition.kind == "equals":
            if condition.values[0].variable in (*_INPUT_KINDS, "input"):
                yield condition
        elif condition.kind in ("time", *_INPUT_KINDS):
            yield condition
        for child in self._children:
            yield from child.pending()

    def _has_child_fired(self) -> bool:
        """Return whether the inner condition is true now, or was at an earlier check."""
        if not self._has_fired and self._children[0].check():
            self._fire()
        return self._has_fired

    def _take_repeat(self) -> bool:
        """Count one pass, and return whether it is within any count after `repeat`."""
        if not self._condition.values:
            return True
        self._check_count += 1
        if self._check_count > self._context.repeat_limit(self._condition.values[0]):
            return False
        self._context.change_count += 1
        return True

    def _has_happened(self) -> bool:
        """Return whether the time has come, the event has run again, or the press has been made."""
        condition = self._condition
        if condition.kind == "time":
            return self._context.has_reached(condition.values[0])
        if condition.kind == "event":
            previous_count = self._last_run_count
            self._last_run_count = self._context.run_count(condition.values[0])
            return self._last_run_count > previous_count
        return self._context.consume_press(condition)

    def _fire(self) -> None:
        self._has_fired = True
        self._context.change_count += 1

    def _rearm(self) -> None:
        """Let the simple conditions fire again. `until` and `after` keep their state."""
        if not self._children:
            self._has_fired = False
        for child in self._children:
            child._rearm()
