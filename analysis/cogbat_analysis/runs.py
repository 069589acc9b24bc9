"""Runs, and the batches that hold their records column by column."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cogbat_analysis.columns import numbers_of
from cogbat_analysis.findings import About, Check, Finding
from cogbat_analysis.reading.layouts import Layout
from cogbat_analysis.reading.sources import Source
from cogbat_core.results.cells import read_pairs

TRIAL, BLOCK, RUN = RECORDS = ("trial", "block", "run")
Numbers = NDArray[Any]
_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]+)?")
_DIGITS = re.compile(r"[0-9]+")
K = TypeVar("K")
T = TypeVar("T")


@dataclass(frozen=True)
class Rows:
    """The records of one kind, run after run, without the columns that are empty in all."""

    table: pa.Table
    bounds: Numbers
    """Run n has the rows from `bounds[n]` up to `bounds[n + 1]`."""

    @cached_property
    def counts(self) -> Numbers:
        return np.diff(self.bounds)

    @property
    def owners(self) -> Numbers:
        """Each row's run."""
        return np.repeat(np.arange(len(self.bounds) - 1), self.counts)

    def places(self, runs: Numbers) -> Numbers:
        """The rows of these runs."""
        counts = self.counts[runs]
        shifts = self.bounds[runs] - (np.cumsum(counts) - counts)
        return np.asarray(np.arange(counts.sum()) + np.repeat(shifts, counts))


@dataclass(eq=False)
class Batch:
    """Runs with one layout, which were parsed together."""

    layout: Layout
    rows: dict[str, Rows]
    runs: list["Run"] = field(default_factory=list)
    recorded: dict[str, Rows] = field(init=False)
    """As the files have them once they are rescored, whatever is taken off the times in `rows`."""
    summaries: Rows = field(init=False)
    """One row for each run: its `run` records side by side, and what its formulas add."""

    def __post_init__(self) -> None:
        self.recorded = self.rows

    def last_numbers(self) -> Numbers:
        """Each run's highest RecNo, which is above its size if it has lost records."""
        last = np.zeros(len(self.runs))
        for rows in self.rows.values():
            some = rows.counts > 0
            numbers = numbers_of(rows.table["RecNo"])
            last[some] = np.fmax(last[some], numbers[rows.bounds[1:][some] - 1])
        return last


@dataclass(eq=False, slots=True)
class Run:
    batch: Batch
    index: int
    source: Source
    line: int
    tags: About
    id: str
    written_time: str | None
    parameters: str | None
    provenance: str | None
    size: int
    """Its records."""
    simulated: bool = False
    flagged: int = 0
    """Its trials with a flag on their timing."""
    start: datetime | None = None
    subtracted: float = 0.0
    """The milliseconds that were taken off its response times."""
    slot: int = 0
    """Which of the protocol's steps of its task, however they were ordered for this subject."""
    doubts: list[tuple[Check, str]] = field(default_factory=list)
    """One with no text is told of together with other runs'."""
    notes: list[tuple[Check, str]] = field(default_factory=list)
    """What merge did to it. These cast no doubt on it."""
    variant: str = ""
    """The label of a kind of run, such as practice, whose scores have columns of their own."""
    facts: dict[str, str] = field(init=False)
    """The provenance, but for the run's own timing."""
    settings: dict[str, str] = field(init=False)
    """The parameters but for the seed. Runs that have the same mostly share one object."""
    seed: str = field(init=False)

    def __post_init__(self) -> None:
        before, found, seed = f",{self.parameters or ''}".rpartition(",seed=")
        is_last = found and seed.isdigit()
        self.settings = _pairs(before if is_last else self.parameters or "")
        self.seed = seed if is_last else ""
        self.facts = _pairs((self.provenance or "").partition(",max_poll_gap_ms=")[0])

    def fact(self, name: str) -> float | None:
        """A number from the provenance."""
        written = (self.provenance or "").partition(f",{name}=")[2].partition(",")[0]
        return float(written) if _NUMBER.fullmatch(written) else None

    @property
    def place(self) -> str:
        return f"{self.source.name}, line {self.line}"

    @property
    def trials(self) -> int:
        return int(self.batch.rows[TRIAL].counts[self.index])

    @property
    def shared(self) -> tuple[tuple[str, str], ...]:
        """The parameters that all runs of its step should have alike."""
        if not self.settings:
            return (("Parameters", self.parameters or ""),)
        if personal := self.batch.layout.analysis.personal:
            return tuple(item for item in self.settings.items() if item[0] not in personal)
        return tuple(self.settings.items())

    def finding(self, check: Check, text: str) -> Finding:
        message = f"{self.tags} ({self.place}): {text}"
        return Finding(check, message, self.tags, self.id, self.source.name)


_pairs = lru_cache(4096)(read_pairs)


@lru_cache(100_000)
def natural(name: str | None) -> str:
    """Sorts S2 before S10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), (name or "").casefold()) + f"\0{name}"


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_batch(runs: Sequence[Run]) -> dict[Batch, tuple[Numbers, Numbers]]:
    """For each batch, where its runs stand among these, and where in the batch."""
    places = grouped(range(len(runs)), lambda place: runs[place].batch)
    return {
        batch: (np.array(own), np.array([runs[place].index for place in own]))
        for batch, own in places.items()
    }
