"""Graphics objects as the stage's drawings. Scripts count pixels from the top left."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media import pictures
from cogbat_core.media.colours import BLACK, WHITE, Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Photo, Point, Pose, Prose, Shape, Span
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab.things import BOXES_TOO_DEEP, MAX_BOX_DEPTH, Graphic
from cogbat_scripting.flxlab.words import Word
from cogbat_scripting.problems import located_at
from cogbat_scripting.timeline import MAX_STIMULI

if TYPE_CHECKING:
    from cogbat_scripting.flxlab.world import World

COLOURS = {
    "white": WHITE,
    "black": BLACK,
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
}
POSITIONS = {
    (row + column or "center"): (x, y)
    for row, y in (("top", 0.0), ("", 0.5), ("bottom", 1.0))
    for column, x in (("left", 0.0), ("", 0.5), ("right", 1.0))
}
_TEXT_BOX_SHARE = 0.85

Stroke = tuple[Shape | Prose | Photo, bool]
"""With whether it is a filled rectangle, which hides what is under it."""


@dataclass(frozen=True)
class _Area:
    left: float
    top: float
    width: float
    height: float


class Graphics:
    def __init__(self, world: "World", window: tuple[int, int], pixel: Point) -> None:
        self._world, self._values = world, world.variables
        self._screen, self._pixel = _Area(0, 0, *window), pixel

    @property
    def background(self) -> Rgb:
        return self._colour(self._world.objects["screen"].own.get("Color"), WHITE)

    @property
    def is_background_known(self) -> bool:
        """Before the run, its name or its levels may still depend on the subject."""
        words = self._world.objects["screen"].own.get("Color") or []
        levels = self._world.colours.get(self._values.text(words[0]), []) if words else []
        return not any(UNKNOWN in self._values.text(word) for word in (*words, *levels))

    def strokes(self, box: Graphic) -> list[Stroke]:
        self._count = 0
        return list(self._strokes(box, self._screen, box.arguments, 0))

    def _colour(self, words: Sequence[Word] | None, otherwise: Rgb) -> Rgb:
        name = self._values.text(words[0]) if words else UNKNOWN
        if levels := self._world.colours.get(name):
            red, green, blue = (max(0, min(255, round(self._values.number(w)))) for w in levels)
            return red, green, blue
        if words and UNKNOWN not in name and name.lower() not in COLOURS:
            cure = suggestion(name, [*COLOURS, *self._world.colours])
            raise words[0].place.error(f"There is no colour {quoted(name)}; {cure}")
        return COLOURS.get(name.lower(), otherwise)

    def _length(self, word: Word, whole: float) -> float:
        text = self._values.text(word)
        number = self._values.number(Word(text.removesuffix("%"), word.place), -1e5, 1e5)
        return round(number * whole / 100) if text.endswith("%") else number

    def _offset(self, word: Word | None, width: float, height: float) -> Point:
        name = self._values.text(word) if word else "center"
        if own := self._world.positions.get(name):
            return self._length(own[0], width), self._length(own[1], height)
        if word and UNKNOWN not in name and name.lower() not in POSITIONS:
            cure = suggestion(name, [*POSITIONS, *self._world.positions])
            raise word.place.error(f"There is no position {quoted(name)}; {cure}")
        x, y = POSITIONS.get(name.lower(), (0.5, 0.5))
        return x * width, y * height

    def _mm(self, x: float, y: float) -> Point:
        screen = self._screen
        return (x - screen.width / 2) * self._pixel[0], (screen.height / 2 - y) * self._pixel[1]

    def _point(self, word: Word | None, within: _Area) -> Point:
        x, y = self._offset(word, within.width, within.height)
        return within.left + x, within.top + y

    def _area(self, graphic: Graphic, at: Point, alignment: Word | None) -> _Area:
        screen = self._screen
        share = {"Box": 1, "TextBox": _TEXT_BOX_SHARE}.get(graphic.kind)
        width, height = (screen.width * share, screen.height * share) if share else (10, 10)
        if size := graphic.own.get("Size") if graphic.kind == "Box" else graphic.get("Size"):
            width, height = map(self._length, size, (screen.width, screen.height))
        x, y = self._offset(alignment, width, height)
        return _Area(at[0] - x, at[1] - y, max(1, width), max(1, height))

    def _strokes(
        self, graphic: Graphic, within: _Area, where: Sequence[Word], depth: int
    ) -> Iterator[Stroke]:
        if depth > MAX_BOX_DEPTH:
            raise CogbatError(BOXES_TOO_DEEP)
        if depth:
            self._count += 1
        if self._count > MAX_STIMULI:
            raise CogbatError(
                f"The display is over the limit of {MAX_STIMULI:,} objects; add fewer."
            )
        position, alignment = [*where, None, None][:2]
        at, ink = self._point(position, within), self._colour(graphic.get("Color"), BLACK)
        across, down = self._offset(alignment, 1000, 1000)
        pose = Pose(*self._mm(*at), (across / 500 - 1, 1 - down / 500))
        own, arguments = graphic.own, graphic.arguments
        match graphic.kind:
            case "Rectangle" | "Ellipse":
                yield self._shape(graphic, self._area(graphic, at, alignment), ink, is_filled=False)
            case "Line":
                yield self._line(graphic, ink, *(self._point(end, within) for end in arguments))
            case "Vector":
                angle, length = (self._values.number(each, -1e5, 1e5) for each in arguments)
                x, y = (
                    length * math.cos(math.radians(angle)),
                    length * math.sin(math.radians(angle)),
                )
                yield self._line(graphic, ink, at, (at[0] + x, at[1] - y))
            case "Text":
                yield self._prose(graphic, pose, "center"), False
            case "Image" | "ImagePattern":
                for path in self._world.paths(arguments[0], "picture", pictures.SUFFIXES):
                    with located_at(arguments[0].place):
                        pixels = self._world.files.pixels(path)
                    size = (n * each for n, each in zip(pixels, self._pixel, strict=True))
                    stencil = ink if graphic.kind == "ImagePattern" else None
                    yield Photo(path, next(size), next(size), pose, stencil), False
            case "TextBox":
                area = self._area(graphic, at, alignment)
                paper = self._colour(graphic.get("BoxColor"), self.background)
                yield self._shape(graphic, area, paper, is_filled=True)
                box = {
                    "width": area.width * self._pixel[0],
                    "height": area.height * self._pixel[1],
                }
                corner = Pose(*self._mm(area.left, area.top), (-1, 1))
                yield self._prose(graphic, corner, "left", **box), False
            case _:
                area = self._area(graphic, at, alignment)
                if own.keys() & {"Color", "BoxColor", "Filled"}:
                    paper = self._colour(own.get("BoxColor") or own.get("Color"), self.background)
                    yield self._shape(graphic, area, paper, is_filled=True)
                for member, its in graphic.members:
                    is_box = member.kind == "Box"
                    yield from self._strokes(
                        member, area, its or member.arguments * is_box, depth + 1
                    )

    def _width(self, graphic: Graphic) -> int:
        words = graphic.get("LineWidth")
        return round(self._values.number(words[0], 1, 1000)) if words else 1

    def _line(self, graphic: Graphic, ink: Rgb, *ends: Point) -> Stroke:
        shape = drawings.line(*(self._mm(*end) for end in ends))
        return shape.painted(None, ink, self._width(graphic) * self._pixel[1]), False

    def _shape(self, graphic: Graphic, area: _Area, ink: Rgb, *, is_filled: bool) -> Stroke:
        said = graphic.own.get("Filled") if is_filled else graphic.get("Filled")
        is_filled = is_filled if said is None else self._values.flag(next(iter(said), None))
        # An outline keeps within the size. The stage moves an odd one by half a pixel.
        width = 0 if is_filled else self._width(graphic)
        is_round = graphic.kind == "Ellipse"
        shift = 0 if is_round else width % 2 / 2
        form = drawings.ellipse if is_round else drawings.rectangle
        shape = form((area.width - width) * self._pixel[0], (area.height - width) * self._pixel[1])
        middle = self._mm(area.left + area.width / 2 - shift, area.top + area.height / 2 - shift)
        fill, line = (ink, None) if is_filled else (None, ink)
        return shape.moved(*middle).painted(
            fill, line, width * self._pixel[1]
        ), is_filled and not is_round

    def _prose(self, graphic: Graphic, pose: Pose, usual: str, **box: Any) -> Prose:
        values, world = self._values, self._world
        font, size = "URWPalladio", 48.0
        if words := graphic.get("Font"):
            font, size = values.text(words[0]), values.number(words[1], 1, 2000)
        named = re.fullmatch(r"(?is)(.*?)(Bold)?(Italic|Oblique)?", font)
        assert named
        text = values.text(graphic.arguments[0]).replace("\t", "    ").rstrip("\n")
        world.files.check_lettering(text, named[1], world.fonts)
        ink = self._colour(graphic.get("TextColor", "Color"), BLACK)
        span = Span(text, size * self._pixel[1], ink, named[1], bool(named[2]), bool(named[3]))
        align: Any = (
            values.text(words[0]).lower() if (words := graphic.get("Justification")) else usual
        )
        if words and align not in ("left", "center", "right", UNKNOWN):
            raise words[0].place.error(f"{quoted(align)} will not do; write LEFT, CENTER or RIGHT.")
        smooth = values.flag(next(iter(graphic.get("Antialiased") or ()), None))
        return Prose((span,), pose, **box, align=align, smooth=smooth, font_files=world.fonts)
