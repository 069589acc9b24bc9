"""The shapes, texts and images that can be drawn on a canvas."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Photo, Point, Pose, Prose, Shape, Span
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.api import markup
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.values import to_bool, to_number

Drawings = tuple[Drawing, ...]
FONT_FAMILIES = {
    "sans": "Droid Sans",
    **dict.fromkeys(("arabic", "chinese-japanese-korean", "hebrew", "hindi", "symbol"), ""),
}
"""The font family for each of OpenSesame's own font names. An empty one is the default font."""
_TEXT_MARGIN = 4
_LINE_SPACING = 1.05
"""OpenSesame's fonts space their lines further apart than the fonts that replace them."""


class Styled(ApiShim):
    """The style attributes, which an element inherits from its canvas unless it sets them."""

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

    def __init__(self, runtime: OpenSesameRuntime) -> None:
        self._runtime = runtime

    def _rgb(self, colour: Any) -> Rgb:
        runtime = self._runtime
        is_x11 = runtime.api < 2 and runtime.var.get("canvas_backend", "") != "psycho"
        return markup.parse_colour(colour, is_x11=is_x11)


STYLE_NAMES = tuple(Styled.__annotations__)


class Element(Styled):
    """One thing on a canvas. Its attributes are in pixels, and code may change them at any time."""

    _positional: ClassVar[str] = ""
    """The attributes that may be given as positional arguments, in order."""
    visible = True
    x: Any
    y: Any

    def __init__(self, runtime: OpenSesameRuntime, *args: Any, **kwargs: Any) -> None:
        super().__init__(runtime)
        self._cached_drawings: Drawings | None = None
        self.x, self.y = runtime.centre
        values = dict(zip(self._positional.split(), args, strict=False)) | kwargs
        vars(self).update({name: value for name, value in values.items() if value is not None})

    def __setattr__(self, name: str, value: Any) -> None:
        """Set an attribute, and discard the drawings that were made from its old value."""
        vars(self)["_cached_drawings"] = None
        vars(self)[name] = value

    def copy(self) -> "Element":
        return copy.copy(self)

    def drawings(self) -> Drawings:
        """Return what the stage draws for this element."""
        if self._cached_drawings is None:
            self._cached_drawings = self._make_drawings()
        return self._cached_drawings

    def _make_drawings(self) -> Drawings:
        raise NotImplementedError

    def _numbers(self, *names: str) -> list[float]:
        """Return these attributes as numbers."""
        return [to_number(getattr(self, name, None), name) for name in names]

    def _shape(self, points: Iterable[Sequence[Any]], *, closed: bool = True) -> Shape:
        """Return a shape through these points, filled or outlined in the element's style."""
        shape = Shape(tuple(self._runtime.to_stage(*point) for point in points), closed=closed)
        if closed and to_bool(self.fill):
            return shape.painted(self._rgb(self.color))
        line_width = max(1, to_number(self.penwidth, "penwidth")) * self._runtime.pixel_height
        return shape.painted(None, self._rgb(self.color), line_width)

    def _outlines(self) -> list[Shape]:
        """Return the area that each drawing covers on the stage."""

        def outline(drawing: Drawing) -> Shape:
            if isinstance(drawing, Shape):
                return drawing
            if isinstance(drawing, Prose):
                return drawing.pose.corners(*self._runtime.stage.extent(drawing))
            return drawing.pose.corners(drawing.width, drawing.height)

        return [outline(drawing) for drawing in self.drawings()]

    @property
    def rect(self) -> tuple[int, int, int, int]:
        """The bounding box, as left, top, width and height."""
        points = [
            self._runtime.to_pixels(*point) for shape in self._outlines() for point in shape.points
        ]
        xs, ys = zip(*points or [(self.x, self.y)], strict=True)
        return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)

    position = property(lambda self: self.rect[:2])
    size = property(lambda self: self.rect[2:])
    left = property(lambda self: self.rect[0])
    top = property(lambda self: self.rect[1])
    width = property(lambda self: self.rect[2])
    height = property(lambda self: self.rect[3])

    def __contains__(self, point: Point) -> bool:
        return any(shape.holds(*self._runtime.to_stage(*point)) for shape in self._outlines())


def _ellipse_points(centre_x: float, centre_y: float, width: float, height: float) -> list[Point]:
    return [(centre_x + x, centre_y + y) for x, y in drawings.ellipse(width, height).points]


class Line(Element):
    _positional = "sx sy ex ey color penwidth"
    sx: Any
    sy: Any
    ex: Any
    ey: Any

    def _make_drawings(self) -> Drawings:
        x1, y1, x2, y2 = self._numbers("sx", "sy", "ex", "ey")
        line = self._shape([(x1, y1), (x2, y2)], closed=False)
        return () if (x1, y1) == (x2, y2) else (line,)


class Arrow(Line):
    """An arrow. `body_length` is a fraction of its length, and `body_width` of `head_width`."""

    _positional = "sx sy ex ey body_length body_width head_width"
    body_length = 0.8
    body_width = 0.5
    head_width = 30
    arrow_size: Any = None
    """If this is set, the arrow is drawn as three lines, as it was before OpenSesame 3."""

    def _make_drawings(self) -> Drawings:
        x1, y1, x2, y2 = self._numbers("sx", "sy", "ex", "ey")
        length = math.hypot(x2 - x1, y2 - y1) or 1
        dx, dy = (x2 - x1) / length, (y2 - y1) / length

        def to_canvas(*points: Point) -> list[Point]:
            """Convert from distances along and across the arrow, measured from its tail."""
            return [
                (x1 + along * dx - across * dy, y1 + along * dy + across * dx)
                for along, across in points
            ]

        if self.arrow_size is not None:
            barb = to_number(self.arrow_size, "arrow_size") / math.sqrt(2)
            head = to_canvas((length - barb, barb), (length, 0), (length - barb, -barb))
            return (*super()._make_drawings(), self._shape(head, closed=False))
        body_length, body_width, head_width = self._numbers(
            "body_length", "body_width", "head_width"
        )
        neck = body_length * length
        half_body = body_width * head_width / 2
        side = [(0, half_body), (neck, half_body), (neck, head_width / 2)]
        other_side = [(along, -across) for along, across in reversed(side)]
        return (self._shape(to_canvas(*side, (length, 0), *other_side)),)


