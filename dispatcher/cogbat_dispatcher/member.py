"""One subject on the roster, and how two kiosks' accounts of them become one."""

import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.ids import subject_id
from cogbat_core.results.layout import MAX_NUMBER

Clock = Mapping[str, int]
"""For each kiosk, a count that rises whenever it moves the subject on. No two are compared."""


@dataclass(frozen=True, order=True)
class Position:
    run: int = 1
    step: int = 0
    """An index into that run's steps. The file counts from 1, as the window does."""


@dataclass(frozen=True)
class Member:
    id: str
    order: int
    """Picks the row of each Latin square."""
    position: Position = Position()
    finished: tuple[int, ...] = ()
    begun: int = 0
    """The run that was started last."""
    last_visit: str = ""
    machine: str = ""
    protocol: str = ""
    """The version under which the position was reached."""
    clock: Clock = field(default_factory=dict)
    calibrations: Mapping[str, str] = field(default_factory=dict)
    """Each calibrated task's header."""
    is_arriving: bool = False
    """Whether those come from another kiosk, and have yet to reach the result files here."""

    @property
    def is_midway(self) -> bool:
        """Whether their run has begun and not ended."""
        return bool(self.position.step or self.begun == self.position.run)

    @cached_property
    def line(self) -> str:
        stored = {"id": self.id, "run": self.position.run, "step": self.position.step + 1}
        more = {name: value for name in _FURTHER if (value := getattr(self, name))}
        further = {"order": self.order, "finished": self.finished, **more}
        return json.dumps({**stored, **further}, ensure_ascii=False)


_FURTHER = {
    "begun": int,
    "last_visit": str,
    "machine": str,
    "protocol": str,
    "clock": dict,
    "calibrations": dict,
    "is_arriving": bool,
}


def is_clock(stored: object) -> bool:
    return isinstance(stored, dict) and all(type(count) is int for count in stored.values())


def read_member(stored: dict[str, Any], order: int) -> Member:
    """`order` is for a record that has none. Raises ValueError, KeyError or TypeError."""
    name, run, step = stored["id"], stored["run"], stored["step"]
    order = stored.get("order", order)
    if type(name) is not str or {type(run), type(step), type(order)} != {int}:
        raise TypeError(stored)
    if not 1 <= run <= MAX_NUMBER + 1 or step < 1:
        raise ValueError(stored)
    try:
        is_tidy = subject_id(name) == unicodedata.normalize("NFC", name)
    except CogbatError as error:
        raise ValueError(stored) from error
    finished = tuple(stored["finished"] if "finished" in stored else range(1, min(run, 1000)))
    further = {key: stored[key] for key in _FURTHER if key in stored}
    if (
        not is_tidy
        or any(type(value) is not _FURTHER[key] for key, value in further.items())
        or any(type(each) is not int for each in finished)
        or any(type(each) is not str for each in further.get("calibrations", {}).values())
        or not is_clock(further.get("clock", {}))
    ):
        raise TypeError(stored)
    # Half of a surrogate pair is valid JSON, but could not be written again.
    json.dumps(further, ensure_ascii=False).encode()
    return Member(name, order, Position(run, step - 1), finished, **further)


def knows_all_of(ours: Clock, theirs: Clock) -> bool:
    return all(ours.get(kiosk, 0) >= count for kiosk, count in theirs.items())


def reconciled(ours: Member, theirs: Member) -> Member:
    """Of two accounts the later counts, even if it is a step back. Where neither kiosk knew of the
    other's, the one that has got further counts."""
    if knows_all_of(ours.clock, theirs.clock):
        return ours
    newer = theirs
    if not knows_all_of(theirs.clock, ours.clock):
        newer = max(ours, theirs, key=lambda each: (each.position, each.last_visit, each.machine))
    calibrations = {**ours.calibrations, **theirs.calibrations, **newer.calibrations}
    kiosks = sorted({*ours.clock, *theirs.clock})
    return replace(
        newer,
        id=ours.id,
        finished=tuple(sorted({*ours.finished, *theirs.finished})),
        clock={kiosk: max(each.clock.get(kiosk, 0) for each in (ours, theirs)) for kiosk in kiosks},
        calibrations=calibrations,
        is_arriving=ours.is_arriving or calibrations != ours.calibrations,
    )
