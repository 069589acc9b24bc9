"""The global names and the modules that an experiment's code and expressions can use.

The static checker needs the same names before there is a run. It passes None as `runtime`, and
the `Experiment` class as `exp`.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

from cogbat_scripting.api_shim import ApiShim, ShimFactory, ShimModule, do_nothing
from cogbat_scripting.opensesame.api import elements, geometry, patches
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.devices import Clock, Keyboard, Mouse
from cogbat_scripting.opensesame.api.experiment import (
    AbortCoroutines,
    Experiment,
    ItemStore,
    Log,
    copy_sketchpad,
)
from cogbat_scripting.opensesame.api.forms import Form
from cogbat_scripting.opensesame.api.sounds import Sampler, Synth
from cogbat_scripting.opensesame.api.widgets import WIDGET_TYPES
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.response_store import ResponseStore
from cogbat_scripting.opensesame.variables import VarStore

UNSUPPORTED_NAMES = (
    "win",
    "eyetracker",
    "pygaze_eyetracker",
    "joystick",
    "srbox",
    "pause",
    "Experiment",
)
"""The names that OpenSesame gives to code, and Cogbat does not."""
_OPENEXP_CLASSES = (Canvas, Keyboard, Mouse, Sampler, Synth)
_ELEMENT_CLASSES = (
    elements.Line,
    elements.Arrow,
    elements.Rect,
    elements.Ellipse,
    elements.Circle,
    elements.Polygon,
    elements.FixDot,
    elements.Text,
    elements.Image,
    patches.Gabor,
    patches.NoisePatch,
)
_FORM_CLASSES: tuple[type[ApiShim], ...] = (Form, *WIDGET_TYPES.values())
_EXPERIMENT_ATTRIBUTES = {
    "var": VarStore,
    "items": ItemStore,
    "pool": FilePool,
    "clock": Clock,
    "responses": ResponseStore,
}


def _factories(runtime: Any, classes: Iterable[type[ApiShim]]) -> dict[str, ShimFactory]:
    """Return, under each class's name, a constructor that supplies the runtime."""
    return {cls.__name__: ShimFactory(cls, runtime) for cls in classes}


def modules(runtime: Any) -> dict[str, ShimModule]:
    """Return the replacements for OpenSesame's modules, by their full dotted names."""
    # Before OpenSesame 3, the classes had lower-case names.
    openexp = {
        name.lower(): ShimModule(name.lower(), **{name: factory, name.lower(): factory})
        for name, factory in _factories(runtime, _OPENEXP_CLASSES).items()
    }
    widgets = {name: ShimFactory(cls, runtime) for name, cls in WIDGET_TYPES.items()}
    widgets["form"] = ShimFactory(Form, runtime)
    widgets |= _factories(runtime, _FORM_CLASSES)
    libopensesame = {
        "widgets": ShimModule("widgets", **widgets),
        "debug": ShimModule("debug", msg=do_nothing),
    }
    return _package("openexp", openexp) | _package("libopensesame", libopensesame)


def _package(name: str, submodules: dict[str, ShimModule]) -> dict[str, ShimModule]:
    dotted = {f"{name}.{short_name}": module for short_name, module in submodules.items()}
    return dotted | {name: ShimModule(name, **submodules)}


def names_for_expressions(exp: Any) -> dict[str, Any]:
    """Return the global names that both expressions and code can use."""
    if exp is Experiment:
        return {"exp": exp, **_EXPERIMENT_ATTRIBUTES}
    return {"exp": exp, **{name: getattr(exp, name) for name in _EXPERIMENT_ATTRIBUTES}}


def names_for_code(runtime: Any, exp: Any) -> dict[str, Any]:
    """Return the further global names that exist only in an experiment that has code."""
    return {
        **_factories(runtime, (*_OPENEXP_CLASSES, *_ELEMENT_CLASSES, *_FORM_CLASSES)),
        **{cls.__name__.lower(): ShimFactory(cls, runtime) for cls in _OPENEXP_CLASSES},
        "xy_from_polar": geometry.xy_from_polar,
        "xy_to_polar": geometry.xy_to_polar,
        "xy_distance": geometry.xy_distance,
        "xy_circle": geometry.xy_circle,
        "xy_grid": geometry.xy_grid,
        "xy_random": lambda *args, **kwargs: geometry.xy_random(
            runtime.timeline.rng, *args, **kwargs
        ),
        "sometimes": lambda p=0.5: runtime.timeline.rng.random() < p,
        "copy_sketchpad": partial(copy_sketchpad, runtime),
        "register_cleanup_function": lambda fnc: exp.cleanup_functions.append(fnc),
        "log": exp.log if runtime else Log,
        "reset_feedback": exp.reset_feedback,
        "set_subject_nr": exp.set_subject,
        "set_response": exp.set_response,
        "AbortCoroutines": AbortCoroutines,
    }
