"""The error for a script that is past a limit, and the limits that several languages share."""

from cogbat_core.errors import CogbatError
from cogbat_scripting.conditions import MAX_TRIALS

MAX_COLUMNS = 1900
"""As many as a result file takes."""


class LimitError(CogbatError):
    """A value is past a limit.

    `check` evaluates what it can before the run, and ignores most failures, because a value may
    simply not be known yet. It does not ignore this one.
    """


def is_over_limit(error: BaseException | None) -> bool:
    """Whether an error is a `LimitError`, or was raised to give one a place in the script."""
    while error is not None and not isinstance(error, LimitError):
        error = error.__cause__
    return error is not None


def check_trials(count: float, fix: str, *, is_nested: bool = False) -> None:
    """Refuse a loop of `count` trials. `is_nested` says that the outer loops are counted too."""
    if count > MAX_TRIALS:
        subject = "With the loops around it, this loop" if is_nested else "This loop"
        raise LimitError(f"{subject} is over the limit of {MAX_TRIALS:,} trials; {fix}.")


def check_columns(count: int) -> None:
    """Refuse a script that writes `count` columns of its own."""
    if count > MAX_COLUMNS:
        raise LimitError(
            f"The script's results are over the limit of {MAX_COLUMNS:,} columns; log fewer values."
        )
