"""This computer's own record of the steps that were completed in an experiment's folder.

It lies with the kiosk's settings, so it outlasts a folder that is moved, deleted or restored from
an old copy. Each line holds a hash of the subject's ID, the run, the step from 1, and the time.
"""

import contextlib
from datetime import datetime
from pathlib import Path

from cogbat_core.results.writer import timestamp
from cogbat_core.stores import tests_folder
from cogbat_dispatcher.roster import hashed_id
from cogbat_dispatcher.settings import settings_file
from cogbat_dispatcher.times import parsed_time


def ledger_file(folder: Path) -> Path:
    return settings_file(folder).with_suffix(".completed")


def add_to_ledger(folder: Path, subject: str, run: int, step: int) -> None:
    """A subject can run without it, so a failure to write is ignored."""
    if folder.resolve().is_relative_to(tests_folder().resolve()):
        return
    with contextlib.suppress(OSError):
        (path := ledger_file(folder)).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{hashed_id(subject)}\t{run}\t{step + 1}\t{timestamp()}\n")


def last_completion(folder: Path, subject: str, run: int, first_step: int) -> datetime | None:
    """When the subject last completed this step of the run, or a later one."""
    try:
        lines = ledger_file(folder).read_text("utf-8", errors="replace").split("\n")
    except OSError:
        return None
    opening = f"{hashed_id(subject)}\t{run}\t"
    for line in reversed(lines):
        step, _, time = line.partition(opening)[2].partition("\t")
        if step.isdecimal() and int(step[:9]) > first_step and (found := parsed_time(time)):
            return found
    return None
