"""Guiding a simulated subject through a routine, a form or code, one response at a time."""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol

from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.responses import click, keystroke

MAX_ATTEMPTS = 2000
_MAX_EXPECTED_INPUTS = 100
_ESCAPE_INTERVAL = 40
"""A subject who seems stuck tries Escape once in this many attempts."""
_THINKING_SECONDS = 1.5
_SECONDS_PER_PRESS = 0.4
_CONTINUE_KEYS = ("enter", "space")
_CLICK_POSITIONS = [(x, y) for x in (-60, -20, 0, 20, 60) for y in (-50, 0, 50)]


class ResponseSource(Protocol):
    """Something that waits for a response, such as a keyboard component or a form."""

    def question(self) -> object:
        """Return a value that identifies what it waits for, or None. Each response changes it."""

    def moves(self) -> Moves:
        """Return the inputs that a subject could give in response."""


_Request = tuple[ResponseSource | None, object]
"""A source and its current question."""
_CODE_REQUEST: _Request = (None, None)
"""Represents input that the experiment's own code is waiting for."""


class SimulationDriver:
    """Tells the stage what a simulated subject could do next. It does nothing in a real run."""

    def __init__(self, timeline: LiveTimeline) -> None:
        self._timeline = timeline
        self.reset(())

    def reset(self, keys: Iterable[str]) -> None:
        """Start afresh for a new routine or piece of code. `keys` are those that its code names."""
        self._keys_in_code = list(keys)
        self._expected_inputs: dict[tuple[Press, ...], None] = {}
        self._attempted: list[_Request] = []
        self._attempt_count = 0
        self._timeline.expect = None
        self.attempt_deadline = math.inf
        """The time at which the current attempt is abandoned."""

    def expect(self, inputs: Iterable[tuple[Press, ...]]) -> None:
        """Record that code has checked for these sequences of presses."""
        if self._timeline.stage.simulated and len(self._expected_inputs) < _MAX_EXPECTED_INPUTS:
            self._expected_inputs |= dict.fromkeys(inputs)

    def expect_keys(self, keys: Iterable[str]) -> None:
        """Record that code has checked for these keys, or for any key if there are none."""
        self.expect(map(keystroke, [*keys] or [*self._keys_in_code, "space"]))

    def expect_click(self) -> None:
        """Record that code has checked the mouse, unless some other input is expected already."""
        if not self._expected_inputs:
            self.expect(click(*position) for position in _CLICK_POSITIONS)

    def respond(self, sources: Sequence[ResponseSource], *, is_open: bool = True) -> None:
        """Start the next attempt at a response, unless one is still in progress.

        `is_open` means that no time limit will end the routine, so the subject must keep trying.
        """
        if not self._timeline.stage.simulated:
            return
        pending: list[_Request] = []
        for source in sources:
            question = source.question()
            if question is not None:
                pending.append((source, question))
        if self._expected_inputs:
            pending.append(_CODE_REQUEST)
        if self._is_attempt_in_progress(pending):
            return
        self.attempt_deadline = math.inf
        untried = [request for request in pending if request not in self._attempted]
        if untried:
            self._attempt(*untried[0])
        elif is_open:
            # Everything has been tried once, so start again with the first.
            self._attempted = []
            if pending:
                self._attempt(*pending[0])
            else:
                self._attempt(sources[0] if sources else None, None)

    def _is_attempt_in_progress(self, pending: list[_Request]) -> bool:
        has_time_left = self._timeline.stage.now() < self.attempt_deadline < math.inf
        if not has_time_left or not self._attempted:
            return False
        return self._attempted[-1] in pending or bool(self._timeline.held)

    def _attempt(self, source: ResponseSource | None, question: object) -> None:
        timeline = self._timeline
        self._attempt_count += 1
        if self._attempt_count > MAX_ATTEMPTS:
            raise CogbatError(
                f"A simulated subject has tried {MAX_ATTEMPTS:,} times to get past this; make sure "
                "that a response or a time limit ends it."
            )
        moves = source.moves() if source else self._guess_moves()
        is_stuck = self._attempt_count > 2 * _ESCAPE_INTERVAL
        if is_stuck and self._attempt_count % _ESCAPE_INTERVAL == 0:
            moves = Moves((keystroke("escape"),))
        self._attempted.append((source, question))
        timeline.held.clear()
        timeline.expect = moves
        thinking = _THINKING_SECONDS if source else 0.0
        longest = max(map(len, moves.series), default=0)
        self.attempt_deadline = timeline.stage.now() + thinking + _SECONDS_PER_PRESS * longest
        timeline.collect_presses(timeline.stage.now())

    def _guess_moves(self) -> Moves:
        """Offer the inputs that code checks for, except Escape, and favour Enter and Space."""
        inputs = [presses for presses in self._expected_inputs if presses[0].key != "escape"]
        if not inputs:
            return Moves(((),))
        continuing = [presses for presses in inputs if presses[0].key in _CONTINUE_KEYS]
        return Moves(tuple(inputs + continuing * (len(inputs) // 3)))
