"""Calibration's hunt for the brightness at which a target is seen as often as wanted."""

from collections import Counter

from cogbat_tasks.visvig.calibration import Target
from cogbat_tasks.visvig.params import VisVigParams

TOLERANCE = 10
IN_RANGE, REVERSALS, AT_BOUND = 8, 25, 8


class Staircase:
    def __init__(self, target: Target, p: VisVigParams) -> None:
        self._target, self._p = target, p
        self.level = target.brightness
        self._easier = 1 if target.brightness > p.field_brightness else -1
        self._bounds = sorted((p.field_brightness + self._easier, 255 * (self._easier > 0)))
        self._shown: Counter[int] = Counter()
        self._hits: Counter[int] = Counter()
        self._in_range = self._reversals = self._at_bound = self._direction = 0

    def take(self, *, seen: bool) -> None:
        self._shown[self.level] += 1
        self._hits[self.level] += seen
        self._in_range += seen
        off = 100 * self._hits[self.level] / self._shown[self.level] - self._p.percent_correct
        if abs(off) <= TOLERANCE + 1e-9:
            self._at_bound = 0
            return
        direction = self._easier if off < 0 else -self._easier
        self._reversals += direction == -self._direction
        self._in_range, self._direction = 0, direction
        if self._bounds[0] <= self.level + direction <= self._bounds[1]:
            self.level, self._at_bound = self.level + direction, 0
        else:
            self._at_bound += 1

    @property
    def ending(self) -> str | None:
        """Why it is over, or None while it goes on."""
        reached = {
            "in-range": self._in_range >= IN_RANGE,
            "reversals": self._reversals >= REVERSALS,
            "bound": self._at_bound >= AT_BOUND,
            "limit": self._shown.total() >= self._p.calibration_limit,
        }
        return next((why for why, is_reached in reached.items() if is_reached), None)

    def result(self) -> Target:
        """The faintest of the levels that were shown most."""
        level = max(self._shown, key=lambda each: (self._shown[each], -each * self._easier))
        return self._target._replace(
            brightness=level, presented=self._shown[level], hits=self._hits[level]
        )
