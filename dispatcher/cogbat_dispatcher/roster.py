"""The roster, `Experiment.subjects`: who takes part, and where each is to start next."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.errors import CogbatError, check_format, quoted
from cogbat_core.files import unwritable, write_atomically
from cogbat_core.ids import same_as, subject_id
from cogbat_core.results.layout import MAX_NUMBER
from cogbat_core.text import MEGABYTE, read_text

FORMAT = 1
MAX_BYTES = 20 * MEGABYTE


@dataclass(frozen=True)
class Position:
    run: int = 1
    step: int = 0
    """An index into that run's steps. The file counts from 1, as the window does."""


def new_id(written: str, known: Iterable[str]) -> str:
    """The ID as it would be kept, provided that it is usable and nobody has it."""
    subject = subject_id(written)
    if taken := same_as(subject, known):
        raise CogbatError(f"There is a subject {quoted(taken)} already; choose another ID.")
    return subject


class Roster:
    """The file is the only copy, so the dispatcher and its runner always agree."""

    def __init__(self, path: Path, *, simulated: bool) -> None:
        self._path, self._simulated = path, simulated

    def read(self) -> dict[str, Position]:
        if not self._path.exists():
            return {}
        try:
            stored = json.loads(read_text(self._path, MAX_BYTES))
            check_format(stored["format"], FORMAT, self._path)
            simulated = stored["simulated"]
            subjects = {each["id"]: _position(each) for each in stored["subjects"]}
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise CogbatError(
                f"{self._path} is damaged{place}; mend it, or rename it and add the subjects "
                "again with the run numbers that the log shows."
            ) from error
        if simulated != self._simulated:
            holds, wanted = ("simulated", "real") if simulated else ("real", "simulated")
            raise CogbatError(
                f"{self._path.parent} holds {holds} subjects; use another folder for {wanted} ones."
            )
        return subjects

    def add(self, written: str) -> str:
        """Add a new subject. Returns the ID as it is kept."""
        subject = new_id(written, self.read())
        self.place(subject, Position())
        return subject

    def place(self, subject: str, position: Position) -> None:
        subjects = self.read() | {subject: position}
        rows = (
            json.dumps({"id": name, "run": at.run, "step": at.step + 1}, ensure_ascii=False)
            for name, at in subjects.items()
        )
        opening = f'{{"format": {FORMAT}, "simulated": {json.dumps(self._simulated)}, "subjects": ['
        text = opening + "\n  " + ",\n  ".join(rows) + "\n]}\n"
        try:
            write_atomically(self._path, text.encode(), durable=not self._simulated)
        except OSError as error:
            raise unwritable(self._path, error) from error


def _position(stored: dict[str, object]) -> Position:
    name, run, step = stored["id"], stored["run"], stored["step"]
    if not (isinstance(name, str) and type(run) is int and type(step) is int):
        raise TypeError(stored)
    if not 1 <= run <= MAX_NUMBER + 1 or step < 1:
        raise ValueError(stored)
    try:
        subject_id(name)
    except CogbatError as error:
        raise ValueError(stored) from error
    return Position(run, step - 1)
