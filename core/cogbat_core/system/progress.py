"""How long work tells of its progress, also to a window in another process."""

import re
from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Given the stage's name, how much of it is done, and how much there is."""
WATCHED = "COGBAT_PROGRESS"
"""Set in the environment of a command whose standard error a window reads."""
PROGRESS_LINE = re.compile(r"^Progress: (\w+) (\d+)%\r?\n", re.MULTILINE)


def ignore_progress(stage: str, done: int, total: int) -> None:
    """For when nobody is watching."""


def progress_line(stage: str, percent: int) -> str:
    return f"Progress: {stage} {percent}%"
