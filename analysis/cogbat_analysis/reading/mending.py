"""Bringing a file of the classic battery, or one that people have touched, into our own form."""

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from operator import getitem

from cogbat_analysis.findings import Check, Finding, listed
from cogbat_analysis.reading import times
from cogbat_analysis.reading.imported import tool_of
from cogbat_analysis.reading.layouts import (
    LEADING_NAMES,
    RUN_ID,
    TAG_NAMES,
    Layout,
    headings_for,
    layout_of,
    plain,
)
from cogbat_analysis.reading.number_text import number_of
from cogbat_analysis.reading.separated import MAX_TITLE_LINES, Line, lines_of
from cogbat_analysis.reading.sheets import Sheet
from cogbat_analysis.reading.sources import Source
from cogbat_analysis.runs import BLOCK, RECORDS, RUN, TRIAL
from cogbat_core import calibration
from cogbat_core.errors import CogbatError, check_format, quoted
from cogbat_core.ids import folded, label_id, without_padding
from cogbat_core.results.cells import MISSING, cell, line, mended, read_pairs
from cogbat_core.results.layout import FORMAT
from cogbat_core.results.reader import calibration_in

_VALUE = re.compile(r"[-+]?[\d.,]+")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
_NEEDED = (*TAG_NAMES, "RecNo")
_MOST_REMEMBERED = 5000
_MOST_TITLE_CELLS = 4
_MOST_FAULTS = 20


def mend(source: Source, data: bytes) -> tuple[list[Sheet], list[Finding]]:
    """A sheet for each run, even if the rows were sorted or several files were joined."""
    file = _File(source)
    file.read(lines_of(data, source.name, lambda text: file.say(Check.GUESSED, text)))
    return list(file.sheets()), file.findings


def check_version(provenance: str | None, name: str) -> None:
    if version := read_pairs(provenance or "").get("format"):
        check_format(int(version) if re.fullmatch("[0-9]{1,9}", version) else version, FORMAT, name)


class _Spelling(dict[str, str]):
    """Our spelling of each of one column's cells."""

    def __init__(self, name: str, layout: Layout) -> None:
        self._name, self._column = name, layout.declared.get(name)
        self._text: Callable[[str], str] = cell if layout.is_classic else mended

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
            return written.replace(",", ".") if is_decimal else mended(written)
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


@dataclass
class _Draft:
    """A run, as far as its rows have been found."""

    section: "_Section"
    line: int
    rows: dict[int, bytes] = field(default_factory=dict)
    """By RecNo."""
    is_damaged: bool = False


class _Section:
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
    return tuple(map(folded, key))


def _is_header(cells: list[str]) -> bool:
    if any(map(_VALUE.fullmatch, cells)):
        return False
    named = sum(map(bool, cells)) >= len(LEADING_NAMES) and len(set(cells)) >= len(LEADING_NAMES)
    return named or {"experimentid", "subjectid"} <= set(map(plain, cells))


def _is_record_or_header(cells: list[str]) -> bool:
    return bool(headings_for(cells)) or plain(cells[0]) == "experimentid"


