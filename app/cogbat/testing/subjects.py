"""Subjects for tests. A subject is a function from a `Situation` to a list of `Reply`s."""

import math
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from random import Random
from typing import Literal

from cogbat_core.backends.virtual.stage import Reply, Situation, Subject
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.stage.events import ARROWS, CLICK, TYPED, WHEEL_FORWARD, Press
from cogbat_core.stage.expectations import Choice, Expectation, Faint, Moves, Opinion, Recall
from cogbat_core.stimuli.screen import Screen

_MASHED_KEYS = (
    *ARROWS * 3,
    *string.ascii_lowercase,
    *string.digits,
    *".-",
    *("enter", "space") * 3,
    *("backspace", "escape", CLICK, TYPED, WHEEL_FORWARD),
)
_MASH_SECONDS = 0.07


@dataclass(frozen=True)
class Act:
    """What a `PlannedSubject` does on one trial. Make it with `correct`, `wrong` or `miss`.

    Attributes:
        outcome: "correct", "wrong" or "miss".
        seconds: The response time. If an answer has several keys, the last comes at this time.
    """

    outcome: Literal["correct", "wrong", "miss"]
    seconds: float = 0.0


def correct(seconds: float = 0.5) -> Act:
    """Answer correctly after `seconds`, or do nothing if that is correct."""
    return Act("correct", seconds)


def wrong(seconds: float = 0.5) -> Act:
    """Give the first of the wrong answers after `seconds`."""
    return Act("wrong", seconds)


def miss() -> Act:
    """Give no answer."""
    return Act("miss")


class PlannedSubject:
    """A subject who answers each trial as planned, and who presses a key when told to begin.

    It learns the correct answer from the task, as the simulated subject does.

    Args:
        plan: A list of `Act`s, which is repeated as often as needed, or a function that returns
            the `Act` for the screen that the subject sees.

    Example:
        PlannedSubject([correct(0.4), correct(0.6), wrong(), miss()])
    """

    def __init__(self, plan: Sequence[Act] | Callable[[Screen], Act]) -> None:
        if callable(plan):
            self._next_act = plan
        else:
            acts = cycle(plan)
            self._next_act = lambda screen: next(acts)

    def __call__(self, situation: Situation) -> Sequence[Reply]:
        expected = situation.expect
        if expected is None:
            return []
        if isinstance(expected, Choice):
            is_between_trials = expected.right is None and not expected.effort
            if is_between_trials:
                return []
            if not expected.wrong and expected.effort and expected.right:
                return [Reply(expected.right, 1.0)]
        act = self._next_act(situation.screen)
        if act.outcome == "miss":
            return []
        presses = _presses(expected, is_correct=act.outcome == "correct")
        return [
            Reply(press.key, act.seconds * number / len(presses), press.x, press.y, text=press.text)
            for number, press in enumerate(presses, 1)
        ]


def _presses(expected: Expectation, *, is_correct: bool) -> Sequence[Press]:
    keys: Sequence[str | None]
    match expected:
        case Moves(series, right):
            is_wanted = (index for index in range(len(series)) if (index == right) == is_correct)
            return series[next(is_wanted, 0)] if series else ()
        case Choice():
            keys = [expected.right] if is_correct else expected.wrong[:1]
        case Recall(answer):
            keys = [*(answer if is_correct else answer[1:]), "enter"]
        case Faint():
            keys = ["space"] if is_correct else []
        case Opinion(answers):
            keys = answers[0]
    return [Press(key, 0, text="text" if key == TYPED else "") for key in keys if key]


def simulated_subject(seed: int = 1) -> Subject:
    """Return the subject of dry runs, with realistic times and errors that follow from `seed`."""
    return SimulatedSubject(Random(f"traits {seed}"), Random(f"trials {seed}"))


def silent_subject(situation: Situation) -> Sequence[Reply]:
    """Never respond, except with the space bar where the `situation` would wait for ever."""
    return [Reply("space", 1.0)] if situation.seconds == math.inf else []


def key_masher(seed: int = 1) -> Subject:
    """Return a subject who presses random keys and clicks 14 times a second, following `seed`."""
    rng = Random(seed)

    def mash(situation: Situation) -> Sequence[Reply]:
        count = 100 + int(min(situation.seconds, 60) / _MASH_SECONDS)
        return [
            Reply(key, _MASH_SECONDS * number, rng.uniform(-99, 99), rng.uniform(-69, 69))
            for number, key in enumerate(rng.choices(_MASHED_KEYS, k=count), 1)
        ]

    return mash
