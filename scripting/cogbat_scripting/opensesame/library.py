"""The names and the modules that OpenSesame gives an experiment's code and expressions."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_scripting.api_shim import ApiShim, ShimFactory, ShimModule, do_nothing
from cogbat_scripting.opensesame import devices, elements, geometry, sounds
from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.forms import Form
from cogbat_scripting.opensesame.pool import Pool
from cogbat_scripting.opensesame.variables import Responses, Variables
from cogbat_scripting.opensesame.widgets import WIDGETS
from cogbat_scripting.opensesame.world import World

LACKING = "win eyetracker pygaze_eyetracker joystick srbox pause Experiment"
_DEVICES = (Canvas, devices.Keyboard, devices.Mouse, sounds.Sampler, sounds.Synth)
_ELEMENTS = "Line Arrow Rect Ellipse Circle Polygon FixDot Text Image Gabor NoisePatch"
_PLACES = "xy_from_polar xy_to_polar xy_distance xy_circle xy_grid"


class Log(ApiShim):
    def __init__(self, world: World) -> None:
        self._world = world

    def write(self, msg: Any, newline: bool = True) -> None:
        """As a row with one column."""
        self._world.line.write({"log": str(msg)})

    def write_vars(self, var_list: Iterable[str] | None = None) -> None:
        world = self._world
        world.log_variables(var_list or sorted({*world.declared, *world.var.vars()}))

    __call__ = write


class Items(ApiShim):
    def __init__(self, world: World) -> None:
        self._items = world.items

    def __getitem__(self, name: str) -> Any:
        if name not in self._items:
            raise CogbatError(f"There is no item {quoted(name)}; {suggestion(name, self._items)}")
        return self._items[name]

    def __contains__(self, name: str) -> bool:
        return name in self._items

    def prepare(self, name: str) -> None:
        self[name].prepare()

    def run(self, name: str) -> None:
        self[name].run()
        self[name].world.catch_up()

    def execute(self, name: str) -> None:
        self.prepare(name)
        self.run(name)


class Experiment(ApiShim):
    """Before OpenSesame 3, its attributes were the variables."""

    is_owner = True
    var: Variables
    items: Items
    pool: Pool
    clock: devices.Clock
    log: Log
    responses: Responses
    cleanup_functions: list[Callable[[], object]]

    def __init__(self, world: World) -> None:
        own = {"var": world.var, "pool": world.pool, "responses": world.responses}
        made = {"items": Items(world), "clock": devices.Clock(world), "log": Log(world)}
        vars(self).update(own | made, cleanup_functions=[])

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


def copy_sketchpad(world: World, name: str) -> Canvas:
    if not hasattr(item := Items(world)[name], "canvas"):
        raise CogbatError(f"{name} has no canvas yet; put it before this item.")
    made = Canvas(world)
    made.copy(item.canvas)
    return made


def _makers(world: Any, kinds: Iterable[type[ApiShim]]) -> dict[str, ShimFactory]:
    return {kind.__name__: ShimFactory(kind, world) for kind in kinds}


def modules(world: Any) -> dict[str, ShimModule]:
    """By their full names. With no world, they serve for checking."""
    made = {
        f"openexp.{name.lower()}": ShimModule(name.lower(), **{name: maker, name.lower(): maker})
        for name, maker in _makers(world, _DEVICES).items()
    }
    made["openexp"] = ShimModule("openexp", **{each.__name__: each for each in made.values()})
    old = {name: ShimFactory(kind, world) for name, kind in {**WIDGETS, "form": Form}.items()}
    widgets = ShimModule("widgets", **old, **_makers(world, (Form, *WIDGETS.values())))
    own = {"widgets": widgets, "debug": ShimModule("debug", msg=do_nothing)}
    made |= {f"libopensesame.{name}": each for name, each in own.items()}
    return made | {"libopensesame": ShimModule("libopensesame", **own)}


def for_expressions(exp: Any) -> dict[str, Any]:
    """With the class in place of an experiment, they serve for checking."""
    kinds = {"var": Variables, "items": Items, "pool": Pool, "clock": devices.Clock}
    kinds |= {"responses": Responses}
    return {"exp": exp, **(kinds if exp is Experiment else {n: getattr(exp, n) for n in kinds})}


def for_code(world: Any, exp: Any) -> dict[str, Any]:
    drawn = (getattr(elements, name) for name in _ELEMENTS.split())
    return {
        **_makers(world, (*_DEVICES, *drawn, Form, *WIDGETS.values())),
        **{kind.__name__.lower(): ShimFactory(kind, world) for kind in _DEVICES},
        **{name: getattr(geometry, name) for name in _PLACES.split()},
        "xy_random": lambda *given, **more: geometry.xy_random(world.line.rng, *given, **more),
        "sometimes": lambda p=0.5: world.line.rng.random() < p,
        "copy_sketchpad": partial(copy_sketchpad, world),
        "register_cleanup_function": lambda fnc: exp.cleanup_functions.append(fnc),
        "log": exp.log if world else Log,
        "reset_feedback": exp.reset_feedback,
        "set_subject_nr": exp.set_subject,
        "set_response": exp.set_response,
    }