class _File:
    def __init__(self, source: Source) -> None:
        self._source, self._name = source, source.name
        self.findings: list[Finding] = []
        self._drafts: dict[tuple[str, ...], list[_Draft]] = {}
        self._sections: dict[tuple[object, ...], _Section] = {}
        self._tags_by_id: dict[str, tuple[str, ...]] = {}
        self._opening = ""
        self._damaged_ids: set[str] = set()
        self._faults = 0

    def say(self, check: Check, message: str) -> None:
        self.findings.append(Finding(check, message, file=self._name))

    def _leave_out(self, line: int, why: str) -> None:
        """A fault in every row would otherwise make a finding of each."""
        self._faults += 1
        if self._faults <= _MOST_FAULTS:
            self.say(Check.UNREADABLE, f"Left out: {self._name}, line {line}: {why}")
        elif self._faults == _MOST_FAULTS + 1:
            self.say(Check.UNREADABLE, f"Left out: more of {self._name}, from line {line} on.")

    def _sound(self, lines: Iterator[Line]) -> Iterator[Line]:
        """The lines that could be read. Each stretch of others is reported once."""
        is_in_damage = False
        for row in lines:
            if not row.damage:
                yield row
            elif not is_in_damage:
                self._leave_out(row.number, f"{row.damage}.")
            is_in_damage = bool(row.damage)
            if row.damage:
                self._damaged_ids.update(filter(RUN_ID.fullmatch, row.cells))

    def _calibration(self, block: list[Line]) -> dict[str, str]:
        try:
            return calibration_in(
                [row.cells for row in block], self._name, block[0].number
            ).columns()
        except CogbatError as error:
            self.say(Check.UNREADABLE, f"Left out: {error}")
            return {}

    def _rebuilt_header(self, row: Line) -> Line | None:
        """The header that a row of our own must have had."""
        if headings := headings_for(row.cells):
            self.say(
                Check.COLUMNS,
                f"{self._name} has lost its header, so its columns were named by their places.",
            )
            return Line(row.number, headings)
        return None

    def read(self, lines: Iterator[Line]) -> None:
        header: Line | None = None
        section: _Section | None = None
        above: dict[str, str] = {}
        added: dict[str, str] = {}
        strays: list[Line] = []
        block: list[Line] = []
        for count, row in enumerate(self._sound(lines)):
            if block and (len(block) == calibration.LINES or _is_record_or_header(row.cells)):
                above, block = self._calibration(block), []
            if header is None and (header := self._rebuilt_header(row)):
                added, above = above, {}
            if block or calibration.begins_header(row.cells):
                block.append(row)
            elif _is_header(row.cells):
                self._report([each for each in strays if not self._is_title(each)], section)
                header, section, added, above, strays = row, None, above, {}, []
            elif header is None:
                if count > MAX_TITLE_LINES and not self._faults:
                    break
            elif sum(map(bool, row.cells)) <= _MOST_TITLE_CELLS:
                strays.append(row)
            else:
                section = section or self._section(header, row, added)
                if section.is_torn(row):
                    self._report([row], section)
                else:
                    self._take(row, section)
        if header is None:
            raise CogbatError(
                f"{self._name} has no header row with {', '.join(TAG_NAMES)}; it is not a result "
                "file, or its first line is gone."
            )
        self._report(strays, section)
        if not self._drafts and not self.findings:
            self.say(Check.INCOMPLETE, f"{self._name} has a header, and no records under it.")

    def _is_title(self, row: Line) -> bool:
        return row.has_end and not (row.cells[0] and self._opening.startswith(row.cells[0]))

    def _report(self, rows: list[Line], section: _Section | None) -> None:
        for row in rows[:_MOST_FAULTS]:
            filled = sum(map(bool, row.cells))
            cells = f"{filled} of {section.width} cells" if section else "too few cells"
            self.say(
                Check.UNREADABLE,
                f"{self._name}, line {row.number} has {cells}, so it is torn or is a note, and was "
                "left out; copy the file from its kiosk again, or delete the line.",
            )

    def _section(self, header: Line, first: Line, added: dict[str, str]) -> _Section:
        headings = list(header.cells)
        while not headings[-1]:
            headings.pop()
        keys = list(map(plain, headings))
        place = keys.index("taskid") if "taskid" in keys else TAG_NAMES.index("TaskID")
        task_id, tool = "".join(first.cells[place : place + 1]), tool_of("\t".join(first.cells))
        try:
            layout = layout_of((*headings, *added), task_id, tool)
        except CogbatError as error:
            raise CogbatError(f"{self._name}, line {header.number}: {error}") from error
        if (key := (layout, *added.values())) not in self._sections:
            self._sections[key] = _Section(layout, added)
        return self._sections[key]

    def _draft(self, key: tuple[str, ...], number: int, section: _Section, line: int) -> _Draft:
        """A file may hold a run twice, or without RunIDs two runs with the same tags."""
        drafts = self._drafts.setdefault(key, [])
        fitting = (d for d in drafts[:-9:-1] if number not in d.rows and d.section is section)
        if (draft := next(fitting, None)) is None:
            drafts.append(draft := _Draft(section, line))
        return draft

    def _refuse(self, row: Line, section: _Section, fault: str) -> None:
        """A cell of the wrong kind may mean that others have moved, so its run is left out."""
        if section.layout.is_classic:
            fault += " The first nine columns go by their place."
        if (identity := section.identity(row.cells)) is None:
            self._leave_out(row.number, fault)
            self._damaged_ids.update(filter(RUN_ID.fullmatch, row.cells))
            return
        draft = self._draft(*identity, section, row.number)
        if not draft.is_damaged:
            self._leave_out(row.number, f"{fault} Until then, this run is not in the tables.")
        draft.rows[identity[1]], draft.is_damaged = b"", True

    def _take(self, row: Line, section: _Section) -> None:
        try:
            cells = section.spelled(row.cells)
            if (provenance := cells[section.at["Provenance"]]) != MISSING:
                check_version(provenance, "The run")
        except CogbatError as error:
            self._refuse(row, section, str(error))
            return
        key, number = section.key(cells), int(cells[section.at["RecNo"]])
        run_id = key[-1]
        if run_id != MISSING and self._tags_by_id.setdefault(run_id, key) != key:
            if run_id not in self._damaged_ids:
                why = f"the rows of run {run_id} differ in their tags; give them all the same."
                self._leave_out(row.number, why)
            self._damaged_ids.add(run_id)
        draft = self._draft(key, number, section, row.number)
        draft.rows[number], self._opening = line(cells), row.cells[0]
        if not row.has_end and section.layout.is_classic and row.cells[-1] not in ("", MISSING):
            cut = f"{self._name}, line {row.number} has no line end, so its last value may be cut."
            self.say(Check.INCOMPLETE, cut)
        draft.line = row.number if number == 1 else draft.line

    def sheets(self) -> Iterator[Sheet]:
        for key, drafts in self._drafts.items():
            for draft in drafts:
                if draft.is_damaged or key[-1] in self._damaged_ids:
                    continue
                rows = [draft.rows[number] for number in sorted(draft.rows)]
                body = b"".join(draft.section.named(rows) if key[-1] == MISSING else rows)
                draft.rows.clear()
                yield Sheet(self._source, draft.section.layout, body, draft.line, is_mended=True)
