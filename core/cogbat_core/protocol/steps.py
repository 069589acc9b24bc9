"""Reading one step of a schedule. It goes on after a problem, so that all can be listed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.ids import folded
from cogbat_core.instructions import MAX_SECONDS, TASK_ID, Instructions
from cogbat_core.materials import Bundle, Concern, Materials, Origin
from cogbat_core.number_parser import WrittenFloat, parse_number
from cogbat_core.params import ParameterError, ambiguities, plain_name
from cogbat_core.placing import COUNTERBALANCE, LAST_SESSION, SHUFFLE, Placing, Sessions, groups
from cogbat_core.protocol.texts import Note, step_language
from cogbat_core.registry import find_task
from cogbat_core.step import Step, make_step
from cogbat_core.task import Task
from cogbat_core.words import Language

DEFAULT = "default"
FULL, PARTIAL = "full", "partial"
AS_SHOWN, AS_STORED = "as-shown", "as-stored"
TOP_KEYS = ("format", "language", "texts", "workbooks", "crossing", "step")
INSTRUCTION_KEYS = ("instructions", "instruction_text", "instruction_seconds")
PLACING_KEYS = ("sessions", COUNTERBALANCE, SHUFFLE, "follows")
STEP_KEYS = ("task", *INSTRUCTION_KEYS, *PLACING_KEYS, "preset", "parameters", "texts")
_MAX_GROUP_NAME = 60


@dataclass(frozen=True)
class Finding:
    text: str
    key: str = ""
    concern: Concern | None = None
    """None for a problem that stops the packing."""
    within: str = ""
    """`parameters` or `texts`, for a key of one of those tables."""


@dataclass(frozen=True)
class StepReading:
    step: Step | None
    placing: Placing
    findings: tuple[Finding, ...]


def known_keys(table: Mapping[str, Any], keys: Sequence[str], note: Note) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for written, value in table.items():
        key = plain_name(written)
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


def with_workbook_reading(origin: Origin, top: Mapping[str, Any], note: Note) -> Origin:
    """Apply the key `workbooks`. A package without it was made to read the stored values."""
    way = str(top.get("workbooks", AS_STORED if origin.is_packed else AS_SHOWN)).lower()
    if way not in (AS_SHOWN, AS_STORED):
        note(f"workbooks cannot be {quoted(way)}; use {AS_SHOWN} or {AS_STORED}.", "workbooks")
    return replace(origin, workbooks_as_shown=way != AS_STORED)


def is_fully_crossed(top: Mapping[str, Any], note: Note = lambda problem, key: None) -> bool:
    way = str(top.get("crossing", PARTIAL)).lower()
    if way not in (FULL, PARTIAL):
        note(f"crossing cannot be {quoted(way)}; use {FULL} or {PARTIAL}.", "crossing")
    return way == FULL


def read_placing(table: Mapping[str, Any], note: Note) -> Placing:
    placing = Placing(follows=table.get("follows") is True)
    try:
        placing = replace(placing, sessions=Sessions.parse(table.get("sessions", "1-")))
    except CogbatError as error:
        note(error, "sessions")
    if not isinstance(table.get("follows", False), bool):
        note(f"follows cannot be {quoted(table['follows'])}; use true or false.", "follows")
    for way in (way for way in (COUNTERBALANCE, SHUFFLE) if way in table):
        name = str(table[way]).strip()
        if type(table[way]) not in (str, int) or not 0 < len(name) <= _MAX_GROUP_NAME:
            note(f'{way} needs the name of a group, such as "A".', way)
        elif placing.way or placing.follows:
            note(f"Use only one of {COUNTERBALANCE}, {SHUFFLE} and follows in a step.", way)
        else:
            placing = replace(placing, way=way, group=name)
    return placing


def read_step(written: Mapping[str, Any], language: Language, origin: Origin) -> StepReading:
    return _Reading(written, language, origin).result()


class _Reading:
    def __init__(self, written: Mapping[str, Any], language: Language, origin: Origin) -> None:
        self._language, self._origin = language, origin
        self._findings: list[Finding] = []
        self._table = known_keys(written, STEP_KEYS, self._note)

    def _note(self, problem: object, key: str, within: str = "") -> None:
        self._findings.append(Finding(str(problem), key, within=within))

    def result(self) -> StepReading:
        step = self._step()
        placing = read_placing(self._table, self._note)
        found = (
            replace(each, key="sessions", concern=Concern.AUTHOR)
            if each.concern is Concern.REPEATS
            else each
            for each in self._findings
            if each.concern is not Concern.REPEATS or placing.sessions.spans[-1][1] == LAST_SESSION
        )
        return StepReading(step and replace(step, placing=placing), placing, tuple(found))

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
            self._origin = replace(self._origin, written={name: str(table[key])})
        seconds = self._seconds(has_instructions=bool(name))
        values = table.get("parameters", {})
        if task and task.id == TASK_ID and self._origin.written and not values:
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
            step = make_step(task, params, language, self._origin)
        except ParameterError as error:
            for name, problem in error.problems.items():
                for each in problem.split("\n"):
                    self._note(f"{task.id}: {each}", name, "parameters")
            return None
        except CogbatError as error:
            self._note(error, "preset")
            return None
        self._findings += (Finding(each.text, "task", each.concern) for each in step.remarks)
        for found in ambiguities(task.params, values):
            text = f"{task.id}: {found.warning}"
            self._findings.append(Finding(text, found.parameter.name, Concern.AUTHOR, "parameters"))
        return step

    def _seconds(self, *, has_instructions: bool) -> float | None:
        key = "instruction_seconds"
        seconds = self._table.get(key, 0)
        number = parse_number(str(seconds)) if isinstance(seconds, str | WrittenFloat) else None
        if number and isinstance(seconds, WrittenFloat):
            seconds = number.value
            if number.is_ambiguous(0, MAX_SECONDS):
                self._findings.append(Finding(f"{key}: {number.warning('s')}", key, Concern.AUTHOR))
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
        materials = Materials(self._origin, TASK_ID, "cogbat_core", self._language.code)
        file_name, document = materials.document(key, name)
        self._findings += (Finding(each.text, key, each.concern) for each in materials.remarks)
        return Instructions(file_name, document, seconds)


def findings(readings: Sequence[StepReading]) -> Iterator[tuple[int, Finding]]:
    """Each step's own findings, with each remark only once, and then those between steps."""
    remarked = set()
    for index, reading in enumerate(readings):
        for finding in reading.findings:
            if finding.concern is None or finding.text not in remarked:
                remarked.add(finding.text)
                yield index, finding
    yield from _clashing_pictures(readings)
    yield from _clashing_tags(readings)
    found = groups([each.placing for each in readings])
    grouped = {index for members in found.values() for unit in members for index in unit}
    for index, reading in enumerate(readings):
        if reading.placing.follows and index not in grouped:
            text = "It follows the step above, but that is in no group and never moves."
            yield index, Finding(text, "follows", Concern.AUTHOR)
    for (way, _), (first, *others) in found.items():
        if not others:
            name = quoted(readings[first[0]].placing.group)
            text = f"The group {name} has only this step, so nothing changes places; add another."
            yield first[0], Finding(text, way, Concern.AUTHOR)


