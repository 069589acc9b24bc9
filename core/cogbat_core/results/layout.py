"""The names and columns that every result file shares."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from cogbat_core.io.files import find_entry
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Task

FORMAT = 1
RESULTS = "Results"
ABORTED = "Aborted"
SUPERSEDED = "Superseded"
RUN_ID_PATTERN = r"r[0-9a-f]{31}"
JOURNAL = "Journal"
RECORDINGS = "Recordings"
SELFTEST = "Selftest_"
"""Begins the name of a self-test's verdict."""
RUNNING = ".running"
FINISHED = ".finished"
MAX_NUMBER = 999_999
LONGEST_PAUSE = timedelta(hours=4)
"""Two tasks that lie further apart than this are doubtful as parts of one session."""

LEADING = (
    Column("ExperimentID", str, "The experiment."),
    Column("SubjectID", str, "The subject."),
    Column("SessionID", int, "The subject's run through the protocol, from 1."),
    Column("TaskID", str, "The task."),
    Column("SessBlockID", int, "The presentation of this task within the session, from 1."),
    Column("RecNo", int, "The record within the run, from 1."),
    Column("StartTime", str, "When the run began, in ISO 8601. First record only."),
    Column("Parameters", str, "Every parameter, with the seed really used. First record only."),
    Column("RunTime", float, "When the record was written, from the start of the run.", "s"),
)
TRAILING = (
    Column("Record", str, "trial, block or run."),
    Column("RunID", str, "Unique to the run."),
    Column("Flags", str, "What may cast doubt on the record, separated by commas."),
    Column("Provenance", str, "Version, machine, screen and timing. First record only."),
)
LOG_COLUMNS = (
    "Machine",
    "ExperimentID",
    "SubjectID",
    "RunNo",
    "TaskID",
    "SessBlockID",
    "StartTime",
    "Duration",
    "Parameters",
    "ExitStatus",
    "ErrorText",
)
NOTE_COLUMNS = (*LOG_COLUMNS[:6], "Time", "Note")


def columns(task: Task[Any]) -> tuple[Column, ...]:
    return (*LEADING, *task.columns, *TRAILING)


@dataclass(frozen=True)
class Tags:
    """The five tags that identify a run's records."""

    experiment: str
    subject: str
    session: int
    task: str
    sess_block: int

    def file_in(self, results: Path) -> Path:
        """The run's result file. `ab01` finds the file that `AB01` began."""
        return find_entry(results, f"{self.task}-{self.experiment}-{self.subject}.dat")
