"""Presenting one task: check, journal, run, and commit or set aside."""

import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random, SystemRandom

from cogbat_core import failures
from cogbat_core.calibration import Calibration
from cogbat_core.errors import Aborted, CogbatError, Status, reason, warn
from cogbat_core.files import make_writable_folder
from cogbat_core.instructions import show_instructions
from cogbat_core.materials import Concern, Needs
from cogbat_core.params import ParameterError
from cogbat_core.results.cells import line
from cogbat_core.results.folder import existing_rows, newest_part
from cogbat_core.results.journal import Journal
from cogbat_core.results.layout import Tags
from cogbat_core.results.reader import read_calibration
from cogbat_core.results.writer import Writer, header
from cogbat_core.stage import Stage
from cogbat_core.step import Step


@dataclass(frozen=True)
class Outcome:
    status: Status
    message: str = ""
    """Why it did not complete, or what needs attention though it did."""
    note: str = ""
    """For the log alone."""


def new_run_id() -> str:
    # The letter in front keeps a spreadsheet from ever taking the ID for a number.
    return "r" + uuid.uuid4().hex[1:]


def ready(step: Step, dat: Path, seeds: Random | None = None) -> Step:
    """The step as it will run: with a real seed, and as the subject's calibration has it."""
    params = step.params
    if not params.seed and step.task.has_results:
        params = params.model_copy(update={"seed": (seeds or SystemRandom()).randrange(1, 2**31)})
    found: list[Calibration | None] = [None]

    def read() -> Calibration | None:
        found.append(read_calibration(newest_part(dat)))
        return found[-1]

    try:
        params = step.task.calibrated(params, read) if step.task.calibrated else params
    except ParameterError as error:
        raise CogbatError(f"The calibration header of {dat} does not fit: {error}") from error
    return replace(step, params=params, calibration=found[-1])


def check_step(step: Step, dat: Path, *, simulated: bool) -> None:
    """Find out before the first trial whatever would keep a run from its end or its file."""
    for remark in step.remarks:
        if remark.concern is Concern.BARRIER and not simulated:
            raise CogbatError(remark.text)
    if not simulated and step.needs != Needs():
        from cogbat_core.real.senses import probe

        probe(speaker=step.needs.speaker, microphones=step.needs.microphones)
    if step.task.has_results and dat.is_dir():
        raise CogbatError(f"{dat} is a folder; name a file for the results.")
    make_writable_folder(dat.parent)
    if not step.task.has_results:
        return
    try:
        script = step.task.id.encode() * step.task.is_script
        calibrated = step.task.calibrated is not None
        rows = existing_rows(dat, header(step.task), calibrated=calibrated, script=script)
    except PermissionError:
        rows = b""  # Another program has it open. The run will wait in the journal.
    except OSError as error:
        raise CogbatError(f"Cannot use {dat} ({reason(error)}); choose another file.") from error
    ready(step, dat)
    if (b",simulated=no" if simulated else b",simulated=yes") in rows:
        warn(f"{dat} will hold both real and simulated runs; its Flags column tells them apart.")


def attempt(action: Callable[[], object]) -> Outcome:
    """Do something with a subject, and say how it ended."""
    try:
        action()
    except (Aborted, KeyboardInterrupt) as stop:
        return Outcome(Status.ABORTED, str(stop) or "Aborted by the experimenter.")
    except CogbatError as error:
        return Outcome(Status.FAILED, str(error))
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        text = f"The task failed with {error!r} in {place}."
        failures.keep(text, error)
        return Outcome(Status.FAILED, text)
    return Outcome(Status.COMPLETED)


def present(step: Step, tags: Tags, stage: Stage, dat: Path, run_id: str) -> Outcome:
    """Run a step that is `ready`. The .dat gains the whole run, or stays as it was."""
    task, journal = step.task, None
    if task.has_results:
        try:
            journal = Journal(dat, run_id, header(task), durable=not stage.simulated)
        except CogbatError as error:
            return Outcome(Status.NOT_STARTED, str(error))
    run = Writer(step, tags, run_id, stage, journal, dat.parent)
    outcome = replace(
        attempt(lambda: task.present(stage, step.params, run)), note=" ".join(run.notes)
    )
    account = stage.end_run(f"{tags.task} {outcome.status.name.lower()}")
    outcome = replace(outcome, message=f"{outcome.message} {account.notice}".strip())
    if journal is None:
        return outcome
    try:
        if outcome.status is Status.COMPLETED:
            above = b"".join(map(line, run.calibration.rows())) if run.calibration else b""
            notices = journal.finish(above, run.first_row(account.facts))
            return replace(outcome, message=" ".join([outcome.message, *notices]).strip())
        kept = journal.abandon()
    except CogbatError as error:
        return Outcome(Status.FAILED, str(error))
    where = f"The finished trials are in {kept}." if kept else "No trial was finished."
    return replace(outcome, message=f"{outcome.message} {where}")


def present_whole(step: Step, tags: Tags, stage: Stage, dat: Path) -> Outcome:
    """The instructions and then the task, where no log tells them apart."""
    if text := step.instructions:
        outcome = attempt(
            partial(show_instructions, stage, text.document, step.words, text.seconds)
        )
        if outcome.status is not Status.COMPLETED:
            return outcome
    return present(step, tags, stage, dat, new_run_id())