class Rect(Element):
    _positional = "x y w h fill color penwidth"
    w: Any
    h: Any

    def _make_drawings(self) -> Drawings:
        x, y, w, h = self._numbers("x", "y", "w", "h")
        return (self._shape([(x, y), (x + w, y), (x + w, y + h), (x, y + h)]),)


class Ellipse(Rect):
    def _make_drawings(self) -> Drawings:
        x, y, w, h = self._numbers("x", "y", "w", "h")
        return (self._shape(_ellipse_points(x + w / 2, y + h / 2, w, h)),)


class Circle(Element):
    _positional = "x y r fill color penwidth"
    r: Any

    def _make_drawings(self) -> Drawings:
        x, y, r = self._numbers("x", "y", "r")
        return (self._shape(_ellipse_points(x, y, 2 * r, 2 * r)),)


class Polygon(Element):
    _positional = "vertices fill color penwidth"
    vertices: Any

    def _make_drawings(self) -> Drawings:
        return (self._shape(self.vertices),)


class FixDot(Element):
    """A fixation dot or cross. Its `style` combines a size and a form, as in "large-cross"."""

    _positional = "x y style"
    style = "default"

    def _make_drawings(self) -> Drawings:
        x, y = self._numbers("x", "y")
        style = str(self.style)
        if "large" in style:
            r = 16
        elif "small" in style:
            r = 4
        else:
            r = 8
        if "cross" in style:
            arms = ([(x - r, y), (x + r, y)], [(x, y - r), (x, y + r)])
            return tuple(self._shape(arm, closed=False) for arm in arms)
        dot = self._shape(_ellipse_points(x, y, 2 * r, 2 * r)).painted(self._rgb(self.color))
        hole = self._shape(_ellipse_points(x, y, 4, 4)).painted(self._rgb(self.background_color))
        return (dot,) if "filled" in style else (dot, hole)


class _AnchoredElement(Element):
    """An element whose x and y give its centre or, if `center` is false, its top left corner."""

    center: Any = True

    def _pose(self, angle: float = 0) -> Pose:
        x, y = self._runtime.to_stage(self.x, self.y)
        return Pose(x, y, (0, 0) if to_bool(self.center) else (-1, 1), angle)


@cache
def _read_font_family(path: Path) -> str:
    from PIL import ImageFont

    try:
        return str(ImageFont.truetype(path).getname()[0])
    except OSError as error:
        raise CogbatError(f"The font {path.name} is damaged; put it in the pool again.") from error


class Text(_AnchoredElement):
    _positional = "text center x y max_width color"
    text: Any = ""
    max_width: Any = None

    def _make_drawings(self) -> Drawings:
        runtime = self._runtime
        font_file = runtime.pool.search(f"{self.font_family!s}.ttf")
        spans = self._spans(font_file)
        if not any(span.text.strip() for span in spans):
            return ()
        is_centred = to_bool(self.center)
        to_right_edge = runtime.left + runtime.width - to_number(self.x, "x")
        wrap_width = to_right_edge if self.max_width is None else self.max_width
        if is_centred:  # The width is measured from x, and centred text extends to both sides.
            wrap_width = wrap_width * 2
        pose = self._pose()
        inset = 0 if is_centred else _TEXT_MARGIN
        x = pose.x + inset * runtime.pixel_width
        y = pose.y - inset * runtime.pixel_height
        prose = Prose(
            spans,
            replace(pose, x=x, y=y),
            max(1, wrap_width - 2 * _TEXT_MARGIN) * runtime.pixel_width,
            align="center" if is_centred else "left",
            font_files=(font_file,) if font_file else (),
            leading=_LINE_SPACING,
        )
        return (prose,)

    def _spans(self, font_file: Path | None) -> tuple[Span, ...]:
        runtime = self._runtime
        family = str(self.font_family)
        plain = Span(
            str(self.text).replace("\t", "    "),
            to_number(self.font_size, "font_size") * runtime.pixel_height,
            self._rgb(self.color),
            _read_font_family(font_file) if font_file else FONT_FAMILIES.get(family, family),
            bold=to_bool(self.font_bold),
            italic=to_bool(self.font_italic),
            underline=to_bool(self.font_underline),
        )
        if not to_bool(self.html):
            return (plain,)
        return markup.parse_html(plain, runtime.pixel_height, is_legacy=runtime.api < 2.1)


class Image(_AnchoredElement):
    _positional = "fname center x y scale rotation"
    fname: Any
    scale: Any = 1
    rotation: Any = 0

    def _make_drawings(self) -> Drawings:
        runtime = self._runtime
        scale, angle = self._numbers("scale", "rotation")
        path = runtime.pool.find(self.fname, "picture")
        columns, rows = runtime.pool.script_files.picture_size(path)
        width = scale * columns * runtime.pixel_width
        height = scale * rows * runtime.pixel_height
        return (Photo(path, width, height, self._pose(angle)),)
