"""The error for a script that is over a limit, and the limits that several languages share."""

from cogbat_core.errors import CogbatError
from cogbat_scripting.conditions import MAX_TRIALS

MAX_COLUMNS = 1900
"""This is as many as a result file can hold."""


class LimitError(CogbatError):
    """A value is over a limit.

    `check` evaluates what it can before the run, and ignores most failures, because a value may
    simply not be known yet. It does not ignore this one.
    """


def is_over_limit(error: BaseException | None) -> bool:
    """Return whether an error is a `LimitError`, or wraps one to add its location in the script."""
    while error is not None and not isinstance(error, LimitError):
        error = error.__cause__
    return error is not None


def check_trials(count: float, hint: str, *, is_nested: bool = False) -> None:
    """Refuse a loop of `count` trials. `is_nested` says that the outer loops are counted too."""
    if count > MAX_TRIALS:
        subject = "With the loops around it, this loop" if is_nested else "This loop"
        raise LimitError(f"{subject} is over the limit of {MAX_TRIALS:,} trials; {hint}.")


def check_columns(count: int) -> None:
    """Refuse a script that adds too many columns to the results."""
    if count > MAX_COLUMNS:
        raise LimitError(
            f"The script's results are over the limit of {MAX_COLUMNS:,} columns; log fewer values."
        )
