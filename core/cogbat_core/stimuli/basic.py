"""What a task can put on the screen.

Sizes and places are in millimetres from the centre, with y upwards. Stimuli are plain values, so
a stage can draw each once and keep it, and a test can compare them.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cogbat_core.documents.model import Document
from cogbat_core.media.colours import WHITE, Rgb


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
