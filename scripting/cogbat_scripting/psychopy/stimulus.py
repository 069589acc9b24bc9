"""What all of PsychoPy's stimuli have: a place, a size, setters, and a turn on the screen."""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, DRAG, RELEASE, Press
from cogbat_core.stimuli.drawings import Drawing, Point, Pose, Shape
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.psychopy.colours import rgb_of
from cogbat_scripting.psychopy.window import FINISHED, INHERITED, NOT_STARTED, STARTED, Window
from cogbat_scripting.textures import Layer

Drawn = tuple[Drawing | Layer, ...]
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}


def pair(value: Any) -> Any:
    """One number stands for both. None is left to the stimulus."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    given = value.strip("[]() ").split(",") if isinstance(value, str) else value
    try:
        both = np.array(given, float).ravel()
        return np.array(np.broadcast_to(both, 2))
    except (ValueError, TypeError) as error:
        raise CogbatError(f"{quoted(value)} is no place or size; give two numbers.") from error


def sides(anchor: object) -> Point:
    words = str(anchor).lower()
    return ("right" in words) - ("left" in words), ("top" in words) - ("bottom" in words)


class Timed(ApiShim):
    """What Builder notes on the object of each component."""

    name = ""
    status = NOT_STARTED
    autoLog = False
    tStart: float | None = None
    tStop: float | None = None
    tStartRefresh: float | None = None
    tStopRefresh: float | None = None
    frameNStart: int | None = None
    frameNStop: int | None = None


class Stimulus(Timed):
    lacks: ClassVar[tuple[str, ...]] = ("shaderProgram", "verticesPix", "languageStyle")
    leading: ClassVar[tuple[str, ...]] = ()
    """The attributes that may be given without their names, in order."""
    aliases: ClassVar[dict[str, str]] = {}
    units = ""
    pos: Any = np.zeros(2)
    size: Any = None
    ori: Any = 0.0
    opacity: Any = 1.0
    contrast: Any = 1.0
    colorSpace = "rgb"
    anchor: Any = "center"
    depth = 0.0
    flipHoriz = flipVert = draggable = autoDraw = False
    interpolate: Any = True
    is_typed_in = False

    def __init__(self, win: Window, *leading: Any, **values: Any) -> None:
        vars(self).update(win=win, _drawn=None, _grip=None)
        self.win: Window
        units = values.pop("units", None)
        vars(self)["units"] = win.units if units in INHERITED else units
        for name, value in (dict(zip(self.leading, leading, strict=False)) | values).items():
            setattr(self, name, value)

    @classmethod
    def offers(cls, name: str) -> bool:
        own = cls._set_by(name) or cls.aliases.get(name, name)
        return name == "win" or super().offers(name) or super().offers(own)

    @classmethod
    def _set_by(cls, setter: str) -> str:
        name = setter[3:4].lower() + setter[4:] if re.match("set[A-Z]", setter) else ""
        return cls.aliases.get(name, name)

    def __getattr__(self, name: str) -> Any:
        if name in self.aliases:
            return getattr(self, self.aliases[name])
        if (own := self._set_by(name)) and self.offers(own):
            return partial(self._set, own)
        raise AttributeError(name, name=name, obj=self)

    def _set(self, name: str, value: Any = None, *more: Any, **options: Any) -> None:
        words = [each for each in (*more, *options.values()) if isinstance(each, str) and each]
        for word in words:
            if word in _OPERATIONS:
                value = _OPERATIONS[word](np.asarray(getattr(self, name)), value)
            elif name.lower().endswith("color"):
                self.colorSpace = word
        setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        name = self.aliases.get(name, name)
        if name in ("pos", "size"):
            value = pair(value)
            value = np.zeros(2) if value is None and name == "pos" else value
        elif name == "autoDraw":
            self.status = STARTED if value else FINISHED
            self.win.lasting.pop(self, None)
            self.win.lasting |= {self: None} if value else {}
        elif name == "units":
            value = self.win.units if value in INHERITED else value
            change = np.divide(self.win.per_unit(self.units), self.win.per_unit(value))
            self.pos, self.size = (
                self.pos * change,
                None if self.size is None else self.size * change,
            )
        super().__setattr__(name, value)
        self.touch()

    def touch(self) -> None:
        vars(self)["_drawn"] = None

    def drawn(self) -> Drawn:
        if self._drawn is None:
            vars(self)["_drawn"] = self.drawings() if self.pose.opacity > 0 else ()
        drawn: Drawn = self._drawn
        return drawn

    def drawings(self) -> Drawn:
        raise NotImplementedError

    def draw(self, win: object = None) -> None:
        self.win.passing.append((self, self.drawn()))

    @property
    def is_pointed_at(self) -> bool:
        return self.draggable

    def take(self, press: Press) -> None:
        """Each press that comes while it is on the screen."""
        if not self.draggable:
            return
        at = np.divide((press.x, press.y), self.win.per_unit(self.units))
        if press.key == CLICK and self.area.holds(press.x, press.y):
            self._grip = self.pos - at
        elif press.key == DRAG and self._grip is not None:
            self.pos = at + self._grip
        elif press.key == RELEASE:
            self._grip = None

    @property
    def extent(self) -> Point:
        """In millimetres, and negative where it is mirrored."""
        across, up = self.win.per_unit(self.units)
        width, height = (1, 1) if self.size is None else self.size
        return float(width * across), float(height * up)

    @property
    def pose(self) -> Pose:
        x, y = self.win.place(self.pos, self.units)
        opacity = 1.0 if self.opacity is None else max(0.0, min(1.0, float(self.opacity)))
        mirrored = bool(self.flipHoriz), bool(self.flipVert)
        return Pose(x, y, sides(self.anchor), float(self.ori or 0), opacity, mirrored)

    @property
    def area(self) -> Shape:
        return self.pose.corners(*map(abs, self.extent))

    @property
    def middle(self) -> Point:
        left, bottom, right, top = self.area.bounds
        return (left + right) / 2, (bottom + top) / 2

    def ink(self, colour: Any) -> Rgb | None:
        return rgb_of(colour, self.colorSpace, 1 if self.contrast is None else float(self.contrast))

    def contains(self, x: Any, y: float | None = None, units: str | None = None) -> bool:
        if hasattr(x, "place"):
            return self.area.holds(*x.place(self))
        pos = x.pos if isinstance(x, Stimulus) else x if y is None else (x, y)
        return self.area.holds(*self.win.place(pos, units or getattr(x, "units", self.units)))

    def overlaps(self, other: "Stimulus") -> bool:
        pairs = ((self, other), (other, self))
        return any(a.area.holds(*at) for a, b in pairs for at in (b.middle, *b.area.points))
