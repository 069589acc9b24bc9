"""Means over subjects with their confidence intervals, and the figures that show them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_MAX_SUBJECT_LINES = 40


def mean_over_subjects(values: pd.DataFrame) -> pd.DataFrame:
    """Average the values for each series and x. Each subject counts once, however many runs.

    Args:
        values: A frame with the columns `series`, `x`, `subject` and `value`.

    Returns:
        A frame with `series`, `x`, `mean`, `n` and `margin`, which is half the width of Student's
        95% confidence interval. It is missing if there is only one subject.
    """
    by_subject = values.dropna().groupby(["series", "x", "subject"])["value"].mean()
    points = by_subject.groupby(level=["series", "x"]).agg(["mean", "sem", "count"]).reset_index()
    points["margin"] = points["sem"] * stdtrit(np.maximum(points["count"] - 1, 1), 0.975)
    return points.rename(columns={"count": "n"})


@dataclass
class ReportFigure:
    """The data and labels of one figure."""

    title: str
    x_label: str
    y_label: str
    values: pd.DataFrame
    """The input to `mean_over_subjects`. Its `series` column indexes `series_names`."""
    series_names: list[str]
    ticks: dict[float, str] = field(default_factory=dict)
    """The label of each x, if the x axis shows categories."""
    shows_subjects: bool = False
    """Whether to draw a line for each subject. This needs one series and few enough subjects."""
    is_distribution: bool = False
    is_share: bool = False

    def __post_init__(self) -> None:
        self.points = mean_over_subjects(self.values)
        if len(self.series_names) != 1 or not 1 < self.points["n"].max() <= _MAX_SUBJECT_LINES:
            self.shows_subjects = False
        lowest = 0 if self.values["value"].min() >= 0 else -np.inf
        highest = np.inf
        if self.is_distribution:
            highest = 100
        elif self.is_share:
            highest = 1
        self.limits = (lowest, highest)
        """The measure's possible range, to which confidence intervals are clipped."""

    def format_interval(self, mean: float, margin: float) -> str:
        if np.isnan(margin):
            return ""
        low, high = np.clip([mean - margin, mean + margin], *self.limits)
        return f"{format_estimate(low, mean)} to {format_estimate(high, mean)}"


def display_unit(unit: str, values: pd.Series) -> tuple[str, float]:
    """Return the unit to show values in, and the factor that converts them. Short times use ms."""
    return ("ms", 1000) if unit == "s" and values.abs().median() < 2 else (unit, 1)


def format_estimate(number: float, reference: float | None = None) -> str:
    """Format a number to about three figures, or with the same decimals as `reference`."""
    size = abs(number if reference is None else reference)
    if size >= 100:
        decimals = 0
    elif size >= 10:
        decimals = 1
    elif size >= 0.1 or size == 0:
        decimals = 2
    else:
        decimals = 3
    rounded = round(number, decimals) + 0.0  # Turns -0.0 into 0.0.
    return f"{rounded:,.{decimals}f}".replace("-", "−")
