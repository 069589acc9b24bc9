"""How things end: a user's mistake, an abort, and the exit statuses of the log."""

import difflib
import logging
from collections.abc import Iterable
from enum import IntEnum

warn = logging.getLogger("cogbat").warning


class CogbatError(Exception):
    """Something the user can mend. The text names the cause and the cure."""


class Aborted(BaseException):
    """The experimenter stopped the run. Not an Exception, so that no task can swallow it."""


class Status(IntEnum):
    """How a presentation ended."""

    COMPLETED = 0
    NOT_STARTED = -1
    ABORTED = -2
    FAILED = -3


def reason(error: OSError) -> str:
    """The system's own words for a failure, without the number and the path."""
    return (error.strerror or str(error)).rstrip(".").lower()


def quoted(value: object) -> str:
    """A user's value, fit to stand in a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """The cure for a name that is not known: the nearest one, or else all of them."""
    by_case = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(wrong.casefold()[:100], by_case, n=1, cutoff=0.7)
    if near:
        return f"did you mean {by_case[near[0]]}?"
    return f"use one of {', '.join(by_case.values())}."


def check_format(found: object, ours: int, what: object) -> None:
    """Refuse a file whose format version this release cannot read."""
    if type(found) is not int or found < 1:
        raise CogbatError(
            f"{what} has the unknown format {quoted(found)}; write the bare number {ours}."
        )
    if found > ours:
        raise CogbatError(
            f"{what} has format {found}, and this Cogbat reads up to format {ours}; "
            "install a newer Cogbat."
        )
