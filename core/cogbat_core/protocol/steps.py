"""Reading one step of a schedule. It goes on after a problem, so that all can be listed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.ids import fold_name
from cogbat_core.io.number_parser import WrittenFloat, parse_number
from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.model import ScheduledStep
from cogbat_core.protocol.step_order import (
    COUNTERBALANCE,
    LAST_SESSION,
    SHUFFLE,
    Sessions,
    StepOrder,
    order_groups,
)
from cogbat_core.protocol.texts import Note, step_language
from cogbat_core.task.definition import Task
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.instructions import MAX_SECONDS, TASK_ID, Instructions
from cogbat_core.task.materials import Materials
from cogbat_core.task.packed_files import PackedFiles
from cogbat_core.task.param_parsing import ambiguities
from cogbat_core.task.params import ParameterError
from cogbat_core.task.registry import find_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import Step, make_step
from cogbat_core.task.words import Language

DEFAULT = "default"
FULL, PARTIAL = "full", "partial"
AS_SHOWN, AS_STORED = "as-shown", "as-stored"
TOP_KEYS = ("format", "language", "texts", "workbooks", "crossing", "step")
INSTRUCTION_KEYS = ("instructions", "instruction_text", "instruction_seconds")
STEP_ORDER_KEYS = ("sessions", COUNTERBALANCE, SHUFFLE, "follows")
STEP_KEYS = ("task", *INSTRUCTION_KEYS, *STEP_ORDER_KEYS, "preset", "parameters", "texts")
_MAX_GROUP_NAME = 60


@dataclass(frozen=True)
class StepProblem:
    text: str
    key: str = ""
    severity: Severity | None = None
    """None for a problem that stops the packing."""
    within: str = ""
    """`parameters` or `texts`, for a key of one of those tables."""


@dataclass(frozen=True)
class StepReading:
    step: ScheduledStep | None
    order: StepOrder
    findings: tuple[StepProblem, ...]


def known_keys(table: Mapping[str, Any], keys: Sequence[str], note: Note) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for written, value in table.items():
        key = normalise_name(written)
        if key in known:
            note(f"{key} is given twice, in two spellings; keep one.", key)
        elif key in keys:
            known[key] = value
        else:
            cure = suggestion(key, keys)
            if keys is STEP_KEYS and key in TOP_KEYS:
                cure = "it goes above the first step."
            elif keys is STEP_KEYS and cure.startswith("use"):
                cure = "a task's parameters go under [step.parameters]."
            note(f"{quoted(written)} is not understood here; {cure}", key)
    return known


def with_workbook_reading(
    search_path: SearchPath, top: Mapping[str, Any], note: Note
) -> SearchPath:
    """Apply the key `workbooks`. A package without it was made to read the stored values."""
    way = str(top.get("workbooks", AS_STORED if search_path.is_packed else AS_SHOWN)).lower()
    if way not in (AS_SHOWN, AS_STORED):
        note(f"workbooks cannot be {quoted(way)}; use {AS_SHOWN} or {AS_STORED}.", "workbooks")
    return replace(search_path, workbooks_as_shown=way != AS_STORED)


def is_fully_crossed(top: Mapping[str, Any], note: Note = lambda problem, key: None) -> bool:
    way = str(top.get("crossing", PARTIAL)).lower()
    if way not in (FULL, PARTIAL):
        note(f"crossing cannot be {quoted(way)}; use {FULL} or {PARTIAL}.", "crossing")
    return way == FULL


def read_step_order(table: Mapping[str, Any], note: Note) -> StepOrder:
    order = StepOrder(follows=table.get("follows") is True)
    try:
        order = replace(order, sessions=Sessions.parse(table.get("sessions", "1-")))
    except CogbatError as error:
        note(error, "sessions")
    if not isinstance(table.get("follows", False), bool):
        note(f"follows cannot be {quoted(table['follows'])}; use true or false.", "follows")
    for way in (way for way in (COUNTERBALANCE, SHUFFLE) if way in table):
        name = str(table[way]).strip()
        if type(table[way]) not in (str, int) or not 0 < len(name) <= _MAX_GROUP_NAME:
            note(f'{way} needs the name of a group, such as "A".', way)
        elif order.method or order.follows:
            note(f"Use only one of {COUNTERBALANCE}, {SHUFFLE} and follows in a step.", way)
        else:
            order = replace(order, method=way, group=name)
    return order


def read_step(
    written: Mapping[str, Any], language: Language, search_path: SearchPath
) -> StepReading:
    return _Reading(written, language, search_path).result()


class _Reading:
    def __init__(
        self, written: Mapping[str, Any], language: Language, search_path: SearchPath
    ) -> None:
        self._language, self._search_path = language, search_path
        self._findings: list[StepProblem] = []
        self._table = known_keys(written, STEP_KEYS, self._note)

    def _note(self, problem: object, key: str, within: str = "") -> None:
        self._findings.append(StepProblem(str(problem), key, within=within))

    def result(self) -> StepReading:
        step = self._step()
        order = read_step_order(self._table, self._note)
        found = (
            replace(each, key="sessions", severity=Severity.AUTHOR)
            if each.severity is Severity.REPEATS
            else each
            for each in self._findings
            if each.severity is not Severity.REPEATS or order.sessions.spans[-1][1] == LAST_SESSION
        )
        scheduled = ScheduledStep.from_step(step, order) if step else None
        return StepReading(scheduled, order, tuple(found))

    def _step(self) -> Step | None:
        table, task = self._table, None
        try:
            if "task" not in table:
                raise CogbatError('The step names no task; add a line such as task = "PVT".')
            task = find_task(str(table["task"]))
        except CogbatError as error:
            self._note(error, "task")
        name, key = str(table.get("instructions", "")).strip(" "), "instructions"
        if "instruction_text" in table:
            if name:
                self._note("Use instructions or instruction_text, and not both.", key)
            name, key = f"{task.id if task else TASK_ID}.md", "instruction_text"
            self._search_path = replace(self._search_path, written={name: str(table[key])})
        seconds = self._seconds(has_instructions=bool(name))
        values = table.get("parameters", {})
        if task and task.id == TASK_ID and self._search_path.written and not values:
            # The text is all that this step has to show.
            return self._made(task, {"file": name, "seconds": seconds or 0})
        step = self._made(task, values) if task else None
        try:
            if name.lower() == DEFAULT:
                return step and step.with_default_instructions(seconds)
            instructions = self._instructions(name, key, seconds) if name else None
        except CogbatError as error:
            self._note(error, key)
            return None
        return step and replace(step, instructions=instructions)

    def _made(self, task: Task[Any], values: object) -> Step | None:
        if not isinstance(values, dict):
            self._note("Put the parameters under [step.parameters].", "parameters")
            return None
        language = step_language(
            self._language, task, self._table.get("texts", {}), partial(self._note, within="texts")
        )
        preset = self._table.get("preset")
        try:
            params = task.parse(values, None if preset is None else str(preset))
            step = make_step(task, params, language, self._search_path)
        except ParameterError as error:
            for name, problem in error.problems.items():
                for each in problem.split("\n"):
                    self._note(f"{task.id}: {each}", name, "parameters")
            return None
        except CogbatError as error:
            self._note(error, "preset")
            return None
        self._findings += (
            StepProblem(each.text, "task", each.severity) for each in step.diagnostics
        )
        for found in ambiguities(task.params, values):
            text = f"{task.id}: {found.warning}"
            self._findings.append(
                StepProblem(text, found.parameter.name, Severity.AUTHOR, "parameters")
            )
        return step

    def _seconds(self, *, has_instructions: bool) -> float | None:
        key = "instruction_seconds"
        seconds = self._table.get(key, 0)
        number = parse_number(str(seconds)) if isinstance(seconds, str | WrittenFloat) else None
        if number and isinstance(seconds, WrittenFloat):
            seconds = number.value
            if number.is_ambiguous(0, MAX_SECONDS):
                self._findings.append(
                    StepProblem(f"{key}: {number.warning('s')}", key, Severity.AUTHOR)
                )
        elif number and number.as_thousands:
            readings = number.both_readings("s")
            self._note(f"{key} cannot be {quoted(seconds)}, which {readings}; write one.", key)
            return None
        if type(seconds) not in (int, float) or not 0 <= seconds <= MAX_SECONDS:
            self._note(
                f"{key} cannot be {quoted(seconds)}; use a number from 0 (until the subject goes "
                f"on) to {MAX_SECONDS}.",
                key,
            )
            return None
        if seconds and not has_instructions:
            self._note(f"{key} needs instructions; name a file, or leave it out.", key)
        return float(seconds) or None

    def _instructions(self, name: str, key: str, seconds: float | None) -> Instructions:
        materials = Materials(self._search_path, TASK_ID, "cogbat_core", self._language.code)
        file_name, document = materials.document(key, name)
        self._findings += (
            StepProblem(each.text, key, each.severity) for each in materials.diagnostics
        )
        return Instructions(file_name, document, seconds)


def findings(readings: Sequence[StepReading]) -> Iterator[tuple[int, StepProblem]]:
    """Each step's own findings, with each remark only once, and then those between steps."""
    remarked = set()
    for index, reading in enumerate(readings):
        for finding in reading.findings:
            if finding.severity is None or finding.text not in remarked:
                remarked.add(finding.text)
                yield index, finding
    yield from _clashing_pictures(readings)
    yield from _clashing_tags(readings)
    found = order_groups([each.order for each in readings])
    grouped = {index for members in found.values() for unit in members for index in unit}
    for index, reading in enumerate(readings):
        if reading.order.follows and index not in grouped:
            text = "It follows the step above, but that is in no group and never moves."
            yield index, StepProblem(text, "follows", Severity.AUTHOR)
    for (way, _), (first, *others) in found.items():
        if not others:
            name = quoted(readings[first[0]].order.group)
            text = f"The group {name} has only this step, so nothing changes places; add another."
            yield first[0], StepProblem(text, way, Severity.AUTHOR)


