"""Which tasks each session should have had, by the protocols that lie with the results."""

import contextlib
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from operator import and_
from typing import Any

from cogbat_analysis.reading.sources import Source
from cogbat_core.errors import CogbatError
from cogbat_core.ids import folded
from cogbat_core.placing import Sessions
from cogbat_core.protocol.schedule import MAX_BYTES
from cogbat_core.registry import find_task
from cogbat_core.script import script_tag
from cogbat_core.text import decoded


@dataclass
class Plan:
    versions: set[tuple[tuple[str, Sessions], ...]] = field(default_factory=set)

    def tasks(self, session: int) -> Counter[str]:
        """How often each comes, in whichever version of the protocol has it least."""
        counts = (
            Counter(task for task, held in steps if session in held and writes_results(task))
            for steps in self.versions
        )
        return reduce(and_, counts)

    def steps_of(self, task_id: str) -> list[set[int]]:
        """The numbers of a task's steps in each version, the fewest first."""
        numbers = (
            {n for n, (task, _) in enumerate(steps, 1) if folded(task) == folded(task_id)}
            for steps in self.versions
        )
        return sorted(numbers, key=lambda each: (len(each), sorted(each)))


@cache
def writes_results(task_id: str | None) -> bool:
    """A task that is not installed here is taken to."""
    try:
        return find_task(task_id or "").has_results
    except CogbatError:
        return not folded(task_id or "").startswith("instruct")


def _tag(step: dict[str, Any]) -> str:
    own = dict(dict(step).get("parameters", {}))
    is_script = "tag" in own and "file" in own and find_task(str(step["task"])).is_script
    return script_tag(str(own["file"]), str(own["tag"])) if is_script else str(step["task"])


def read_plans(sources: Sequence[Source]) -> dict[str, Plan]:
    """By folded ExperimentID. One that cannot be read is done without."""
    plans: dict[str, Plan] = {}
    for source in (source for source in sources if source.size <= MAX_BYTES):
        with contextlib.suppress(CogbatError, ValueError, KeyError, TypeError, RecursionError):
            tables = tomllib.loads(decoded(source.read(), source.name, say=len))["step"]
            steps = tuple(
                (_tag(step), Sessions.parse(dict(step).get("sessions", "1-"))) for step in tables
            )
            experiment = folded(source.file_name.rpartition(".")[0])
            plans.setdefault(experiment, Plan()).versions.add(steps)
    return plans
