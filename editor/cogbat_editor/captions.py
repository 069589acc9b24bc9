"""A step in the few words that fit a row."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

from cogbat_core.io.values import format_value
from cogbat_core.protocol.step_order import COUNTERBALANCE, Sessions, StepOrder
from cogbat_core.protocol.steps import DEFAULT
from cogbat_core.task.definition import Task
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.params import Parameter, parameters
from cogbat_editor.draft import Entry

_PATHS = ("table", "document", "pictures", "script")


def _short(value: object) -> str:
    return " ".join(str(value)[:300].split())


def shown(value: Any) -> str:
    """A value from a schedule, as a form's field holds it."""
    if isinstance(value, list | tuple):
        return " ".join(map(shown, value))
    return format_value(value)


def task(task: Task[Any]) -> str:
    return task.title if task.title == task.id else f"{task.title} ({task.id})"


def instructions(entry: Entry) -> str:
    table, values = entry.table, entry.section("parameters")
    name, seconds = table.get("instructions", ""), table.get("instruction_seconds")
    if table.get("task") == TASK_ID and not name:
        name, seconds = values.get("file", ""), values.get("seconds", seconds)
    if "instruction_text" in table:
        first = str(table["instruction_text"]).strip().partition("\n")[0]
        words = f"“{_short(re.sub('[#*]', '', first))}”"
    else:
        is_own = str(name).lower() == DEFAULT
        words = "The task’s own" if is_own else PureWindowsPath(_short(name)).name
    return words + f", {shown(seconds)} s" * bool(seconds)


def _setting(parameter: Parameter, value: object) -> str:
    if isinstance(value, bool):
        return f"{parameter.label} {'on' if value else 'off'}"
    text = _short(shown(value))
    if parameter.role.kind in _PATHS and not parameter.is_list:
        text = PureWindowsPath(text).name or text
    return f"{parameter.label} {text or 'empty'} {parameter.unit}".rstrip()


def settings(entry: Entry) -> str:
    task = entry.task
    if task and task.id == TASK_ID:
        return ""
    declared = {each.name: each for each in parameters(task.params)} if task else {}
    said = [f"Preset {_short(entry.table['preset'])}"] if "preset" in entry.table else []
    said += (
        _setting(declared[name], value) if name in declared else _short(f"{name}={shown(value)}")
        for name, value in entry.section("parameters").items()
    )
    return ", ".join(said + ["Own wording"] * bool(entry.table.get("texts"))) or "Defaults"


def placing(placing: StepOrder, row: int) -> str:
    said = []
    if placing.method:
        said.append(
            f"{'Balanced' if placing.method == COUNTERBALANCE else 'Shuffled'} {placing.group}"
        )
    if placing.follows:
        said.append(f"Follows {row}")
    if placing.sessions != Sessions():
        written = str(placing.sessions)
        said.append(f"Session{'s' * (not written.isdigit())} {written}")
    return " · ".join(said)


def length(seconds: float, *, is_whole: bool = True) -> str:
    if not is_whole and seconds < 1:
        return "unknown"
    minutes = round(seconds / 60)
    if seconds < 90:
        words = f"{round(seconds)} s"
    else:
        words = f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60:02} min"
    return words if is_whole else f"over {words}"


def in_form(problem: str, name: str, declared: Sequence[Parameter]) -> str:
    """A problem with a parameter, with the form's labels in the place of the file's names."""
    labels = {each.name: each.label for each in declared}
    problem = re.sub(rf"^{re.escape(name)}\b", lambda _: labels.get(name, name), problem)
    # A name of one word may be an ordinary word too. Quoted text is the user's own.
    named = r"'[^']*'|(?<![\w/\\<])[a-z]+(?:_[a-z0-9]+)+(?![\w/\\>]|\.\w)"
    return re.sub(named, lambda found: labels.get(found[0], found[0]), problem)
