"""An up-down staircase."""

from statistics import fmean

from cogbat_scripting.trialstring.settings import Settings

AVERAGED = 6


class Staircase:
    def __init__(self, settings: Settings) -> None:
        self._s = settings
        self.level = settings.level_start
        self._turns: list[float] = []
        self._streak = self._direction = 0

    @property
    def is_done(self) -> bool:
        return 0 < self._s.reversals <= len(self._turns)

    @property
    def threshold(self) -> float | None:
        """The mean level at the last reversals, as many peaks as troughs."""
        count = min(AVERAGED, len(self._turns) // 2 * 2)
        return fmean(self._turns[-count:]) if count else None

    def score(self, *, is_correct: bool) -> bool:
        """Move the level as the answer calls for. Returns whether that was a reversal."""
        s = self._s
        self._streak = max(0, self._streak) + 1 if is_correct else min(0, self._streak) - 1
        if self._streak not in (s.level_down, -s.level_up):
            return False
        direction, self._streak = -1 if is_correct else 1, 0
        is_reversal = direction == -self._direction
        if is_reversal:
            self._turns.append(self.level)
        self._direction = direction
        step = s.level_steps[min(len(self._turns), len(s.level_steps) - 1)]
        self.level = round(min(s.level_max, max(s.level_min, self.level + direction * step)), 9)
        return is_reversal