def _clashing_tags(readings: Sequence[StepReading]) -> Iterator[tuple[int, StepProblem]]:
    """Two tasks with one TaskID would share a result file."""

    def identity(step: Step) -> object:
        script = step.packed_files.get(("file", 0)) if step.task.is_script else None
        is_chosen = getattr(step.params, "tag", "")
        return step.task.id, step.tag, script and not is_chosen and script.contents[script.entry]

    first: dict[str, tuple[int, Step]] = {}
    for index, step in ((n, each.step) for n, each in enumerate(readings) if each.step):
        other, its = first.setdefault(fold_name(step.tag), (index, step))
        if its is not step and identity(its) != identity(step):
            text = (
                f"Steps {other + 1} and {index + 1} would both have the TaskID {step.tag}; "
                "give a script a TaskID of its own (`tag` in the schedule)."
            )
            yield (
                index if step.task.is_script else other,
                StepProblem(text, "tag", None, "parameters"),
            )


def _clashing_pictures(readings: Sequence[StepReading]) -> Iterator[tuple[int, StepProblem]]:
    """One folder of the package cannot hold two sets of pictures."""
    first: dict[str, tuple[int, PackedFiles]] = {}
    for index, reading in enumerate(readings):
        for (parameter, _), bundle in reading.step.packed_files.items() if reading.step else ():
            other, its = first.setdefault(fold_name(bundle.path), (index, bundle))
            if not bundle.may_be_renamed and its is not bundle and its.contents != bundle.contents:
                text = (
                    f"Steps {other + 1} and {index + 1} take the group "
                    f"{quoted(bundle.path.rpartition('/')[2])} from different folders; "
                    "give each folder a tag of its own."
                )
                yield index, StepProblem(text, parameter, within="parameters")
