"""This computer's own record of the steps that were completed in an experiment's folder.

It lies with the kiosk's settings, so it outlasts a folder that is moved, deleted or restored from
an old copy. Each line holds a hash of the subject's ID, the run, the step from 1, the time,
and the folder's path as JSON.
"""

import contextlib
import json
import tempfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from cogbat_core.results.writer import timestamp
from cogbat_core.system.folders import tests_folder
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
            place = json.dumps(str(folder.resolve()))
            file.write(f"{hashed_id(subject)}\t{run}\t{step + 1}\t{timestamp()}\t{place}\n")


def _entries(ledger: Path, subject: str, run: int) -> Iterator[list[str]]:
    """The step, time and folder of each line about this run, the latest first."""
    try:
        lines = ledger.read_text("utf-8", errors="replace").split("\n")
    except OSError:
        return
    opening = f"{hashed_id(subject)}\t{run}\t"
    for line in reversed(lines):
        if opening in line:
            yield [*line.partition(opening)[2].split("\t"), "", ""][:3]


def other_folders(folder: Path, subject: str, run: int) -> Iterator[Path]:
    """The other folders on this computer in which this ID has completed a step of this run.

    Copies among the system's temporary files are taken to be trials, and are left out.
    """
    own, temporary = ledger_file(folder), Path(tempfile.gettempdir()).resolve()
    for ledger in sorted(set(own.parent.glob("*.completed")) - {own}):
        for _, _, written in _entries(ledger, subject, run):
            with contextlib.suppress(ValueError, TypeError):
                other = Path(json.loads(written))
                if other.is_relative_to(Path.home()) or not other.is_relative_to(temporary):
                    yield other
                break


def last_completion(folder: Path, subject: str, run: int, first_step: int) -> datetime | None:
    """When the subject last completed this step of the run, or a later one."""
    for step, time, _ in _entries(ledger_file(folder), subject, run):
        if step.isdecimal() and int(step[:9]) > first_step and (found := parsed_time(time)):
            return found
    return None
