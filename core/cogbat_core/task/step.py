"""A step: a task together with its parameters, texts and files, all read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cogbat_core.task.definition import Task, running_code_of
from cogbat_core.task.diagnostics import Diagnostic
from cogbat_core.task.instructions import Instructions
from cogbat_core.task.materials import DeviceNeeds, Materials
from cogbat_core.task.packed_files import PackedFiles
from cogbat_core.task.params import Params
from cogbat_core.task.script import ScriptParams, script_tag
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.subject_state import SubjectState
from cogbat_core.task.words import Language, Words


@dataclass(frozen=True)
class Step:
    """A task and everything that it needs in order to run."""

    task: Task[Any]
    params: Params
    words: Words
    folder: str
    """The folder that the step's relative paths start from."""
    materials: Any
    """Whatever the task's `load` function returned."""
    packed_files: Mapping[tuple[str, int], PackedFiles]
    diagnostics: tuple[Diagnostic, ...]
    programs: tuple[str, ...] = ()
    needs: DeviceNeeds = field(default_factory=DeviceNeeds)
    instructions: Instructions | None = None
    state: SubjectState | None = None
    number: int = 0
    """The step's position in the schedule, from 1, even if a visit reorders the steps.

    It is 0 for a step that is not in a schedule.
    """
    provenance: Mapping[str, str | int] = field(default_factory=dict)
    """Entries that the dispatcher adds to the Provenance column."""

    @property
    def tag(self) -> str:
        """The TaskID that the step's results are stored under."""
        if isinstance(self.params, ScriptParams):
            return script_tag(self.params.file, self.params.tag)
        return self.task.id

    def with_default_instructions(self, seconds: float | None = None) -> "Step":
        """Return the step with the task's default instructions, if the task has any."""
        if not self.task.instructions:
            return self
        with running_code_of(self.task):
            text = self.task.instructions(self.params, self.words)
        if not text:
            return self
        from cogbat_core.documents.reading import from_markdown

        instructions = Instructions(f"{self.task.id}.md", from_markdown(text), seconds)
        return replace(self, instructions=instructions)


def make_step(task: Task[Any], params: Params, language: Language, search_path: SearchPath) -> Step:
    """Load a task's files and texts. Raise `ParameterError` if a file is missing or unusable."""
    materials = Materials(search_path, task.id, task.package, language.code)
    with running_code_of(task):
        loaded = task.load(params, materials) if task.load else None
    words = language.words(task.id, task.texts, task.package)
    folder = str(search_path.folder.absolute())
    return Step(
        task,
        params,
        words,
        folder,
        loaded,
        materials.packed_files,
        tuple(materials.diagnostics),
        tuple(materials.programs),
        materials.needs,
    )
