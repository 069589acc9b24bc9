"""Up-down staircases, alone and interleaved."""

from collections.abc import Iterator
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.psychopy.loops import ExperimentHandler, Loop, Trial, index_name

_USUAL: dict[str, Any] = {"stepSizes": 4, "stepType": "db", "nUp": 1, "nDown": 3}
_PER_DECADE = {"db": 20, "log": 1}


class StairHandler(Loop):
    """Until its first reversal, it moves after every response."""

    intensities: list[float]
    reversalIntensities: list[float]
    reversalPoints: list[int]
    data: list[int]
    stepSizes: list[float]
    stepType: str
    nTrials: int
    currentDirection = "start"

    def __init__(self, exp: ExperimentHandler, name: str, rules: dict[str, Any]) -> None:
        super().__init__(exp, name)
        self.rules = rules = _USUAL | {k: v for k, v in rules.items() if v is not None}
        self.stepSizes, self.stepType = (
            [*map(float, as_list(rules["stepSizes"]))],
            rules["stepType"],
        )
        if "startVal" not in rules or self.stepType not in ("lin", *_PER_DECADE):
            raise CogbatError(
                f"The staircase {quoted(name)} needs a startVal, and a stepType of lin, log or db."
            )
        self.nTrials, self.level = int(rules.get("nTrials", 0)), float(rules["startVal"])
        self._reversals = max(len(self.stepSizes), int(rules.get("nReversals", 0)))
        self.intensities, self.reversalIntensities, self.reversalPoints, self.data = [], [], [], []
        self._streak = 0

    @property
    def stepSizeCurrent(self) -> float:
        return self.stepSizes[min(len(self.reversalIntensities), len(self.stepSizes) - 1)]

    def advance(self) -> float:
        self.thisN = self.thisTrialN = self.thisTrialN + 1
        self.intensities.append(self.level)
        return self.level

    def turns(self) -> Iterator[dict[str, Any]]:
        while not self.finished:
            yield dict.fromkeys(("level", index_name(self.name)), self.advance())
            if len(self.data) < len(self.intensities) > self.nTrials:
                break  # Nothing scores its trials, so it would never reverse.

    def columns(self) -> dict[str, Any]:
        own = {"thisTrialN": self.thisTrialN, "stepSize": self.stepSizeCurrent}
        return {
            f"{self.name}.{k}": v for k, v in (own | {"intensity": self.intensities[-1]}).items()
        }

    def addResponse(self, result: int, intensity: float | None = None) -> None:
        self._exp.addData(f"{self.name}.response", result)
        self.data.append(result)
        self.intensities[-1] = self.intensities[-1] if intensity is None else intensity
        self._streak = max(0, self._streak) + 1 if result == 1 else min(0, self._streak) - 1
        needed = self.rules["nDown" if result == 1 else "nUp"] if self.reversalPoints else 1
        if abs(self._streak) >= needed:
            self._move("down" if result == 1 else "up")
        has_reversed = len(self.reversalPoints) >= self._reversals
        self.finished |= has_reversed and len(self.intensities) >= self.nTrials
        # One that rests at a limit may never reverse.
        self.finished |= len(self.intensities) > max(1000, 10 * self.nTrials)

    def _move(self, direction: str) -> None:
        if self.currentDirection not in ("start", direction):
            self.reversalPoints.append(self.thisTrialN)
            self.reversalIntensities.append(self.intensities[-1])
        self.currentDirection, self._streak = direction, 0
        step = self.stepSizeCurrent * (1 if direction == "up" else -1)
        is_linear = self.stepType == "lin"
        level = (
            self.level + step
            if is_linear
            else self.level * 10 ** (step / _PER_DECADE[self.stepType])
        )
        self.level = min(
            self.rules.get("maxVal", level), max(self.rules.get("minVal", level), level)
        )


class MultiStairHandler(Loop):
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
        self.conditions, self._method, self._rng = rows, method, rng
        self.staircases = [StairHandler(exp, name, {"nTrials": trials} | row) for row in rows]

    def turns(self) -> Iterator[dict[str, Any]]:
        while running := [each for each in self.staircases if self._is_running(each)]:
            if self._method == "random":
                self._rng.shuffle(running)
            elif self._method == "fullRandom":
                running = self._rng.choices(running, k=len(running))
            for stairs in filter(self._is_running, running):
                if self.finished:
                    return
                yield self._turn(stairs)

    def _is_running(self, stairs: StairHandler) -> bool:
        is_unscored = len(stairs.data) < len(stairs.intensities) >= stairs.nTrials
        return not stairs.finished and not is_unscored

    def _turn(self, stairs: StairHandler) -> dict[str, Any]:
        self.currentStaircase, level = stairs, stairs.advance()
        row = self.conditions[index := self.staircases.index(stairs)]
        self.thisN += 1
        own = {"thisIndex": index, "thisRepN": stairs.thisTrialN + 1, "thisN": self.totalTrials}
        state = {"direction": stairs.currentDirection, "stepSize": stairs.stepSizeCurrent}
        for key, value in (
            row | own | state | {"stepType": stairs.stepType, "intensity": level}
        ).items():
            self._exp.addData(f"{self.name}.{key}", value)
        return {**row, "level": level, "condition": Trial(row)}

    def addResponse(self, result: int, intensity: float | None = None) -> None:
        self.currentStaircase.addResponse(result, intensity)
        self.totalTrials += 1
