"""A protocol once it has been read and checked."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

from cogbat_core.protocol.counterbalancing import Crossing
from cogbat_core.protocol.step_order import StepOrder, crossing, step_sequence
from cogbat_core.task.diagnostics import Diagnostic
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.step import Step
from cogbat_core.task.words import Words


@dataclass(frozen=True)
class ScheduledStep(Step):
    """A step, with the sessions in which it runs and the group in which it changes places."""

    order: StepOrder = field(default_factory=StepOrder)

    @classmethod
    def from_step(cls, step: Step, order: StepOrder) -> Self:
        return cls(**{each.name: getattr(step, each.name) for each in fields(Step)}, order=order)


@dataclass(frozen=True)
class Protocol:
    experiment: str
    steps: tuple[ScheduledStep, ...]
    words: Words
    """The general texts."""
    diagnostics: tuple[Diagnostic, ...] = ()
    workbooks_as_shown: bool = True
    is_fully_crossed: bool = False

    @property
    def crossing(self) -> Crossing:
        return crossing([step.order for step in self.steps], is_full=self.is_fully_crossed)

    def arranged(self, session: int, number: int, subject: str) -> "Protocol":
        """The protocol as subject `number` gets it in this session."""
        orders = [step.order for step in self.steps]
        who = f"{self.experiment}\t{subject}"
        order = step_sequence(orders, session, number, who, is_full=self.is_fully_crossed)
        return replace(self, steps=tuple(self.steps[index] for index in order))

    def sess_block(self, index: int) -> int:
        """Which presentation of its task this step is, from 1."""
        tag = self.steps[index].tag
        own = sum(step.tag == tag for step in self.steps[: index + 1])
        return self.instruct_block(index) + 1 if tag == TASK_ID else own

    def instruct_block(self, index: int) -> int:
        """Which presentation of instructions this step's are, from 1."""
        as_steps = sum(step.task.id == TASK_ID for step in self.steps[:index])
        return as_steps + sum(step.instructions is not None for step in self.steps[: index + 1])
