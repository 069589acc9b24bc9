"""The style of the words, and the shapes and tones that the `stimuli` setting defines."""

import re
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import normalise_name
from cogbat_core.media.colours import BLACK, WHITE, Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Shape, Span
from cogbat_core.stimuli.sounds import Tone, check_tone
from cogbat_scripting.colours import parse_colour
from cogbat_scripting.trialstring.units import X_AXIS, Y_AXIS, UnitConverter, parse_amount

STYLE_VARIABLES = ("word_size", "word_color", "word_font", "word_style", "background_color")
"""The variables that `!s` can set. Each is also a setting."""
_STYLE_VARIABLE = re.compile("|".join(STYLE_VARIABLES).replace("_", "[ _-]"), re.IGNORECASE)
_FONT_STYLES = ("plain", "bold", "italic", "underline")
_ARGUMENTS_BY_KIND = {
    "rectangle": "a width and a height",
    "ellipse": "a width and a height",
    "line": "x and y of two points or more",
    "polygon": "x and y of three points or more",
    "curve": "x and y of a start, and then of two control points and an end",
    "tone": "its hertz and its milliseconds",
}
_DEFAULT_LINE_WIDTH = "2px"


@dataclass
class WordStyle:
    """The current values of the `STYLE_VARIABLES`."""

    size_mm: float = 10.0
    text_colour: Rgb = WHITE
    font: str = ""
    font_style: str = "plain"
    background: Rgb = BLACK

    def apply(self, assignment: str, units: UnitConverter) -> None:
        """Set one variable from a text such as `word_size 12`."""
        text = re.sub(r"(?i)^(\w+)[ _-]colour", r"\1_color", assignment)
        variable = _STYLE_VARIABLE.match(text)
        if not variable:
            name = text.partition(" ")[0]
            hint = suggestion(name, STYLE_VARIABLES)
            raise CogbatError(f"There is no variable {quoted(name)}; {hint}")
        value = text[variable.end() :].strip(" '\"")
        match normalise_name(variable[0]):
            case "word_size":
                self.size_mm = units.size(value)
            case "word_color":
                self.text_colour = parse_colour(value)
            case "background_color":
                self.background = parse_colour(value)
            case "word_font":
                self.font = value
            case _:
                if value.lower() not in _FONT_STYLES:
                    hint = suggestion(value, _FONT_STYLES)
                    raise CogbatError(f"There is no style {quoted(value)}; {hint}")
                self.font_style = value.lower()

    def span(self, text: str) -> Span:
        """Return a text in this style."""
        return Span(
            text,
            self.size_mm,
            self.text_colour,
            self.font,
            bold=self.font_style == "bold",
            italic=self.font_style == "italic",
            underline=self.font_style == "underline",
        )


def parse_stimulus(definition: str, units: UnitConverter, default_colour: Rgb) -> Shape | Tone:
    """Parse a definition such as `rectangle 100 60 red filled width=3` or `tone 440 100`.

    A shape's points are relative to the origin.
    """
    kind, *arguments = definition.lower().replace(",", " ").split() or [""]
    if kind not in _ARGUMENTS_BY_KIND:
        hint = suggestion(kind, _ARGUMENTS_BY_KIND)
        raise CogbatError(f"There is no shape {quoted(kind)}; {hint}")
    amounts = [argument for argument in arguments if argument[0] in "+-.0123456789"]
    options = [argument for argument in arguments if argument not in amounts]
    if not _is_valid_count(kind, len(amounts)):
        raise CogbatError(
            f"A {kind} takes {_ARGUMENTS_BY_KIND[kind]}; correct {quoted(definition)}."
        )
    if kind == "tone":
        return _tone(*amounts)
    shape = _outline(kind, amounts, units)
    shape_colour = default_colour
    line_width = units.length(_DEFAULT_LINE_WIDTH)
    for option in options:
        if option.startswith("width="):
            line_width = units.size(option.removeprefix("width="))
        elif option != "filled":
            shape_colour = parse_colour(option)
    if "filled" in options:
        return shape.painted(shape_colour)
    return shape.painted(None, shape_colour, line_width)


def _is_valid_count(kind: str, count: int) -> bool:
    """Return whether this kind of stimulus can be defined by `count` numbers."""
    match kind:
        case "line":
            return count >= 4 and count % 2 == 0
        case "polygon":
            return count >= 6 and count % 2 == 0
        case "curve":
            return count >= 8 and count % 6 == 2
        case _:
            return count == 2


def _tone(pitch: str, milliseconds: str) -> Tone:
    hertz = parse_amount(pitch, "A pitch", 20_000)
    if milliseconds.isdecimal():
        # Check this first, or `parse_amount` would report a wider range than a tone may have.
        check_tone(float(milliseconds) / 1000)
    seconds = parse_amount(milliseconds, "A length") / 1000
    check_tone(seconds)
    return Tone(hertz, seconds)


def _outline(kind: str, amounts: list[str], units: UnitConverter) -> Shape:
    pairs = [
        (units.length(x, X_AXIS), units.length(y, Y_AXIS))
        for x, y in zip(amounts[::2], amounts[1::2], strict=True)
    ]
    points = [(x, -y) for x, y in pairs]
    match kind:
        case "rectangle":
            return drawings.rectangle(*pairs[0])
        case "ellipse":
            return drawings.ellipse(*pairs[0])
        case "line":
            return drawings.line(*points)
        case "polygon":
            return drawings.polygon(points)
        case _:
            return drawings.curve(points)
