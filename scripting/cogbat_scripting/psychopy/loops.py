"""PsychoPy's handlers for an experiment's data and for loops over conditions."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.api_shim import ApiShim, do_nothing
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.limits import check_trials
from cogbat_scripting.psychopy.constants import STARTED
from cogbat_scripting.psychopy.window import Window

FEWER_TRIALS_HINT = "lower nReps, or use fewer rows"
TRIAL_ORDERS = ("sequential", "random", "fullRandom")
_JUMP_ENDS_TRIAL_SINCE = (2025,)
"""From this version on, `skipTrials` and `rewindTrials` also end the current trial."""
_IRREGULAR_PLURALS = {"stimuli": "stimulus", "mice": "mouse", "people": "person"}


def trial_variable_name(loop_name: str) -> str:
    """Return Builder's name for a loop's current row, such as thisTrial for the loop trials."""
    name = loop_name
    for plural, singular in _IRREGULAR_PLURALS.items():
        name = re.sub(plural, singular, name, flags=re.IGNORECASE)
    if name.lower() not in _IRREGULAR_PLURALS.values():
        name = re.sub(r"s(_\d+)?$", r"\1", name)
    return f"this{name[:1].upper()}{name[1:]}"


def _snapshot(value: Any) -> Any:
    """Copy a value into built-in types, so that it prints plainly and does not change later."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple):
        return tuple(map(_snapshot, value))
    if isinstance(value, list):
        return list(map(_snapshot, value))
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, str):
        return str(value)
    return value


class ConditionRow(dict[str, Any], ApiShim):
    """A row of a conditions table, whose cells can also be read as attributes."""

    has_dynamic_attributes = True

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the row has no column {name}")
        return self[name]


class ExperimentHandler(ApiShim):
    """Stands in for `psychopy.data.ExperimentHandler`, which code knows as `thisExp`."""

    name: str
    extraInfo: dict[str, Any]
    thisEntry: dict[str, Any]
    entries: list[dict[str, Any]]
    loopsUnfinished: list["LoopHandler"]
    status = STARTED
    # `nextEntry` writes each row straight away, so these have nothing to do.
    save = saveAsWideText = saveAsPickle = setPriority = abort = close = staticmethod(do_nothing)

    def __init__(self, win: Window, name: str, version: tuple[int, ...]) -> None:
        self._win = win
        self.name = name
        self.version = version
        self.extraInfo = {}
        self.thisEntry = {}
        self.entries = []
        self.loopsUnfinished = []

    @property
    def currentLoop(self) -> Any:
        return self.loopsUnfinished[-1] if self.loopsUnfinished else self

    def addData(self, name: str, value: Any, priority: object = None) -> None:
        self.thisEntry[str(name)] = _snapshot(value)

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
        self._win.timeline.write({str(name): _snapshot(value) for name, value in row.items()})

    def getAllEntries(self) -> list[dict[str, Any]]:
        entries = list(self.entries)
        if self.thisEntry:
            entries.append(self.thisEntry)
        return entries


class LoopHandler(ApiShim):
    """The base class of the objects that run Builder's loops."""

    name = ""
    finished = False
    status = STARTED
    thisN = -1
    thisTrialN = -1

    def __init__(self, exp: ExperimentHandler, name: str) -> None:
        self._exp = exp
        self.name = name
        self.is_trial_abandoned = False
        """Whether the rest of the current trial is to be skipped."""

    def iterate_trials(self) -> Iterator[dict[str, Any]]:
        """Advance through the trials, and yield the variables that each one sets."""
        raise NotImplementedError

    def columns(self) -> dict[str, Any]:
        """Return the columns that the loop adds to each row of data."""
        return {}

    def addData(self, name: str, value: Any) -> None:
        self._exp.addData(name, value)

    def addOtherData(self, name: str, value: Any) -> None:
        self._exp.addData(name, value)


