"""A protocol once it has been read and checked."""

from dataclasses import dataclass
from typing import Any

from cogbat_core.instructions import Instructions
from cogbat_core.params import Params
from cogbat_core.task import Task


@dataclass(frozen=True)
class Step:
    task: Task[Any]
    params: Params
    instructions: Instructions | None = None


@dataclass(frozen=True)
class Protocol:
    experiment: str
    steps: tuple[Step, ...]

    def sess_block(self, index: int) -> int:
        """Which presentation of its task this step is, from 1."""
        return sum(step.task.id == self.steps[index].task.id for step in self.steps[: index + 1])

    def instruct_block(self, index: int) -> int:
        """Which presentation of instructions this step's are, from 1."""
        return sum(step.instructions is not None for step in self.steps[: index + 1])
