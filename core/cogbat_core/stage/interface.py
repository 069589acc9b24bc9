"""The stage: a task's only way to the screen, the keys and the clock.

Times are seconds on the stage's own clock. A response window opens with `show` and lasts through
any number of `wait` and `redraw` calls; within it the stage neither writes to disk nor collects
garbage.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from cogbat_core.documents.model import Document
from cogbat_core.stage.events import (
    Press,
)
from cogbat_core.stage.expectations import Expectation
from cogbat_core.stimuli.drawings import Point, Prose
from cogbat_core.stimuli.screen import SAFE_HEIGHT, SAFE_WIDTH, Screen
from cogbat_core.stimuli.sounds import Listening, Recording, Sound

INTERRUPTED = "interrupted"
"""The flag of a trial, and of its run, during which the program stood still for seconds."""
CACHED_PAGES = 12
"""So many documents stay prepared."""


@dataclass(frozen=True, slots=True)
class ProgramExit:
    """How another program ended. With no status, it was stopped when its time was up."""

    status: int | None
    last_error_line: str = ""


START, END, ONSET, RESPONSE = 1, 2, 4, 8
"""Markers' codes. Each is one bit, so that two which fall in one pulse can be told apart."""


@dataclass(frozen=True)
class RunReport:
    """What the stage has to say of a run that has ended."""

    facts: Mapping[str, str] = field(default_factory=dict)
    """For its provenance."""
    notice: str = ""
    """For the RA."""


class Stage(ABC):
    """Any method that lets time pass raises `Aborted` once the experimenter has pressed Ctrl+E."""

    simulated: ClassVar[bool]

    def __init__(self) -> None:
        self.width, self.height = SAFE_WIDTH, SAFE_HEIGHT
        """The window's size in millimetres, which is never below the safe area's."""
        self.pixels = (1024, 717)
        """The window's size in pixels."""
        self.frame = 1 / 60
        """Seconds between two refreshes, as measured or else as the system has it."""
        self.is_synced = False
        """Whether screens come at a refresh only."""
        self.has_own_codes = False
        """Set by a task that sends its own codes, so that none go out for onsets and responses."""
        self.lead = 0.0
        """How long before its time a screen has to be handed to `show` or `redraw`."""
        self.tolerance = 0.0
        """How far from its time a screen may appear and still be on schedule."""
        self.onset = 0.0
        """When the last `show` took effect."""
        self.flags: set[str] = set()
        """What has gone amiss since the last trial record."""

    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def prepare(self, *screens: Screen) -> None:
        """Draw these ahead, so that showing them costs next to nothing."""

    @abstractmethod
    def show(self, screen: Screen, at: float | None = None) -> float:
        """Open a response window with this screen, at a time or else soon. Returns the onset."""

    @abstractmethod
    def redraw(self, screen: Screen, at: float | None = None) -> float:
        """Change the screen, at a time or else at once, and leave the response window open."""

    @abstractmethod
    def wait(
        self,
        until: float = math.inf,
        *,
        keys: Container[str] | None = None,
        mouse: bool = False,
        since: float | None = None,
        timed: bool = True,
        expect: Expectation | None = None,
    ) -> Press | None:
        """The next press made between `since` (by default the onset) and `until`.

        `keys` are the keys to notice, by default all. With `timed` off, the press's time is good
        to a few milliseconds only, and the stage may sleep and do its chores.
        """

    @abstractmethod
    def length(self, document: Document) -> float:
        """The height of a whole document, in widths."""

    @abstractmethod
    def launch(
        self, arguments: Sequence[str], folder: str, seconds: float = math.inf
    ) -> ProgramExit:
        """Step aside while another program runs in a folder. No shell reads the arguments."""

    @abstractmethod
    def defer(self, chore: Callable[[], None]) -> None:
        """Have slow work done once, at the next moment when nothing is being timed."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What the data should record about the screen and its timing."""

    def begin_run(self, label: str) -> None:
        """Start a new account."""
        self.flags.clear()
        self.has_own_codes = False

    def end_run(self, label: str) -> RunReport:
        return RunReport()

    def mark(self, label: str, code: int = 0) -> None:  # noqa: B027 (only real devices take it)
        """Send an event marker now, if any device takes them. A serial port sends only the code."""

    @property
    def pixel(self) -> Point:
        """One pixel's width and height in millimetres."""
        return self.width / self.pixels[0], self.height / self.pixels[1]

    @abstractmethod
    def extent(self, prose: Prose) -> Point:
        """Its width and height."""

    @abstractmethod
    def pointer(self) -> Point:
        """Where the mouse points."""

    @abstractmethod
    def point_at(self, place: Point) -> None:
        """Move the mouse pointer."""

    @abstractmethod
    def gaze(self, expect: Point = (0, 0)) -> Point | None:
        """Where the subject looks, if that is known. With no eye tracker, the mouse stands in."""

    @abstractmethod
    def load(self, *sounds: Sound) -> None:
        """Decode these ahead, so that playing them costs next to nothing."""

    @abstractmethod
    def play(self, sound: Sound) -> float:
        """Start it, and go on. Returns when it was handed to the system."""

    @abstractmethod
    def stop_sound(self, sound: Sound | None = None) -> None:
        """Stop it, or all."""

    def hush(self, sound: Sound | None = None) -> None:
        """The earlier name of `stop_sound`."""
        self.stop_sound(sound)

    @abstractmethod
    def listen(self, how: Listening) -> None:
        """Open the microphone for the rest of the run. Each voice's onset is a press of `VOICE`."""

    @abstractmethod
    def record(self) -> None:
        """Begin a recording. The microphone must be open."""

    @abstractmethod
    def take(self) -> Recording:
        """End the recording."""

    def send(self, data: bytes) -> None:  # noqa: B027 (only real devices take it)
        """Write to the marker port, if there is one."""

    def received(self) -> bytes:
        """What the button box's port has brought since this was last asked."""
        return b""

    def await_press(
        self,
        *,
        keys: Container[str] | None = None,
        mouse: bool = False,
        since: float | None = None,
        expect: Expectation | None = None,
    ) -> Press:
        """Wait for as long as it takes. The press's time is good to a few milliseconds."""
        press = self.wait(keys=keys, mouse=mouse, since=since, timed=False, expect=expect)
        assert press is not None
        return press

    def pause(self, until: float) -> None:
        """Let time pass and take no response."""
        self.wait(until, keys=(), timed=False)

    def on_schedule(self, due: float, onset: float, blank: float = 0.0) -> float:
        """The time to count the next deadline from.

        That is the time when the screen was due, so that delays never add up, for as long as the
        `blank` that follows it loses no more than half. After a longer stall it is the onset, so
        that later stimuli are not rushed to catch up.
        """
        return due if onset - due <= max(self.tolerance, blank / 2) else onset
