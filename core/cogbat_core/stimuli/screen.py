"""A screen: all the stimuli that are visible at one time."""

from dataclasses import dataclass, replace
from typing import Literal

from cogbat_core.media.colours import BLACK, Rgb
from cogbat_core.stimuli.basic import Box, Counter, Disc, Grid, Image, Sheet, Text
from cogbat_core.stimuli.drawings import Drawing

# A screen that keeps within this area has its true size on any monitor from about 11 inches up.
SAFE_WIDTH = 200.0
SAFE_HEIGHT = 140.0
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
    overflow: Literal["auto", "shrink", "clip"] = "auto"
    """What happens if the stimuli do not fit the window. See `is_clipped`."""

    @property
    def is_clipped(self) -> bool:
        """Whether stimuli are cut off at the window's edge.

        Otherwise a screen that does not fit is shrunk as a whole, and its trial is flagged
        `shrunk`. With `overflow="auto"`, only a screen that holds a drawing is cut off, because a
        drawing may be meant to extend past the edge.
        """
        if self.overflow == "auto":
            return any(isinstance(stimulus, Drawing) for stimulus in self.stimuli)
        return self.overflow == "clip"

    def plus(self, *stimuli: Stimulus) -> "Screen":
        return replace(self, stimuli=self.stimuli + stimuli)
