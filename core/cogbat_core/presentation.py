"""Presenting one task: check, journal, run, and commit or set aside."""

import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random, SystemRandom
from typing import Any, TypeVar

from cogbat_core.errors import Aborted, CogbatError, Status, reason, warn
from cogbat_core.files import make_writable_folder
from cogbat_core.params import Params
from cogbat_core.results.folder import existing_rows
from cogbat_core.results.journal import Journal
from cogbat_core.results.layout import Tags
from cogbat_core.results.writer import Writer, header
from cogbat_core.stage import Stage
from cogbat_core.task import Task

P = TypeVar("P", bound=Params)


@dataclass(frozen=True)
class Outcome:
    status: Status
    message: str = ""
    """Why it did not complete, or what needs attention though it did."""


def new_run_id() -> str:
    # The letter in front keeps a spreadsheet from ever taking the ID for a number.
    return "r" + uuid.uuid4().hex[1:]


def seeded(params: P, seeds: Random | None = None) -> P:
    """The parameters with a real seed in place of 0."""
    if params.seed:
        return params
    return params.model_copy(update={"seed": (seeds or SystemRandom()).randrange(1, 2**31)})


def check_result_file(task: Task[Any], dat: Path, *, simulated: bool) -> None:
    """Find out before the first trial whatever would keep a run from its file."""
    if dat.is_dir():
        raise CogbatError(f"{dat} is a folder; name a file for the results.")
    make_writable_folder(dat.parent)
    try:
        rows = existing_rows(dat, header(task))
    except PermissionError:
        return  # Another program has it open. The run will wait in the journal.
    except OSError as error:
        raise CogbatError(f"Cannot use {dat} ({reason(error)}); choose another file.") from error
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
        return Outcome(Status.FAILED, f"The task failed with {error!r} in {place}.")
    return Outcome(Status.COMPLETED)


def present(task: Task[P], params: P, tags: Tags, stage: Stage, dat: Path, run_id: str) -> Outcome:
    """Run the task. The .dat gains the whole run, or stays as it was."""
    params = seeded(params)
    try:
        journal = Journal(dat, run_id, header(task), durable=not stage.simulated)
    except CogbatError as error:
        return Outcome(Status.NOT_STARTED, str(error))
    run = Writer(task, params, tags, run_id, stage, journal)
    outcome = attempt(lambda: task.present(stage, params, run))
    try:
        if outcome.status is Status.COMPLETED:
            return Outcome(Status.COMPLETED, " ".join(journal.finish()))
        kept = journal.abandon()
    except CogbatError as error:
        return Outcome(Status.FAILED, str(error))
    where = f"The finished trials are in {kept}." if kept else "No trial was finished."
    return Outcome(outcome.status, f"{outcome.message} {where}")
