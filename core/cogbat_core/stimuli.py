"""What a task can put on the screen.

Sizes and places are in millimetres from the centre, with y upwards. Stimuli are plain values, so
a stage can draw each once and keep it, and a test can compare them.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cogbat_core.drawings import Drawing

if TYPE_CHECKING:
    from cogbat_core.documents.model import Document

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
    """`size` is the font's em; `x` is the text's middle, or with `left` its left edge."""

    text: str
    size: float = 7.0
    colour: Rgb = WHITE
    x: float = 0.0
    y: float = 0.0
    bold: bool = False
    left: bool = False
    fit: tuple[float, float] | None = None
    """A width and a height. The text wraps within them, and is made smaller if it must be."""
    top: bool = False
    """Whether `y` is the text's top, and not its middle."""


@dataclass(frozen=True, slots=True)
class Box:
    width: float
    height: float
    colour: Rgb = WHITE
    x: float = 0.0
    y: float = 0.0
    rounding: float = 0.0

    def holds(self, x: float, y: float) -> bool:
        return abs(x - self.x) <= self.width / 2 and abs(y - self.y) <= self.height / 2


@dataclass(frozen=True, slots=True)
class Grid:
    """A square of equal squares, row by row from the top, with lines between them."""

    rows: tuple[tuple[Rgb, ...], ...]
    size: float
    lines: Rgb
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, slots=True)
class Image:
    """A picture file in the middle of the screen, pixel for pixel.

    If it is larger than the screen it is cropped about its centre, or with `shrink` reduced.
    """

    path: Path
    shrink: bool = False


@dataclass(frozen=True, slots=True)
class Sheet:
    """The part of a document that begins `scrolled` below its top."""

    document: "Document"
    width: float
    height: float
    scrolled: float = 0.0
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


Stimulus = Text | Box | Grid | Image | Sheet | Disc | Counter | Drawing


@dataclass(frozen=True, slots=True)
class Screen:
    """All that is visible at one time. Later stimuli cover earlier ones.

    One that would not fit is reduced, unless it holds a drawing: then it is cut off at the edge.
    """

    stimuli: tuple[Stimulus, ...] = ()
    background: Rgb = BLACK
    pointer: bool = False
    """The mouse pointer shows, dragging is reported, and held arrow keys and Backspace repeat."""
    typing: bool = False
    """What is typed is reported as text, through any input method."""
    raw: bool = False
    """Releases, `MODIFIERS` and F keys are reported too, and keys repeat only for typing."""
    numeric: bool = False
    """A number is typed. Keys are named for the sign that they type in the subject's layout, and
    any character that is no part of a number is reported as `TYPED`."""

    def plus(self, *stimuli: Stimulus) -> "Screen":
        return replace(self, stimuli=self.stimuli + stimuli)
