"""Carrying a task's subject state, such as a calibration, to other kiosks through the roster."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import move, why_unwritable, write_atomically, write_error
from cogbat_core.results.folder import file_with_latest_run, single_run_name
from cogbat_core.results.layout import Tags
from cogbat_core.results.stored_state import format_state, read_state
from cogbat_core.results.writer import header_row
from cogbat_core.task.definition import Task
from cogbat_core.task.subject_state import StateError, SubjectState
from cogbat_dispatcher.experiment import Experiment


def _files_with_state(
    experiment: Experiment, subject: str
) -> Iterator[tuple[Task[Any], type[SubjectState], Path]]:
    """Yield each task that has subject state, the state's class, and the subject's result file."""
    protocol = experiment.protocol
    tasks = {step.task.id: step.task for step in protocol.steps}
    for task in tasks.values():
        if task.state:
            tags = Tags(protocol.experiment, subject, 1, task.id, 1)
            yield task, task.state, tags.file_in(experiment.results)


def _local_state(dat: Path, state_type: type[SubjectState]) -> SubjectState | None:
    try:
        return read_state(file_with_latest_run(dat), state_type)
    except CogbatError:
        return None  # The step that needs the state reports the damage.


def read_local_states(experiment: Experiment, subject: str) -> dict[str, str]:
    """Return the text of each state in the subject's files on this kiosk, by task ID."""
    texts = {}
    for task, state_type, dat in _files_with_state(experiment, subject):
        if state := _local_state(dat, state_type):
            texts[task.id] = format_state(state).decode()
    return texts


def apply_remote_states(experiment: Experiment, subject: str) -> None:
    """Begin the subject's files on this kiosk with the state that another kiosk saved.

    Runs that had a different state stay in Results, in a separate file.
    """
    record = experiment.roster.records().get(subject)
    if record is None or not record.is_arriving:
        return
    for task, state_type, dat in _files_with_state(experiment, subject):
        try:
            rows = [row.split("\t") for row in record.calibrations[task.id].split("\n")]
            remote = state_type.from_rows(rows)
        except (KeyError, StateError):
            continue
        local = _local_state(dat, state_type)
        if local and local.has_same_values(remote):
            continue
        if why_unwritable(dat) or file_with_latest_run(dat) != dat:
            raise CogbatError(
                f"{subject} has a new {state_type.LABEL} from another kiosk, but {dat} is open in "
                "another program; close it, and open the dispatcher again."
            )
        try:
            if dat.exists():
                _move_aside(dat)
            write_atomically(dat, format_state(remote) + header_row(task))
        except OSError as error:
            raise write_error(dat, error) from error
    experiment.roster.put(replace(record, is_arriving=False))


def _move_aside(dat: Path) -> None:
    targets = (dat.with_name(single_run_name(dat, f"earlier-{n}")) for n in range(1, 9999))
    move(dat, next(target for target in targets if not target.exists()))
