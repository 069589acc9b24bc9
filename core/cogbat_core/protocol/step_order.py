"""Where a step comes for one subject in one session: limits to sessions, and groups."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import fold_name
from cogbat_core.protocol.counterbalancing import Crossing, square_row, square_rows

COUNTERBALANCE, SHUFFLE = "counterbalance", "shuffle"
LAST_SESSION = 999_999

Unit = list[int]
"""A member of a group, and the steps that follow it wherever it goes."""


@dataclass(frozen=True)
class Sessions:
    spans: tuple[tuple[int, int], ...] = ((1, LAST_SESSION),)

    @classmethod
    def parse(cls, written: object) -> Self:
        """From a number, a list of numbers, or text such as `1, 3-5, 8-`."""
        text = ",".join(map(str, written)) if isinstance(written, list) else str(written)
        text = re.sub(r"\s*[-–]\s*", "-", unicodedata.normalize("NFKC", text[:1000]))
        spans = []
        for part in re.split(r"[\s,;]+", text.strip(" ,;")):
            found = re.fullmatch(r"([0-9]{1,6})(?:([-+])([0-9]{1,6})?)?", part)
            first = int(found[1]) if found else 0
            last = int(found[3] or LAST_SESSION) if found and found[2] else first
            if not 1 <= first <= last:
                raise CogbatError(
                    f'sessions cannot be {quoted(written)}; write such as "1", "1, 3-5", '
                    'or "2-" for 2 and later.'
                )
            spans.append((first, last))
        return cls(tuple(sorted(set(spans))))

    def __contains__(self, session: int) -> bool:
        return any(first <= session <= last for first, last in self.spans)

    def __str__(self) -> str:
        return ", ".join(
            str(first) if first == last else f"{first}-{'' if last == LAST_SESSION else last}"
            for first, last in self.spans
        )


@dataclass(frozen=True)
class StepOrder:
    sessions: Sessions = Sessions()
    method: str = ""
    """`COUNTERBALANCE`, `SHUFFLE`, or nothing for a step in no group."""
    group: str = ""
    follows: bool = False
    """Whether it stays behind the step above when that one moves."""

    def written(self) -> dict[str, str | bool]:
        values: dict[str, str | bool] = {
            "sessions": "" if self.sessions == Sessions() else str(self.sessions),
            self.method: self.group,
            "follows": self.follows,
        }
        return {key: value for key, value in values.items() if value}


def _units(orders: Sequence[StepOrder]) -> list[Unit]:
    units: list[Unit] = []
    for index, order in enumerate(orders):
        if order.follows and units:
            units[-1].append(index)
        else:
            units.append([index])
    return units


def order_groups(orders: Sequence[StepOrder]) -> dict[tuple[str, str], list[Unit]]:
    """Each group's members, by its way and its name."""
    found: dict[tuple[str, str], list[Unit]] = {}
    for unit in _units(orders):
        if (first := orders[unit[0]]).method:
            found.setdefault((first.method, fold_name(first.group)), []).append(unit)
    return found


def crossing(orders: Sequence[StepOrder], *, is_full: bool) -> Crossing:
    balanced = [units for (way, _), units in order_groups(orders).items() if way == COUNTERBALANCE]
    names = tuple(orders[units[0][0]].group for units in balanced)
    return Crossing(names, tuple(square_rows(len(units)) for units in balanced), is_full)


def step_sequence(
    orders: Sequence[StepOrder], session: int, number: int, subject: str, *, is_full: bool = False
) -> list[int]:
    """The indices of the steps that subject `number`, from 1, gets in this session.

    A group's members change places among themselves, and whatever stands between them stays.
    `is_full` says whether counterbalanced groups are fully crossed.
    """
    moved: dict[int, Unit] = {}
    rows = iter(crossing(orders, is_full=is_full).rows(number))
    for (way, name), members in order_groups(orders).items():
        count = len(members)
        if way == COUNTERBALANCE:
            order = square_row(count, next(rows))
        else:
            # A hash gives the same order on every kiosk and in every version of Python.
            lots = (f"{fold_name(subject)}\t{session}\t{name}\t{place}" for place in range(count))
            drawn = [hashlib.sha256(lot.encode(errors="replace")).digest() for lot in lots]
            order = sorted(range(count), key=drawn.__getitem__)
        moved |= {unit[0]: members[place] for unit, place in zip(members, order, strict=True)}
    indices = (index for unit in _units(orders) for index in moved.get(unit[0], unit))
    return [index for index in indices if session in orders[index].sessions]


def sessions_with_changes(orders: Sequence[StepOrder]) -> list[int]:
    """Session 1, and each session that may have other steps than the one before."""
    spans = (span for order in orders for span in order.sessions.spans)
    return sorted(
        {1, *(n for first, last in spans for n in (first, last + 1) if n <= LAST_SESSION)}
    )
