"""A task with all that it needs to run: parameters, words and files, read and checked."""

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
    task: Task[Any]
    params: Params
    words: Words
    folder: str
    """Where its relative paths begin."""
    materials: Any
    packed_files: Mapping[tuple[str, int], PackedFiles]
    diagnostics: tuple[Diagnostic, ...]
    programs: tuple[str, ...] = ()
    needs: DeviceNeeds = field(default_factory=DeviceNeeds)
    instructions: Instructions | None = None
    state: SubjectState | None = None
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
        if not self.task.instructions:
            return self
        with running_code_of(self.task):
            text = self.task.instructions(self.params, self.words)
        if not text:
            return self
        from cogbat_core.documents.reading import from_markdown

        own = Instructions(f"{self.task.id}.md", from_markdown(text), seconds)
        return replace(self, instructions=own)


def make_step(task: Task[Any], params: Params, language: Language, search_path: SearchPath) -> Step:
    """Raises `ParameterError` if a file that the parameters name will not do."""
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
