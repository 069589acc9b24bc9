"""Start times, as the classic battery, Windows and spreadsheets spell them."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from dateutil import parser

from cogbat_analysis.findings import Check, Finding
from cogbat_core.errors import quoted

Order = Literal["dmy", "mdy"]
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_SERIAL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 (a spreadsheet knows no zones)
_YEARS = range(1970, 2200)


def _parsed(written: str, *, day_first: bool) -> datetime | None:
    try:
        if _SERIAL.fullmatch(written):
            days = float(written.replace(",", "."))
            return _SERIAL_ZERO + timedelta(milliseconds=round(days * 86_400_000))
        try:
            time = datetime.fromisoformat(written)
        except ValueError:
            time = _spelled_out(written[:100], day_first=day_first)
        time.utcoffset()
    except (ValueError, OverflowError):
        return None
    return time if time.year in _YEARS else None


def _spelled_out(written: str, *, day_first: bool) -> datetime:
    day_first = day_first and _DAY_AND_MONTH.match(written) is not None
    written = written.replace("nachm.", "PM").replace("vorm.", "AM")
    with warnings.catch_warnings(action="ignore"):
        # A part of the date that is not there would be made up from the default.
        one, other = (
            parser.parse(written, dayfirst=day_first, default=datetime(2000 + n, n, n))  # noqa: DTZ001
            for n in (1, 3)
        )
    if one != other:
        raise ValueError(written)
    return one


def gist(written: str) -> str:
    """What is left of a time in any spelling: no seconds, and day and month in either order."""
    time = _parsed(written, day_first=False)
    return f"{time:%Y %H %M} {sorted((time.day, time.month))}" if time else written


def _order_of(written: str) -> Order | None:
    if found := _DAY_AND_MONTH.match(written):
        if int(found[1]) > 12 or found[2] == ".":
            return "dmy"
        if int(found[3]) > 12:
            return "mdy"
    return None


@dataclass
class Calendar:
    """Whether 01/02/2024 is in January is told by the option, its file, or the other files."""

    order: Order | None = None
    _evidence: dict[str | None, set[Order]] = field(default_factory=dict)
    _findings: dict[tuple[str, Check], Finding] = field(default_factory=dict)

    def learn(self, times: Iterable[tuple[str, str | None]]) -> None:
        """From pairs of a file and a time in it."""
        for file, written in times:
            if written and (order := _order_of(written)):
                for scope in (file, None):
                    self._evidence.setdefault(scope, set()).add(order)

    def read(self, written: str | None, file: str, line: int) -> datetime | None:
        if written is None:
            return None
        order = _order_of(written)
        if (
            not order
            and (found := _DAY_AND_MONTH.match(written))
            and int(found[1]) != int(found[3])
        ):
            order = self._choose(written, file, line)
        time = _parsed(written, day_first=order == "dmy")
        if time is None:
            text = "is no date and time, and is left missing; write it as 2024-02-01 14:30:00."
            self._say(Check.UNREADABLE, written, file, line, text)
        return time

    def _choose(self, written: str, file: str, line: int) -> Order:
        own, others = (self._evidence.get(scope, set()) for scope in (file, None))
        if len(own) == 1:
            return next(iter(own))
        if self.order:
            return self.order
        order: Order = "dmy" if others == {"dmy"} else "mdy"
        first, other = ("day", "mdy") if order == "dmy" else ("month", "dmy")
        why = ", as in the other files" * (len(others) == 1)
        text = f"was read with the {first} first{why}; if that is wrong, give --dates {other}."
        self._say(Check.GUESSED, written, file, line, text)
        return order

    def _say(self, check: Check, written: str, file: str, line: int, text: str) -> None:
        message = f"{file}, line {line}: the time {quoted(written)} {text}"
        self._findings.setdefault((file, check), Finding(check, message, file=file))

    def findings(self) -> Iterator[Finding]:
        return iter(self._findings.values())


def moment(time: datetime | None) -> float:
    """For sorting. A time with no offset counts as UTC, and none at all comes last."""
    if time is None:
        return float("inf")
    return (
        time.timestamp() if time.tzinfo else (time - _SERIAL_ZERO).total_seconds() - 25569 * 86400
    )


def iso(time: datetime | None) -> str | None:
    return time.isoformat(timespec="milliseconds") if time else None


def utc_offset(time: datetime | None) -> float | None:
    """In hours."""
    offset = time.utcoffset() if time else None
    return None if offset is None else offset.total_seconds() / 3600
