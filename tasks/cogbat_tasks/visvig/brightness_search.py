"""Calibration's search for the brightness at which a target is seen as often as wanted."""

import collections

from cogbat_core import toolkit as kit
from cogbat_tasks.visvig.calibration import Target
from cogbat_tasks.visvig.params import VisVigParams

TOLERANCE_PERCENT = 10
HITS_TO_END = 8
REVERSALS_TO_END = 25
MOVES_AT_BOUND_TO_END = 8


class BrightnessSearch:
    """Moves a staircase whenever the share seen at its level is too far from the wanted share."""

    def __init__(self, target: Target, p: VisVigParams) -> None:
        self._target = target
        self._params = p
        is_brighter = target.brightness > p.field_brightness
        self._easier = 1 if is_brighter else -1
        low, high = (p.field_brightness + 1, 255) if is_brighter else (0, p.field_brightness - 1)
        self._staircase = kit.Staircase(target.brightness, minimum=low, maximum=high)
        self._shown: collections.Counter[int] = collections.Counter()
        self._hits: collections.Counter[int] = collections.Counter()
        self._hits_since_move = 0
        self._moves_at_bound = 0

    @property
    def level(self) -> int:
        return int(self._staircase.level)

    def update(self, *, seen: bool) -> None:
        level = self.level
        self._shown[level] += 1
        if seen:
            self._hits[level] += 1
            self._hits_since_move += 1
        excess = 100 * self._hits[level] / self._shown[level] - self._params.percent_correct
        if abs(excess) <= TOLERANCE_PERCENT + 1e-9:
            self._moves_at_bound = 0
            return
        self._staircase.move(self._easier if excess < 0 else -self._easier)
        self._hits_since_move = 0
        self._moves_at_bound = self._moves_at_bound + 1 if self.level == level else 0

    @property
    def ending(self) -> str | None:
        """Why the search has ended, or None while it goes on."""
        if self._hits_since_move >= HITS_TO_END:
            return "in-range"
        if len(self._staircase.reversals) >= REVERSALS_TO_END:
            return "reversals"
        if self._moves_at_bound >= MOVES_AT_BOUND_TO_END:
            return "bound"
        if self._shown.total() >= self._params.calibration_limit:
            return "limit"
        return None

    def result(self) -> Target:
        """Return the target at the faintest of the levels that were shown most often."""
        level = max(self._shown, key=lambda level: (self._shown[level], -level * self._easier))
        return self._target._replace(
            brightness=level, presented=self._shown[level], hits=self._hits[level]
        )
