"""The experiment's data, and the loops that go through conditions."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.api_shim import ApiShim, do_nothing
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.limits import check_trials
from cogbat_scripting.psychopy.window import STARTED, Window

FEWER_TRIALS = "lower nReps, or use fewer rows"
ORDERS = ("sequential", "random", "fullRandom")
_JUMPS_END_TRIALS = (2025,)
_IRREGULAR = {"stimuli": "stimulus", "mice": "mouse", "people": "person"}


def index_name(loop: str) -> str:
    """What Builder calls a loop's current row: thisTrial for trials."""
    name = loop
    for many, one in _IRREGULAR.items():
        name = re.sub(many, one, name, flags=re.IGNORECASE)
    if name.lower() not in _IRREGULAR.values():
        name = re.sub(r"s(_\d+)?$", r"\1", name)
    return f"this{name[:1].upper()}{name[1:]}"


def _plain(value: Any) -> Any:
    """As it is now, and as Python would print it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    return (
        dict(value) if isinstance(value, dict) else str(value) if isinstance(value, str) else value
    )


class Trial(dict[str, Any], ApiShim):
    is_open = True

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the row has no column {name}")
        return self[name]


class ExperimentHandler(ApiShim):
    name: str
    extraInfo: dict[str, Any]
    thisEntry: dict[str, Any]
    entries: list[dict[str, Any]]
    loopsUnfinished: list["Loop"]
    status = STARTED
    # Each row is on the disk at once.
    save = saveAsWideText = saveAsPickle = setPriority = abort = close = staticmethod(do_nothing)

    def __init__(self, win: Window, name: str, version: tuple[int, ...]) -> None:
        self._win, self.name, self.extraInfo, self.version = win, name, {}, version
        self.thisEntry, self.entries, self.loopsUnfinished = {}, [], []

    @property
    def currentLoop(self) -> Any:
        return self.loopsUnfinished[-1] if self.loopsUnfinished else self

    def addData(self, name: str, value: Any, priority: object = None) -> None:
        self.thisEntry[str(name)] = _plain(value)

    def timestampOnFlip(self, win: Window, name: str, format: object = float) -> None:
        self._win.timeOnFlip(self.thisEntry, name)

    def nextEntry(self) -> None:
        row: dict[str, Any] = {}
        for loop in self.loopsUnfinished:
            row |= loop.columns()
        row |= {name: value for name, value in self.thisEntry.items() if name not in row}
        row |= self.extraInfo
        self.entries.append(row)
        self.thisEntry = {}
        self._win.line.write({str(name): _plain(value) for name, value in row.items()})

    def getAllEntries(self) -> list[dict[str, Any]]:
        return [*self.entries, *[self.thisEntry] * bool(self.thisEntry)]


class Loop(ApiShim):
    name = ""
    finished = False
    status = STARTED
    thisN = thisTrialN = -1

    def __init__(self, exp: ExperimentHandler, name: str) -> None:
        self._exp, self.name = exp, name
        self.is_cut_short = False
        """Set when the rest of the current trial is to be left out."""

    def turns(self) -> Iterator[dict[str, Any]]:
        """For each trial, the names that it gives a value."""
        raise NotImplementedError

    def columns(self) -> dict[str, Any]:
        return {}

    def addData(self, name: str, value: Any) -> None:
        self._exp.addData(name, value)

    def addOtherData(self, name: str, value: Any) -> None:
        self._exp.addData(name, value)


class TrialHandler(Loop):
    thisRepN = thisIndex = 0
    thisTrial: Trial
    trialList: Conditions
    nReps: int
    nTotal: int
    method: str

    def __init__(
        self,
        exp: ExperimentHandler,
        name: str,
        rows: Conditions,
        repeats: Any,
        method: str,
        seed: int,
    ) -> None:
        super().__init__(exp, name)
        if isinstance(repeats, str) or repeats is None:
            raise CogbatError(f"nReps cannot be {quoted(repeats)}; give a number.")
        self.trialList, self.nReps, self.method = rows or [{}], max(0, int(repeats)), method
        self.nTotal = self.nReps * len(self.trialList)
        if method == "fullRandom":
            check_trials(self.nTotal, FEWER_TRIALS)
        self._rng, self._order = np.random.default_rng(seed), list[tuple[int, int]]()
        self._done: dict[int, Trial] = {}
        self._stays = False

    @property
    def nRemaining(self) -> int:
        return self.nTotal - self.thisN - 1

    def _planned(self, number: int) -> tuple[int, int]:
        """A trial's row, and how often that has come before."""
        rows = list(range(len(self.trialList)))
        while len(self._order) <= number:
            if self.method == "fullRandom":
                counts = [0] * len(rows)
                for index in self._rng.permutation(rows * self.nReps).tolist():
                    self._order.append((index, counts[index]))
                    counts[index] += 1
            else:
                order, repeat = list(rows), len(self._order) // len(rows)
                if self.method == "random":
                    self._rng.shuffle(order)
                self._order += ((index, repeat) for index in order)
        return self._order[number]

    def _go_to(self, number: int) -> None:
        self.thisN, (self.thisIndex, self.thisRepN) = number, self._planned(number)
        self.thisTrialN = number if self.method == "fullRandom" else number % len(self.trialList)
        self.thisTrial = self._done[number] = Trial(self.trialList[self.thisIndex])

    def turns(self) -> Iterator[dict[str, Any]]:
        while not self.finished and (self._stays or self.nRemaining > 0):
            self._go_to(self.thisN + (not self._stays))
            self._stays = self.is_cut_short = False
            given = {**self.thisTrial, index_name(self.name): self.thisTrial}
            for counter in ("thisN", "thisTrialN", "thisRepN"):
                self.addData(counter, getattr(self, counter))
            yield given
        self.finished = True

    def columns(self) -> dict[str, Any]:
        counters = ("thisRepN", "thisTrialN", "thisN", "thisIndex")
        return {
            **self.thisTrial,
            **{f"{self.name}.{each}": getattr(self, each) for each in counters},
        }

    def addData(self, name: str, value: Any) -> None:
        self.thisTrial[name] = _plain(value)
        self._exp.addData(name, value)
        self._exp.addData(f"{self.name}.{name}", value)

    def getFutureTrial(self, n: int = 1) -> Trial | None:
        number = self.thisN + n
        if not 0 <= number < self.nTotal:
            return None
        return self._done.get(number) or Trial(self.trialList[self._planned(number)[0]])

    def getEarlierTrial(self, n: int = -1) -> Trial | None:
        return self.getFutureTrial(-abs(n))

    def getCurrentTrial(self) -> Trial:
        return self.thisTrial

    def skipTrials(self, n: int = 1) -> None:
        self._jump(min(n, self.nRemaining))

    def rewindTrials(self, n: int = 1) -> None:
        self._jump(-min(abs(n), self.thisN))
        self._stays = self.is_cut_short

    def _jump(self, by: int) -> None:
        self._go_to(self.thisN + by)
        self.is_cut_short = self._exp.version >= _JUMPS_END_TRIALS
        self._stays = self.is_cut_short and by != 0
