"""What can be drawn on a canvas."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Photo, Point, Pose, Prose, Shape, Span
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame import markup
from cogbat_scripting.opensesame.texts import flag, number
from cogbat_scripting.opensesame.world import World
from cogbat_scripting.textures import Layer, Levels, Speckle, Texture, Wave, signed

Drawn = tuple[Drawing, ...]
FONTS = {"sans": "Droid Sans"}
FONTS |= dict.fromkeys(("arabic", "chinese-japanese-korean", "hebrew", "hindi", "symbol"), "")
ENVELOPES = {"gaussian": "gauss", "linear": "radRamp", "circular": "circle", "rectangular": ""}
_MARGIN = 4
_LEADING = 1.05
"""Its own fonts set their lines further apart than those that stand in for them."""


class Styled(ApiShim):
    """A canvas hands these to each element that has none of its own."""

    color: Any = "white"
    background_color: Any = "black"
    fill: Any = False
    penwidth: Any = 1
    font_family: Any = "mono"
    font_size: Any = 18
    font_bold: Any = False
    font_italic: Any = False
    font_underline: Any = False
    html: Any = True
    bidi: Any = False

    def __init__(self, world: World) -> None:
        self.world = world

    def ink(self, colour: Any) -> Rgb:
        world = self.world
        is_x11 = world.api < 2 and world.var.get("canvas_backend", "") != "psycho"
        return markup.ink(colour, is_x11=is_x11)


STYLES = tuple(Styled.__annotations__)


class Element(Styled):
    leading: ClassVar[str] = ""
    """The attributes that may be given without their names, in order."""
    visible = True
    x: Any
    y: Any

    def __init__(self, world: World, *leading: Any, **values: Any) -> None:
        super().__init__(world)
        self._drawn: Drawn | None = None
        self.x, self.y = world.centre
        given = dict(zip(self.leading.split(), leading, strict=False)) | values
        vars(self).update({name: value for name, value in given.items() if value is not None})

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self).update({"_drawn": None, name: value})

    def copy(self) -> "Element":
        return copy.copy(self)

    def drawn(self) -> Drawn:
        if self._drawn is None:
            self._drawn = self.drawings()
        return self._drawn

    def drawings(self) -> Drawn:
        raise NotImplementedError

    def numbers(self, names: str) -> list[float]:
        return [number(getattr(self, name, None), name) for name in names.split()]

    def shape(self, points: Iterable[Sequence[Any]], *, closed: bool = True) -> Shape:
        own = Shape(tuple(self.world.point(*each) for each in points), closed=closed)
        if closed and flag(self.fill):
            return own.painted(self.ink(self.color))
        width = max(1, number(self.penwidth, "penwidth")) * self.world.down
        return own.painted(None, self.ink(self.color), width)

    def areas(self) -> list[Shape]:
        def area(drawing: Drawing) -> Shape:
            if isinstance(drawing, Shape):
                return drawing
            if isinstance(drawing, Prose):
                return drawing.pose.corners(*self.world.stage.extent(drawing))
            return drawing.pose.corners(drawing.width, drawing.height)

        return list(map(area, self.drawn()))

    @property
    def rect(self) -> tuple[int, int, int, int]:
        corners = [self.world.place(*at) for area in self.areas() for at in area.points]
        xs, ys = zip(*corners or [(self.x, self.y)], strict=True)
        return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)

    position = property(lambda self: self.rect[:2])
    size = property(lambda self: self.rect[2:])
    left, top = property(lambda self: self.rect[0]), property(lambda self: self.rect[1])
    width, height = property(lambda self: self.rect[2]), property(lambda self: self.rect[3])

    def __contains__(self, place: Point) -> bool:
        return any(area.holds(*self.world.point(*place)) for area in self.areas())


def _oval(x: float, y: float, width: float, height: float) -> list[Point]:
    """About its middle."""
    return [(x + across, y + up) for across, up in drawings.ellipse(width, height).points]


class Line(Element):
    leading = "sx sy ex ey color penwidth"
    sx: Any
    sy: Any
    ex: Any
    ey: Any

    def drawings(self) -> Drawn:
        x1, y1, x2, y2 = self.numbers("sx sy ex ey")
        return (self.shape([(x1, y1), (x2, y2)], closed=False),) * ((x1, y1) != (x2, y2))


class Arrow(Line):
    leading = "sx sy ex ey body_length body_width head_width"
    body_length, body_width, head_width = 0.8, 0.5, 30
    arrow_size: Any = None
    """With it, the arrow is three lines, as before OpenSesame 3."""

    def drawings(self) -> Drawn:
        x1, y1, x2, y2 = self.numbers("sx sy ex ey")
        length = math.hypot(x2 - x1, y2 - y1) or 1
        dx, dy = (x2 - x1) / length, (y2 - y1) / length

        def placed(*points: Point) -> list[Point]:
            return [(x1 + on * dx - off * dy, y1 + on * dy + off * dx) for on, off in points]

        if self.arrow_size is not None:
            barb = number(self.arrow_size, "arrow_size") / math.sqrt(2)
            tip = placed((length - barb, barb), (length, 0), (length - barb, -barb))
            return (*super().drawings(), self.shape(tip, closed=False))
        neck, share, head = self.numbers("body_length body_width head_width")
        side = [(0, share * head / 2), (neck * length, share * head / 2), (neck * length, head / 2)]
        return (self.shape(placed(*side, (length, 0), *((a, -b) for a, b in reversed(side)))),)


class Rect(Element):
    leading = "x y w h fill color penwidth"
    w: Any
    h: Any

    def drawings(self) -> Drawn:
        x, y, w, h = self.numbers("x y w h")
        return (self.shape([(x, y), (x + w, y), (x + w, y + h), (x, y + h)]),)


class Ellipse(Rect):
    def drawings(self) -> Drawn:
        x, y, w, h = self.numbers("x y w h")
        return (self.shape(_oval(x + w / 2, y + h / 2, w, h)),)


class Circle(Element):
    leading = "x y r fill color penwidth"
    r: Any

    def drawings(self) -> Drawn:
        x, y, r = self.numbers("x y r")
        return (self.shape(_oval(x, y, 2 * r, 2 * r)),)


class Polygon(Element):
    leading = "vertices fill color penwidth"
    vertices: Any

    def drawings(self) -> Drawn:
        return (self.shape(self.vertices),)


class FixDot(Element):
    leading = "x y style"
    style = "default"

    def drawings(self) -> Drawn:
        (x, y), style = self.numbers("x y"), str(self.style)
        r = 16 if "large" in style else 4 if "small" in style else 8
        if "cross" in style:
            arms = ([(x - r, y), (x + r, y)], [(x, y - r), (x, y + r)])
            return tuple(self.shape(arm, closed=False) for arm in arms)
        dot = self.shape(_oval(x, y, 2 * r, 2 * r)).painted(self.ink(self.color))
        hole = self.shape(_oval(x, y, 4, 4)).painted(self.ink(self.background_color))
        return (dot,) if "filled" in style else (dot, hole)


class _Placed(Element):
    center: Any = True

    def pose(self, angle: float = 0) -> Pose:
        x, y = self.world.point(self.x, self.y)
        return Pose(x, y, (0, 0) if flag(self.center) else (-1, 1), angle)


@cache
def _family(path: Path) -> str:
    from PIL import ImageFont

    try:
        return str(ImageFont.truetype(path).getname()[0])
    except OSError as error:
        raise CogbatError(f"The font {path.name} is damaged; put it in the pool again.") from error


class Text(_Placed):
    leading = "text center x y max_width color"
    text: Any = ""
    max_width: Any = None

    def drawings(self) -> Drawn:
        world, name = self.world, str(self.font_family)
        file = world.pool.search(f"{name}.ttf")
        span = Span(
            str(self.text).replace("\t", "    "),
            number(self.font_size, "font_size") * world.down,
            self.ink(self.color),
            _family(file) if file else FONTS.get(name, name),
            *map(flag, (self.font_bold, self.font_italic, self.font_underline)),
        )
        spans = (
            markup.spans(span, world.down, is_old=world.api < 2.1) if flag(self.html) else (span,)
        )
        if not any(each.text.strip() for each in spans):
            return ()
        room = world.left + world.width - number(self.x, "x")
        room = (room if self.max_width is None else self.max_width) * (1 + flag(self.center))
        pose, is_centred = self.pose(), flag(self.center)
        inset = 0 if is_centred else _MARGIN
        prose = Prose(
            spans,
            replace(pose, x=pose.x + inset * world.across, y=pose.y - inset * world.down),
            max(1, room - 2 * _MARGIN) * world.across,
            align="center" if is_centred else "left",
            font_files=(file,) if file else (),
            leading=_LEADING,
        )
        return (prose,)


class Image(_Placed):
    leading = "fname center x y scale rotation"
    fname: Any
    scale: Any = 1
    rotation: Any = 0

    def drawings(self) -> Drawn:
        world, (scale, angle) = self.world, self.numbers("scale rotation")
        path = world.pool.find(self.fname, "picture")
        width, height = (scale * each for each in world.pool.beside.pixels(path))
        return (Photo(path, width * world.across, height * world.down, self.pose(angle)),)


@dataclass(frozen=True)
class _Stripes:
    angle: float
    cycles: float
    phase: float

    def at(self, u: Levels, v: Levels) -> Levels:
        along = u * math.cos(self.angle) - v * math.sin(self.angle)
        return np.asarray(np.cos(2 * np.pi * (along * self.cycles + self.phase)))[..., None]


def envelope(name: object) -> str:
    """By any of its short forms."""
    short = {"ln": "linear", "round": "circular", "square": "rectangular"}.get(str(name), str(name))
    if found := [kind for whole, kind in ENVELOPES.items() if whole[:1] == short[:1].lower()]:
        return found[0]
    raise CogbatError(f"There is no envelope {quoted(name)}; {suggestion(short, ENVELOPES)}")


class NoisePatch(Element):
    leading = "x y env size stdev col1 col2 bgmode"
    env, bgmode = "gaussian", "avg"
    size: Any = 96
    stdev: Any = 12
    col1: Any = "white"
    col2: Any = "black"

    def texture(self, size: float) -> Texture:
        return Speckle(self.world.line.rng.getrandbits(32), min(4000, round(size)))

    def drawings(self) -> Drawn:
        world, (size, stdev) = self.world, self.numbers("size stdev")
        size, kind = max(1, size), envelope(self.env)
        high, low = (np.array(signed(self.ink(each))) for each in (self.col1, self.col2))
        middle = tuple((high + low) / 2)
        is_clear = world.var.get("canvas_backend", "") == "psycho"
        layer = Layer(
            self.texture(size),
            size * world.across,
            size * world.down,
            Pose(*world.point(self.x, self.y)),
            mask=Wave(kind, max(0.01, stdev) / size) if kind else None,
            colour=tuple((high - low) / 2),
            middle=middle,
            fades_to=None if is_clear else middle if self.bgmode == "avg" else tuple(low),
        )
        return (layer.patch(),)


class Gabor(NoisePatch):
    leading = "x y orient freq env size stdev phase col1 col2 bgmode"
    orient: Any = 0
    freq: Any = 0.1
    phase: Any = 0

    def texture(self, size: float) -> Texture:
        orient, freq, phase = self.numbers("orient freq phase")
        return _Stripes(math.radians(orient), freq * size, phase)
