"""The stage: a task's only way to the screen, the keys and the clock.

Times are seconds on the stage's own clock. A response window opens with `show` and lasts through
any number of `wait` and `redraw` calls; within it the stage neither writes to disk nor collects
garbage.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import ClassVar

from cogbat_core.stimuli import Screen

CLICK = "click"
DIGITS = frozenset("0123456789")


@dataclass(frozen=True, slots=True)
class Press:
    """A key or a mouse button going down.

    `key` is a lower-case ASCII character, `CLICK`, or a name such as `enter`, `space`,
    `backspace`, `delete` or `left`.
    """

    key: str
    time: float


@dataclass(frozen=True, slots=True)
class Choice:
    """For a simulated subject: the right answer, the wrong ones, and the extra seconds that
    choosing takes. None stands for pressing nothing."""

    right: str | None
    wrong: tuple[str | None, ...] = ()
    effort: float = 0.0


@dataclass(frozen=True, slots=True)
class Recall:
    """For a simulated subject: what to type from memory, followed by Enter."""

    answer: str
    backwards: bool = False


Expectation = Choice | Recall


class Stage(ABC):
    """Any method that lets time pass raises `Aborted` once the experimenter has pressed Ctrl+E."""

    simulated: ClassVar[bool]

    def __init__(self) -> None:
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
    def defer(self, chore: Callable[[], None]) -> None:
        """Have slow work done once, at the next moment when nothing is being timed."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What the data should record about the screen and its timing."""

    def pause(self, until: float) -> None:
        """Let time pass and take no response."""
        self.wait(until, keys=(), timed=False)

    def on_schedule(self, due: float, onset: float) -> float:
        """The time to count the next deadline from.

        That is the time when the screen was due, so that small errors never add up. After a stall
        it is the onset, so that later stimuli are not rushed to catch up.
        """
        return due if onset - due <= self.tolerance else onset
