"""The style of the words, and the shapes and tones that a file defines by name."""

import re
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import normalise_name
from cogbat_core.media.colours import BLACK, WHITE, Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Shape, Span
from cogbat_core.stimuli.sounds import Tone, check_tone
from cogbat_scripting.colours import colour
from cogbat_scripting.trialstring.measuring import Ruler, number

VARIABLES = ("word_size", "word_color", "word_font", "word_style", "background_color")
_STYLES = ("plain", "bold", "italic", "underline")
_FORMS = {
    "rectangle": "a width and a height",
    "ellipse": "a width and a height",
    "line": "x and y of two points or more",
    "polygon": "x and y of three points or more",
    "curve": "x and y of a start, and then of two control points and an end",
    "tone": "its hertz and its milliseconds",
}


@dataclass
class Style:
    size: float = 10.0
    ink: Rgb = WHITE
    font: str = ""
    face: str = "plain"
    background: Rgb = BLACK

    def set(self, written: str, ruler: Ruler) -> None:
        """From `word_size 12`."""
        text = re.sub(r"(?i)^(\w+)[ _-]colour", r"\1_color", written)
        found = re.match("(?i)" + "|".join(VARIABLES).replace("_", "[ _-]"), text)
        if not found:
            name = text.partition(" ")[0]
            raise CogbatError(f"There is no variable {quoted(name)}; {suggestion(name, VARIABLES)}")
        value = text[found.end() :].strip(" '\"")
        match normalise_name(found[0]):
            case "word_size":
                self.size = ruler.size(value)
            case "word_color":
                self.ink = colour(value)
            case "background_color":
                self.background = colour(value)
            case "word_font":
                self.font = value
            case _ if value.lower() in _STYLES:
                self.face = value.lower()
            case _:
                raise CogbatError(
                    f"There is no style {quoted(value)}; {suggestion(value, _STYLES)}"
                )

    def span(self, text: str) -> Span:
        bold, italic, underline = (self.face == each for each in _STYLES[1:])
        return Span(text, self.size, self.ink, self.font, bold, italic, underline)


def defined(written: str, ruler: Ruler, ink: Rgb) -> Shape | Tone:
    """From `rectangle 100 60 red filled width=3`. A shape lies about the origin."""
    form, *rest = written.lower().replace(",", " ").split() or [""]
    if form not in _FORMS:
        raise CogbatError(f"There is no shape {quoted(form)}; {suggestion(form, _FORMS)}")
    amounts = [word for word in rest if word[0] in "+-.0123456789"]
    count, options = len(amounts), [word for word in rest if word not in amounts]
    fits = {"line": count >= 4, "polygon": count >= 6, "curve": count >= 8 and count % 6 == 2}
    if count % 2 or not fits.get(form, count == 2):
        raise CogbatError(f"A {form} takes {_FORMS[form]}; mend {quoted(written)}.")
    if form == "tone":
        hertz = number(amounts[0], "A pitch", 20_000)
        if amounts[1].isdecimal():
            check_tone(float(amounts[1]) / 1000)  # Before `number` can name a wider range.
        seconds = number(amounts[1], "A length") / 1000
        check_tone(seconds)
        return Tone(hertz, seconds)
    lengths = [ruler.length(each, place % 2) for place, each in enumerate(amounts)]
    points = [(x, -y) for x, y in zip(lengths[::2], lengths[1::2], strict=True)]
    shape = {
        "rectangle": lambda: drawings.rectangle(*lengths),
        "ellipse": lambda: drawings.ellipse(lengths[0], lengths[1]),
        "line": lambda: drawings.line(*points),
        "polygon": lambda: drawings.polygon(points),
        "curve": lambda: drawings.curve(points),
    }[form]()
    width = ruler.length("2")
    for option in options:
        if option.startswith("width="):
            width = ruler.size(option.removeprefix("width="))
        elif option != "filled":
            ink = colour(option)
    return shape.painted(ink) if "filled" in options else shape.painted(None, ink, width)
