"""The experiment's variables, an item's own, and those that its responses keep up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.texts import Template, typed
from cogbat_scripting.workspace import Workspace

UNDEFINED = "undefined"
OF_RESPONSES = ("response", "response_time", "correct")
OF_FEEDBACK = (
    *("acc", "accuracy", "avg_rt", "average_response_time"),
    *("total_responses", "total_correct", "total_response_time"),
)
_REQUIRED: Any = object()


class Variables(ApiShim):
    is_open = True
    _space: Workspace
    _values: dict[str, Any]
    _written: Mapping[str, Template]
    _outer: "Variables | None"
    _open: "set[str]"
    _worked_out: dict[str, Any]

    def __init__(
        self,
        space: Workspace,
        values: dict[str, Any],
        written: Mapping[str, Template],
        outer: "Variables | None" = None,
    ) -> None:
        """What is `written` is worked out whenever it is read, until it is given a value."""
        vars(self).update(_space=space, _values=values, _written=written, _outer=outer, _open=set())
        vars(self)["_worked_out"] = {}

    def get(self, var: str, default: Any = _REQUIRED, _eval: bool = True) -> Any:
        if var in self._values and not var.startswith("__"):
            return typed(self._values[var])
        # An item's "[timeout]" for its timeout is the experiment's.
        if var in self._written and var not in self._open:
            return self._work_out(var)
        if self._outer is not None:
            return self._outer.get(var, default)
        if default is _REQUIRED:
            raise CogbatError(
                f"The variable {quoted(var)} has no value yet; give it one before this item is "
                "prepared."
            )
        return default

    def _work_out(self, var: str) -> Any:
        """Within one reading, each variable is worked out once, however often others hold it."""
        if var in self._worked_out:
            return self._worked_out[var]
        self._open.add(var)
        try:
            value = self._written[var].value(self)
            if not self._space.has_code:  # Code may give another value each time.
                self._worked_out[var] = value
            return value
        finally:
            self._open.discard(var)
            if not self._open:
                self._worked_out.clear()

    def evaluate(self, expression: Expression) -> Any:
        """An item's own variables hide the experiment's."""
        own = {*self._values, *self._written} - self._open if self._outer is not None else set()
        hiding = {name: self.get(name) for name in expression.names & own}
        return self._space.value(expression, self._space.names | hiding if hiding else None)

    def set(self, var: str, val: Any) -> None:
        if not str(var).isidentifier() or var.startswith("__"):
            raise CogbatError(f"{quoted(var)} cannot be a variable; use letters, digits and _.")
        self._values[var] = val

    def unset(self, var: str) -> None:
        self._values.pop(var, None)

    def has(self, var: str) -> bool:
        is_own = var in self._values or var in self._written
        return is_own or (self._outer is not None and self._outer.has(var))

    def vars(self) -> list[str]:
        """Those that hold a number, a text or nothing."""
        plain = (k for k, v in self._values.items() if isinstance(v, str | Number | None))
        return sorted(name for name in {*plain, *self._written} if not name.startswith("_"))

    def items(self) -> list[tuple[str, Any]]:
        return [(name, self.get(name)) for name in self.vars()]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self.get(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.vars())

    __setattr__, __delattr__, __contains__ = set, unset, has


@dataclass
class Response(ApiShim):
    response: Any
    correct: Any
    response_time: Any
    item: str | None
    feedback: bool


class Responses(ApiShim):
    """The latest comes first."""

    response: list[Any]
    correct: list[Any]
    response_time: list[Any]
    item: list[Any]
    feedback: list[Any]

    def __init__(self, var: Variables, api: float) -> None:
        self._var, self._api = var, api
        self.clear()
        self._publish()

    def add(
        self,
        response: Any = None,
        correct: Any = None,
        response_time: Any = None,
        item: str | None = None,
        feedback: bool = True,
    ) -> None:
        correct = None if correct in (None, UNDEFINED) else int(bool(correct))
        self._all.append(Response(response, correct, response_time, item, feedback))
        values = (typed(response), response_time, UNDEFINED if correct is None else correct)
        for name, value in zip(OF_RESPONSES, values, strict=True):
            for spelling in (name, f"{name}_{item}")[: 1 + bool(item and item.isidentifier())]:
                self._var.set(spelling, value)
        if feedback:
            self._count += 1
            self._scores += [correct or 0] * (correct is not None or self._api < 2)
            self._times += [response_time] * (response_time is not None)
        self._publish()

    def _mean(self, values: list[Any], times: int = 1) -> Any:
        if not values:
            return UNDEFINED
        mean = times * sum(values) / len(values)
        return int(mean) if self._api >= 3 else mean

    @property
    def acc(self) -> Any:
        return self._mean(self._scores, 100)

    @property
    def avg_rt(self) -> Any:
        return self._mean(self._times)

    def _publish(self) -> None:
        totals = (self._count, sum(self._scores), sum(self._times))
        for name, value in zip(
            OF_FEEDBACK, (*[self.acc] * 2, *[self.avg_rt] * 2, *totals), strict=True
        ):
            self._var.set(name, value)

    def reset_feedback(self) -> None:
        """From OpenSesame 4 on, the variables keep their values until the next response."""
        self._count, self._scores, self._times = 0, list[int](), list[float]()
        if self._api < 3:
            self._publish()

    def clear(self) -> None:
        self._all: list[Response] = []
        self.reset_feedback()

    def __getattr__(self, name: str) -> list[Any]:
        if name not in Response.__dataclass_fields__:
            raise AttributeError(name, name=name, obj=self)
        return [getattr(each, name) for each in reversed(self._all)]

    def __getitem__(self, key: int | slice) -> Any:
        if isinstance(key, int):
            return self._all[-1 - key]
        part = Responses(Variables(self._var._space, {}, {}), self._api)
        for each in reversed(self._all[::-1][key]):
            part.add(**vars(each))
        return part

    def __len__(self) -> int:
        return len(self._all)
