"""The base class of PsychoPy's stimuli, which handles position, size, setters and drawing."""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import CLICK, DRAG, RELEASE, Press
from cogbat_core.stimuli.drawings import Point, Pose, Shape
from cogbat_scripting.psychopy.colours import to_rgb255
from cogbat_scripting.psychopy.constants import FINISHED, STARTED
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.psychopy.window import INHERITED_UNITS, Drawings, Window

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}


def as_pair(value: Any) -> Any:
    """Convert a position or size to an array of two floats, repeating a single number.

    None and blank text give None, so that the stimulus can use its default.
    """
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
    try:
        numbers = np.array(parts, float).ravel()
        return np.array(np.broadcast_to(numbers, 2))
    except (ValueError, TypeError) as error:
        raise CogbatError(
            f"{quoted(value)} is not a position or a size; give two numbers."
        ) from error


def anchor_sides(anchor: object) -> Point:
    """Convert an anchor such as top-left to x and y, each of which is -1, 0 or 1."""
    text = str(anchor).lower()
    return _side(text, "left", "right"), _side(text, "bottom", "top")


def _side(text: str, negative: str, positive: str) -> int:
    if positive in text:
        return 0 if negative in text else 1
    return -1 if negative in text else 0


class Stimulus(TimedObject):
    """A PsychoPy stimulus. Subclasses declare their attributes and implement `build_drawings`.

    Every attribute can be passed to the constructor, assigned, or set with a method such as
    `setPos`. Changing any attribute discards the cached drawings.
    """

    unsupported_attributes: ClassVar[tuple[str, ...]] = (
        "shaderProgram",
        "verticesPix",
        "languageStyle",
    )
    positional_names: ClassVar[tuple[str, ...]] = ()
    """The attributes that the constructor accepts as positional arguments, in order."""
    aliases: ClassVar[dict[str, str]] = {}
    """Other names that PsychoPy has for an attribute, each mapped to the name used here."""
    units = ""
    pos: Any = np.zeros(2)
    size: Any = None
    ori: Any = 0.0
    opacity: Any = 1.0
    contrast: Any = 1.0
    colorSpace = "rgb"
    anchor: Any = "center"
    depth = 0.0
    flipHoriz = False
    flipVert = False
    draggable = False
    autoDraw = False
    interpolate: Any = True

    def __init__(self, win: Window, *args: Any, **values: Any) -> None:
        units = values.pop("units", None)
        if units in INHERITED_UNITS:
            units = win.units
        # This bypasses `__setattr__`, which needs these attributes and would convert the units.
        vars(self).update(win=win, units=units, _cached_drawings=None, _drag_offset=None)
        self.win: Window
        positional = dict(zip(self.positional_names, args, strict=False))
        for name, value in (positional | values).items():
            setattr(self, name, value)

    @classmethod
    def has_attribute(cls, name: str) -> bool:
        attribute = cls._attribute_set_by(name) or cls.aliases.get(name, name)
        return name == "win" or super().has_attribute(name) or super().has_attribute(attribute)

    @classmethod
    def _attribute_set_by(cls, method: str) -> str:
        """Return the attribute that a setter sets, such as pos for setPos, or else ""."""
        if not re.match("set[A-Z]", method):
            return ""
        name = method[3].lower() + method[4:]
        return cls.aliases.get(name, name)

    def __getattr__(self, name: str) -> Any:
        if name in self.aliases:
            return getattr(self, self.aliases[name])
        attribute = self._attribute_set_by(name)
        if attribute and self.has_attribute(attribute):
            return partial(self._call_setter, attribute)
        raise AttributeError(name, name=name, obj=self)

    def _call_setter(self, name: str, value: Any = None, *args: Any, **kwargs: Any) -> None:
        """Set an attribute. Other arguments may give an operation such as +, or a colour space."""
        for option in (*args, *kwargs.values()):
            if not isinstance(option, str) or not option:
                continue
            if option in _OPERATIONS:
                value = _OPERATIONS[option](np.asarray(getattr(self, name)), value)
            elif name.lower().endswith("color"):
                self.colorSpace = option
        setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        name = self.aliases.get(name, name)
        if name in ("pos", "size"):
            value = as_pair(value)
            if value is None and name == "pos":
                value = np.zeros(2)
        elif name == "autoDraw":
            self.status = STARTED if value else FINISHED
            # Removing it first moves a stimulus that is already drawn to the end of the order.
            self.win.auto_drawn.pop(self, None)
            if value:
                self.win.auto_drawn[self] = None
        elif name == "units":
            if value in INHERITED_UNITS:
                value = self.win.units
            scale = np.divide(self.win.unit_size(self.units), self.win.unit_size(value))
            self.pos = self.pos * scale
            self.size = None if self.size is None else self.size * scale
        super().__setattr__(name, value)
        self.invalidate()

    def invalidate(self) -> None:
        """Discard the cached drawings."""
        vars(self)["_cached_drawings"] = None

    def drawings(self) -> Drawings:
        """Return what the stage should draw, building it only if something has changed."""
        if self._cached_drawings is None:
            vars(self)["_cached_drawings"] = self.build_drawings() if self.pose.opacity > 0 else ()
        drawings: Drawings = self._cached_drawings
        return drawings

    def build_drawings(self) -> Drawings:
        """Build the drawings from the current attributes."""
        raise NotImplementedError

    def draw(self, win: object = None) -> None:
        self.win.drawn_once.append((self, self.drawings()))

    @property
    def needs_pointer(self) -> bool:
        """Whether the mouse pointer must be shown while this stimulus is visible."""
        return self.draggable

    @property
    def needs_typing(self) -> bool:
        """Whether the stage must report typed text while this stimulus is visible."""
        return False

    def handle_press(self, press: Press) -> None:
        """React to input that came while this stimulus was visible."""
        if not self.draggable:
            return
        pointer = np.divide((press.x, press.y), self.win.unit_size(self.units))
        if press.key == CLICK and self.area.holds(press.x, press.y):
            self._drag_offset = self.pos - pointer
        elif press.key == DRAG and self._drag_offset is not None:
            self.pos = pointer + self._drag_offset
        elif press.key == RELEASE:
            self._drag_offset = None

    @property
    def extent(self) -> Point:
        """The width and height in millimetres. A negative one mirrors the stimulus."""
        unit_width, unit_height = self.win.unit_size(self.units)
        width, height = (1, 1) if self.size is None else self.size
        return float(width * unit_width), float(height * unit_height)

    @property
    def pose(self) -> Pose:
        """The position, anchor, angle, opacity and mirroring, in the stage's terms."""
        x, y = self.win.to_millimetres(self.pos, self.units)
        opacity = 1.0 if self.opacity is None else max(0.0, min(1.0, float(self.opacity)))
        mirrored = bool(self.flipHoriz), bool(self.flipVert)
        return Pose(x, y, anchor_sides(self.anchor), float(self.ori or 0), opacity, mirrored)

    @property
    def area(self) -> Shape:
        """The outline that is used for hit tests, in millimetres."""
        return self.pose.corners(*map(abs, self.extent))

    @property
    def midpoint(self) -> Point:
        """The centre of the bounding box, in millimetres."""
        left, bottom, right, top = self.area.bounds
        return (left + right) / 2, (bottom + top) / 2

    def resolve_colour(self, colour: Any) -> Rgb | None:
        """Apply this stimulus's colour space and contrast. A transparent colour gives None."""
        contrast = 1 if self.contrast is None else float(self.contrast)
        return to_rgb255(colour, self.colorSpace, contrast)

    def contains(self, x: Any, y: float | None = None, units: str | None = None) -> bool:
        """Test a mouse, another stimulus's position, a pair of coordinates, or `x` and `y`."""
        if hasattr(x, "hit_test_position"):
            return self.area.holds(*x.hit_test_position(self))
        if isinstance(x, Stimulus):
            pos = x.pos
        elif y is None:
            pos = x
        else:
            pos = (x, y)
        units = units or getattr(x, "units", self.units)
        return self.area.holds(*self.win.to_millimetres(pos, units))

    def overlaps(self, other: "Stimulus") -> bool:
        return self._covers_part_of(other) or other._covers_part_of(self)

    def _covers_part_of(self, other: "Stimulus") -> bool:
        area = self.area
        return any(area.holds(*point) for point in (other.midpoint, *other.area.points))
