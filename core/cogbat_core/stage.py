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
from cogbat_core.drawings import Point, Prose
from cogbat_core.sounds import Listening, Sound, Take
from cogbat_core.stimuli import SAFE_HEIGHT, SAFE_WIDTH, Screen

CLICK = "click"
DRAG, TYPED, WHEEL_FORWARD, WHEEL_BACK = "drag", "typed", "wheel-forward", "wheel-back"
VOICE, RELEASE = "voice", "release"
MODIFIERS = ("lctrl", "lshift", "lalt", "rctrl", "rshift", "ralt", "capslock")
INTERRUPTED = "interrupted"
"""The flag of a trial, and of its run, during which the program stood still for seconds."""
KEPT_PAGES = 12
"""So many documents stay prepared."""
DIGITS = frozenset("0123456789")
ARROWS = ("left", "up", "right", "down")


@dataclass(frozen=True, slots=True)
class Press:
    """A key or a mouse button going down.

    `key` is a lower-case ASCII character, `CLICK`, or a name such as `enter`, `space`,
    `backspace`, `delete` or `left`. `DRAG`, `TYPED`, `VOICE`, `RELEASE` and the wheel's two are
    noticed only by name.
    """

    key: str
    time: float
    x: float = 0.0
    y: float = 0.0
    """Where the pointer was, for a click or a drag."""
    button: int = 1
    """1 is the left one."""
    text: str = ""
    """What was typed, or the `key` of what was released."""
    line: int = 0
    """On a button box or a gamepad, the button's number from 1."""

    def is_noticed(self, keys: Container[str] | None, *, mouse: bool) -> bool:
        if self.key == CLICK:
            return mouse
        if keys is None:
            return self.key not in (DRAG, TYPED, VOICE, RELEASE, WHEEL_FORWARD, WHEEL_BACK)
        return self.key in keys


@dataclass(frozen=True, slots=True)
class Choice:
    """For a simulated subject: the right answer, the wrong ones, and the extra seconds that
    choosing takes. None stands for pressing nothing."""

    right: str | None
    wrong: tuple[str | None, ...] = ()
    effort: float = 0.0
    doubt: float = 0.0
    """A further chance of being wrong."""


@dataclass(frozen=True, slots=True)
class Recall:
    """For a simulated subject: what to type from memory, followed by Enter."""

    answer: str
    backwards: bool = False


@dataclass(frozen=True, slots=True)
class Faint:
    """For a simulated subject: a target so many grey levels from its background. Any key tells."""

    contrast: int


@dataclass(frozen=True, slots=True)
class Opinion:
    """For a simulated subject: series of keys, any of which is as good an answer as another."""

    answers: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, slots=True, eq=False)
class Moves:
    """For a simulated subject: series of presses, of which one is made. The presses have no times.

    The subject considers each `Moves` once, however many screens pass while it is expected.
    """

    series: tuple[tuple[Press, ...], ...]
    right: int | None = None
    """Which of them is right, if one is."""


Expectation = Choice | Recall | Faint | Opinion | Moves


@dataclass(frozen=True, slots=True)
class Exit:
    """How another program ended. With no status, it was stopped when its time was up."""

    status: int | None
    last_words: str = ""


START, END, ONSET, RESPONSE = 1, 2, 4, 8
"""Markers' codes. Each is one bit, so that two which fall in one pulse can be told apart."""


@dataclass(frozen=True)
class Account:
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
    def launch(self, arguments: Sequence[str], folder: str, seconds: float = math.inf) -> Exit:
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

    def end_run(self, label: str) -> Account:
        return Account()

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
    def hush(self, sound: Sound | None = None) -> None:
        """Stop it, or all."""

    @abstractmethod
    def listen(self, how: Listening) -> None:
        """Open the microphone for the rest of the run. Each voice's onset is a press of `VOICE`."""

    @abstractmethod
    def record(self) -> None:
        """Begin a recording. The microphone must be open."""

    @abstractmethod
    def take(self) -> Take:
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
