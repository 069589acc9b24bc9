"""The conversion of graphics objects to the stage's drawings.

Scripts count pixels from the top left, with y running down. The stage counts millimetres from the
centre, with y running up.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media import pictures
from cogbat_core.media.colours import BLACK, WHITE, Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Photo, Point, Pose, Prose, Shape, Span
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab.definitions import BOXES_TOO_DEEP, MAX_BOX_DEPTH, Graphic
from cogbat_scripting.flxlab.state import ScriptState
from cogbat_scripting.flxlab.tokens import Token
from cogbat_scripting.problems import located_at
from cogbat_scripting.timeline import MAX_STIMULI

_COLOURS = {
    "white": WHITE,
    "black": BLACK,
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
}
# Each position is a fraction of the width and of the height.
_POSITIONS = {
    "topleft": (0.0, 0.0),
    "top": (0.5, 0.0),
    "topright": (1.0, 0.0),
    "left": (0.0, 0.5),
    "center": (0.5, 0.5),
    "right": (1.0, 0.5),
    "bottomleft": (0.0, 1.0),
    "bottom": (0.5, 1.0),
    "bottomright": (1.0, 1.0),
}
_MAX_PIXELS = 1e5
_DEFAULT_SHAPE_PIXELS = 10
_DEFAULT_SCREEN_FRACTIONS = {"Box": 1, "TextBox": 0.85}
_DEFAULT_FONT = ("URWPalladio", 48.0)
_FONT_NAME = re.compile(r"(?is)(?P<family>.*?)(?P<bold>Bold)?(?P<italic>Italic|Oblique)?")


class DisplayPart(NamedTuple):
    """One of the drawings that make up a display."""

    drawing: Shape | Prose | Photo
    is_cover: bool = False
    """Whether it is a filled rectangle, which hides everything under it."""


@dataclass(frozen=True)
class _PixelArea:
    left: float
    top: float
    width: float
    height: float


class DisplayBuilder:
    """Lays out a box of graphics objects on a screen, using the variables' present values."""

    def __init__(self, state: ScriptState, screen_pixels: tuple[int, int], pixel_mm: Point) -> None:
        self._state = state
        self._variables = state.variables
        self._screen = _PixelArea(0, 0, *screen_pixels)
        self._pixel_width, self._pixel_height = pixel_mm
        self._object_count = 0

    def background(self) -> Rgb:
        """Return the colour of the `screen` object."""
        return self._colour(self._state.graphics["screen"].properties.get("Color"), WHITE)

    def is_background_known(self) -> bool:
        """Return False if, in the dry run, the colour's name or levels depend on the subject."""
        arguments = self._state.graphics["screen"].properties.get("Color")
        if not arguments:
            return True
        levels = self._state.colours.get(self._variables.text(arguments[0]), [])
        return not any(UNKNOWN in self._variables.text(token) for token in (*arguments, *levels))

    def build(self, box: Graphic) -> list[DisplayPart]:
        """Return the drawings for a box and everything in it, from back to front."""
        self._object_count = 0
        return list(self._parts(box, self._screen, box.arguments, depth=0))

    def _parts(
        self, graphic: Graphic, parent: _PixelArea, placement: Sequence[Token], depth: int
    ) -> Iterator[DisplayPart]:
        """Yield an object's drawings. `placement` is its optional position and alignment."""
        self._check_limits(depth)
        position = placement[0] if placement else None
        alignment = placement[1] if len(placement) > 1 else None
        point = self._point(position, parent)
        colour = self._colour(graphic.find_property("Color"), BLACK)
        pose = self._pose(point, alignment)
        match graphic.kind:
            case "Rectangle" | "Ellipse":
                area = self._area(graphic, point, alignment)
                filled = graphic.find_property("Filled")
                is_filled = filled is not None and self._variables.flag(filled)
                yield self._shape(graphic, area, colour, is_filled=is_filled)
            case "Line":
                start, end = (self._point(token, parent) for token in graphic.arguments)
                yield self._line(graphic, colour, start, end)
            case "Vector":
                yield self._line(graphic, colour, point, self._vector_end(graphic, point))
            case "Text":
                yield DisplayPart(self._text(graphic, pose, default_align="center"))
            case "Image":
                yield from self._images(graphic, pose, stencil_colour=None)
            case "ImagePattern":
                yield from self._images(graphic, pose, stencil_colour=colour)
            case "TextBox":
                yield from self._text_box(graphic, self._area(graphic, point, alignment))
            case _:
                yield from self._box(graphic, self._area(graphic, point, alignment), depth)

    def _check_limits(self, depth: int) -> None:
        if depth > MAX_BOX_DEPTH:
            raise CogbatError(BOXES_TOO_DEEP)
        if depth > 0:  # The display's outermost box does not count.
            self._object_count += 1
        if self._object_count > MAX_STIMULI:
            raise CogbatError(
                f"The display is over the limit of {MAX_STIMULI:,} objects; add fewer."
            )

    def _box(self, box: Graphic, area: _PixelArea, depth: int) -> Iterator[DisplayPart]:
        properties = box.properties
        if properties.keys() & {"Color", "BoxColor", "Filled"}:
            yield self._backdrop(box, area, properties.get("BoxColor") or properties.get("Color"))
        for member, placement in box.members:
            if not placement and member.kind == "Box":
                placement = member.arguments
            yield from self._parts(member, area, placement, depth + 1)

    def _text_box(self, graphic: Graphic, area: _PixelArea) -> Iterator[DisplayPart]:
        yield self._backdrop(graphic, area, graphic.find_property("BoxColor"))
        top_left = Pose(*self._to_mm(area.left, area.top), (-1, 1))
        text = self._text(graphic, top_left, default_align="left")
        width = area.width * self._pixel_width
        height = area.height * self._pixel_height
        yield DisplayPart(replace(text, width=width, height=height))

    def _backdrop(
        self, graphic: Graphic, area: _PixelArea, colour_name: Sequence[Token] | None
    ) -> DisplayPart:
        """Return the rectangle of a box or a text box. It ignores the default for Filled."""
        colour = self._colour(colour_name, self.background())
        is_filled = self._variables.flag(graphic.properties.get("Filled"))
        return self._shape(graphic, area, colour, is_filled=is_filled)

    def _shape(
        self, graphic: Graphic, area: _PixelArea, colour: Rgb, *, is_filled: bool
    ) -> DisplayPart:
        # An outline stays inside the area. The stage shifts one of odd width by half a pixel.
        outline = 0 if is_filled else self._line_width(graphic)
        width = (area.width - outline) * self._pixel_width
        height = (area.height - outline) * self._pixel_height
        is_ellipse = graphic.kind == "Ellipse"
        if is_ellipse:
            shape = drawings.ellipse(width, height)
            shift = 0.0
        else:
            shape = drawings.rectangle(width, height)
            shift = outline % 2 / 2
        centre = self._to_mm(area.left + area.width / 2 - shift, area.top + area.height / 2 - shift)
        shape = shape.moved(*centre)
        outline_mm = outline * self._pixel_height
        if is_filled:
            return DisplayPart(shape.painted(colour, None, outline_mm), is_cover=not is_ellipse)
        return DisplayPart(shape.painted(None, colour, outline_mm))

    def _line(self, graphic: Graphic, colour: Rgb, start: Point, end: Point) -> DisplayPart:
        line = drawings.line(self._to_mm(*start), self._to_mm(*end))
        width = self._line_width(graphic) * self._pixel_height
        return DisplayPart(line.painted(None, colour, width))

    def _vector_end(self, vector: Graphic, start: Point) -> Point:
        """Return where a vector ends. Its angle runs anticlockwise from the right."""
        degrees, length = (
            self._variables.number(token, -_MAX_PIXELS, _MAX_PIXELS) for token in vector.arguments
        )
        angle = math.radians(degrees)
        return start[0] + length * math.cos(angle), start[1] - length * math.sin(angle)

    def _images(
        self, graphic: Graphic, pose: Pose, stencil_colour: Rgb | None
    ) -> Iterator[DisplayPart]:
        """Yield the object's image or, in the dry run, every image that it could show."""
        file = graphic.arguments[0]
        for path in self._state.find_files(file, "picture", pictures.SUFFIXES):
            with located_at(file.location):
                columns, rows = self._state.files.picture_size(path)
            width = columns * self._pixel_width
            height = rows * self._pixel_height
            yield DisplayPart(Photo(path, width, height, pose, stencil_colour))

    def _text(self, graphic: Graphic, pose: Pose, default_align: str) -> Prose:
        variables = self._variables
        font_files = self._state.font_files
        font_name, size = _DEFAULT_FONT
        if arguments := graphic.find_property("Font"):
            font_name = variables.text(arguments[0])
            size = variables.number(arguments[1], 1, 2000)
        font = _FONT_NAME.fullmatch(font_name)
        assert font
        text = variables.text(graphic.arguments[0]).replace("\t", "    ").rstrip("\n")
        self._state.files.check_fonts(text, font["family"], font_files)
        span = Span(
            text,
            size * self._pixel_height,
            self._colour(graphic.find_property("TextColor", "Color"), BLACK),
            font["family"],
            bold=bool(font["bold"]),
            italic=bool(font["italic"]),
        )
        align: Any = self._justification(graphic) or default_align
        smooth = variables.flag(graphic.find_property("Antialiased"))
        return Prose((span,), pose, align=align, smooth=smooth, font_files=font_files)

    def _justification(self, graphic: Graphic) -> str | None:
        arguments = graphic.find_property("Justification")
        if not arguments:
            return None
        value = self._variables.text(arguments[0]).lower()
        if value not in ("left", "center", "right", UNKNOWN):
            raise arguments[0].location.error(
                f"{quoted(value)} is not valid here; write LEFT, CENTER or RIGHT."
            )
        return value

    def _line_width(self, graphic: Graphic) -> int:
        arguments = graphic.find_property("LineWidth")
        return round(self._variables.number(arguments[0], 1, 1000)) if arguments else 1

    def _colour(self, arguments: Sequence[Token] | None, default: Rgb) -> Rgb:
        """Return the colour that a property names, or `default` if it is unset or UNKNOWN."""
        if not arguments:
            return default
        name = self._variables.text(arguments[0])
        if levels := self._state.colours.get(name):
            numbers = (round(self._variables.number(level)) for level in levels)
            red, green, blue = (max(0, min(255, number)) for number in numbers)
            return red, green, blue
        if UNKNOWN in name:
            return default
        if name.lower() not in _COLOURS:
            hint = suggestion(name, [*_COLOURS, *self._state.colours])
            raise arguments[0].location.error(f"There is no colour {quoted(name)}; {hint}")
        return _COLOURS[name.lower()]

    def _pixels(self, length: Token, full_length: float) -> float:
        """Return a length that is given in pixels, or as a percentage of `full_length`."""
        text = self._variables.text(length)
        amount = Token(text.removesuffix("%"), length.location)
        number = self._variables.number(amount, -_MAX_PIXELS, _MAX_PIXELS)
        return round(number * full_length / 100) if text.endswith("%") else number

    def _offset(self, position: Token | None, width: float, height: float) -> Point:
        """Return a named position's distance from the top left of an area of this size."""
        name = self._variables.text(position) if position else "center"
        if coordinates := self._state.positions.get(name):
            return self._pixels(coordinates[0], width), self._pixels(coordinates[1], height)
        if position and UNKNOWN not in name and name.lower() not in _POSITIONS:
            hint = suggestion(name, [*_POSITIONS, *self._state.positions])
            raise position.location.error(f"There is no position {quoted(name)}; {hint}")
        x, y = _POSITIONS.get(name.lower(), _POSITIONS["center"])
        return x * width, y * height

    def _point(self, position: Token | None, parent: _PixelArea) -> Point:
        """Return the screen pixel at a named position within the parent box."""
        x, y = self._offset(position, parent.width, parent.height)
        return parent.left + x, parent.top + y

    def _pose(self, point: Point, alignment: Token | None) -> Pose:
        """Return the pose of a text or an image, whose size is not known yet."""
        # Measure the alignment in a nominal square, and scale it to the anchor's range of -1 to 1.
        x, y = self._offset(alignment, 1000, 1000)
        return Pose(*self._to_mm(*point), (x / 500 - 1, 1 - y / 500))

    def _area(self, graphic: Graphic, point: Point, alignment: Token | None) -> _PixelArea:
        """Return the area that an object covers when it is aligned to `point`."""
        width, height = self._size(graphic)
        x, y = self._offset(alignment, width, height)
        return _PixelArea(point[0] - x, point[1] - y, max(1, width), max(1, height))

    def _size(self, graphic: Graphic) -> tuple[float, float]:
        screen = self._screen
        if graphic.kind == "Box":
            size = graphic.properties.get("Size")  # The default size does not apply to boxes.
        else:
            size = graphic.find_property("Size")
        if size:
            return self._pixels(size[0], screen.width), self._pixels(size[1], screen.height)
        if fraction := _DEFAULT_SCREEN_FRACTIONS.get(graphic.kind):
            return screen.width * fraction, screen.height * fraction
        return _DEFAULT_SHAPE_PIXELS, _DEFAULT_SHAPE_PIXELS

    def _to_mm(self, x: float, y: float) -> Point:
        return (
            (x - self._screen.width / 2) * self._pixel_width,
            (self._screen.height / 2 - y) * self._pixel_height,
        )
