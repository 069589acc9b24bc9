"""The task contract: what a task declares, and what it is handed when it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Any, Generic, Literal, Protocol, TypeVar

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import Setting, normalise_name
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis
from cogbat_core.task.column import Column
from cogbat_core.task.materials import Materials
from cogbat_core.task.param_parsing import parse_params
from cogbat_core.task.params import Params
from cogbat_core.task.script import ScriptParams
from cogbat_core.task.subject_state import SubjectState
from cogbat_core.task.words import Texts, Words

P = TypeVar("P", bound=Params)

Row = Mapping[str, Any]
"""Values by column name. A column that is left out, or None, is missing."""
Record = Literal["trial", "block", "run"]


class Run(Protocol):
    """One presentation of a task: its random numbers, its words and its way to the result file."""

    rng: Random
    words: Words
    materials: Any
    """What the task's `load` returned."""
    facts: Mapping[str, str]
    """The `subject`, `session` and `experiment`, and the paths of `results` and its `folder`."""
    state: Any
    """The subject's saved `SubjectState`, or None if there is none yet."""

    @property
    def calibration(self) -> Any:
        """The earlier name of `state`."""

    def begin_file(self, calibration: SubjectState) -> None:
        """On completion, begin a new file under this header. The old one goes to Superseded."""

    def note(self, text: str) -> None:
        """Add to this presentation's row in the log."""

    def flag(self, name: str) -> None:
        """Add a flag to the `run` records that are written from now on."""

    def name_file(self, label: str, suffix: str) -> str:
        """A new name for a recording, with the run's tags in it."""

    def keep(self, name: str, data: bytes) -> None:
        """Store a file of that name in Results/Recordings. It goes wherever the run's rows go."""

    def write(self, row: Row, record: Record = "trial") -> Row:
        """Journal a record, and return it with every column, rounded as in the file.

        Summaries made from the returned rows agree with what an analyst computes from the file.
        """


@dataclass(frozen=True)
class Task(Generic[P]):
    """Publish one under the entry-point group `cogbat.tasks`, named by its `id`."""

    id: str
    title: str
    description: str
    params: type[P]
    columns: tuple[Column, ...]
    """With none, the task has no result file. A script adds its own as it runs."""
    present: Callable[[Stage, P, Run], None]
    instructions: Callable[[P, Words], str] | None = None
    """The default instructions for these parameters, in Markdown."""
    texts: Texts = field(default_factory=dict)
    """In English, by name: every text that the subject sees."""
    rules: str = ""
    """How it runs and is scored, in Markdown, for its reference page."""
    load: Callable[[P, Materials], object] | None = None
    """Reads the files that the parameters name, before any trial and when packing."""
    calibrated: Callable[[P, Callable[[], Any]], P] | None = None
    """For a task whose file has a calibration header: given a way to read that, the parameters."""
    preview: Callable[[P, Words, Any], Screen] | int = 1
    """What the editor shows of it: which of a run's screens, from 0, or a function that is given
    the parameters, the words and what `load` returned, or None if that failed."""
    presets: Mapping[str, Mapping[str, Setting]] = field(default_factory=dict)
    analysis: Analysis = field(default_factory=Analysis)
    state: type[SubjectState] | None = None
    """What the task remembers about each subject from one run to the next."""

    @property
    def package(self) -> str:
        """Where its translations and its own tables are."""
        return self.present.__module__.partition(".")[0]

    @property
    def is_script(self) -> bool:
        return issubclass(self.params, ScriptParams)

    @property
    def has_results(self) -> bool:
        return bool(self.columns) or self.is_script

    def parse(self, written: Mapping[str, object], preset: str | None = None) -> P:
        """Parameters from the defaults, then a preset, then the values given."""
        base: Mapping[str, Setting] = {}
        if preset is not None:
            if preset.lower() not in self.presets:
                cure = suggestion(preset, self.presets) if self.presets else "leave it out."
                raise CogbatError(f"{self.id} has no preset {quoted(preset)}; {cure}")
            base = self.presets[preset.lower()]
        overridden = set(map(normalise_name, written))
        kept = {name: value for name, value in base.items() if name not in overridden}
        return parse_params(self.params, {**kept, **written})

    def stored(self, row: Row) -> Row:
        """The row with every column in order, as the file will hold it."""
        if (unknown := row.keys() - self._names) and not self.is_script:
            raise TypeError(f"{self.id} declares no column {', '.join(sorted(unknown))}")
        return {column.name: column.stored(row.get(column.name)) for column in self.columns}

    @cached_property
    def _names(self) -> set[str]:
        return {column.name for column in self.columns}
