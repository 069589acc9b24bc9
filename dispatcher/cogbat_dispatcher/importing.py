"""Subject IDs from a spreadsheet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.ids import fold_name, subject_id, without_padding
from cogbat_core.io.tables import read_column

TITLES = (
    *("SubjectID", "subject_id", "subject", "participant_id", "participantid", "participant"),
    *("id", "code"),
)


@dataclass
class Import:
    new: list[str] = field(default_factory=list)
    known: int = 0
    refused: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def read_ids(path: Path, known: Iterable[str]) -> Import:
    found, taken = Import(), {fold_name(name): name for name in known}
    bare = {without_padding(name): name for name in taken.values()}
    for place, written in read_column(path, TITLES):
        try:
            subject = subject_id(written)
        except CogbatError as error:
            found.refused.append(f"{place}: {error}")
            continue
        if fold_name(subject) in taken:
            found.known += 1
            continue
        taken[fold_name(subject)] = subject
        found.new.append(subject)
        if (other := bare.setdefault(without_padding(subject), subject)) != subject:
            found.doubts.append(f"{subject} looks like {other}, but will be another subject.")
    if (
        found.new[1:]
        and [name.isalpha() for name in found.new].count(True) == found.new[-1].isalpha() == 1
    ):
        found.doubts.append(f"{found.new[-1]} has no number like the others; is it a subject?")
    return found
