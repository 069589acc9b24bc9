"""When and where the targets of a block appear."""

import math
from random import Random
from typing import NamedTuple

from cogbat_tasks.visvig.calibration import Target
from cogbat_tasks.visvig.params import MIN_BLANK, VisVigParams

BANDS, SEGMENTS = 3, 4
AREAS = BANDS * SEGMENTS


class FieldPosition(NamedTuple):
    radius: float
    """The distance from the centre, as a fraction of the field's radius."""
    angle: float
    band: int
    segment: int


def _poisson(mean: float, rng: Random) -> int:
    count, clock = 0, rng.expovariate(1)
    while clock < mean:
        count, clock = count + 1, clock + rng.expovariate(1)
    return count


def intervals(p: VisVigParams, rng: Random) -> list[float]:
    """Return the seconds from onset to onset. The first counts from the block's start."""
    mean, room = p.block_duration / p.stimuli, p.timeout + MIN_BLANK
    low, high = max(mean / 3, room), mean * 3.6
    drawn = [min(high, max(low, _poisson(mean, rng))) for _ in range(p.stimuli)]
    # All intervals move towards one limit, by the same share, until the last target fits.
    total, wanted = math.fsum(drawn), p.block_duration - room
    limit = low if total > wanted else high
    share = (wanted - total) / (limit * p.stimuli - total) if limit * p.stimuli != total else 0
    return [value + (limit - value) * min(1, share) for value in drawn]


def areas(count: int, rng: Random) -> list[int]:
    return rng.sample([*range(AREAS)] * math.ceil(count / AREAS), count)


def position(area: int, target: Target, p: VisVigParams, rng: Random) -> FieldPosition:
    """Draw a position uniformly from the part of the area where the target is within the field."""
    band, segment = divmod(area, SEGMENTS)
    edge = 1 - math.hypot(target.width, target.height) / p.field_diameter
    inner, outer = band / BANDS, min(edge, (band + 1) / BANDS)
    radius = math.sqrt(rng.uniform(inner**2, outer**2))
    return FieldPosition(radius, (segment + rng.random()) * math.tau / SEGMENTS, band, segment)


def target_ids(p: VisVigParams, rng: Random) -> list[int]:
    """Return each stimulus's target, 1 or 2."""
    of_second = 0 if p.targets == 1 else p.stimuli * p.ratio_2 / (p.ratio_1 + p.ratio_2)
    # Where the ratio does not come out even, neither target is favoured in the long run.
    count = min(p.stimuli, math.floor(of_second + rng.random()))
    return rng.sample([2] * count + [1] * (p.stimuli - count), p.stimuli)
