"""Reading and writing schedules. A packed protocol (.dispatch) is a schedule too."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format, quoted, suggestion
from cogbat_core.files import find_file
from cogbat_core.ids import label_id
from cogbat_core.instructions import Instructions, read_instructions
from cogbat_core.params import ParameterError, Params, plain_name
from cogbat_core.protocol.model import Protocol, Step
from cogbat_core.protocol.toml_source import Source
from cogbat_core.registry import find_task
from cogbat_core.task import Task
from cogbat_core.text import MEGABYTE

FORMAT = 1
MAX_BYTES = 5 * MEGABYTE
MAX_STEPS = 10_000
MAX_INSTRUCTION_SECONDS = 86_400
DISPATCH = ".dispatch"
INSTRUCTIONS = "Instructions"
DEFAULT = "default"
_STEP_KEYS = ("task", "instructions", "instruction_seconds", "preset", "parameters")
# In a TOML string, the \n of "texts\nback.txt" is a line end. No file name means that.
_MISTAKEN_ESCAPES = str.maketrans({"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r"})


class ScheduleError(CogbatError):
    """Every problem of one schedule. As a message, it gives the first."""

    def __init__(self, problems: list[str]) -> None:
        more = f" `cogbat check` lists all {len(problems)} problems." if problems[1:] else ""
        super().__init__(problems[0] + more)
        self.problems = problems


def read_schedule(path: Path) -> Protocol:
    return _Reading(Source(path, MAX_BYTES)).protocol()


def schedule_text(protocol: Protocol) -> str:
    """The protocol with every value written out, and its instructions in their packed place."""
    import tomlkit

    steps = []
    for step in protocol.steps:
        table: dict[str, object] = {"task": step.task.id}
        if step.instructions:
            table["instructions"] = f"{INSTRUCTIONS}/{step.instructions.name}"
            if step.instructions.seconds is not None:
                table["instruction_seconds"] = step.instructions.seconds
        steps.append(table | {"parameters": step.params.settings()})
    return tomlkit.dumps({"format": FORMAT, "step": steps})


class _Reading:
    """Goes on after a problem, so that `check` can list them all."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._problems: list[str] = []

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
                if step is not None and cure.startswith("use"):
                    cure = "a task's parameters go under [step.parameters]."
                self._note(f"{quoted(written)} is not understood here; {cure}", step, key)
        return known

    def protocol(self) -> Protocol:
        path = self._source.path
        top = self._known(self._source.values, ("format", "step"), None)
        check_format(top.get("format", FORMAT), FORMAT, path)
        try:
            experiment = label_id(path.stem, "experiment ID")
        except CogbatError as error:
            self._note(f"{error} The file's name is that ID, so rename the file.")
        tables = top.get("step")
        if not tables or not isinstance(tables, list) or not all(type(t) is dict for t in tables):
            cure = 'begin each with [[step]], then task = "PVT" or such.'
            self._note(f"There are no steps; {cure}", key="step")
            tables = []
        if len(tables) > MAX_STEPS:
            raise CogbatError(f"{path} has over {MAX_STEPS} steps; split it into several.")
        steps = [self._step(index, table) for index, table in enumerate(tables)]
        if self._problems:
            raise ScheduleError(self._problems)
        return Protocol(experiment, tuple(step for step in steps if step))

    def _step(self, index: int, written: Mapping[str, Any]) -> Step | None:
        table = self._known(written, _STEP_KEYS, index)
        task = params = None
        try:
            if "task" not in table:
                raise CogbatError('The step names no task; add a line such as task = "PVT".')
            task = find_task(str(table["task"]))
        except CogbatError as error:
            self._note(error, index, "task")
        else:
            params = self._params(index, table, task)
        seconds = self._seconds(index, table)
        instructions = None
        name = str(table.get("instructions", "")).translate(_MISTAKEN_ESCAPES).strip()
        if name.lower() != DEFAULT:
            instructions = self._instructions(index, name, seconds) if name else None
        elif task and params:
            instructions = Instructions(f"{task.id}.md", task.instructions(params), seconds)
        return Step(task, params, instructions) if task and params else None

    def _params(self, index: int, table: Mapping[str, Any], task: Task[Params]) -> Params | None:
        values, preset = table.get("parameters", {}), table.get("preset")
        if not isinstance(values, dict):
            self._note("Put the parameters under [step.parameters].", index, "parameters")
            return None
        try:
            return task.parse(values, None if preset is None else str(preset))
        except ParameterError as error:
            for name, problem in error.problems.items():
                self._note(f"{task.id}: {problem}", index, name)
        except CogbatError as error:
            self._note(error, index, "preset")
        return None

    def _seconds(self, index: int, table: Mapping[str, Any]) -> float | None:
        key = "instruction_seconds"
        seconds = table.get(key, 0)
        if type(seconds) not in (int, float) or not 0 <= seconds <= MAX_INSTRUCTION_SECONDS:
            self._note(
                f"{key} cannot be {quoted(seconds)}; use a number from 0 (until the subject goes "
                f"on) to {MAX_INSTRUCTION_SECONDS}.",
                index,
                key,
            )
            return None
        if seconds and not table.get("instructions"):
            self._note(f"{key} needs instructions; name a file, or leave it out.", index, key)
        return float(seconds) or None

    def _instructions(self, index: int, name: str, seconds: float | None) -> Instructions | None:
        folder = self._source.path.parent
        path = find_file(name, folder) or find_file(name, folder / INSTRUCTIONS)
        try:
            if path is None:
                raise CogbatError(
                    f"The instructions {quoted(name)} are not in {folder.absolute()}; "
                    f'put the file there, or write instructions = "{DEFAULT}".'
                )
            is_packed = self._source.path.suffix.lower() == DISPATCH
            if is_packed and not path.resolve().is_relative_to(folder.resolve()):
                raise CogbatError(f"{quoted(name)} lies outside the experiment; pack it again.")
            return read_instructions(path, seconds)
        except CogbatError as error:
            self._note(error, index, "instructions")
            return None
