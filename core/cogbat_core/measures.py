"""What a task declares for analysts: its headline measures, how they follow from trials, its plots.

A formula works on the trials of thousands of runs at once, so it is written with whole columns.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from cogbat_core.column import Column

Vector = Any
"""A numpy array: a value for each trial, or for each group of them. NaN is missing."""


class Trials(Protocol):
    """Trials in groups, such as runs, blocks or minutes."""

    def __getitem__(self, column: str) -> Vector:
        """A numeric column, for each trial."""

    def has(self, column: str, *values: str) -> Vector:
        """Whether a text column has one of these values, for each trial. With none, any value."""

    def parameter(self, name: str) -> Vector:
        """A numeric parameter, for each trial. Where a file does not say, its default."""

    def choose(self, where: Vector, values: Vector, otherwise: Vector = None) -> Vector:
        """`values` where that holds, and elsewhere `otherwise` or missing."""

    def count(self, where: Vector = None) -> Vector:
        """For each group, as are all below. They pass over missing values."""

    def total(self, values: Vector, where: Vector = None) -> Vector: ...

    def mean(self, values: Vector, where: Vector = None) -> Vector: ...

    def variance(self, values: Vector, where: Vector = None) -> Vector:
        """The population's."""

    def median(self, values: Vector, where: Vector = None, *, low: bool = False) -> Vector: ...

    def most(self, values: Vector, where: Vector = None) -> Vector: ...

    def z(self, share: Vector) -> Vector:
        """The normal deviate of a probability."""

    def measure(self, name: str) -> Vector:
        """What another of the task's formulas gives."""


Formula = Callable[[Trials], Vector]


@dataclass(frozen=True)
class Curve:
    """A plot of one measure, with a line for each session."""

    title: str
    measure: str
    by: str | Formula
    """A column of the trials or of the run's summary, or a formula with a number for each trial."""
    axis: str
    where: Formula | None = None


@dataclass(frozen=True)
class Profile:
    """A plot of several measures side by side, with a line for each session."""

    title: str
    measures: Mapping[str, str]
    """Their names, by what the plot calls them."""
    axis: str


@dataclass(frozen=True)
class Analysis:
    """All is optional. With nothing declared, the run's numeric summaries are the headlines."""

    headlines: Mapping[str, str] = field(default_factory=dict)
    """What to call each measure of the wide table and the report, by its column."""
    trial_columns: tuple[str, ...] = ()
    """The other columns are the summaries'."""
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    """By column. A summary in the file is checked against its formula."""
    derived: tuple[Column, ...] = ()
    """Measures that are in no file, and have a formula."""
    response_times: Formula | None = None
    """In seconds, for each trial that belongs in their distribution."""
    response_time: str = ""
    """The column that holds a kiosk's latency, if it is not named like ResponseTime."""
    silent: Formula | None = None
    guessing: Formula | None = None
    """For each run, whether the subject hardly responded, or did no better than chance."""
    plots: tuple[Curve | Profile, ...] = ()
    codes: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    """What the values of a column stand for."""
    block_key: str = "BlockNo"
    """The column by which trials belong to a `block` record. If it is text, the headlines are
    each block's."""
    run_key: str = ""
    """The column that tells a run's several `run` records apart. The first is the main one."""
    personal: tuple[str, ...] = ()
    """Parameters that are meant to differ between subjects."""
    last_classic: str = ""
    """The last of the columns that the classic battery wrote."""
    sign_of_guessing: str = "Accuracy"
    """The measure that a check names when it finds that."""


def at_chance(correct: Vector, answered: Vector, chance: Vector) -> Vector:
    """Whether a guesser does as well once in twenty times, by the normal approximation.

    Few answers prove nothing either way, so those count only if they are no better than its mean.
    """
    usual = answered * chance
    needed = usual + 0.5 + 1.645 * (usual * (1 - chance)) ** 0.5
    return ((answered >= 16) & (correct < needed)) | ((answered >= 6) & (correct <= usual))
