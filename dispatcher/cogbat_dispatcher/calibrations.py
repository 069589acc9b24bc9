"""Calibration headers travel in the roster, so that they follow a subject to another kiosk."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cogbat_core.calibration import Calibration, HeaderError, parse_header
from cogbat_core.errors import CogbatError
from cogbat_core.files import hold_on, move, unwritable, write_atomically
from cogbat_core.results.cells import line
from cogbat_core.results.folder import newest_part, single_run_name
from cogbat_core.results.layout import Tags
from cogbat_core.results.reader import read_calibration
from cogbat_core.results.writer import header
from cogbat_core.task import Task
from cogbat_dispatcher.experiment import Experiment


def _files(experiment: Experiment, subject: str) -> Iterator[tuple[Task[Any], Path]]:
    protocol = experiment.protocol
    for task in {s.task.id: s.task for s in protocol.steps if s.task.calibrated}.values():
        yield task, Tags(protocol.experiment, subject, 1, task.id, 1).file_in(experiment.results)


def _local(dat: Path) -> Calibration | None:
    with contextlib.suppress(CogbatError):  # Whoever needs a damaged header says so.
        return read_calibration(newest_part(dat))
    return None


def in_files(experiment: Experiment, subject: str) -> dict[str, str]:
    found = ((task.id, _local(dat)) for task, dat in _files(experiment, subject))
    return {task: b"".join(map(line, each.rows())).decode() for task, each in found if each}


def receive(experiment: Experiment, subject: str) -> None:
    """Begin the subject's files here with the headers that were made on another kiosk.

    Runs under another header stay in Results, in a file of their own.
    """
    member = experiment.roster.members().get(subject)
    if member is None or not member.is_arriving:
        return
    for task, dat in _files(experiment, subject):
        try:
            rows = [row.split("\t") for row in member.calibrations[task.id].split("\n")]
            theirs = parse_header(rows)
        except (KeyError, HeaderError):
            continue
        ours = _local(dat)
        if ours and replace(ours, run_id="") == replace(theirs, run_id=""):
            continue
        if hold_on(dat) or newest_part(dat) != dat:
            raise CogbatError(
                f"{subject} was calibrated on another kiosk, but {dat} is open in another program; "
                "close it, and open the dispatcher again."
            )
        try:
            if dat.exists():
                names = (
                    dat.with_name(single_run_name(dat, f"earlier-{n}")) for n in range(1, 9999)
                )
                move(dat, next(name for name in names if not name.exists()))
            write_atomically(dat, b"".join(map(line, theirs.rows())) + header(task))
        except OSError as error:
            raise unwritable(dat, error) from error
    experiment.roster.put(replace(member, is_arriving=False))
