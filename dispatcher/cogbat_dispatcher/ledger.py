"""The ledger: this computer's record of the steps that were completed in an experiment's folder.

It is stored with the kiosk's settings, so it outlasts a folder that is moved, deleted or restored
from an old copy. Each line holds a hash of the subject's ID, the run, the step counted from 1,
the time, and the folder's path as JSON.
"""

import contextlib
import json
import tempfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cogbat_core.results.writer import timestamp
from cogbat_core.system.folders import tests_folder
from cogbat_dispatcher.roster import hashed_id
from cogbat_dispatcher.settings import settings_file
from cogbat_dispatcher.times import parse_time


class _LedgerLine(NamedTuple):
    """The cells that follow the subject and the run. A truncated line lacks the last ones."""

    step: str
    time: str = ""
    folder: str = ""


def ledger_file(folder: Path) -> Path:
    return settings_file(folder).with_suffix(".completed")


def add_to_ledger(folder: Path, subject: str, run: int, step: int) -> None:
    """Record a completed step. A failure is ignored, since subjects can run without a ledger."""
    if folder.resolve().is_relative_to(tests_folder().resolve()):
        return
    with contextlib.suppress(OSError):
        path = ledger_file(folder)
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with path.open("a", encoding="utf-8") as file:
            folder_json = json.dumps(str(folder.resolve()))
            file.write(f"{hashed_id(subject)}\t{run}\t{step + 1}\t{timestamp()}\t{folder_json}\n")


def _read_lines(ledger: Path, subject: str, run: int) -> Iterator[_LedgerLine]:
    """Yield the lines about this subject's run, the latest first."""
    try:
        lines = ledger.read_text("utf-8", errors="replace").split("\n")
    except OSError:
        return
    prefix = f"{hashed_id(subject)}\t{run}\t"
    for line in reversed(lines):
        if prefix in line:
            cells = line.partition(prefix)[2].split("\t")
            yield _LedgerLine(*cells[:3])


def other_folders(folder: Path, subject: str, run: int) -> Iterator[Path]:
    """Yield the other folders on this computer in which this ID completed a step of this run.

    Copies among the system's temporary files are assumed to be test runs, and are left out.
    """
    this_ledger = ledger_file(folder)
    temporary = Path(tempfile.gettempdir()).resolve()
    for ledger in sorted(set(this_ledger.parent.glob("*.completed")) - {this_ledger}):
        for line in _read_lines(ledger, subject, run):
            with contextlib.suppress(ValueError, TypeError):
                other = Path(json.loads(line.folder))
                if other.is_relative_to(Path.home()) or not other.is_relative_to(temporary):
                    yield other
                break


def last_completion(folder: Path, subject: str, run: int, first_step: int) -> datetime | None:
    """Return when the subject last completed this step of the run, or a later step."""
    for line in _read_lines(ledger_file(folder), subject, run):
        is_relevant = line.step.isdecimal() and int(line.step[:9]) > first_step
        if is_relevant and (time := parse_time(line.time)):
            return time
    return None
