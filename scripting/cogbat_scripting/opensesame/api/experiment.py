"""The objects that code knows as `exp`, `items` and `log`."""

from collections.abc import Callable, Iterable
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.devices import Clock
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.response_store import ResponseStore
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.variables import VarStore


class AbortCoroutines(BaseException):
    """Raised by an inline script to end the coroutines item that is running it."""

    def __init__(self, *_: object) -> None:
        super().__init__()


class Log(ApiShim):
    """Lets code write rows to the results."""

    def __init__(self, runtime: OpenSesameRuntime) -> None:
        self._runtime = runtime

    def write(self, msg: Any, newline: bool = True) -> None:
        """Write a row whose only column, `log`, holds the message."""
        self._runtime.timeline.write({"log": str(msg)})

    def write_vars(self, var_list: Iterable[str] | None = None) -> None:
        """Write a row with these variables, or by default with all of them."""
        runtime = self._runtime
        runtime.log_variables(
            var_list or sorted({*runtime.declared_variables, *runtime.var.vars()})
        )

    __call__ = write


class ItemStore(ApiShim):
    """Lets code look up and run items by name."""

    def __init__(self, runtime: OpenSesameRuntime) -> None:
        self._runtime = runtime

    def __getitem__(self, name: str) -> Any:
        items = self._runtime.items
        if name not in items:
            raise CogbatError(f"There is no item {quoted(name)}; {suggestion(name, items)}")
        return items[name]

    def __contains__(self, name: str) -> bool:
        return name in self._runtime.items

    def prepare(self, name: str) -> None:
        self[name].prepare()

    def run(self, name: str) -> None:
        """Run a prepared item, and wait until its duration is over."""
        self[name].run()
        self._runtime.catch_up()

    def execute(self, name: str) -> None:
        self.prepare(name)
        self.run(name)


class Experiment(ApiShim):
    """The running experiment. Its other attributes are the variables, as before OpenSesame 3."""

    is_owner = True
    var: VarStore
    items: ItemStore
    pool: FilePool
    clock: Clock
    log: Log
    responses: ResponseStore
    cleanup_functions: list[Callable[[], object]]

    def __init__(self, runtime: OpenSesameRuntime) -> None:
        # Ordinary assignment would create variables with these names.
        vars(self).update(
            var=runtime.var,
            items=ItemStore(runtime),
            pool=runtime.pool,
            clock=Clock(runtime),
            log=Log(runtime),
            responses=runtime.responses,
            cleanup_functions=[],
        )

    def get(self, var: str, *default: Any) -> Any:
        return self.var.get(var, *default)

    def set(self, var: str, val: Any) -> None:
        self.var.set(var, val)

    def has(self, var: str) -> bool:
        return self.var.has(var)

    def unset(self, var: str) -> None:
        self.var.unset(var)

    def time(self) -> float:
        return self.clock.time()

    def sleep(self, ms: float) -> None:
        self.clock.sleep(ms)

    def get_file(self, name: str) -> str:
        return self.pool[name]

    def reset_feedback(self) -> None:
        self.responses.reset_feedback()

    def set_response(
        self, response: Any = None, response_time: Any = None, correct: Any = None
    ) -> None:
        self.responses.add(response, correct, response_time)

    def set_subject(self, nr: int) -> None:
        self.set("subject_nr", nr)
        self.set("subject_parity", "odd" if nr % 2 else "even")

    def __getattr__(self, name: str) -> Any:
        if not self.var.has(name):
            raise AttributeError(name, name=name, obj=self)
        return self.var.get(name)

    __setattr__ = set


def copy_sketchpad(runtime: OpenSesameRuntime, name: str) -> Canvas:
    """Return a copy of the canvas of a sketchpad that has been prepared."""
    item = ItemStore(runtime)[name]
    if not hasattr(item, "canvas"):
        raise CogbatError(f"{name} has no canvas yet; put it before this item.")
    canvas = Canvas(runtime)
    canvas.copy(item.canvas)
    return canvas
