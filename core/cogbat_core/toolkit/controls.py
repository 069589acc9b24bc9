"""Buttons and hints, which look the same in every task."""

from dataclasses import dataclass

from cogbat_core.media.colours import GREY, WHITE, Rgb
from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Stimulus

SELECTED_COLOUR: Rgb = (29, 95, 191)
BUTTON_COLOUR: Rgb = (52, 52, 56)


@dataclass(frozen=True, slots=True)
class Button:
    label: str
    x: float
    y: float
    width: float = 52.0
    height: float = 12.0
    size: float = 5.6

    def drawn(self, *, lit: bool, ink: Rgb = WHITE) -> tuple[Stimulus, ...]:
        room = (self.width - 3, self.height - 1)
        return (
            Box(
                self.width,
                self.height,
                SELECTED_COLOUR if lit else BUTTON_COLOUR,
                self.x,
                self.y,
                rounding=1.6,
            ),
            Text(self.label, self.size, ink, self.x, self.y, fit=room),
        )

    def is_hit(self, press: Press) -> bool:
        area = Box(self.width, self.height, x=self.x, y=self.y)
        return press.key == CLICK and press.button == 1 and area.holds(press.x, press.y)


def hint(text: str, y: float, colour: Rgb = GREY, height: float = 12.0) -> Text:
    return Text(text, 4.8, colour, y=y, fit=(190, height))


def heading(text: str, y: float, colour: Rgb = WHITE, size: float = 9.0) -> Text:
    return Text(text, size, colour, y=y, bold=True, fit=(190, 2.6 * size))


def message(text: str, colour: Rgb = WHITE) -> Text:
    """A few words in the middle of the screen."""
    return Text(text, 12, colour, fit=(190, 60))
