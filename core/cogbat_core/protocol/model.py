"""A protocol once it has been read and checked."""

from dataclasses import dataclass, replace

from cogbat_core.counterbalancing import Crossing
from cogbat_core.instructions import TASK_ID
from cogbat_core.materials import Remark
from cogbat_core.placing import crossing, sequence
from cogbat_core.step import Step
from cogbat_core.words import Words


@dataclass(frozen=True)
class Protocol:
    experiment: str
    steps: tuple[Step, ...]
    words: Words
    """The general texts."""
    remarks: tuple[Remark, ...] = ()
    workbooks_as_shown: bool = True
    is_fully_crossed: bool = False

    @property
    def crossing(self) -> Crossing:
        return crossing([step.placing for step in self.steps], is_full=self.is_fully_crossed)

    def arranged(self, session: int, number: int, subject: str) -> "Protocol":
        """The protocol as subject `number` gets it in this session."""
        placings = [step.placing for step in self.steps]
        who = f"{self.experiment}\t{subject}"
        order = sequence(placings, session, number, who, is_full=self.is_fully_crossed)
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
