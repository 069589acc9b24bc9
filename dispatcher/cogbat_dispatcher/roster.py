"""The roster, `Experiment.subjects`: who takes part, and where each is to start next."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format, quoted
from cogbat_core.ids import find_name, fold_name, subject_id
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.text import MEGABYTE, decode_text, read_bytes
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
    former: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By a hash of the ID, how far each deleted subject had come."""


# The file is written after every step, and need not be parsed again each time.
_LAST_SEEN: dict[Path, tuple[bytes, _Contents]] = {}


def new_id(written: str, known: Iterable[str]) -> str:
    """The ID as it would be kept, provided that it is usable and nobody has it."""
    subject = subject_id(written)
    if taken := find_name(subject, known):
        raise CogbatError(f"There is a subject {quoted(taken)} already; choose another ID.")
    return subject


def hashed_id(subject: str) -> str:
    return hashlib.sha256(fold_name(subject).encode()).hexdigest()[:16]


def _number_in(subject: str) -> int | None:
    digits = re.findall(r"\d+", subject)
    return int(digits[-1]) if digits else None


def _check_size(subjects: int, path: Path) -> None:
    if subjects > MAX_SUBJECTS:
        raise CogbatError(
            f"{path} would be over the limit of {MAX_SUBJECTS:,} subjects; use fewer."
        )


def _text(data: bytes, path: Path) -> str:
    try:
        return decode_text(data, path)
    except CogbatError as error:
        raise ValueError(path) from error


def _parsed(data: bytes, path: Path) -> _Contents:
    try:
        stored = json.loads(_text(data, path))
        check_format(stored["format"], FORMAT, path)
        _check_size(len(stored["subjects"]), path)
        members = {}
        for place, each in enumerate(stored["subjects"], 1):
            number = _number_in(each["id"])
            members[each["id"]] = read_member(each, place if number is None else number)
        removed = dict(stored.get("removed", {}))
        if not all(map(is_clock, removed.values())):
            raise TypeError(removed)
        former = dict(stored.get("former", {}))
        for each in former.values():
            read_member({**each, "id": "S"}, 0)
        return _Contents(members, removed, stored["simulated"], former)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise CogbatError(
            f"{path} is damaged{line}; correct it, or rename it, and Cogbat will rebuild it from "
            "the results and the log."
        ) from error


def is_readable(data: bytes) -> bool:
    try:
        _parsed(data, Path())
    except CogbatError:
        return False
    return True


class Roster:
    """The file is the only copy, so the dispatcher and its runner always agree."""

    def __init__(self, path: Path, *, simulated: bool) -> None:
        self.path, self._simulated = path, simulated

    def _contents(self) -> _Contents:
        if not self.path.exists():
            return _Contents({}, {}, self._simulated)
        data = read_bytes(self.path, MAX_BYTES)
        if self.path not in _LAST_SEEN or _LAST_SEEN[self.path][0] != data:
            _LAST_SEEN[self.path] = (data, _parsed(data, self.path))
        contents = _LAST_SEEN[self.path][1]
        if contents.simulated != self._simulated:
            holds, wanted = ("simulated", "real") if contents.simulated else ("real", "simulated")
            raise CogbatError(
                f"{self.path.parent} holds {holds} subjects; use another folder for {wanted} ones."
            )
        return contents

    def _write(self, contents: _Contents) -> None:
        members, removed, former = contents.members, contents.removed, contents.former
        _check_size(len(members), self.path)
        top = {
            "format": FORMAT,
            "simulated": self._simulated,
            **({"removed": removed} if removed else {}),
            **({"former": former} if former else {}),
        }
        rows = ",\n  ".join(member.line for member in members.values())
        data = f'{json.dumps(top)[:-1]}, "subjects": [\n  {rows}\n]}}\n'.encode()
        try:
            write_atomically(self.path, data, durable=not self._simulated)
        except OSError as error:
            raise write_error(self.path, error) from error
        _LAST_SEEN[self.path] = (data, contents)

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
        """Add IDs that are known to be usable and new. A deleted subject keeps their place."""
        contents = self._contents()
        members, removed = dict(contents.members), dict(contents.removed)
        former = dict(contents.former)
        last = max((m.order for m in members.values() if _number_in(m.id) is None), default=0)
        for subject in subjects:
            removed.pop(hashed_id(subject), None)
            if stored := former.pop(hashed_id(subject), None):
                members[subject] = read_member({**stored, "id": subject}, 0)
                continue
            # Every kiosk agrees on the number in an ID. Other IDs are numbered as they come.
            if (order := _number_in(subject)) is None:
                order = last = last + 1
            members[subject] = Member(subject, order)
        self._write(replace(contents, members=members, removed=removed, former=former))

    def put(self, *changed: Member) -> None:
        contents = self._contents()
        members = {**contents.members, **{member.id: member for member in changed}}
        self._write(replace(contents, members=members))

    def had(self, subject: str) -> bool:
        """Whether the subject was deleted from it."""
        return hashed_id(subject) in self._contents().removed

    def remove(self, subject: str) -> None:
        contents = self._contents()
        members = dict(contents.members)
        member = members.pop(subject)
        stored = {key: value for key, value in json.loads(member.line).items() if key != "id"}
        removed = {**contents.removed, hashed_id(subject): member.clock}
        former = (
            {**contents.former, hashed_id(subject): stored}
            if member.clock or member.finished
            else contents.former
        )
        self._write(replace(contents, members=members, removed=removed, former=former))

    def learn_from(self, other: Path) -> list[str]:
        """Take in another kiosk's roster. Returns the subjects whom both have run unawares."""
        theirs, contents = _parsed(read_bytes(other, MAX_BYTES), other), self._contents()
        members, removed = dict(contents.members), dict(contents.removed)
        spelling = {fold_name(name): name for name in members}
        clashes = []
        for news in theirs.members.values() if theirs.simulated == self._simulated else ():
            if ours := members.get(spelling.get(fold_name(news.id), "")):
                members[ours.id] = reconciled(ours, news)
                if not knows_all_of(ours.clock, news.clock) and not knows_all_of(
                    news.clock, ours.clock
                ):
                    clashes.append(ours.id)
            elif (gone := removed.get(hashed_id(news.id))) is None or not knows_all_of(
                gone, news.clock
            ):
                removed.pop(hashed_id(news.id), None)
                members[news.id] = replace(news, is_arriving=bool(news.calibrations))
        if members != contents.members:
            former = {key: each for key, each in contents.former.items() if key in removed}
            self._write(replace(contents, members=members, removed=removed, former=former))
        return clashes