class TrialHandler(LoopHandler):
    """Stands in for `psychopy.data.TrialHandler`, which repeats the rows of a table."""

    thisRepN = 0
    thisIndex = 0
    thisTrial: ConditionRow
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
        self.trialList = rows or [{}]
        self.nReps = max(0, int(repeats))
        self.method = method
        self.nTotal = self.nReps * len(self.trialList)
        if method == "fullRandom":
            check_trials(self.nTotal, FEWER_TRIALS_HINT)
        self._rng = np.random.default_rng(seed)
        self._order: list[tuple[int, int]] = []
        """The row index and repeat number of each trial that has been planned so far."""
        self._visited: dict[int, ConditionRow] = {}
        self._is_at_next_trial = False
        """Whether a jump has already moved `thisN` to the trial that runs next."""

    @property
    def nRemaining(self) -> int:
        return self.nTotal - self.thisN - 1

    def _row_and_repeat(self, number: int) -> tuple[int, int]:
        """Return a trial's row index, and how many earlier trials have used that row."""
        while len(self._order) <= number:
            self._extend_order()
        return self._order[number]

    def _extend_order(self) -> None:
        """Plan one more repeat of the rows, or all the repeats at once for fullRandom."""
        indices = list(range(len(self.trialList)))
        if self.method == "fullRandom":
            counts = [0] * len(indices)
            for index in self._rng.permutation(indices * self.nReps).tolist():
                self._order.append((index, counts[index]))
                counts[index] += 1
        else:
            repeat = len(self._order) // len(indices)
            if self.method == "random":
                self._rng.shuffle(indices)
            self._order.extend((index, repeat) for index in indices)

    def _go_to(self, number: int) -> None:
        self.thisIndex, self.thisRepN = self._row_and_repeat(number)
        self.thisN = number
        self.thisTrialN = number if self.method == "fullRandom" else number % len(self.trialList)
        self.thisTrial = ConditionRow(self.trialList[self.thisIndex])
        self._visited[number] = self.thisTrial

    def iterate_trials(self) -> Iterator[dict[str, Any]]:
        while not self.finished and (self._is_at_next_trial or self.nRemaining > 0):
            self._go_to(self.thisN if self._is_at_next_trial else self.thisN + 1)
            self._is_at_next_trial = False
            self.is_trial_abandoned = False
            variables = {**self.thisTrial, trial_variable_name(self.name): self.thisTrial}
            for counter in ("thisN", "thisTrialN", "thisRepN"):
                self.addData(counter, getattr(self, counter))
            yield variables
        self.finished = True

    def columns(self) -> dict[str, Any]:
        columns = dict(self.thisTrial)
        for counter in ("thisRepN", "thisTrialN", "thisN", "thisIndex"):
            columns[f"{self.name}.{counter}"] = getattr(self, counter)
        return columns

    def addData(self, name: str, value: Any) -> None:
        self.thisTrial[name] = _snapshot(value)
        self._exp.addData(name, value)
        self._exp.addData(f"{self.name}.{name}", value)

    def getFutureTrial(self, n: int = 1) -> ConditionRow | None:
        number = self.thisN + n
        if not 0 <= number < self.nTotal:
            return None
        if visited := self._visited.get(number):
            return visited
        index, _ = self._row_and_repeat(number)
        return ConditionRow(self.trialList[index])

    def getEarlierTrial(self, n: int = -1) -> ConditionRow | None:
        return self.getFutureTrial(-abs(n))

    def getCurrentTrial(self) -> ConditionRow:
        return self.thisTrial

    def skipTrials(self, n: int = 1) -> None:
        self._jump(min(n, self.nRemaining))

    def rewindTrials(self, n: int = 1) -> None:
        self._jump(-min(abs(n), self.thisN))
        self._is_at_next_trial = self.is_trial_abandoned

    def _jump(self, offset: int) -> None:
        self._go_to(self.thisN + offset)
        self.is_trial_abandoned = self._exp.version >= _JUMP_ENDS_TRIAL_SINCE
        self._is_at_next_trial = self.is_trial_abandoned and offset != 0
