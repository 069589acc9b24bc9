"""An adaptive staircase, which moves a level up and down to find a subject's threshold."""

import math
from collections.abc import Sequence
from statistics import fmean

_LEVEL_DECIMALS = 9


class Staircase:
    """An n-up, m-down staircase. The level falls after correct answers and rises after errors.

    Args:
        start: The first level, in any unit.
        steps: The step size before the first reversal, after the first, after the second, and so
            on. The last size stays in use.
        down_after: The number of correct answers in a row that lower the level.
        up_after: The number of errors in a row that raise the level.
        minimum: The lowest level.
        maximum: The highest level.

    Attributes:
        level: The level for the next trial.
        reversals: The level at each point where the staircase changed direction.
        direction: 1 if the last move was up, -1 if it was down, and 0 before the first.

    Example:
        staircase = Staircase(100, steps=(20, 10, 5), down_after=2, minimum=0)
        while len(staircase.reversals) < 8:
            staircase.update(is_correct=run_trial(staircase.level))
        threshold = staircase.threshold()
    """

    def __init__(
        self,
        start: float,
        steps: Sequence[float] = (1,),
        *,
        down_after: int = 1,
        up_after: int = 1,
        minimum: float = -math.inf,
        maximum: float = math.inf,
    ) -> None:
        if not steps:
            raise ValueError("A staircase needs at least one step size.")
        self.level = start
        self.steps = steps
        self.down_after = down_after
        self.up_after = up_after
        self.minimum = minimum
        self.maximum = maximum
        self.reversals: list[float] = []
        self.direction = 0
        self._correct_in_a_row = 0
        self._errors_in_a_row = 0

    @property
    def step(self) -> float:
        """The current step size."""
        return self.steps[min(len(self.reversals), len(self.steps) - 1)]

    def update(self, *, is_correct: bool) -> bool:
        """Count one answer, and move the level if the rule calls for it.

        Args:
            is_correct: Whether the answer at the current level was correct.

        Returns:
            Whether this answer caused a reversal.
        """
        if is_correct:
            self._correct_in_a_row += 1
            self._errors_in_a_row = 0
            return self._correct_in_a_row >= self.down_after and self.move(-1)
        self._errors_in_a_row += 1
        self._correct_in_a_row = 0
        return self._errors_in_a_row >= self.up_after and self.move(1)

    def move(self, direction: int) -> bool:
        """Move one step, within the limits. Use this to follow a rule of your own.

        Args:
            direction: 1 to raise the level, or -1 to lower it.

        Returns:
            Whether the move was a reversal.
        """
        is_reversal = direction == -self.direction
        if is_reversal:
            self.reversals.append(self.level)
        self.direction = direction
        self._correct_in_a_row = 0
        self._errors_in_a_row = 0
        self.level = min(self.maximum, max(self.minimum, self.next_level(direction)))
        return is_reversal

    def next_level(self, direction: int) -> float:
        """Return the level one step away. Override this for steps that are not linear.

        Args:
            direction: 1 for the next level up, or -1 for the next level down.
        """
        return round(self.level + direction * self.step, _LEVEL_DECIMALS)

    def threshold(self, last: int = 6) -> float | None:
        """Return the mean level at the last reversals, or None if there are fewer than two.

        Args:
            last: The most reversals to average. An even number is used, so that there are as many
                peaks as troughs.
        """
        count = min(last, len(self.reversals)) // 2 * 2
        return fmean(self.reversals[-count:]) if count else None
