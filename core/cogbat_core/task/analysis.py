"""What a task declares for analysts: its headline measures, how they follow from trials, its plots.

A formula works on the trials of thousands of runs at once, so it is written with whole columns.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from cogbat_core.task.column import Column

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

    def states(self, name: str) -> Vector:
        """Whether the file records this parameter, for each trial."""

    def is_first(self) -> Vector:
        """Whether each trial is the first of its group."""

    def is_last(self) -> Vector:
        """Whether each trial is the last of its group."""

    def rank(self, values: Vector) -> Vector:
        """Each value's rank in its group, from 0 for the lowest. Equal values keep their order."""

    def each(self, of_groups: Vector) -> Vector:
        """Give each trial the value of its group."""

    def stretches(self, keys: Vector) -> "Trials":
        """The same trials in smaller groups: a new one begins wherever the key changes."""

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

    def shared(self, formula: "Formula") -> Vector:
        """What a function of these trials gives. It is worked out once for all that need it."""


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
class RunFlag:
    """A flag for a run whose scores rest on a convention. Merge finds it from the trials."""

    name: str
    applies: Formula
    explanation: str


@dataclass(frozen=True)
class Revision:
    """A change in how a task is scored. Merge rescores the runs that were stored before it."""

    former: Mapping[str, Formula]
    """By column, what the earlier rule gives."""
    explanation: str
    versions: tuple[str, ...] = ()
    """The versions of Cogbat that had the earlier rule."""


@dataclass(frozen=True)
class Variants:
    """Kinds of run, such as practice, whose scores must not share a column with the real ones."""

    column: str
    labels: Mapping[str, str]
    """A label for each value of the trials' column that marks such a run."""
    always_apart: bool = False
    """Whether they are set apart even if a step has no other kind of run."""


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
    further: Mapping[str, Formula] = field(default_factory=dict)
    """By `run_key`, which trials each further `run` record summarises."""
    checkable: Mapping[str, Formula] = field(default_factory=dict)
    """For a formula that needs something which a file may lack: whether each group has it."""
    has_full_summaries: bool = False
    """Whether summaries hold every value that the formulas give, so an empty cell is a fault."""
    block_only: tuple[str, ...] = ()
    """Columns that only `block` records fill."""
    revision: Revision | None = None
    run_flags: tuple[RunFlag, ...] = ()
    variants: Variants | None = None
    item_columns: tuple[str, ...] = ()
    """The trials' columns that come from the step's material, and are the same in every run."""


def at_chance(correct: Vector, answered: Vector, chance: Vector) -> Vector:
    """Whether a guesser does as well once in twenty times, by the normal approximation.

    Few answers prove nothing either way, so those count only if they are no better than its mean.
    """
    usual = answered * chance
    needed = usual + 0.5 + 1.645 * (usual * (1 - chance)) ** 0.5
    return ((answered >= 16) & (correct < needed)) | ((answered >= 6) & (correct <= usual))
