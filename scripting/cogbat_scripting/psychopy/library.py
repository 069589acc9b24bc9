"""The names and the modules that Builder gives an experiment's code and expressions."""

import math
import posixpath
from datetime import datetime
from typing import Any

import numpy as np

from cogbat_scripting.api_shim import ShimFactory, ShimModule, do_nothing
from cogbat_scripting.psychopy import devices, images, noise, shapes, sliders, tables, texts
from cogbat_scripting.psychopy.colours import Color
from cogbat_scripting.psychopy.forms import Form
from cogbat_scripting.psychopy.sounds import Sound
from cogbat_scripting.psychopy.window import (
    FINISHED,
    NOT_STARTED,
    PAUSED,
    STARTED,
    Clock,
    CountdownTimer,
)
from cogbat_scripting.workspace import end

LACKING = "ioServer ioSession ioConfig eyetracker deviceManager thisSession gui layout parallel"
LACKING += " plugins hardware monitors microphone environmenttools logFile"
_BARE = "sin cos tan log log10 pi average sqrt std deg2rad rad2deg asarray"
_SAFE = f"{_BARE} abs arccos arcsin arctan arctan2 array ceil clip e exp floor hypot inf max mean"
_SAFE += " median min nan round sign sum"
_MATH = "acos asin atan atan2 ceil cos degrees e exp floor hypot log log10 pi radians sin sqrt tan"
_CHANCE = "random randint normal shuffle choice uniform"
_LEVELS = "debug info exp data warn warning error critical log flush setDefaultClock"
_STATUSES = {"NOT_STARTED": NOT_STARTED, "PAUSED": PAUSED, "FOREVER": 1e9, "PRESSED": 1}
_STATUSES |= dict.fromkeys(("STARTED", "PLAYING"), STARTED)
_STATUSES |= dict.fromkeys(("STOPPED", "FINISHED", "RELEASED"), FINISHED)
_BUTTON_IS_TEXTBOX = (2021,)
_STIMULI = (
    *(texts.TextStim, texts.TextBox2, texts.ButtonStim, images.ImageStim, images.GratingStim),
    *(images.MovieStim, noise.NoiseStim, noise.EnvelopeGrating, sliders.Slider, Form),
    *(sliders.RatingScale, shapes.ShapeStim, shapes.Rect, shapes.Polygon, shapes.Circle),
    *(shapes.Line, shapes.Progress),
)


def date_text(format: str = "%Y-%m-%d_%Hh%M.%S.%f", fractionalSecondDigits: int = 3) -> str:
    now = datetime.now().astimezone()
    return now.strftime(format.replace("%f", now.strftime("%f")[:fractionalSecondDigits]))


def modules(win: Any, version: tuple[int, ...]) -> dict[str, ShimModule]:
    """By their full names. With no window, they serve for checking."""

    def conditions(fileName: str, selection: object = "") -> Any:
        return tables.selected(tables.import_conditions(win.files, fileName), selection)

    def wait(secs: float, hogCPUperiod: object = None) -> None:
        win.line.sleep(secs)

    def time() -> float:
        return float(win.line.time() - win.began)

    clocks = {"Clock": ShimFactory(Clock, win), "CountdownTimer": ShimFactory(CountdownTimer, win)}
    timing = {**clocks, "MonotonicClock": clocks["Clock"], "getTime": time, "wait": wait}
    events = devices.Events(win)
    own: dict[str, dict[str, Any]] = {
        "visual": {kind.__name__: ShimFactory(kind, win) for kind in _STIMULI},
        "core": {**timing, "quit": end, "rush": do_nothing},
        "clock": timing,
        "event": {name: getattr(events, name) for name in ("getKeys", "waitKeys", "clearEvents")},
        "sound": {"Sound": ShimFactory(Sound, win)},
        "data": {"importConditions": conditions, "getDateStr": date_text},
        "logging": dict.fromkeys(_LEVELS.split(), do_nothing)
        | {n.upper(): 0 for n in _LEVELS.split()},
        "colors": {"Color": Color},
        "constants": _STATUSES,
        "hardware.keyboard": {"Keyboard": ShimFactory(devices.Keyboard, win)},
    }
    own["event"]["Mouse"] = ShimFactory(devices.Mouse, win)
    own["visual"]["PatchStim"] = own["visual"]["GratingStim"]
    if version < _BUTTON_IS_TEXTBOX:
        own["visual"]["ButtonStim"] = ShimFactory(texts.LabelButton, win)
    made = {f"psychopy.{name}": ShimModule(name, **members) for name, members in own.items()}
    made["psychopy.hardware"] = ShimModule("hardware", keyboard=made["psychopy.hardware.keyboard"])
    inner = {name.partition(".")[2]: each for name, each in made.items() if name.count(".") == 1}
    return made | {"psychopy": ShimModule("psychopy", **inner)}


def names(offered: dict[str, ShimModule], seed: int, *, has_code: bool) -> dict[str, Any]:
    """Without code, they hold nothing that reaches a file or a process."""
    chance: Any = np.random if has_code else np.random.RandomState(seed)
    drawing = {name: getattr(chance, name) for name in _CHANCE.split()}
    given: dict[str, Any] = {name: getattr(np, name) for name in _BARE.split()}
    given |= {**drawing, "randchoice": drawing["choice"], "linspace": np.linspace}
    given |= {**_STATUSES, "PILOTING": False, "frameTolerance": 0.001, "endExpNow": False}
    del given["choice"], given["uniform"]
    if has_code:
        given |= {
            k: v for k, v in vars(offered["psychopy"]).items() if k[0] != "_" and k != "hardware"
        }
        given |= {
            "psychopy": offered["psychopy"],
            "keyboard": offered["psychopy.hardware.keyboard"],
        }
        return given | {"np": np, "os": __import__("os"), "sys": __import__("sys")}
    path = ShimModule.part_of(posixpath, "os.path", "join sep basename splitext")
    more = {"random": ShimModule("np.random", **drawing), "arange": np.arange}
    return given | {
        "np": ShimModule.part_of(np, "np", _SAFE, linspace=given["linspace"], **more),
        "os": ShimModule("os", path=path, sep="/"),
        "math": ShimModule.part_of(math, "math", _MATH),
        "core": ShimModule.part_of(offered["psychopy.core"], "core", "getTime"),
    }
