"""The statistics that tasks share. Each gives None where the sample is too small."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple


def mean(values: Sequence[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def _squares(values: Sequence[float]) -> float:
    centre = statistics.fmean(values)
    return math.fsum((value - centre) ** 2 for value in values)


def population_variance(values: Sequence[float]) -> float | None:
    return _squares(values) / len(values) if len(values) > 1 else None


def sample_sd(values: Sequence[float]) -> float | None:
    return math.sqrt(_squares(values) / (len(values) - 1)) if len(values) > 1 else None


def median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def low_median(values: Sequence[float]) -> float | None:
    """The middle value, or the lower of the two middle values."""
    return statistics.median_low(values) if values else None


def tenth(count: int) -> int:
    """Ten per cent of a count, rounded up."""
    return (count + 9) // 10


class Line(NamedTuple):
    slope: float | None = None
    intercept: float | None = None
    r: float | None = None


def regression(points: Mapping[int, float]) -> Line:
    """The least-squares line through y by x. A level line has no correlation."""
    if len(points) < 2:
        return Line()
    xs, ys = list(points), list(points.values())
    slope, intercept = statistics.linear_regression(xs, ys)
    level = math.isclose(min(ys), max(ys), rel_tol=1e-12)
    return Line(slope, intercept, None if level else statistics.correlation(xs, ys))


class Detection(NamedTuple):
    d_prime: float | None = None
    criterion: float | None = None


def detection(hits: int, signals: int, false_alarms: int, noises: int) -> Detection:
    """Sensitivity and bias, with the log-linear correction that keeps both finite."""
    if not signals or not noises:
        return Detection()
    z = statistics.NormalDist().inv_cdf
    z_hit, z_false = z((hits + 0.5) / (signals + 1)), z((false_alarms + 0.5) / (noises + 1))
    return Detection(z_hit - z_false, -(z_hit + z_false) / 2)
