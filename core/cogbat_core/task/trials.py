"""The interface through which a formula reads trials.

A task states each measure once, as a formula over `Trials`. The formula runs at the kiosk on one
run, and in merge on thousands of runs at once, so it is written with whole columns.
"""

from collections.abc import Callable
from typing import Any, Protocol

Vector = Any
"""A value for each trial, or for each group of trials. NaN stands for a missing value.

It works like a NumPy array: arithmetic and comparisons apply to each value, `&`, `|` and `~`
combine conditions, and it has `round`, `clip`, `any` and `all`.
"""


class Trials(Protocol):
    """Trials in groups, such as runs, blocks or the points of a plot.

    Some methods return a value for each trial. `count`, `total`, `mean`, `variance`, `median` and
    `most` reduce such values to one for each group, and ignore the missing ones.

    Example:
        lambda t: t.mean(t["ResponseTime"], t.has("Kind", "go") & (t["Score"] == 1))
    """

    def __getitem__(self, column: str) -> Vector:
        """Return each trial's number in `column`."""

    def has(self, column: str, *values: str) -> Vector:
        """Return whether each trial has one of `values` in the text column `column`.

        With no values, return whether the column has any value.
        """

    def parameter(self, name: str) -> Vector:
        """Return the numeric parameter `name` for each trial, or its default if a file lacks it."""

    def states(self, name: str) -> Vector:
        """Return whether each trial's file records the parameter `name`. Classic files may not."""

    def is_first(self) -> Vector:
        """Return whether each trial is the first of its group."""

    def is_last(self) -> Vector:
        """Return whether each trial is the last of its group."""

    def rank(self, values: Vector) -> Vector:
        """Rank `values` within each group, from 0 for the lowest. Ties keep their order."""

    def each(self, of_groups: Vector) -> Vector:
        """Give each trial the value that its group has in `of_groups`."""

    def only(self, where: Vector) -> "Trials":
        """Return the same groups, with only the trials for which `where` is true."""

    def stretches(self, keys: Vector) -> "Trials":
        """Split the groups further. A new group begins wherever `keys` changes."""

    def choose(self, where: Vector, values: Vector, otherwise: Vector = None) -> Vector:
        """Return `values` where `where` is true, and elsewhere `otherwise` or a missing value."""

    def count(self, where: Vector = None) -> Vector:
        """Count the trials in each group for which `where` is true, or all of them."""

    def total(self, values: Vector, where: Vector = None) -> Vector:
        """Sum the `values` in each group for which `where` is true. A sum of none is missing."""

    def mean(self, values: Vector, where: Vector = None) -> Vector:
        """Average the `values` in each group for which `where` is true."""

    def variance(self, values: Vector, where: Vector = None) -> Vector:
        """Return the population variance of the `values` for which `where` is true.

        It is missing for a group with fewer than two.
        """

    def median(self, values: Vector, where: Vector = None, *, low: bool = False) -> Vector:
        """Return the median of the `values` in each group for which `where` is true.

        With `low`, the lower of two middle values is taken, and not their mean.
        """

    def most(self, values: Vector, where: Vector = None) -> Vector:
        """Return the largest of the `values` in each group for which `where` is true."""

    def z(self, share: Vector) -> Vector:
        """Return the standard normal quantile of each probability in `share`."""

    def measure(self, name: str) -> Vector:
        """Return the task's measure `name` for each group."""

    def shared(self, formula: "Formula") -> Vector:
        """Return the result of `formula`, which is computed only once for these trials."""


Formula = Callable[[Trials], Vector]
"""A function of `Trials`."""