def _clashing_tags(readings: Sequence[StepReading]) -> Iterator[tuple[int, Finding]]:
    """Two tasks with one TaskID would share a result file."""

    def identity(step: Step) -> object:
        script = step.bundles.get(("file", 0)) if step.task.is_script else None
        is_chosen = getattr(step.params, "tag", "")
        return step.task.id, step.tag, script and not is_chosen and script.contents[script.entry]

    first: dict[str, tuple[int, Step]] = {}
    for index, step in ((n, each.step) for n, each in enumerate(readings) if each.step):
        other, its = first.setdefault(folded(step.tag), (index, step))
        if its is not step and identity(its) != identity(step):
            text = (
                f"Steps {other + 1} and {index + 1} would both have the TaskID {step.tag}; "
                "give a script a TaskID of its own (`tag` in the schedule)."
            )
            yield index if step.task.is_script else other, Finding(text, "tag", None, "parameters")


def _clashing_pictures(readings: Sequence[StepReading]) -> Iterator[tuple[int, Finding]]:
    """One folder of the package cannot hold two sets of pictures."""
    first: dict[str, tuple[int, Bundle]] = {}
    for index, reading in enumerate(readings):
        for (parameter, _), bundle in reading.step.bundles.items() if reading.step else ():
            other, its = first.setdefault(folded(bundle.path), (index, bundle))
            if not bundle.may_be_renamed and its is not bundle and its.contents != bundle.contents:
                text = (
                    f"Steps {other + 1} and {index + 1} take the group "
                    f"{quoted(bundle.path.rpartition('/')[2])} from different folders; "
                    "give each folder a tag of its own."
                )
                yield index, Finding(text, parameter, within="parameters")
