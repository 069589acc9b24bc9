"""Leads a simulated subject through a routine, a form or code, one answer at a time."""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol

from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.responses import click, stroke

MOST_TRIES = 2000
_PATIENCE, _THINKING, _PER_PRESS = 40, 1.5, 0.4
_GOING_ON = ("enter", "space")
_SPOTS = [(x, y) for x in (-60, -20, 0, 20, 60) for y in (-50, 0, 50)]


class ResponseSource(Protocol):
    def question(self) -> object:
        """What it still waits for, or None. It changes with each answer."""

    def moves(self) -> Moves: ...


class SimulationDriver:
    def __init__(self, line: LiveTimeline) -> None:
        self._line = line
        self.begin(())

    def begin(self, keys: Iterable[str]) -> None:
        """With the keys that the code names."""
        self._named, self._wished = list(keys), dict[tuple[Press, ...], None]()
        self._asked: list[tuple[ResponseSource | None, object]] = []
        self._tries, self._line.expect = 0, None
        self.until = math.inf
        """When the answer under way is given up."""

    def expect(self, series: Iterable[tuple[Press, ...]]) -> None:
        """Code has looked for these."""
        if self._line.stage.simulated and len(self._wished) < 100:
            self._wished |= dict.fromkeys(series)

    def expect_keys(self, keys: Iterable[str]) -> None:
        self.expect(map(stroke, [*keys] or [*self._named, "space"]))

    def expect_click(self) -> None:
        self.expect(() if self._wished else (click(*spot) for spot in _SPOTS))

    def lead(self, askers: Sequence[ResponseSource], *, is_open: bool = True) -> None:
        """`is_open` if no clock will end the routine."""
        line = self._line
        if not line.stage.simulated:
            return
        waiting: list[tuple[ResponseSource | None, object]]
        waiting = [(each, q) for each in askers if (q := each.question()) is not None]
        waiting += [(None, None)] * bool(self._wished)
        if (
            line.stage.now() < self.until < math.inf
            and self._asked[-1:]
            and (self._asked[-1] in waiting or line.held)
        ):
            return
        self.until = math.inf
        fresh = [each for each in waiting if each not in self._asked]
        if not fresh and is_open:
            self._asked, fresh = [], waiting or [(each, None) for each in askers] or [(None, None)]
        if fresh:
            self._ask(*fresh[0])

    def _ask(self, asker: ResponseSource | None, question: object) -> None:
        line, self._tries = self._line, self._tries + 1
        if self._tries > MOST_TRIES:
            raise CogbatError(
                f"A simulated subject has tried {MOST_TRIES:,} times to get past this; see that a "
                "response or a time ends it."
            )
        moves = asker.moves() if asker else self._guess()
        if self._tries % _PATIENCE == 0 and self._tries > 2 * _PATIENCE:
            moves = Moves((stroke("escape"),))
        self._asked.append((asker, question))
        line.held.clear()
        line.expect = moves
        longest = max(map(len, moves.series), default=0)
        self.until = line.stage.now() + _THINKING * bool(asker) + _PER_PRESS * longest
        line.gather(line.stage.now())

    def _guess(self) -> Moves:
        series = [each for each in self._wished if each[0].key != "escape"]
        onward = [each for each in series if each[0].key in _GOING_ON]
        return Moves((*series, *onward * (len(series) // 3)) or ((),))
