"""What is looked at before a subject sits down."""

import contextlib
import hashlib
import shutil
from pathlib import Path

from cogbat_core.backends.real.devices.opening import open_ports
from cogbat_core.backends.real.hardware import read_hardware
from cogbat_core.backends.real.screen_size import specified_size
from cogbat_core.errors import CogbatError
from cogbat_core.ids import fold_name
from cogbat_core.io.files import make_writable_folder, why_unwritable
from cogbat_core.io.text import MEGABYTE, read_bytes
from cogbat_core.protocol.manifest import alterations, version_of
from cogbat_dispatcher.experiment import Experiment
from cogbat_dispatcher.history import other_copies, read_history
from cogbat_dispatcher.ledger import last_completion, other_folders
from cogbat_dispatcher.member import Member, Position
from cogbat_dispatcher.times import is_long_ago, parsed_time, when
from cogbat_dispatcher.visit import Visit

LEAST_FREE = 50 * MEGABYTE


def check_kiosk(experiment: Experiment) -> None:
    if version_of(experiment.dispatch) != experiment.version:
        raise CogbatError(f"{experiment.dispatch} has changed; open the dispatcher again.")
    if altered := alterations(experiment.folder):
        raise CogbatError(altered[0])
    for folder in (experiment.folder, experiment.results):
        make_writable_folder(folder)
    if (free := shutil.disk_usage(experiment.results).free) < LEAST_FREE:
        raise CogbatError(
            f"The disk with {experiment.results} has only {free // MEGABYTE} MB free; "
            f"make that {LEAST_FREE // MEGABYTE} MB or more."
        )
    specified_size(experiment.folder)
    with contextlib.ExitStack() as held:
        open_ports(read_hardware(), held)


def held_files(experiment: Experiment, visit: Visit) -> str:
    """A line for each file that could not take this visit's rows at once."""
    own = experiment.arranged(visit.subject, visit.run)
    steps = range(visit.first_step, len(own.protocol.steps))
    files = [own.tags(visit.subject, visit.run, step).file_in(own.results) for step in steps]
    holds = {path: why_unwritable(path) for path in dict.fromkeys([*files, own.log.path])}
    return "\n".join(f"{path.name} is {why}." for path, why in holds.items() if why)


def programs(experiment: Experiment) -> list[str]:
    """The outside programs and code that the protocol would run."""
    return list(dict.fromkeys(each for step in experiment.protocol.steps for each in step.programs))


def programs_digest(experiment: Experiment) -> str:
    """It changes with the commands, and with any packed file that they are given."""
    digest = hashlib.sha256(repr(programs(experiment)).encode())
    for step in (step for step in experiment.protocol.steps if step.programs):
        for content in (
            c for bundle in step.packed_files.values() for c in bundle.contents.values()
        ):
            digest.update(read_bytes(content, 2**40) if isinstance(content, Path) else content)
    return digest.hexdigest()


def repetition(experiment: Experiment, visit: Visit) -> str:
    """A warning if the visit would give its results tags that finished ones have already."""
    member = experiment.roster.members()[visit.subject]
    start, due = Position(visit.run, visit.first_step), member.position
    name = f"{visit.subject} has finished"
    is_resumed = start.run == due.run and due.step
    if is_resumed and start < due:
        return f"{name} that step of run {visit.run} already."
    if visit.run in member.finished:
        # The RA agreed to repeat it when it was begun.
        return "" if is_resumed else f"{name} run {visit.run} already, or a part of it."
    if file := _file_that_holds(experiment, visit):
        return f"{name} run {visit.run} already, or a part of it: see {file}."
    if time := last_completion(experiment.folder, visit.subject, visit.run, visit.first_step):
        return (
            f"{name} run {visit.run}, or a part of it, on this computer {when(time)}. Its results "
            f"are not in {experiment.folder}, which may have been moved, replaced or restored."
        )
    return ""


def _file_that_holds(experiment: Experiment, visit: Visit) -> Path | None:
    """A file here, or in another copy of the study, with a run that the visit repeats."""
    folder, protocol = experiment.folder, experiment.arranged(visit.subject, visit.run).protocol
    skipped = {
        (fold_name(step.tag), protocol.sess_block(index))
        for index, step in enumerate(protocol.steps[: visit.first_step])
    }
    elsewhere = other_folders(folder, visit.subject, visit.run)
    for place in (folder, *other_copies(folder, protocol.experiment), *elsewhere):
        history = read_history(place, protocol.experiment, [visit.subject], anywhere=True)
        for run in history.get(fold_name(visit.subject), []):
            if run.session == visit.run and (fold_name(run.task), run.sess_block) not in skipped:
                return run.file
    return None


def long_pause(member: Member) -> str:
    """A warning if the subject stopped in mid-run long ago."""
    stopped = parsed_time(member.last_visit)
    if member.is_midway and member.position.step and stopped and is_long_ago(stopped):
        return f"{member.id} stopped in run {member.position.run} {when(stopped)}."
    return ""
