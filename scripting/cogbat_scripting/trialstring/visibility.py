"""Following what a trial string has on the screen, to find what the subject could not see."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Drawing, Photo, Prose, Shape
from cogbat_core.task.script import Location
from cogbat_scripting.backgrounds import colour_behind
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.timeline import MAX_STIMULI


class VisibilityTracker:
    """Finds stimuli that no wait follows, overfull screens, and the colours behind pictures."""

    def __init__(self, files: ScriptFiles, *, is_checking: bool) -> None:
        self.erased_unseen: list[Location] = []
        """The stimuli that were erased or replaced before any wait."""
        self._files = files
        self._is_checking = is_checking
        self._unseen: dict[object, Location] = {}
        """The stimuli drawn since the last wait. A text is keyed by its pose."""
        self._on_screen: dict[Drawing, None] = {}
        """What is on the screen, from back to front. It is followed only while checking."""
        self._has_screen_changed = False

    @property
    def unseen(self) -> list[Location]:
        """The stimuli that have been drawn since the last wait."""
        return list(self._unseen.values())

    def draw(
        self, drawing: Shape | Prose | Photo, location: Location, *, is_paragraph: bool = False
    ) -> None:
        """Add a drawing. A text replaces any at its position, but a `!w` paragraph only grows."""
        if isinstance(drawing, Prose):
            if drawing.pose in self._unseen and not is_paragraph:
                self.erased_unseen.append(self._unseen[drawing.pose])
            self._unseen[drawing.pose] = location
            drawing = Prose((), drawing.pose)  # All texts at one position count as one.
        else:
            self._unseen[drawing] = location
        if not self._is_checking:
            return
        self._on_screen.pop(drawing, None)
        self._on_screen[drawing] = None
        self._has_screen_changed = True
        if len(self._on_screen) == MAX_STIMULI + 1:  # Report it only once.
            raise CogbatError(
                f"The screen is over the limit of {MAX_STIMULI:,} stimuli; draw fewer, or erase it "
                "with !e."
            )

    def mark_seen(self) -> None:
        """Record that time passes, so that everything drawn so far is seen."""
        self._unseen.clear()

    def erase(self, background: Rgb, *, is_whole_screen: bool) -> None:
        """Record a `!e`. Even if it erases only an area, tracking starts again from empty."""
        if is_whole_screen:
            self.erased_unseen += self._unseen.values()
        self._unseen.clear()
        self.report_backgrounds(background)
        self._on_screen.clear()

    def report_backgrounds(self, background: Rgb) -> None:
        """Pass the pictures on the screen to the check that they stand out from the background."""
        if self._has_screen_changed:
            drawings = list(self._on_screen)
            if any(isinstance(drawing, Photo) for drawing in drawings):
                self._files.add_background_finder(
                    partial(_picture_backgrounds, drawings, background)
                )
        self._has_screen_changed = False


def _picture_backgrounds(
    drawings: Sequence[Drawing], background: Rgb
) -> Iterator[tuple[Path, Rgb]]:
    """Yield each picture with the colour behind it, where that colour is certain."""
    for index, drawing in enumerate(drawings):
        if isinstance(drawing, Photo):
            colour = colour_behind(drawing, drawings[:index], background)
            if colour:
                yield drawing.path, colour
