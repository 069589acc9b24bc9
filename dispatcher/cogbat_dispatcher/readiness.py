"""What is looked at before a subject sits down."""

import contextlib
import hashlib
import re
import shutil
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.files import hold_on, make_writable_folder
from cogbat_core.hardware import read_hardware
from cogbat_core.protocol.manifest import alterations, version_of
from cogbat_core.real.devices.opening import open_ports
from cogbat_core.real.screen_size import specified_size
from cogbat_core.text import MEGABYTE, read_bytes
from cogbat_dispatcher.experiment import Experiment
from cogbat_dispatcher.member import Position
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
    holds = {path: hold_on(path) for path in dict.fromkeys([*files, own.log.path])}
    return "\n".join(f"{path.name} is {why}." for path, why in holds.items() if why)


def programs(experiment: Experiment) -> list[str]:
    """The outside programs and code that the protocol would run."""
    return list(dict.fromkeys(each for step in experiment.protocol.steps for each in step.programs))


def programs_digest(experiment: Experiment) -> str:
    """It changes with the commands, and with any packed file that they are given."""
    digest = hashlib.sha256(repr(programs(experiment)).encode())
    for step in (step for step in experiment.protocol.steps if step.programs):
        for content in (c for bundle in step.bundles.values() for c in bundle.contents.values()):
            digest.update(read_bytes(content, 2**40) if isinstance(content, Path) else content)
    return digest.hexdigest()


def repetition(experiment: Experiment, visit: Visit) -> str:
    """A warning if the visit would give its results tags that finished ones have already."""
    member = experiment.roster.members()[visit.subject]
    start, due = Position(visit.run, visit.first_step), member.position
    name = f"{visit.subject} has finished"
    if start.run == due.run and due.step:
        return f"{name} that step of run {visit.run} already." if start < due else ""
    if visit.run in member.finished or _was_logged(experiment, visit):
        return f"{name} run {visit.run} already, or a part of it."
    return ""


def _was_logged(experiment: Experiment, visit: Visit) -> bool:
    """The log remembers a subject who was deleted and added again."""
    try:
        log = experiment.log.path.read_bytes().decode(errors="replace").casefold()
    except OSError:
        return False
    tags = re.escape(f"{visit.subject}\t{visit.run}".casefold())
    return bool(re.search(rf"\t{tags}\t(?!instruct\t)(?:[^\t\n]*\t){{5}}0\t", log))
