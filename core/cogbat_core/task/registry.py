"""Finding tasks by their IDs.

A package in the entry-point group `cogbat.task_packages` holds one module for each task, named
after its ID in lower case. Any other task, such as a lab's plug-in, is listed by its ID in the
group `cogbat.tasks`. A task that fails to load never affects the others.
"""

import contextlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.ids import fold_name
from cogbat_core.task.definition import Task
from cogbat_core.task.source_location import describe_error
from cogbat_core.task.subject_state import SubjectState

_GROUP = "cogbat.tasks"
_PACKAGE_GROUP = "cogbat.task_packages"


_registered: dict[str, Task[Any]] = {}


def _is_built_in(point: EntryPoint) -> bool:
    return point.dist is None or point.dist.name == "cogbat"


@cache
def _candidates() -> dict[str, list[EntryPoint]]:
    """Return every task that claims each ID, by the folded ID. The first one is used."""
    points = [
        EntryPoint(module.name, f"{package.module}.{module.name}:TASK", _PACKAGE_GROUP)
        for package in entry_points(group=_PACKAGE_GROUP)
        for module in pkgutil.iter_modules(import_module(package.module).__path__)
    ]
    points += entry_points(group=_GROUP)
    found: dict[str, list[EntryPoint]] = {}
    for point in points:
        found.setdefault(fold_name(point.name), []).append(point)
    for same_id in found.values():
        if len(same_id) > 1:
            same_id.sort(key=lambda point: (not _is_built_in(point), point.value))
    return found


def _source_file(point: EntryPoint) -> str:
    try:
        spec = find_spec(point.module)
    except (Exception, SystemExit):  # Finding a submodule imports its package, which may fail.
        spec = None
    return spec.origin if spec and spec.origin else point.module


@cache
def _load(point: EntryPoint) -> Task[Any] | str:
    """Return the task, or why it cannot be loaded."""
    try:
        task = point.load()
    except ModuleNotFoundError as error:
        if error.name and f"{point.module}.".startswith(f"{error.name}."):
            return f"its module {point.module} is not installed; install its package again."
        return describe_error(error, point.module.partition(".")[0])
    except (Exception, SystemExit) as error:
        if isinstance(error, AttributeError) and error.name == point.attr:
            return f"{_source_file(point)} defines no {point.attr}; add it."
        return describe_error(error, point.module.partition(".")[0])
    if not isinstance(task, Task):
        return f"{point.attr} in {_source_file(point)} is not a Task; correct it."
    expected_id = task.id.lower() if point.group == _PACKAGE_GROUP else task.id
    if expected_id != point.name:
        return (
            f"{_source_file(point)} gives it the id {task.id}, but it is published as "
            f"{point.name}; make the two the same, and install its package again."
        )
    return task


def task_ids() -> list[str]:
    """Return the ID of every task. This imports the built-in tasks, but no plug-in."""
    ids = [task.id for task in _registered.values()]
    for key, (point, *_) in _candidates().items():
        if key in _registered:
            continue
        task = _load(point) if point.group == _PACKAGE_GROUP else None
        ids.append(task.id if isinstance(task, Task) else point.name)
    return sorted(ids, key=str.casefold)


def find_task(name: str) -> Task[Any]:
    """Return the task with this ID, in any letter case. No other task is imported."""
    if registered_task := _registered.get(fold_name(name.strip())):
        return registered_task
    candidates = _candidates().get(fold_name(name.strip()))
    if not candidates:
        raise CogbatError(f"There is no task {quoted(name)}; {suggestion(name, task_ids())}")
    point, *ignored = candidates
    for other in ignored:
        owner = "a built-in task" if _is_built_in(point) else _source_file(point)
        warn(
            f"The plug-in {_source_file(other)} is ignored, because its ID {other.name} belongs "
            f"to {owner}; give it another id there and in its entry point, and install it again."
        )
    task = _load(point)
    if isinstance(task, str):
        raise CogbatError(f"The task {point.name} cannot be loaded: {task}")
    return task


def all_tasks() -> Iterator[Task[Any]]:
    """Yield every task that can be loaded, and warn of the others."""
    for task_id in task_ids():
        try:
            yield find_task(task_id)
        except CogbatError as error:
            warn(str(error))


def built_in_task(name: str) -> Task[Any] | None:
    """Return the task with this ID that comes with Cogbat, if there is one."""
    candidates = _candidates().get(fold_name(name))
    task = _load(candidates[0]) if candidates and _is_built_in(candidates[0]) else None
    return task if isinstance(task, Task) else None


def is_built_in(task: Task[Any]) -> bool:
    """Return whether a task comes with Cogbat, and is not a plug-in."""
    return built_in_task(task.id) is task


def script_task(file_name: str) -> Task[Any] | None:
    """Return the task that runs script files with this extension, if there is one."""
    for task in all_tasks():
        if task.is_script and file_name.lower().endswith(task.params.suffixes):
            return task
    return None


@cache
def state_types() -> dict[str, list[type[SubjectState]]]:
    """Return the tasks' kinds of subject state, by the first cell of each in lower case."""
    found: dict[str, list[type[SubjectState]]] = {}
    for task in all_tasks():
        if task.state:
            found.setdefault(task.state.first_cell().casefold(), []).append(task.state)
    return found


@contextlib.contextmanager
def registered(task: Task[Any]) -> Iterator[None]:
    """Make a task available for a while without installing it, so that it can be tested."""
    _registered[fold_name(task.id)] = task
    state_types.cache_clear()
    try:
        yield
    finally:
        del _registered[fold_name(task.id)]
        state_types.cache_clear()
