"""The marker, `Experiment.visit`: the presentation that is under way.

It is written before a presentation and removed once the log and the roster know how that ended.
So whoever finds a marker knows that a process died, and exactly where.
"""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from cogbat_core.errors import CogbatError, Status, check_format
from cogbat_core.io.files import remove, write_atomically, write_error
from cogbat_core.results.folder import is_complete, recover
from cogbat_core.results.layout import Tags
from cogbat_core.results.writer import machine_name
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_dispatcher.experiment import Experiment
from cogbat_dispatcher.ledger import add_to_ledger
from cogbat_dispatcher.member import Position
from cogbat_dispatcher.subject_states import in_files

FORMAT = 1


@dataclass(frozen=True)
class Marker:
    tags: Tags
    step: int
    started: str
    parameters: str
    run_id: str = ""
    """Empty for instructions, which write no results and do not complete their step."""


def _path(experiment: Experiment) -> Path:
    return experiment.dispatch.with_suffix(".visit")


def set_marker(experiment: Experiment, marker: Marker) -> None:
    data = json.dumps({"format": FORMAT, **asdict(marker)}).encode()
    try:
        write_atomically(_path(experiment), data, durable=not experiment.simulated)
    except OSError as error:
        raise write_error(experiment.folder, error) from error


def _found_marker(experiment: Experiment) -> Marker | None:
    path = _path(experiment)
    try:
        stored = json.loads(path.read_bytes())
        check_format(stored.pop("format"), FORMAT, path)
        return Marker(Tags(**stored.pop("tags")), **stored)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise CogbatError(
            f"{path} is damaged; delete it, then check the last subject's Start at against the log."
        ) from error


def conclude(
    experiment: Experiment, marker: Marker, outcome: RunOutcome, seconds: float | None = None
) -> None:
    """Bring the log and the roster up to date. Doing so twice is harmless."""
    tags = marker.tags
    who = (machine_name(), tags.experiment, tags.subject, tags.session, tags.task, tags.sess_block)
    text = f"{outcome.message} {outcome.note}".strip()
    how = (marker.started, seconds, marker.parameters, int(outcome.status), text)
    experiment.log.add((*who, *how))
    member = experiment.roster.members().get(tags.subject)
    if member and marker.run_id and outcome.status is Status.COMPLETED:
        steps = experiment.arranged(tags.subject, tags.session).protocol.steps
        position = Position(tags.session, marker.step + 1)
        if position.step >= len(steps):
            position = Position(tags.session + 1)
            member = replace(member, finished=tuple(sorted({*member.finished, tags.session})))
        if any(step.task.state and step.task.id == tags.task for step in steps):
            member = replace(member, calibrations=in_files(experiment, tags.subject))
        experiment.move_on(member, position)
        if not experiment.simulated:
            add_to_ledger(experiment.folder, tags.subject, tags.session, marker.step)
    remove(_path(experiment))


def settle(experiment: Experiment, cause: str) -> tuple[Marker | None, list[str]]:
    """Make results, log and roster agree after any kind of stop.

    Returns the presentation that was cut short, if one was, and what the user should be told.
    """
    notices = recover(experiment.results)
    marker = _found_marker(experiment)
    if marker is not None:
        dat = marker.tags.file_in(experiment.results)
        if marker.run_id and is_complete(dat, marker.run_id):
            conclude(experiment, marker, RunOutcome(Status.COMPLETED))
            marker = None
        else:
            conclude(experiment, marker, RunOutcome(Status.FAILED, cause))
    return marker, notices + experiment.log.catch_up() + experiment.notes.catch_up()
