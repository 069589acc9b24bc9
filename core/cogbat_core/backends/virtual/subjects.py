"""Subjects for the virtual stage: one who behaves much like a person, and one with a script."""

import math
from collections.abc import Iterable, Sequence
from random import Random

from cogbat_core.backends.virtual.stage import Reply, Situation
from cogbat_core.stage.events import RELEASE, TYPED
from cogbat_core.stage.expectations import Choice, Faint, Moves, Opinion, Recall

_FOLLOWS = {TYPED: 0.0, RELEASE: 0.08}
"""Seconds by which these come after their key."""


class SimulatedSubject:
    """Ex-Gaussian response times, errors, lapses, a finite memory span and a visual threshold.

    `traits` settles what kind of subject this is, `chance` how each trial goes. The figures are
    plausible for rested adults, and are fitted to no data.
    """

    def __init__(self, traits: Random, chance: Random) -> None:
        self._chance = chance
        self._mu = traits.uniform(0.21, 0.27)
        self._sigma = traits.uniform(0.015, 0.03)
        self._tau = traits.uniform(0.03, 0.07)
        self._error_rate = traits.uniform(0.02, 0.07)
        self._lapse_rate = traits.uniform(0.005, 0.04)
        self._span = traits.uniform(5.5, 8.5)
        self.threshold = traits.uniform(5, 11)
        """The contrast, in grey levels, of a target that is seen half the time."""

    def __call__(self, situation: Situation) -> Sequence[Reply]:
        match situation.expect:
            case Choice() as choice:
                return self._choose(choice, situation.seconds)
            case Recall() as recall:
                return self._recall(recall)
            case Faint(contrast):
                seen = (1 + math.tanh((abs(contrast) - self.threshold) / 2.5)) / 2
                return [Reply("space", self._latency() + 0.2)] * (self._chance.random() < seen)
            case Opinion(answers):
                return self._in_turn(self._chance.choice(answers), 1.0)
            case Moves() as moves:
                return self._move(moves)
            case None:
                return ()

    def _move(self, moves: Moves) -> Sequence[Reply]:
        series = self._chance.choice(moves.series or ((),))
        if moves.right is not None and self._chance.random() > 3 * self._error_rate:
            series = moves.series[moves.right]
        replies, after = [], 0.2
        for press in series:
            after += _FOLLOWS[press.key] if press.key in _FOLLOWS else self._latency()
            replies.append(
                Reply(press.key, after, press.x, press.y, press.button, press.text, press.line)
            )
        return replies

    def _latency(self) -> float:
        seconds = self._chance.gauss(self._mu, self._sigma) + self._chance.expovariate(
            1 / self._tau
        )
        if self._chance.random() < self._lapse_rate:
            seconds += 0.25 + self._chance.expovariate(1 / 0.6)
        return seconds

    def _choose(self, choice: Choice, seconds: float) -> Sequence[Reply]:
        key = choice.right
        risk = self._error_rate * (1 + 2 * min(1, choice.effort)) + choice.doubt
        if choice.wrong and self._chance.random() < risk:
            key = self._chance.choice(choice.wrong)
        if key is None:
            return ()
        if choice.right is None and not choice.effort:
            # With nothing to decide about, a wrong press is a false start, and comes at any time.
            return [Reply(key, self._chance.uniform(0, seconds))]
        return [Reply(key, self._latency() + choice.effort * self._chance.uniform(0.7, 1.3))]

    def _recall(self, recall: Recall) -> Sequence[Reply]:
        answer = list(recall.answer)
        overload = len(answer) - self._span + (1.5 if recall.backwards else 0)
        if self._chance.random() < 1 / (1 + math.exp(-2 * overload)):
            del answer[self._chance.randrange(len(answer))]
        return self._in_turn((*answer, "enter"), 0.5)

    def _in_turn(self, keys: Sequence[str], after: float) -> Sequence[Reply]:
        replies = []
        for key in keys:
            after += self._latency()
            replies.append(Reply(key, after, text="simulated" * (key == TYPED)))
        return replies


class ScriptedSubject:
    """Gives the listed replies, one entry each time that it is asked, and then no more."""

    def __init__(self, script: Iterable[Reply | Sequence[Reply] | None]) -> None:
        self._script = iter(script)

    def __call__(self, situation: Situation) -> Sequence[Reply]:
        entry = next(self._script, None)
        return [entry] if isinstance(entry, Reply) else entry or ()
