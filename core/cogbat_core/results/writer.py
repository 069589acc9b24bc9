"""Turning a task's rows into tagged records in a journal."""

import contextlib
import platform
import re
import socket
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from random import Random
from typing import Any

from cogbat_core import __version__
from cogbat_core.results.cells import format_cell, format_pairs, format_row
from cogbat_core.results.journal import Journal
from cogbat_core.results.layout import FORMAT, Tags, columns
from cogbat_core.results.script_columns import OwnColumns, own_cell
from cogbat_core.stage.interface import INTERRUPTED, Stage
from cogbat_core.task.definition import Record, Row, Task
from cogbat_core.task.packed_files import digest_of
from cogbat_core.task.shared_columns import TRAILING
from cogbat_core.task.step import Step
from cogbat_core.task.subject_state import SubjectState

SIMULATED = "simulated"


def header_row(task: Task[Any], own: Iterable[str] = ()) -> bytes:
    names = [column.name for column in columns(task)]
    return format_row([*names[: -len(TRAILING)], *map(format_cell, own), *names[-len(TRAILING) :]])


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def machine_name() -> str:
    return socket.gethostname()


def _materials(step: Step) -> dict[str, str]:
    """So that merge can tell whether a step's files changed during the study."""
    with contextlib.suppress(OSError):  # The task says what is wrong with a file that it needs.
        if step.packed_files:
            return {"materials": digest_of(step.packed_files.values())}
    return {}


class Writer:
    """The `Run` that a task is handed."""

    def __init__(
        self,
        step: Step,
        tags: Tags,
        run_id: str,
        stage: Stage,
        journal: Journal | None,
        results: Path,
    ) -> None:
        self.rng = Random(step.params.seed)
        self.words, self.materials, self.state = step.words, step.materials, step.state
        self.facts: Mapping[str, str] = {
            "subject": tags.subject,
            "session": str(tags.session),
            "experiment": tags.experiment,
            "results": str(results.absolute()),
            "folder": step.folder,
        }
        self.task = step.task
        self.notes: list[str] = []
        self._run_id, self._stage, self._journal = run_id, stage, journal
        self._tags = [
            format_cell(tag)
            for tag in (tags.experiment, tags.subject, tags.session, tags.task, tags.sess_block)
        ]
        provenance = {
            "format": FORMAT,
            "cogbat": __version__,
            "machine": machine_name(),
            "system": platform.system(),
            "language": step.words.language,
            **({"script": step.task.id} if step.task.is_script else {}),
            **({"step": step.number} if step.number else {}),
            **step.provenance,
            **_materials(step),
            **stage.describe(),
            "simulated": "yes" if stage.simulated else "no",
        }
        self._opening = (
            timestamp(),
            format_pairs(step.params.settings()),
            format_pairs(provenance),
        )
        self._first: list[str] = []
        self._start = stage.now()
        self._count = self._files = 0
        self._stem = "-".join(
            map(str, (tags.task, tags.experiment, tags.subject, tags.session, tags.sess_block))
        )
        self._own = OwnColumns([column.name for column in step.task.columns])
        self._flags_of_run: set[str] = set()
        stage.begin_run(f"{tags.task} {tags.subject} {tags.session} {tags.sess_block} {run_id}")

    def first_row(self, facts: Mapping[str, str]) -> bytes:
        """As it is to stand once these are added to its provenance. Nothing if it is to stay."""
        if not facts or not self._first:
            return b""
        return format_row(
            [*self._first[:-1], format_cell(f"{self._opening[2]},{format_pairs(facts)}")]
        )

    @property
    def calibration(self) -> SubjectState | None:
        return self.state

    def begin_file(self, calibration: SubjectState) -> None:
        self.state = calibration.model_copy(update={"run_id": self._run_id})

    def note(self, text: str) -> None:
        self.notes.append(text)

    def flag(self, name: str) -> None:
        self._flags_of_run.add(name)

    def name_file(self, label: str, suffix: str) -> str:
        self._files += 1
        short = re.sub(r"\W+", "_", label).encode()[:24].decode(errors="ignore").strip("_")
        return f"{self._stem}-{self._files:03}{'-' * bool(short)}{short}.{self._run_id[:9]}{suffix}"

    def keep(self, name: str, data: bytes) -> None:
        if self._journal:
            self._journal.keep(name, data)
            self._stage.defer(self._journal.sync)

    def write(self, row: Row, record: Record = "trial") -> Row:
        if self._journal is None:
            raise TypeError(f"{self.task.id} declares no columns")
        stored = self.task.stored(row)
        self._count += 1
        started, parameters, provenance = self._opening if self._count == 1 else (None,) * 3
        leading = (self._count, started, parameters, self._stage.now() - self._start)
        trailing = (record, self._run_id, ",".join(self._flags(record)), provenance)
        own = (format_cell(stored[column.name], column.decimals) for column in self.task.columns)
        headings = self._own.headings
        for name in (new := [n for n in row if n not in stored and n not in headings]):
            self._own.add(name)
        more = (own_cell(row.get(name)) for name in headings)
        cells = [*self._tags, *map(format_cell, leading), *own, *more, *map(format_cell, trailing)]
        if new:
            self._journal.add_line(header_row(self.task, headings.values()))
        self._journal.append(format_row(cells))
        self._first = self._first or cells
        self._stage.mark(f"{record} {self._count}")
        self._stage.defer(self._journal.sync)
        return stored

    def _flags(self, record: Record) -> list[str]:
        """A trial's own flags; on a run summary, those of all its trials."""
        flags = {SIMULATED} if self._stage.simulated else set()
        if record == "trial":
            flags |= self._stage.flags
            self._flags_of_run |= flags
            self._stage.flags.clear()
        elif INTERRUPTED in self._stage.flags:
            self._flags_of_run.add(INTERRUPTED)
        return sorted(flags | self._flags_of_run if record == "run" else flags)
