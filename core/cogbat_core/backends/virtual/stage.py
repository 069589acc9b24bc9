"""A stage with no screen, on which an hour's task takes milliseconds."""

import math
from collections import deque
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from cogbat_core.documents.model import Document
from cogbat_core.errors import Aborted
from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Expectation, Moves
from cogbat_core.stage.interface import ProgramExit, Stage
from cogbat_core.stimuli.drawings import Point, Prose
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening, Recording, Sound

ABORT = "ctrl+e"


@dataclass(frozen=True, slots=True)
class Situation:
    """What a subject is faced with."""

    screen: Screen
    expect: Expectation | None
    seconds: float
    """How long the stage is about to wait."""


@dataclass(frozen=True, slots=True)
class Reply:
    key: str
    after: float
    """Seconds from the moment when the subject was asked."""
    x: float | None = None
    y: float | None = None
    """Where a click falls. By default, where the pointer is."""
    button: int = 1
    text: str = ""
    line: int = 0


Subject = Callable[[Situation], Sequence[Reply]]
"""Asked once for each response window, and again if the task's expectation changes within it."""


class VirtualStage(Stage):
    simulated = True

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject = subject
        self._now = 0.0
        self._screen = Screen()
        self._asked: tuple[float, Expectation | None] | None = None
        self._coming: deque[tuple[float, Reply]] = deque()
        self._pointer: Point = (0, 0)
        self._listening, self._recorded_since = Listening(), 0.0

    def now(self) -> float:
        return self._now

    def prepare(self, *screens: Screen) -> None:
        """There is nothing to draw."""

    def show(self, screen: Screen, at: float | None = None) -> float:
        self.onset = self.redraw(screen, at)
        if self._asked and not isinstance(self._asked[1], Moves):
            self._asked = None
        return self.onset

    def redraw(self, screen: Screen, at: float | None = None) -> float:
        self._now = max(self._now, at or 0.0)
        self._screen = screen
        return self._now

    def pause(self, until: float) -> None:
        self._now = max(self._now, until)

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
        since = self.onset if since is None else since
        asked = (0.0 if isinstance(expect, Moves) else since, expect)
        if self._asked != asked:
            self._asked = asked
            replies = self._subject(Situation(self._screen, expect, until - self._now))
            self._coming = deque((self._now + reply.after, reply) for reply in replies)
        while self._coming and self._coming[0][0] < until:
            press = self._press(*self._coming.popleft())
            self.pause(press.time)
            if press.key == ABORT:
                raise Aborted
            if press.key == CLICK:
                self._pointer = (press.x, press.y)
            if press.is_noticed(keys, mouse=mouse) and press.time >= since:
                return press
        if until == math.inf:
            raise RuntimeError("the task waits for ever, and the virtual subject has no answer")
        self.pause(until)
        return None

    def _press(self, time: float, reply: Reply) -> Press:
        x, y = self._pointer if reply.key == CLICK else (0.0, 0.0)
        x = x if reply.x is None else reply.x
        y = y if reply.y is None else reply.y
        return Press(reply.key, time, x, y, reply.button, reply.text, reply.line)

    def length(self, document: Document) -> float:
        return 0.0

    def extent(self, prose: Prose) -> Point:
        """A rough one, for which no font is loaded."""
        size, lines = max(span.size for span in prose.spans), prose.text.split("\n")
        widths = [0.55 * size * len(line) for line in lines]
        rows = sum(max(1, math.ceil(each / (prose.width or math.inf))) for each in widths)
        return min(max(widths), prose.width or math.inf), prose.height or 1.2 * size * rows

    def pointer(self) -> Point:
        return self._pointer

    def point_at(self, place: Point) -> None:
        self._pointer = place

    def gaze(self, expect: Point = (0, 0)) -> Point | None:
        return expect

    def load(self, *sounds: Sound) -> None:
        """There is nothing to hear."""

    def play(self, sound: Sound) -> float:
        return self._now

    def stop_sound(self, sound: Sound | None = None) -> None:
        """There is nothing to hear."""

    def listen(self, how: Listening) -> None:
        self._listening = how

    def record(self) -> None:
        self._recorded_since = self._now

    def take(self) -> Recording:
        """It holds no samples, for a simulated study would fill a disk with silence."""
        import numpy as np

        samples = np.zeros((0, self._listening.channels), np.float32)
        return Recording(samples, self._listening.rate, self._recorded_since)

    def launch(
        self, arguments: Sequence[str], folder: str, seconds: float = math.inf
    ) -> ProgramExit:
        """No program is run for a subject who is not there."""
        return ProgramExit(0)

    def defer(self, chore: Callable[[], None]) -> None:
        chore()

    def describe(self) -> dict[str, str]:
        return {"screen": "none"}
