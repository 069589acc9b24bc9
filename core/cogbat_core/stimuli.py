"""What a task can put on the screen.

Sizes and places are in millimetres from the centre, with y upwards. Stimuli are plain values, so
a stage can draw each once and keep it, and a test can compare them.
"""

from dataclasses import dataclass

Rgb = tuple[int, int, int]

BLACK: Rgb = (0, 0, 0)
WHITE: Rgb = (255, 255, 255)
GREY: Rgb = (160, 160, 160)

# A screen that keeps within this area has its true size on any monitor from about 11 inches up.
SAFE_WIDTH = 200.0
SAFE_HEIGHT = 140.0


def rgb(colour: str) -> Rgb:
    """A colour parameter, `#rrggbb`, as numbers."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def readable_on(background: Rgb) -> Rgb:
    """Black or white, whichever stands out."""
    red, green, blue = background
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 128 else WHITE


@dataclass(frozen=True, slots=True)
class Text:
    """One line. `size` is the font's em; `x` is the line's middle, or with `left` its start."""

    text: str
    size: float = 7.0
    colour: Rgb = WHITE
    x: float = 0.0
    y: float = 0.0
    bold: bool = False
    left: bool = False


@dataclass(frozen=True, slots=True)
class Box:
    width: float
    height: float
    colour: Rgb = WHITE
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, slots=True)
class Disc:
    diameter: float
    colour: Rgb = WHITE
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, slots=True)
class Counter:
    """The milliseconds since the screen's onset, kept running while a response is awaited."""

    size: float
    colour: Rgb = WHITE

    def reading(self, seconds: float) -> Text:
        return Text(str(int(seconds * 1000)), self.size, self.colour, bold=True)


Stimulus = Text | Box | Disc | Counter


@dataclass(frozen=True, slots=True)
class Screen:
    """All that is visible at one time. Later stimuli cover earlier ones."""

    stimuli: tuple[Stimulus, ...] = ()
    background: Rgb = BLACK

    def plus(self, *stimuli: Stimulus) -> "Screen":
        return Screen(self.stimuli + stimuli, self.background)
