"""Means over subjects, with their confidence intervals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_MOST_LINES = 40


def over_subjects(values: pd.DataFrame) -> pd.DataFrame:
    """From `series`, `x`, `subject` and `value`: `mean`, `margin` and `n` for each series and x.

    Each subject counts once, however many runs they have. `margin` is half of Student's 95%
    interval, and is missing for one subject.
    """
    by_subject = values.dropna().groupby(["series", "x", "subject"])["value"].mean()
    found = by_subject.groupby(level=["series", "x"]).agg(["mean", "sem", "count"]).reset_index()
    found["margin"] = found["sem"] * stdtrit(np.maximum(found["count"] - 1, 1), 0.975)
    return found.rename(columns={"count": "n"})


@dataclass
class Figure:
    title: str
    x_axis: str
    y_axis: str
    values: pd.DataFrame
    """As `over_subjects` takes them. `series` is an index into `names`."""
    names: list[str]
    ticks: dict[float, str] = field(default_factory=dict)
    """For an x that stands for categories."""
    shows_subjects: bool = False
    is_distribution: bool = False
    is_share: bool = False

    def __post_init__(self) -> None:
        self.points = over_subjects(self.values)
        self.shows_subjects &= len(self.names) == 1 and 1 < self.points["n"].max() <= _MOST_LINES
        is_signed = not self.values["value"].min() >= 0
        most = 100 if self.is_distribution else 1 if self.is_share else np.inf
        self.limits = (-np.inf if is_signed else 0, most)
        """An interval is cut off where the measure cannot go."""

    def interval(self, mean: float, margin: float) -> str:
        low, high = np.clip([mean - margin, mean + margin], *self.limits)
        return "" if np.isnan(margin) else f"{spelled(low, mean)} to {spelled(high, mean)}"


def shown_in(unit: str, values: pd.Series) -> tuple[str, float]:
    """The unit that people read these in, and the factor that leads to it."""
    return ("ms", 1000) if unit == "s" and values.abs().median() < 2 else (unit, 1)


def spelled(number: float, beside: float | None = None) -> str:
    """To three figures of the number that it stands beside, or else of its own."""
    size = abs(number if beside is None else beside)
    decimals = 0 if size >= 100 else 1 if size >= 10 else 2 if size >= 0.1 or not size else 3
    return f"{round(number, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
