"""Statistics for scoring a task.

Each function returns None, which is written as a missing value, if it has too few values.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple


def mean(values: Sequence[float]) -> float | None:
    """Return the arithmetic mean of `values`, or None if there are none."""
    return math.fsum(values) / len(values) if values else None


def _sum_of_squares(values: Sequence[float]) -> float:
    centre = statistics.fmean(values)
    return math.fsum((value - centre) ** 2 for value in values)


def population_variance(values: Sequence[float]) -> float | None:
    """Return the variance of `values` with n as the divisor, or None for fewer than two values."""
    return _sum_of_squares(values) / len(values) if len(values) > 1 else None


def sample_sd(values: Sequence[float]) -> float | None:
    """Return the standard deviation of `values` with n - 1 as the divisor.

    The result is None for fewer than two values.
    """
    return math.sqrt(_sum_of_squares(values) / (len(values) - 1)) if len(values) > 1 else None


def median(values: Sequence[float]) -> float | None:
    """Return the median of `values`, or None if there are none.

    For an even number of values, this is the mean of the two middle ones.
    """
    return statistics.median(values) if values else None


def low_median(values: Sequence[float]) -> float | None:
    """Return the median of `values`, or None if there are none.

    For an even number of values, this is the lower of the two middle ones.
    """
    return statistics.median_low(values) if values else None


def tenth(count: int) -> int:
    """Return 10% of `count`, rounded up, such as the number of trials in the slowest tenth."""
    return (count + 9) // 10


class Line(NamedTuple):
    """A fitted straight line, as `regression` returns it.

    Attributes:
        slope: The change in y for each unit of x.
        intercept: The value of y where x is 0.
        r: Pearson's correlation between x and y, or None if all the y values are equal.
    """

    slope: float | None = None
    intercept: float | None = None
    r: float | None = None


def regression(points: Mapping[int, float]) -> Line:
    """Fit a straight line by least squares.

    Args:
        points: The y value for each x value.

    Returns:
        The line. All its fields are None if there are fewer than two points.

    Example:
        seconds_per_minute = regression({1: 0.25, 2: 0.27, 3: 0.31}).slope
    """
    if len(points) < 2:
        return Line()
    xs = list(points)
    ys = list(points.values())
    slope, intercept = statistics.linear_regression(xs, ys)
    is_horizontal = math.isclose(min(ys), max(ys), rel_tol=1e-12)
    return Line(slope, intercept, None if is_horizontal else statistics.correlation(xs, ys))


class Detection(NamedTuple):
    """Signal detection measures in z units, as `detection` returns them.

    Attributes:
        d_prime: The sensitivity, z(hit rate) - z(false alarm rate).
        criterion: The response bias, c. It is positive if the subject tends to answer "no".
    """

    d_prime: float | None = None
    criterion: float | None = None


def detection(hits: int, signals: int, false_alarms: int, noises: int) -> Detection:
    """Compute the sensitivity and bias of signal detection theory.

    The log-linear correction adds 0.5 to the hits and the false alarms, and 1 to each number of
    trials, so that both measures are finite even for a perfect score.

    Args:
        hits: The number of signal trials with a "yes" response.
        signals: The number of signal trials.
        false_alarms: The number of noise trials with a "yes" response.
        noises: The number of noise trials.

    Returns:
        Both measures. They are None if there are no signal trials or no noise trials.

    Example:
        d_prime = detection(hits=18, signals=20, false_alarms=3, noises=40).d_prime
    """
    if not signals or not noises:
        return Detection()
    z = statistics.NormalDist().inv_cdf
    z_hit = z((hits + 0.5) / (signals + 1))
    z_false_alarm = z((false_alarms + 0.5) / (noises + 1))
    return Detection(z_hit - z_false_alarm, -(z_hit + z_false_alarm) / 2)
