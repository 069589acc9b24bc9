"""PsychoPy's clocks, which here follow the stage's time."""

from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.psychopy.window import Window


class Clock(ApiShim):
    """Stands in for `psychopy.core.Clock`. Its `origin` is the stage time at which it reads 0."""

    def __init__(self, win: Window, format: object = float) -> None:
        self._win = win
        self.origin = win.stage.now()

    def getTime(self, applyZero: bool = True, format: object = float) -> float:
        return self._win.timeline.time() - self.origin

    def reset(self, newT: float = 0.0) -> None:
        self.origin = self._win.stage.now() + newT

    def add(self, t: float) -> None:
        self.origin += t

    def addTime(self, t: float) -> None:
        self.origin -= t

    def getLastResetTime(self) -> float:
        return self.origin - self._win.experiment_start


class CountdownTimer(Clock):
    """Stands in for `psychopy.core.CountdownTimer`."""

    def __init__(self, win: Window, start: float = 0) -> None:
        super().__init__(win)
        self._start = start
        self.reset()

    def getTime(self, applyZero: bool = True, format: object = float) -> float:
        return -super().getTime()

    def reset(self, t: float | None = None) -> None:
        if t is not None:
            self._start = t
        super().reset(self._start)

    def addTime(self, t: float) -> None:
        self.add(t)
