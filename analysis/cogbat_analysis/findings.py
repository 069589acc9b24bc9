"""What the checks can find."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

PROBLEM, WARNING, NOTE = "problem", "warning", "note"


class Check(Enum):
    """A problem means that something in the input did not reach the tables."""

    UNREADABLE = PROBLEM, "Files and rows that could not be read"
    SAME_TAGS = WARNING, "Different runs with the same tags"
    SIMULATED = WARNING, "Simulated data among real data"
    LOOK_ALIKE = WARNING, "IDs that look alike"
    MISNAMED = WARNING, "Files whose names contradict their rows"
    SUMMARY = WARNING, "Summaries that disagree with their trials"
    INCOMPLETE = WARNING, "Runs that lack records"
    DIFFERENT_COPY = WARNING, "Copies that differ"
    NO_DATA = WARNING, "Runs in the log with no data"
    NOT_LOGGED = WARNING, "Runs that are in no log"
    MISSING_SESSION = WARNING, "Missing sessions"
    MISSING_TASK = WARNING, "Missing tasks"
    PARAMETERS = WARNING, "Parameters that changed in mid-study"
    MATERIAL = WARNING, "Material that changed in mid-study"
    UNBALANCED = WARNING, "Orders that are not balanced"
    SPREAD_SESSION = WARNING, "Sessions that were not done in one sitting"
    DATES = WARNING, "Dates that cannot be right"
    INTERRUPTED = WARNING, "Runs that stood still"
    NO_RESPONSE = WARNING, "Runs with hardly a response"
    CHANCE = WARNING, "Runs at chance level"
    FLAGGED = WARNING, "Scores that rest on a convention"
    TIMING = WARNING, "Flagged timing"
    UNFIT = WARNING, "Kiosks that failed a self-test"
    COLUMNS = WARNING, "Files with other columns"
    GUESSED = WARNING, "Dates, numbers and encodings that may be misread"
    SUPERSEDED = WARNING, "Superseded runs"
    RESCORED = NOTE, "Runs that were rescored by the current rule"
    ABORTED = NOTE, "Aborted runs"
    LATENCY = NOTE, "Measured latencies"
    SELFTEST = NOTE, "Self-tests"
    COPY = NOTE, "Copied runs, counted once"

    def __init__(self, level: str, title: str) -> None:
        self.level, self.title = level, title
        self.code = self.name.lower().replace("_", "-")


class About(NamedTuple):
    """The five tags, or as many of them as apply."""

    experiment: str | None = None
    subject: str | None = None
    session: int | None = None
    task: str | None = None
    sess_block: int | None = None

    def __str__(self) -> str:
        task = self.task and self.task + f" #{self.sess_block}" * ((self.sess_block or 1) != 1)
        subject = self.subject and f"subject {self.subject}"
        session = None if self.session is None else f"session {self.session}"
        return ", ".join(filter(None, (self.experiment, subject, session, task)))


class Finding(NamedTuple):
    check: Check
    message: str
    about: About = About()
    run_id: str | None = None
    file: str | None = None


def listed(items: Iterable[object], most: int = 6) -> str:
    """`a, b and c`, or the first few and how many more."""
    words = list(map(str, items))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
