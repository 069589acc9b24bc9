"""Reading schedules. A packed protocol (.dispatch) is a schedule too."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format, quoted, suggestion
from cogbat_core.ids import folded, label_id
from cogbat_core.instructions import MAX_SECONDS, TASK_ID, Instructions
from cogbat_core.materials import Bundle, Materials, Origin, Remark
from cogbat_core.params import ParameterError, plain_name
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.texts import TextsReading, still_english
from cogbat_core.protocol.toml_source import Source
from cogbat_core.registry import find_task
from cogbat_core.step import Step, make_step
from cogbat_core.task import Task
from cogbat_core.text import MEGABYTE
from cogbat_core.words import Language

FORMAT = 1
MAX_BYTES = 5 * MEGABYTE
MAX_STEPS = 10_000
DISPATCH = ".dispatch"
DEFAULT = "default"
_TOP_KEYS = ("format", "language", "texts", "step")
_STEP_KEYS = ("task", "instructions", "instruction_seconds", "preset", "parameters", "texts")


class ScheduleError(CogbatError):
    """Every problem of one schedule. As a message, it gives the first."""

    def __init__(self, problems: list[str]) -> None:
        more = f" `cogbat check` lists all {len(problems)} problems." if problems[1:] else ""
        super().__init__(problems[0] + more)
        self.problems = problems


def read_schedule(path: Path, *, thorough: bool = True) -> Protocol:
    """`thorough` takes the time to decode every picture, and to look for every font."""
    origin = Origin(path.parent, is_packed=path.suffix.lower() == DISPATCH, thorough=thorough)
    return _Reading(Source(path, MAX_BYTES), origin).protocol()


class _Reading:
    """Goes on after a problem, so that `check` can list them all."""

    def __init__(self, source: Source, origin: Origin) -> None:
        self._source, self._origin = source, origin
        self._problems: list[str] = []
        self._remarks: dict[str, Remark] = {}
        self._texts = TextsReading(self._problems)
        self._language = Language()

    def _note(self, problem: object, step: int | None = None, key: str = "") -> None:
        self._problems.append(f"{self._source.place(step, key)}: {problem}")

    def _known(
        self, table: Mapping[str, Any], keys: tuple[str, ...], step: int | None
    ) -> dict[str, Any]:
        known: dict[str, Any] = {}
        for written, value in table.items():
            key = plain_name(written)
            if key in known:
                self._note(f"{key} is given twice, in two spellings; keep one.", step, key)
            elif key in keys:
                known[key] = value
            else:
                cure = suggestion(key, keys)
                if step is not None and key in _TOP_KEYS:
                    cure = "it goes above the first step."
                elif step is not None and cure.startswith("use"):
                    cure = "a task's parameters go under [step.parameters]."
                self._note(f"{quoted(written)} is not understood here; {cure}", step, key)
        return known

    def protocol(self) -> Protocol:
        path = self._source.path
        top = self._known(self._source.values, _TOP_KEYS, None)
        check_format(top.get("format", FORMAT), FORMAT, path)
        try:
            experiment = label_id(path.stem, "experiment ID")
        except CogbatError as error:
            self._note(f"{error} The file's name is that ID, so rename the file.")
        self._language = self._texts.language(
            top.get("language"), top.get("texts"), self._origin, self._source
        )
        tables = top.get("step")
        if not tables or not isinstance(tables, list) or not all(type(t) is dict for t in tables):
            cure = 'begin each with [[step]], then task = "PVT" or such.'
            self._note(f"There are no steps; {cure}", key="step")
            tables = []
        if len(tables) > MAX_STEPS:
            raise CogbatError(f"{path} has over {MAX_STEPS} steps; split it into several.")
        steps = [self._step(index, table) for index, table in enumerate(tables)]
        self._check_groups(steps)
        if self._problems:
            raise ScheduleError(self._problems)
        whole = tuple(step for step in steps if step)
        english = still_english(self._language, [step.task for step in whole])
        remarks = (*self._remarks.values(), *(Remark(f"{path}: {each}") for each in english))
        return Protocol(experiment, whole, self._language.general(), remarks)

    def _step(self, index: int, written: Mapping[str, Any]) -> Step | None:
        table = self._known(written, _STEP_KEYS, index)
        step = None
        try:
            if "task" not in table:
                raise CogbatError('The step names no task; add a line such as task = "PVT".')
            task = find_task(str(table["task"]))
        except CogbatError as error:
            self._note(error, index, "task")
        else:
            step = self._made(index, table, task)
        seconds = self._seconds(index, table)
        name = str(table.get("instructions", "")).strip(" ")
        if name.lower() != DEFAULT:
            instructions = self._instructions(index, name, seconds) if name else None
            return step and replace(step, instructions=instructions)
        try:
            return step and step.with_default_instructions(seconds)
        except CogbatError as error:
            self._note(error, index, "instructions")
            return None

    def _made(self, index: int, table: Mapping[str, Any], task: Task[Any]) -> Step | None:
        values, preset = table.get("parameters", {}), table.get("preset")
        if not isinstance(values, dict):
            self._note("Put the parameters under [step.parameters].", index, "parameters")
            return None
        language = self._texts.for_step(
            self._language, task, table.get("texts", {}), partial(self._source.place, index)
        )
        try:
            params = task.parse(values, None if preset is None else str(preset))
            step = make_step(task, params, language, self._origin)
            self._remark(step.remarks, index, "task")
            return step
        except ParameterError as error:
            for name, problem in error.problems.items():
                self._note(f"{task.id}: {problem}", index, name)
        except CogbatError as error:
            self._note(error, index, "preset")
        return None

    def _seconds(self, index: int, table: Mapping[str, Any]) -> float | None:
        key = "instruction_seconds"
        seconds = table.get(key, 0)
        if type(seconds) not in (int, float) or not 0 <= seconds <= MAX_SECONDS:
            self._note(
                f"{key} cannot be {quoted(seconds)}; use a number from 0 (until the subject goes "
                f"on) to {MAX_SECONDS}.",
                index,
                key,
            )
            return None
        if seconds and not table.get("instructions"):
            self._note(f"{key} needs instructions; name a file, or leave it out.", index, key)
        return float(seconds) or None

    def _instructions(self, index: int, name: str, seconds: float | None) -> Instructions | None:
        materials = Materials(self._origin, TASK_ID, "cogbat_core", self._language.code)
        try:
            file_name, document = materials.document("instructions", name)
        except CogbatError as error:
            self._note(error, index, "instructions")
            return None
        self._remark(materials.remarks, index, "instructions")
        return Instructions(file_name, document, seconds)

    def _remark(self, remarks: Iterable[Remark], index: int, key: str) -> None:
        for remark in remarks:
            placed = replace(remark, text=f"{self._source.place(index, key)}: {remark.text}")
            self._remarks.setdefault(remark.text, placed)

    def _check_groups(self, steps: Sequence[Step | None]) -> None:
        """One folder of the package cannot hold two sets of pictures."""
        first: dict[str, tuple[int, Bundle]] = {}
        for index, step in enumerate(steps):
            for (parameter, _), bundle in step.bundles.items() if step else ():
                other, its = first.setdefault(folded(bundle.path), (index, bundle))
                if not bundle.may_be_renamed and its.contents != bundle.contents:
                    self._note(
                        f"Steps {other + 1} and {index + 1} take the group "
                        f"{quoted(bundle.path.rpartition('/')[2])} from different folders; "
                        "give each folder a tag of its own.",
                        index,
                        parameter,
                    )
