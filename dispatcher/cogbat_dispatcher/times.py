"""The times that the dispatcher stores, and how it tells the RA of them."""

from datetime import datetime, timedelta

from cogbat_core.errors import counted
from cogbat_core.results.layout import LONGEST_PAUSE

LONG_PAUSE_ADVICE = "After so long, it may be better to go on to the next run."


def parsed_time(written: str) -> datetime | None:
    try:
        return datetime.fromisoformat(written).astimezone()
    except (ValueError, OverflowError, OSError):
        return None


def is_long_ago(time: datetime) -> bool:
    """Whether a session that stopped then would be spread too far if it went on now."""
    return datetime.now().astimezone() - time > LONGEST_PAUSE


def when(time: datetime) -> str:
    """Such as "on 2024-02-01 at 14:30 (2 days ago)"."""
    passed, ago = datetime.now().astimezone() - time, ""
    for unit, length, least in (("day", 1440, 2), ("hour", 60, 2), ("minute", 1, 1)):
        if (count := passed // timedelta(minutes=length)) >= least:
            ago = f" ({counted(count, unit)} ago)"
            break
    return f"on {time:%Y-%m-%d} at {time:%H:%M}{ago}"
