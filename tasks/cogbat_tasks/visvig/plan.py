"""When and where the targets of a block come."""

import math
from random import Random
from typing import NamedTuple

from cogbat_tasks.visvig.calibration import Target
from cogbat_tasks.visvig.params import LEAST_BLANK, VisVigParams

BANDS, SEGMENTS = 3, 4
AREAS = BANDS * SEGMENTS


class Place(NamedTuple):
    radius: float
    """As a fraction of the field's."""
    angle: float
    band: int
    segment: int


def _poisson(mean: float, rng: Random) -> int:
    count, clock = 0, rng.expovariate(1)
    while clock < mean:
        count, clock = count + 1, clock + rng.expovariate(1)
    return count


def intervals(p: VisVigParams, rng: Random) -> list[float]:
    """Seconds from onset to onset, the first from the block's start."""
    mean, room = p.block_duration / p.stimuli, p.timeout + LEAST_BLANK
    low, high = max(mean / 3, room), mean * 3.6
    drawn = [min(high, max(low, _poisson(mean, rng))) for _ in range(p.stimuli)]
    # All move towards one of the limits, by the same share, until the last target just fits.
    total, wanted = math.fsum(drawn), p.block_duration - room
    limit = low if total > wanted else high
    share = (wanted - total) / (limit * p.stimuli - total) if limit * p.stimuli != total else 0
    return [each + (limit - each) * min(1, share) for each in drawn]


def areas(count: int, rng: Random) -> list[int]:
    return rng.sample([*range(AREAS)] * math.ceil(count / AREAS), count)


def place(area: int, target: Target, p: VisVigParams, rng: Random) -> Place:
    """Anywhere in the area, with equal chance, where the whole target is within the field."""
    band, segment = divmod(area, SEGMENTS)
    edge = 1 - math.hypot(target.width, target.height) / p.field_diameter
    inner, outer = band / BANDS, min(edge, (band + 1) / BANDS)
    radius = math.sqrt(rng.uniform(inner**2, outer**2))
    return Place(radius, (segment + rng.random()) * math.tau / SEGMENTS, band, segment)


def kinds(p: VisVigParams, rng: Random) -> list[int]:
    """Each stimulus's target, 1 or 2."""
    seconds = 0 if p.targets == 1 else p.stimuli * p.ratio_2 / (p.ratio_1 + p.ratio_2)
    # Where the ratio does not come out even, neither target is favoured in the long run.
    count = min(p.stimuli, math.floor(seconds + rng.random()))
    return rng.sample([2] * count + [1] * (p.stimuli - count), p.stimuli)
