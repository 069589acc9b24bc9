"""Builds the modules and global names that Builder gives an experiment's code and expressions."""

import math
import os
import posixpath
import sys
from datetime import datetime
from typing import Any

import numpy as np

from cogbat_scripting.api_shim import ShimFactory, ShimModule, do_nothing
from cogbat_scripting.psychopy import devices, tables
from cogbat_scripting.psychopy.clocks import Clock, CountdownTimer
from cogbat_scripting.psychopy.colours import Color
from cogbat_scripting.psychopy.constants import (
    FINISHED,
    FRAME_TOLERANCE,
    NOT_STARTED,
    PAUSED,
    STARTED,
)
from cogbat_scripting.psychopy.sounds import Sound
from cogbat_scripting.psychopy.stimuli import (
    forms,
    images,
    noise,
    rating_scale,
    shapes,
    sliders,
    texts,
)
from cogbat_scripting.workspace import quit_experiment

UNSUPPORTED_NAMES = (
    "ioServer ioSession ioConfig eyetracker deviceManager thisSession gui layout parallel "
    "plugins hardware monitors microphone environmenttools logFile"
)
"""The names that Builder gives an experiment's code and Cogbat does not."""
_NUMPY_GLOBALS = "sin cos tan log log10 pi average sqrt std deg2rad rad2deg asarray linspace"
_SAFE_NUMPY = (
    f"{_NUMPY_GLOBALS} abs arange arccos arcsin arctan arctan2 array ceil clip e exp floor hypot "
    "inf max mean median min nan round sign sum"
)
_SAFE_MATH = (
    "acos asin atan atan2 ceil cos degrees e exp floor hypot log log10 pi radians sin sqrt tan"
)
_RANDOM_GLOBALS = ("random", "randint", "normal", "shuffle")
_SAFE_RANDOM = (*_RANDOM_GLOBALS, "choice", "uniform")
_LOGGING_FUNCTIONS = "debug info exp data warn warning error critical log flush setDefaultClock"
_CONSTANTS = {
    "NOT_STARTED": NOT_STARTED,
    "PAUSED": PAUSED,
    "FOREVER": 1e9,
    "PRESSED": 1,
    "STARTED": STARTED,
    "PLAYING": STARTED,
    "STOPPED": FINISHED,
    "FINISHED": FINISHED,
    "RELEASED": FINISHED,
}
_BUTTON_IS_TEXTBOX_SINCE = (2021,)
_STIMULUS_CLASSES = (
    texts.TextStim,
    texts.TextBox2,
    texts.ButtonStim,
    images.ImageStim,
    images.GratingStim,
    images.MovieStim,
    noise.NoiseStim,
    noise.EnvelopeGrating,
    sliders.Slider,
    forms.Form,
    rating_scale.RatingScale,
    shapes.ShapeStim,
    shapes.Rect,
    shapes.Polygon,
    shapes.Circle,
    shapes.Line,
    shapes.Progress,
)


def date_text(format: str = "%Y-%m-%d_%Hh%M.%S.%f", fractionalSecondDigits: int = 3) -> str:
    """Format the current time as `psychopy.data.getDateStr` does."""
    now = datetime.now().astimezone()
    fraction = now.strftime("%f")[:fractionalSecondDigits]
    return now.strftime(format.replace("%f", fraction))


def shim_modules(win: Any, version: tuple[int, ...]) -> dict[str, ShimModule]:
    """Return the stand-ins for PsychoPy's modules, by their full names.

    If `win` is None, the modules can be inspected by the static checks but cannot be used.
    """

    def import_conditions(fileName: str, selection: object = "") -> Any:
        return tables.select_rows(tables.import_conditions(win.files, fileName), selection)

    def wait(secs: float, hogCPUperiod: object = None) -> None:
        win.timeline.sleep(secs)

    def get_time() -> float:
        return float(win.timeline.time() - win.experiment_start)

    visual = {cls.__name__: ShimFactory(cls, win) for cls in _STIMULUS_CLASSES}
    visual["PatchStim"] = visual["GratingStim"]
    if version < _BUTTON_IS_TEXTBOX_SINCE:
        visual["ButtonStim"] = ShimFactory(texts.LegacyButtonStim, win)
    clock = ShimFactory(Clock, win)
    timing = {
        "Clock": clock,
        "CountdownTimer": ShimFactory(CountdownTimer, win),
        "MonotonicClock": clock,
        "getTime": get_time,
        "wait": wait,
    }
    event = devices.EventModule(win)
    logging: dict[str, Any] = dict.fromkeys(_LOGGING_FUNCTIONS.split(), do_nothing)
    logging |= dict.fromkeys(_LOGGING_FUNCTIONS.upper().split(), 0)
    keyboard = ShimModule("hardware.keyboard", Keyboard=ShimFactory(devices.Keyboard, win))
    members_by_module: dict[str, dict[str, Any]] = {
        "visual": visual,
        "core": {**timing, "quit": quit_experiment, "rush": do_nothing},
        "clock": timing,
        "event": {
            "getKeys": event.getKeys,
            "waitKeys": event.waitKeys,
            "clearEvents": event.clearEvents,
            "Mouse": ShimFactory(devices.Mouse, win),
        },
        "sound": {"Sound": ShimFactory(Sound, win)},
        "data": {"importConditions": import_conditions, "getDateStr": date_text},
        "logging": logging,
        "colors": {"Color": Color},
        "constants": _CONSTANTS,
        "hardware": {"keyboard": keyboard},
    }
    submodules = {name: ShimModule(name, **members) for name, members in members_by_module.items()}
    return {
        **{f"psychopy.{name}": module for name, module in submodules.items()},
        "psychopy.hardware.keyboard": keyboard,
        "psychopy": ShimModule("psychopy", **submodules),
    }


def global_names(shims: dict[str, ShimModule], seed: int, *, has_code: bool) -> dict[str, Any]:
    """Return the global names that every experiment starts with.

    Args:
        shims: The result of `shim_modules`.
        seed: The seed for the random functions. With code, numpy's global generator is used.
        has_code: Whether the experiment may run Python code. If not, none of the names gives access
            to a file or a process.
    """
    rng: Any = np.random if has_code else np.random.RandomState(seed)
    namespace: dict[str, Any] = {name: getattr(np, name) for name in _NUMPY_GLOBALS.split()}
    namespace |= {name: getattr(rng, name) for name in _RANDOM_GLOBALS}
    namespace["randchoice"] = rng.choice
    namespace |= _CONSTANTS
    namespace |= {"PILOTING": False, "frameTolerance": FRAME_TOLERANCE, "endExpNow": False}
    if has_code:
        for name, module in vars(shims["psychopy"]).items():
            if not name.startswith("_") and name != "hardware":
                namespace[name] = module
        return namespace | {
            "psychopy": shims["psychopy"],
            "keyboard": shims["psychopy.hardware.keyboard"],
            "np": np,
            "os": os,
            "sys": sys,
        }
    safe_random = ShimModule("np.random", **{name: getattr(rng, name) for name in _SAFE_RANDOM})
    safe_path = ShimModule.subset_of(posixpath, "os.path", "join sep basename splitext")
    return namespace | {
        "np": ShimModule.subset_of(np, "np", _SAFE_NUMPY, random=safe_random),
        "os": ShimModule("os", path=safe_path, sep="/"),
        "math": ShimModule.subset_of(math, "math", _SAFE_MATH),
        "core": ShimModule.subset_of(shims["psychopy.core"], "core", "getTime"),
    }
