"""Buttons and standard text styles, which look the same in every task."""

from dataclasses import dataclass

from cogbat_core.media.colours import GREY, WHITE, Rgb
from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Stimulus

SELECTED_COLOUR: Rgb = (29, 95, 191)
"""The blue of a selected button."""
BUTTON_COLOUR: Rgb = (52, 52, 56)
"""The dark grey of a button that is not selected."""

_TEXT_WIDTH = 190


@dataclass(frozen=True, slots=True)
class Button:
    """A labelled button that can be clicked or touched.

    Attributes:
        label: The text, which shrinks if it does not fit.
        x: The centre, in millimetres to the right of the screen's centre.
        y: The centre, in millimetres above the screen's centre.
        width: The width in millimetres.
        height: The height in millimetres.
        size: The font size in millimetres.
    """

    label: str
    x: float
    y: float
    width: float = 52.0
    height: float = 12.0
    size: float = 5.6

    def stimuli(self, *, selected: bool = False, colour: Rgb = WHITE) -> tuple[Stimulus, ...]:
        """Return the stimuli that draw the button.

        Args:
            selected: Whether to highlight it.
            colour: The label's colour.
        """
        fill = SELECTED_COLOUR if selected else BUTTON_COLOUR
        room = (self.width - 3, self.height - 1)
        return (
            Box(self.width, self.height, fill, self.x, self.y, rounding=1.6),
            Text(self.label, self.size, colour, self.x, self.y, fit=room),
        )

    def holds(self, x: float, y: float) -> bool:
        """Return whether the point `x`, `y`, in millimetres, is on the button."""
        return abs(x - self.x) <= self.width / 2 and abs(y - self.y) <= self.height / 2

    def is_hit(self, press: Press) -> bool:
        """Return whether `press` is a left click on the button."""
        return press.key == CLICK and press.button == 1 and self.holds(press.x, press.y)


def hint(text: str, y: float, colour: Rgb = GREY, height: float = 12.0) -> Text:
    """Return a small, centred line of advice.

    Args:
        text: The advice.
        y: Its centre, in millimetres above the screen's centre.
        colour: Its colour.
        height: The height in millimetres within which it wraps.
    """
    return Text(text, 4.8, colour, y=y, fit=(_TEXT_WIDTH, height))


def heading(text: str, y: float, colour: Rgb = WHITE, size: float = 9.0) -> Text:
    """Return a bold, centred heading.

    Args:
        text: The heading.
        y: Its centre, in millimetres above the screen's centre.
        colour: Its colour.
        size: The font size in millimetres.
    """
    return Text(text, size, colour, y=y, bold=True, fit=(_TEXT_WIDTH, 2.6 * size))


def message(text: str, colour: Rgb = WHITE) -> Text:
    """Return a few large words of `text`, in `colour`, for the middle of the screen."""
    return Text(text, 12, colour, fit=(_TEXT_WIDTH, 60))
