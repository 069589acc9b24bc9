"""Finding tasks, ours and a lab's own alike, through the entry-point group `cogbat.tasks`."""

from collections.abc import Iterator
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.ids import find_name
from cogbat_core.task.definition import Task
from cogbat_core.task.subject_state import SubjectState


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="cogbat.tasks")}


def task_ids() -> list[str]:
    return sorted(_entry_points(), key=str.casefold)


def find_task(name: str) -> Task[Any]:
    """The task of this name, in any letter case. No other task is imported."""
    task_id = find_name(name.strip(), _entry_points())
    if task_id is None:
        raise CogbatError(f"There is no task {quoted(name)}; {suggestion(name, task_ids())}")
    point = _entry_points()[task_id]
    try:
        task = point.load()
    except Exception as error:
        raise CogbatError(
            f"The task {task_id} cannot be loaded from {point.value} ({error}); "
            "install its package again."
        ) from error
    if not isinstance(task, Task) or task.id != task_id:
        raise CogbatError(f"{point.value} is not a Task with the id {task_id}; mend its package.")
    return task


def script_task(file_name: str) -> Task[Any] | None:
    """The task that runs files of this kind."""
    scripts = (task for task in all_tasks() if task.is_script)
    return next((t for t in scripts if file_name.lower().endswith(t.params.suffixes)), None)


def all_tasks() -> Iterator[Task[Any]]:
    for task_id in task_ids():
        try:
            yield find_task(task_id)
        except CogbatError as error:
            warn(str(error))


@cache
def state_types() -> dict[str, list[type[SubjectState]]]:
    """Return the tasks' kinds of subject state, by the first cell of each in lower case."""
    found: dict[str, list[type[SubjectState]]] = {}
    for task in all_tasks():
        if task.state:
            found.setdefault(task.state.first_cell().casefold(), []).append(task.state)
    return found
