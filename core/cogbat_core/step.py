"""A task with all that it needs to run: parameters, words and files, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cogbat_core.calibration import Calibration
from cogbat_core.instructions import Instructions
from cogbat_core.materials import Bundle, Materials, Needs, Origin, Remark
from cogbat_core.params import Params
from cogbat_core.placing import Placing
from cogbat_core.script import ScriptParams, script_tag
from cogbat_core.task import Task
from cogbat_core.words import Language, Words


@dataclass(frozen=True)
class Step:
    task: Task[Any]
    params: Params
    words: Words
    folder: str
    """Where its relative paths begin."""
    materials: Any
    bundles: Mapping[tuple[str, int], Bundle]
    remarks: tuple[Remark, ...]
    programs: tuple[str, ...] = ()
    needs: Needs = field(default_factory=Needs)
    instructions: Instructions | None = None
    calibration: Calibration | None = None
    placing: Placing = field(default_factory=Placing)
    number: int = 0
    """Its place in the schedule from 1, whatever its place in a visit. 0 outside a schedule."""
    provenance: Mapping[str, str | int] = field(default_factory=dict)
    """What a dispatcher has to add to the data."""

    @property
    def tag(self) -> str:
        """The TaskID of its results."""
        p = self.params
        return script_tag(p.file, p.tag) if isinstance(p, ScriptParams) else self.task.id

    def with_default_instructions(self, seconds: float | None = None) -> "Step":
        text = self.task.instructions(self.params, self.words) if self.task.instructions else ""
        if not text:
            return self
        from cogbat_core.documents.reading import from_markdown

        own = Instructions(f"{self.task.id}.md", from_markdown(text), seconds)
        return replace(self, instructions=own)


def make_step(task: Task[Any], params: Params, language: Language, origin: Origin) -> Step:
    """Raises `ParameterError` if a file that the parameters name will not do."""
    materials = Materials(origin, task.id, task.package, language.code)
    loaded = task.load(params, materials) if task.load else None
    words = language.words(task.id, task.texts, task.package)
    folder = str(origin.folder.absolute())
    return Step(
        task,
        params,
        words,
        folder,
        loaded,
        materials.bundles,
        tuple(materials.remarks),
        tuple(materials.programs),
        materials.needs,
    )
