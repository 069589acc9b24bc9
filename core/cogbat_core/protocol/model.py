"""A protocol once it has been read and checked."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

from cogbat_core.protocol.counterbalancing import Crossing
from cogbat_core.protocol.step_order import StepOrder, crossing_of, step_sequence
from cogbat_core.task.diagnostics import Diagnostic
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.step import Step
from cogbat_core.task.words import Words


@dataclass(frozen=True)
class ScheduledStep(Step):
    """A step, with the sessions in which it runs and the group within which it is reordered."""

    order: StepOrder = field(default_factory=StepOrder)

    @classmethod
    def from_step(cls, step: Step, order: StepOrder) -> Self:
        return cls(**{item.name: getattr(step, item.name) for item in fields(Step)}, order=order)


@dataclass(frozen=True)
class Protocol:
    """A study's steps and the settings that apply to all of them."""

    experiment: str
    steps: tuple[ScheduledStep, ...]
    words: Words
    """The general texts."""
    diagnostics: tuple[Diagnostic, ...] = ()
    workbooks_as_shown: bool = True
    is_fully_crossed: bool = False

    @property
    def crossing(self) -> Crossing:
        return crossing_of([step.order for step in self.steps], is_full=self.is_fully_crossed)

    def arranged(self, session: int, number: int, subject: str) -> "Protocol":
        """Return the protocol with the steps that subject `number` gets in a session, in order."""
        orders = [step.order for step in self.steps]
        shuffle_key = f"{self.experiment}\t{subject}"
        order = step_sequence(orders, session, number, shuffle_key, is_full=self.is_fully_crossed)
        return replace(self, steps=tuple(self.steps[index] for index in order))

    def sess_block(self, index: int) -> int:
        """Return a step's SessBlockID, which counts the presentations of its task from 1."""
        tag = self.steps[index].tag
        if tag == TASK_ID:
            return self.instruct_block(index) + 1
        return sum(step.tag == tag for step in self.steps[: index + 1])

    def instruct_block(self, index: int) -> int:
        """Return the SessBlockID of a step's instructions. Earlier Instruct steps count too."""
        instruct_steps = sum(step.task.id == TASK_ID for step in self.steps[:index])
        return instruct_steps + sum(
            step.instructions is not None for step in self.steps[: index + 1]
        )
