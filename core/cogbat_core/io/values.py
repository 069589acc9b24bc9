"""How settings and their names are written in flags, schedules, tables and result files."""

import re
import shlex

Setting = bool | int | float | str | tuple[float, ...] | tuple[str, ...]


def format_value(value: Setting) -> str:
    """Write a parameter's value as text, as it appears in flags and in the Parameters column.

    Args:
        value: A bool, a number, a string, or a tuple of numbers or strings.

    Returns:
        "true" or "false" for a bool, and a whole number without ".0". A tuple's items are
        separated by spaces, and are quoted as in a shell where necessary.
    """
    if isinstance(value, tuple):
        return shlex.join(map(format_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def normalise_name(name: str) -> str:
    """Convert a name such as `Block-Duration` or `Block duration` to `block_duration`."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())
