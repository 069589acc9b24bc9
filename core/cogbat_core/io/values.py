"""How settings and their names are written in flags, schedules, tables and result files."""

import re
import shlex

Setting = bool | int | float | str | tuple[float, ...] | tuple[str, ...]


def format_value(value: Setting) -> str:
    """A value as flags, schedules and the Parameters cell write it."""
    if isinstance(value, tuple):
        return shlex.join(map(format_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def normalise_name(written: str) -> str:
    """`Block-Duration` as `block_duration`."""
    return re.sub(r"[\s-]+", "_", written.strip().lower())
