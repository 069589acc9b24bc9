"""The roster, `Experiment.subjects`: who takes part, and where each is to start next."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from cogbat_core.errors import CogbatError, check_format, quoted
from cogbat_core.files import unwritable, write_atomically
from cogbat_core.ids import folded, same_as, subject_id
from cogbat_core.text import MEGABYTE, decoded, read_bytes
from cogbat_dispatcher.member import (
    Clock,
    Member,
    Position,
    is_clock,
    knows_all_of,
    read_member,
    reconciled,
)

FORMAT = 1
MAX_BYTES = 50 * MEGABYTE
MAX_SUBJECTS = 50_000


@dataclass(frozen=True)
class _Contents:
    members: Mapping[str, Member]
    removed: Mapping[str, Clock]
    """By a hash of the ID. It keeps another kiosk's old news from bringing a subject back."""
    simulated: bool


# The file is written after every step, and need not be parsed again each time.
_LAST_SEEN: dict[Path, tuple[bytes, _Contents]] = {}


def new_id(written: str, known: Iterable[str]) -> str:
    """The ID as it would be kept, provided that it is usable and nobody has it."""
    subject = subject_id(written)
    if taken := same_as(subject, known):
        raise CogbatError(f"There is a subject {quoted(taken)} already; choose another ID.")
    return subject


def _hash(subject: str) -> str:
    return hashlib.sha256(folded(subject).encode()).hexdigest()[:16]


def _number_in(subject: str) -> int | None:
    digits = re.findall(r"\d+", subject)
    return int(digits[-1]) if digits else None


def _parsed(data: bytes, path: Path) -> _Contents:
    try:
        stored = json.loads(decoded(data, path))
        check_format(stored["format"], FORMAT, path)
        members = {}
        for place, each in enumerate(stored["subjects"], 1):
            number = _number_in(each["id"])
            members[each["id"]] = read_member(each, place if number is None else number)
        removed = dict(stored.get("removed", {}))
        if not all(map(is_clock, removed.values())):
            raise TypeError(removed)
        return _Contents(members, removed, stored["simulated"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise CogbatError(
            f"{path} is damaged{line}; mend it, or rename it and add the subjects "
            "again with the run numbers that the log shows."
        ) from error


class Roster:
    """The file is the only copy, so the dispatcher and its runner always agree."""

    def __init__(self, path: Path, *, simulated: bool) -> None:
        self._path, self._simulated = path, simulated

    def _contents(self) -> _Contents:
        if not self._path.exists():
            return _Contents({}, {}, self._simulated)
        data = read_bytes(self._path, MAX_BYTES)
        if self._path not in _LAST_SEEN or _LAST_SEEN[self._path][0] != data:
            _LAST_SEEN[self._path] = (data, _parsed(data, self._path))
        contents = _LAST_SEEN[self._path][1]
        if contents.simulated != self._simulated:
            holds, wanted = ("simulated", "real") if contents.simulated else ("real", "simulated")
            raise CogbatError(
                f"{self._path.parent} holds {holds} subjects; use another folder for {wanted} ones."
            )
        return contents

    def _write(self, members: Mapping[str, Member], removed: Mapping[str, Clock]) -> None:
        if len(members) > MAX_SUBJECTS:
            raise CogbatError(f"A roster holds up to {MAX_SUBJECTS:,} subjects; delete some.")
        top = {
            "format": FORMAT,
            "simulated": self._simulated,
            **({"removed": removed} if removed else {}),
        }
        rows = ",\n  ".join(member.line for member in members.values())
        data = f'{json.dumps(top)[:-1]}, "subjects": [\n  {rows}\n]}}\n'.encode()
        try:
            write_atomically(self._path, data, durable=not self._simulated)
        except OSError as error:
            raise unwritable(self._path, error) from error
        _LAST_SEEN[self._path] = (data, _Contents(members, removed, self._simulated))

    def members(self) -> Mapping[str, Member]:
        return self._contents().members

    def read(self) -> dict[str, Position]:
        return {name: member.position for name, member in self.members().items()}

    def add(self, written: str) -> str:
        """Add a new subject. Returns the ID as it is kept."""
        subject = new_id(written, self.members())
        self.add_all([subject])
        return subject

    def add_all(self, subjects: Iterable[str]) -> None:
        """Add IDs that are known to be usable and new."""
        contents = self._contents()
        members, removed = dict(contents.members), dict(contents.removed)
        last = max((m.order for m in members.values() if _number_in(m.id) is None), default=0)
        for subject in subjects:
            # Every kiosk agrees on the number in an ID. Other IDs are numbered as they come.
            if (order := _number_in(subject)) is None:
                order = last = last + 1
            members[subject] = Member(subject, order)
            removed.pop(_hash(subject), None)
        self._write(members, removed)

    def put(self, member: Member) -> None:
        contents = self._contents()
        self._write({**contents.members, member.id: member}, contents.removed)

    def remove(self, subject: str) -> None:
        contents = self._contents()
        members = dict(contents.members)
        clock = members.pop(subject).clock
        self._write(members, {**contents.removed, _hash(subject): clock})

    def learn_from(self, other: Path) -> list[str]:
        """Take in another kiosk's roster. Returns the subjects whom both have run unawares."""
        theirs, contents = _parsed(read_bytes(other, MAX_BYTES), other), self._contents()
        members, removed = dict(contents.members), dict(contents.removed)
        spelling = {folded(name): name for name in members}
        clashes = []
        for news in theirs.members.values() if theirs.simulated == self._simulated else ():
            if ours := members.get(spelling.get(folded(news.id), "")):
                members[ours.id] = reconciled(ours, news)
                if not knows_all_of(ours.clock, news.clock) and not knows_all_of(
                    news.clock, ours.clock
                ):
                    clashes.append(ours.id)
            elif (gone := removed.get(_hash(news.id))) is None or not knows_all_of(
                gone, news.clock
            ):
                removed.pop(_hash(news.id), None)
                members[news.id] = replace(news, is_arriving=bool(news.calibrations))
        if members != contents.members:
            self._write(members, removed)
        return clashes
