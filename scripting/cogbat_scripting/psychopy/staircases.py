"""PsychoPy's staircase loops, single and interleaved, built on the core's `Staircase`."""

import math
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.toolkit.staircase import Staircase
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.psychopy.loops import (
    ConditionRow,
    ExperimentHandler,
    LoopHandler,
    trial_variable_name,
)

_DEFAULT_SETTINGS: dict[str, Any] = {"stepSizes": 4, "stepType": "db", "nUp": 1, "nDown": 3}
_STEPS_PER_DECADE = {"db": 20, "log": 1}
_DIRECTIONS = {"start": 0, "up": 1, "down": -1}
_DIRECTION_NAMES = {sign: name for name, sign in _DIRECTIONS.items()}


class _PsychoPyStaircase(Staircase):
    """A staircase with linear, log or decibel steps, which is 1-up, 1-down until it reverses."""

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(
            float(settings["startVal"]), [float(size) for size in as_list(settings["stepSizes"])]
        )
        self.minimum = settings.get("minVal", -math.inf)
        self.maximum = settings.get("maxVal", math.inf)
        self.step_type: str = settings["stepType"]
        self._final_up_after = settings["nUp"]
        self._final_down_after = settings["nDown"]

    def move(self, direction: int) -> bool:
        is_reversal = super().move(direction)
        if is_reversal:
            self.up_after = self._final_up_after
            self.down_after = self._final_down_after
        return is_reversal

    def next_level(self, direction: int) -> float:
        step = direction * self.step
        if self.step_type == "lin":
            return self.level + step  # PsychoPy does not round, unlike the base class.
        factor: float = 10 ** (step / _STEPS_PER_DECADE[self.step_type])
        return self.level * factor


class StairHandler(LoopHandler):
    """Stands in for `psychopy.data.StairHandler`. `settings` uses PsychoPy's argument names."""

    intensities: list[float]
    reversalPoints: list[int]
    data: list[int]
    nTrials: int

    def __init__(self, exp: ExperimentHandler, name: str, settings: dict[str, Any]) -> None:
        super().__init__(exp, name)
        stated = {key: value for key, value in settings.items() if value is not None}
        settings = _DEFAULT_SETTINGS | stated
        if "startVal" not in settings or settings["stepType"] not in ("lin", *_STEPS_PER_DECADE):
            raise CogbatError(
                f"The staircase {quoted(name)} needs a startVal, and a stepType of lin, log or db."
            )
        self._staircase = _PsychoPyStaircase(settings)
        self._min_reversals = max(len(self.stepSizes), int(settings.get("nReversals", 0)))
        self.nTrials = int(settings.get("nTrials", 0))
        self.intensities = []
        self.reversalPoints = []
        self.data = []

    # An experiment's code may assign to the next four attributes, so each has a setter.
    @property
    def stepSizes(self) -> Sequence[float]:
        return self._staircase.steps

    @stepSizes.setter
    def stepSizes(self, sizes: Sequence[float]) -> None:
        self._staircase.steps = sizes

    @property
    def stepType(self) -> str:
        return self._staircase.step_type

    @stepType.setter
    def stepType(self, step_type: str) -> None:
        self._staircase.step_type = step_type

    @property
    def reversalIntensities(self) -> list[float]:
        return self._staircase.reversals

    @reversalIntensities.setter
    def reversalIntensities(self, levels: list[float]) -> None:
        self._staircase.reversals = levels

    @property
    def currentDirection(self) -> str:
        return _DIRECTION_NAMES[self._staircase.direction]

    @currentDirection.setter
    def currentDirection(self, name: str) -> None:
        self._staircase.direction = _DIRECTIONS[name]

    @property
    def stepSizeCurrent(self) -> float:
        return self._staircase.step

    @property
    def has_unscored_trials(self) -> bool:
        """Whether a trial has had no response. Without responses, a staircase never reverses."""
        return len(self.data) < len(self.intensities)

    def begin_trial(self) -> float:
        """Start the next trial and return its level."""
        self.thisTrialN += 1
        self.thisN = self.thisTrialN
        self.intensities.append(self._staircase.level)
        return self._staircase.level

    def iterate_trials(self) -> Iterator[dict[str, Any]]:
        while not self.finished:
            level = self.begin_trial()
            yield {"level": level, trial_variable_name(self.name): level}
            if self.has_unscored_trials and len(self.intensities) > self.nTrials:
                break

    def columns(self) -> dict[str, Any]:
        return {
            f"{self.name}.thisTrialN": self.thisTrialN,
            f"{self.name}.stepSize": self.stepSizeCurrent,
            f"{self.name}.intensity": self.intensities[-1],
        }

    def addResponse(self, result: int, intensity: float | None = None) -> None:
        """Record a response, where 1 is correct, and the level really shown if that differed."""
        self._exp.addData(f"{self.name}.response", result)
        self.data.append(result)
        if intensity is None:
            intensity = self.intensities[-1]
        self.intensities[-1] = intensity
        is_reversal = self._staircase.update(is_correct=result == 1)
        if is_reversal:
            self.reversalPoints.append(self.thisTrialN)
            self.reversalIntensities[-1] = intensity
        trials = len(self.intensities)
        is_complete = len(self.reversalPoints) >= self._min_reversals and trials >= self.nTrials
        # A staircase that is stuck at a limit may never reverse.
        is_stuck = trials > max(1000, 10 * self.nTrials)
        if is_complete or is_stuck:
            self.finished = True


class MultiStairHandler(LoopHandler):
    """Stands in for `psychopy.data.MultiStairHandler`, which interleaves one staircase per row."""

    staircases: list[StairHandler]
    currentStaircase: StairHandler
    conditions: Conditions
    totalTrials = 0

    def __init__(
        self,
        exp: ExperimentHandler,
        name: str,
        rows: Conditions,
        trials: int,
        method: str,
        rng: Random,
    ) -> None:
        super().__init__(exp, name)
        self.conditions = rows
        self._method = method
        self._rng = rng
        self.staircases = [StairHandler(exp, name, {"nTrials": trials} | row) for row in rows]

    def iterate_trials(self) -> Iterator[dict[str, Any]]:
        while running := [staircase for staircase in self.staircases if _is_running(staircase)]:
            if self._method == "random":
                self._rng.shuffle(running)
            elif self._method == "fullRandom":
                running = self._rng.choices(running, k=len(running))
            # A staircase may finish part way through a round.
            for staircase in filter(_is_running, running):
                if self.finished:
                    return
                yield self._begin_trial(staircase)

    def _begin_trial(self, staircase: StairHandler) -> dict[str, Any]:
        self.currentStaircase = staircase
        self.thisN += 1
        level = staircase.begin_trial()
        index = self.staircases.index(staircase)
        row = self.conditions[index]
        columns = row | {
            "thisIndex": index,
            "thisRepN": staircase.thisTrialN + 1,
            "thisN": self.totalTrials,
            "direction": staircase.currentDirection,
            "stepSize": staircase.stepSizeCurrent,
            "stepType": staircase.stepType,
            "intensity": level,
        }
        for column, value in columns.items():
            self._exp.addData(f"{self.name}.{column}", value)
        return {**row, "level": level, "condition": ConditionRow(row)}

    def addResponse(self, result: int, intensity: float | None = None) -> None:
        self.currentStaircase.addResponse(result, intensity)
        self.totalTrials += 1


def _is_running(staircase: StairHandler) -> bool:
    if staircase.has_unscored_trials and len(staircase.intensities) >= staircase.nTrials:
        return False
    return not staircase.finished
