"""Formatting durations for the commands' output."""

from cogbat_core.errors import counted


def format_duration(seconds: float) -> str:
    """Return a rounded duration in seconds, minutes or hours."""
    if seconds < 90:
        return counted(round(seconds), "second")
    if seconds < 7200:
        return counted(round(seconds / 60), "minute")
    return f"{seconds / 3600:.1f} hours"
