"""Rewrites the rows under one header with the column order and cell spellings that Cogbat uses."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache
from operator import getitem

from cogbat_analysis.findings import listed
from cogbat_analysis.reading import times
from cogbat_analysis.reading.layouts import (
    LEADING_NAMES,
    TAG_NAMES,
    Layout,
)
from cogbat_analysis.reading.number_text import number_of
from cogbat_analysis.reading.separated import Line
from cogbat_analysis.runs import BLOCK, RECORDS, RUN, TRIAL
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import fold_name, label_id, without_padding
from cogbat_core.results.cells import MISSING, format_cell, safe_cell

_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_NEEDED = (*TAG_NAMES, "RecNo")
_MOST_REMEMBERED = 5000


class _Spelling(dict[str, str]):
    """Our spelling of each of one column's cells."""

    def __init__(self, name: str, layout: Layout) -> None:
        self._name, self._column = name, layout.declared.get(name)
        self._text: Callable[[str], str] = format_cell if layout.is_classic else safe_cell

    def __missing__(self, written: str) -> str:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        self[written] = ours = self._spelled(written)
        if ours == MISSING and self._name in _NEEDED:
            raise CogbatError(
                f"the row has no {self._name}; if it is a note or a total, remove it."
            )
        return ours

    def _spelled(self, written: str) -> str:
        if written in ("", MISSING):
            return MISSING
        if not self._name:
            raise CogbatError(f"{quoted(written)} stands under no column name; name or clear it.")
        if self._column is None:
            is_decimal = _DECIMAL_COMMA.fullmatch(written)
            return written.replace(",", ".") if is_decimal else safe_cell(written)
        if self._column.kind is not str:
            return self._number(written, whole=self._column.kind is int)
        if self._name == "Record" and (written := written.lower()) not in RECORDS:
            raise CogbatError(f"Record cannot be {quoted(written)}; write {listed(RECORDS)}.")
        return label_id(written, "TaskID") if self._name == "TaskID" else self._text(written)

    def _number(self, written: str, *, whole: bool) -> str:
        try:
            number = number_of(written, whole=whole)
        except ValueError as error:
            kind = "a whole number" if whole else "a number such as 0.25"
            raise CogbatError(
                f"{self._name} cannot be {quoted(written)}; write {kind}"
                + (", or . for none." if self._name not in _NEEDED else ".")
            ) from error
        return MISSING if number is None else repr(number)


class Section:
    """The rows under one header."""

    def __init__(self, layout: Layout, added: dict[str, str]) -> None:
        self.layout, self._added = layout, list(added.values())
        self.width = len(layout.given) - len(added)
        self._spellings = [_Spelling(name, layout) for name in (*layout.given, "")]
        self._blanks = [place for place, name in enumerate(layout.given) if not name][::-1]
        self.at = {name: place for place, name in enumerate(layout.names)}
        self._keys = [self.at[name] for name in (*TAG_NAMES, "RunID")]
        self._number = next((self.at[n] for n in ("TrialNo", "No.") if n in self.at), None)
        # Spreadsheets drop the empty cells at a row's end.
        last = "RunTime" if layout.is_classic else "RunID"
        self.least = layout.given.index(last) + 2 if last in layout.given else len(LEADING_NAMES)
        self.least = min(self.least, self.width)

    def is_torn(self, row: Line) -> bool:
        if row.has_end:
            return len(row.cells) < self.least
        ours = self.layout.given[: self.width]
        return len(row.cells) < (
            ours.index("Provenance") + 1 if "Provenance" in ours else self.width
        )

    def spelled(self, cells: list[str]) -> list[str]:
        for beyond in cells[self.width :]:
            getitem(self._spellings[-1], beyond)
        cells = [*cells[: self.width], *[""] * (self.width - len(cells)), *self._added]
        ours: list[str] = list(map(getitem, self._spellings, cells))
        for place in self._blanks:
            del ours[place]
        ours += [MISSING] * (len(self.at) - len(ours))
        if ours[self.at["Record"]] == MISSING:
            ours[self.at["Record"]] = self._record(ours)
        return ours

    def identity(self, cells: list[str]) -> tuple[tuple[str, ...], int] | None:
        """The key and RecNo of a row that has a fault, if those cells are sound."""
        needed = {*_NEEDED, "RunID"}
        sound = [
            c if name in needed else "" for c, name in zip(cells, self.layout.given, strict=False)
        ]
        try:
            spelled = self.spelled(sound[: self.width])
        except CogbatError:
            return None
        return self.key(spelled), int(spelled[self.at["RecNo"]])

    def _record(self, cells: list[str]) -> str:
        if self._number is None or cells[self._number] != MISSING:
            return TRIAL
        has_block = "BlockNo" in self.at and cells[self.at["BlockNo"]] != MISSING
        return BLOCK if has_block else RUN

    def key(self, cells: list[str]) -> tuple[str, ...]:
        return _folded(tuple(map(cells.__getitem__, self._keys)))

    def named(self, rows: list[bytes]) -> list[bytes]:
        """The rows with a RunID that each copy of the run gets, however it was saved."""
        table = [row[:-1].split(b"\t") for row in rows]
        start, subject, at = (self.at[name] for name in ("StartTime", "SubjectID", "RunID"))
        used = [p for n, p in self.at.items() if n in self.layout.declared or not self.layout.task]
        digest = hashlib.sha256(times.gist(table[0][start].decode()).encode())
        digest.update(without_padding(table[0][subject].decode()).encode())
        for cells in table:
            digest.update(
                b"\t".join([cells[place] for place in used if place not in (start, subject)])
            )
        run_id = b"c" + digest.hexdigest()[:31].encode()
        return [b"\t".join([*cells[:at], run_id, *cells[at + 1 :]]) + b"\n" for cells in table]


@lru_cache(64)
def _folded(key: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(fold_name, key))
