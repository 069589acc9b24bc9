"""The history of responses, and the response and feedback variables that it updates."""

from dataclasses import dataclass
from typing import Any

from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.values import auto_type
from cogbat_scripting.opensesame.variables import VarStore

UNDEFINED = "undefined"
RESPONSE_VARIABLES = ("response", "response_time", "correct")
FEEDBACK_VARIABLES = (
    "acc",
    "accuracy",
    "avg_rt",
    "average_response_time",
    "total_responses",
    "total_correct",
    "total_response_time",
)


@dataclass
class ResponseInfo(ApiShim):
    """One response. `feedback` says whether it counts towards the feedback variables."""

    response: Any
    correct: Any
    response_time: Any
    item: str | None
    feedback: bool


class ResponseStore(ApiShim):
    """All responses so far, which code knows as `responses`. Index 0 is the latest."""

    # `__getattr__` gives each field of `ResponseInfo` as a list.
    response: list[Any]
    correct: list[Any]
    response_time: list[Any]
    item: list[Any]
    feedback: list[Any]

    def __init__(self, var: VarStore, api: float) -> None:
        self._var = var
        self._api = api
        self.clear()
        self._set_feedback_variables()

    def add(
        self,
        response: Any = None,
        correct: Any = None,
        response_time: Any = None,
        item: str | None = None,
        feedback: bool = True,
    ) -> None:
        """Record a response, and update the response and feedback variables."""
        correct = None if correct in (None, UNDEFINED) else int(bool(correct))
        self._history.append(ResponseInfo(response, correct, response_time, item, feedback))
        values = (auto_type(response), response_time, UNDEFINED if correct is None else correct)
        for name, value in zip(RESPONSE_VARIABLES, values, strict=True):
            self._var.set(name, value)
            if item and item.isidentifier():
                self._var.set(f"{name}_{item}", value)
        if feedback:
            self._count += 1
            # Before OpenSesame 3, a response that was not scored counted as wrong.
            if correct is not None or self._api < 2:
                self._scores.append(correct or 0)
            if response_time is not None:
                self._times.append(response_time)
        self._set_feedback_variables()

    def _mean(self, values: list[Any], scale: int = 1) -> Any:
        if not values:
            return UNDEFINED
        mean = scale * sum(values) / len(values)
        return int(mean) if self._api >= 3 else mean

    @property
    def acc(self) -> Any:
        """The percentage of correct responses since feedback was last reset."""
        return self._mean(self._scores, scale=100)

    @property
    def avg_rt(self) -> Any:
        """The mean response time since feedback was last reset."""
        return self._mean(self._times)

    def _set_feedback_variables(self) -> None:
        acc, avg_rt = self.acc, self.avg_rt
        values = (acc, acc, avg_rt, avg_rt, self._count, sum(self._scores), sum(self._times))
        for name, value in zip(FEEDBACK_VARIABLES, values, strict=True):
            self._var.set(name, value)

    def reset_feedback(self) -> None:
        """Start counting afresh. From OpenSesame 4, the variables change at the next response."""
        self._count = 0
        self._scores: list[int] = []
        self._times: list[float] = []
        if self._api < 3:
            self._set_feedback_variables()

    def clear(self) -> None:
        self._history: list[ResponseInfo] = []
        self.reset_feedback()

    def __getattr__(self, name: str) -> list[Any]:
        if name not in ResponseInfo.__dataclass_fields__:
            raise AttributeError(name, name=name, obj=self)
        return [getattr(info, name) for info in reversed(self._history)]

    def __getitem__(self, key: int | slice) -> Any:
        if isinstance(key, int):
            return self._history[-1 - key]
        # A slice has separate variables, so that it leaves the experiment's unchanged.
        selection = ResponseStore(VarStore(self._var._workspace, {}, {}), self._api)
        latest_first = self._history[::-1]
        for info in reversed(latest_first[key]):
            selection.add(**vars(info))
        return selection

    def __len__(self) -> int:
        return len(self._history)
