"""A step with a simulated subject and no files: how long it takes, and what it looks like."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.documents.model import Document
from cogbat_core.stage.interface import ProgramExit
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Record, Row, running_code_of
from cogbat_core.task.step import Step
from cogbat_core.task.subject_state import SubjectState
from cogbat_core.toolkit.instructions import show_instructions

MOST_SCREENS = MOST_RECORDS = 6000


@dataclass(frozen=True)
class Rehearsal:
    seconds: float
    is_whole: bool
    """Otherwise the step takes longer than `seconds`, by an unknown time."""
    screen: Screen
    """The last that was shown."""


class _Enough(BaseException):
    pass


class _Stage(VirtualStage):
    def __init__(self, screens: int) -> None:
        super().__init__(SimulatedSubject(Random(1), Random(1)))
        self.screen = self.filled = Screen()
        self._left = screens

    def length(self, document: Document) -> float:
        from cogbat_core.typeset.pages import Page

        # Only a screen that will be looked at needs its page laid out.
        return Page(document).length if self._left == 1 else 0.0

    def launch(
        self, arguments: Sequence[str], folder: str, seconds: float = math.inf
    ) -> ProgramExit:
        raise _Enough

    def redraw(self, screen: Screen, at: float | None = None) -> float:
        self.screen, self._left = screen, self._left - 1
        self.filled = screen if screen.stimuli else self.filled
        if not self._left:
            raise _Enough
        return super().redraw(screen, at)


class _Run:
    def __init__(self, step: Step, *, stops: bool = False) -> None:
        if step.programs and step.task.is_script:
            raise _Enough  # Its code runs only for someone who has asked for a run.
        self.rng = Random(step.params.seed or 3)
        self.words, self.materials, self.task = step.words, step.materials, step.task
        self.facts: Mapping[str, str] = defaultdict(str)
        self.state: SubjectState | None = None
        self._stops = stops
        self._records = 0

    @property
    def calibration(self) -> SubjectState | None:
        return self.state

    def begin_file(self, calibration: SubjectState) -> None:
        """There is no file."""

    def note(self, text: str) -> None:
        """There is no log."""

    def flag(self, name: str) -> None:
        """There is no record."""

    def name_file(self, label: str, suffix: str) -> str:
        return label + suffix

    def keep(self, name: str, data: bytes) -> None:
        """There is no folder."""

    def write(self, row: Row, record: Record = "trial") -> Row:
        self._records += 1
        if self._stops or self._records > MOST_RECORDS:
            raise _Enough
        return self.task.stored(row)


def rehearse(step: Step, screens: int = MOST_SCREENS) -> Rehearsal:
    """The instructions and the task, up to so many screens."""
    stage, is_whole = _Stage(screens), False
    with running_code_of(step.task), contextlib.suppress(_Enough):
        if text := step.instructions:
            show_instructions(stage, text.document, step.words, text.seconds)
        step.task.present(stage, step.params, _Run(step))
        is_whole = True
    return Rehearsal(stage.now(), is_whole, stage.screen)


def _first_response(step: Step) -> Screen:
    """The last that showed something before a script wrote its first row."""
    stage = _Stage(MOST_SCREENS)
    with contextlib.suppress(_Enough):
        step.task.present(stage, step.params, _Run(step, stops=True))
    return stage.filled


def preview(step: Step) -> Screen:
    """A screen that is typical of the task, as these parameters have it."""
    shown = step.task.preview
    if step.task.is_script and step.materials is not None and not step.programs:
        return _first_response(step)
    if isinstance(shown, int):
        return rehearse(replace(step, instructions=None), shown + 1).screen
    with running_code_of(step.task):
        return shown(step.params, step.words, step.materials)
