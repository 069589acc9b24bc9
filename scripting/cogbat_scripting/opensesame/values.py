"""Converts the loosely typed values of settings and variables, as OpenSesame does."""

import math
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.conditions import number_or_text


def auto_type(value: Any) -> Any:
    """Convert text that looks like a number to that number, and a whole float to an int."""
    if isinstance(value, str):
        parsed = number_or_text(value.strip())
        if not isinstance(parsed, str):
            value = parsed
    return int(value) if isinstance(value, float) and value.is_integer() else value


def to_bool(value: object) -> bool:
    """Return whether a value is "yes", 1 or True."""
    return str(value).lower() in ("yes", "1", "true")


def to_number(value: Any, what: str) -> float:
    """Return a value as a float of reasonable size, or raise an error that calls it `what`."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        pass
    else:
        if abs(number) < 1e12:
            return number
    raise CogbatError(f"{what} cannot be {quoted(value)}; give a number.")


def timeout_seconds(timeout: Any) -> float:
    """Convert a timeout from milliseconds to seconds. None and "infinite" mean no limit."""
    return math.inf if timeout in (None, "infinite") else to_number(timeout, "The timeout") / 1000
