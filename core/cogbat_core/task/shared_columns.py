"""The columns that every result file has, before and after the task's own."""

from cogbat_core.task.column import Column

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
