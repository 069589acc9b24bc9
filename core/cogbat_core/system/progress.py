"""Progress reports from slow operations, which a window in another process can also read."""

import re
from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""A callback that takes the name of the current stage, the amount done, and the total."""
PROGRESS_VARIABLE = "COGBAT_PROGRESS"
"""The environment variable that tells a command to print progress lines to standard error."""
PROGRESS_LINE = re.compile(r"^Progress: (\w+) (\d+)%\r?\n", re.MULTILINE)


def ignore_progress(stage: str, done: int, total: int) -> None:
    """Do nothing. This is the default `Progress` callback."""


def progress_line(stage: str, percent: int) -> str:
    """Return a line for standard error that `PROGRESS_LINE` matches."""
    return f"Progress: {stage} {percent}%"
