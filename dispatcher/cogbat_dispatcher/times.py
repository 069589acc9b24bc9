"""Parsing the times that the dispatcher stores, and describing them to the experimenter."""

from datetime import datetime, timedelta

from cogbat_core.errors import counted
from cogbat_core.results.layout import MAX_SESSION_GAP

LONG_PAUSE_ADVICE = "After so long, it may be better to go on to the next run."
# A unit is used only from its minimum count upwards, so 90 minutes is not given as 1 hour.
_UNITS = (
    ("day", timedelta(days=1), 2),
    ("hour", timedelta(hours=1), 2),
    ("minute", timedelta(minutes=1), 1),
)


def parse_time(text: str) -> datetime | None:
    """Return an ISO 8601 time in the local time zone, or None if it is invalid."""
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError, OSError):
        return None


def is_long_ago(time: datetime) -> bool:
    """Return whether a session that stopped at this time has paused too long to resume."""
    return datetime.now().astimezone() - time > MAX_SESSION_GAP


def describe_time(time: datetime) -> str:
    """Return a phrase such as "on 2024-02-01 at 14:30 (2 days ago)"."""
    text = f"on {time:%Y-%m-%d} at {time:%H:%M}"
    elapsed = datetime.now().astimezone() - time
    for unit, length, minimum in _UNITS:
        count = elapsed // length
        if count >= minimum:
            return f"{text} ({counted(count, unit)} ago)"
    return text
