"""Bringing a file of the classic battery, or one that people have touched, into our own form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from cogbat_analysis.findings import Check, Finding
from cogbat_analysis.reading.imported import tool_of
from cogbat_analysis.reading.layouts import (
    LEADING_NAMES,
    RUN_ID,
    TAG_NAMES,
    headings_for,
    layout_of,
    plain,
)
from cogbat_analysis.reading.sections import Section
from cogbat_analysis.reading.separated import MAX_TITLE_LINES, Line, lines_of
from cogbat_analysis.reading.sheets import Sheet
from cogbat_analysis.reading.sources import Source
from cogbat_analysis.reading.subject_state import state_cells, state_line_count
from cogbat_core.errors import CogbatError, check_format
from cogbat_core.results.cells import MISSING, format_row, read_pairs
from cogbat_core.results.layout import FORMAT

_VALUE = re.compile(r"[-+]?[\d.,]+")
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


@dataclass
class _Draft:
    """A run, as far as its rows have been found."""

    section: Section
    line: int
    rows: dict[int, bytes] = field(default_factory=dict)
    """By RecNo."""
    is_damaged: bool = False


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
        self._sections: dict[tuple[object, ...], Section] = {}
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

    def _subject_state(self, block: list[Line]) -> dict[str, str]:
        try:
            return state_cells([row.cells for row in block], self._name, block[0].number)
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
        section: Section | None = None
        above: dict[str, str] = {}
        added: dict[str, str] = {}
        strays: list[Line] = []
        block: list[Line] = []
        for count, row in enumerate(self._sound(lines)):
            if block and (
                len(block) == state_line_count(block[0].cells[0]) or _is_record_or_header(row.cells)
            ):
                above, block = self._subject_state(block), []
            if header is None and (header := self._rebuilt_header(row)):
                added, above = above, {}
            if block or state_line_count(row.cells[0]):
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

    def _report(self, rows: list[Line], section: Section | None) -> None:
        for row in rows[:_MOST_FAULTS]:
            filled = sum(map(bool, row.cells))
            cells = f"{filled} of {section.width} cells" if section else "too few cells"
            self.say(
                Check.UNREADABLE,
                f"{self._name}, line {row.number} has {cells}, so it is torn or is a note, and was "
                "left out; copy the file from its kiosk again, or delete the line.",
            )

    def _section(self, header: Line, first: Line, added: dict[str, str]) -> Section:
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
            self._sections[key] = Section(layout, added)
        return self._sections[key]

    def _draft(self, key: tuple[str, ...], number: int, section: Section, line: int) -> _Draft:
        """A file may hold a run twice, or without RunIDs two runs with the same tags."""
        drafts = self._drafts.setdefault(key, [])
        fitting = (d for d in drafts[:-9:-1] if number not in d.rows and d.section is section)
        if (draft := next(fitting, None)) is None:
            drafts.append(draft := _Draft(section, line))
        return draft

    def _refuse(self, row: Line, section: Section, fault: str) -> None:
        """A cell of the wrong kind may mean that others have moved, so its run is left out."""
        if len(row.cells) > section.width and any(
            map(RUN_ID.fullmatch, row.cells[section.at["RunID"] + 1 :])
        ):
            why = "two records have run together on this line; copy the file from its kiosk again."
            self._leave_out(row.number, why)
            return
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

    def _take(self, row: Line, section: Section) -> None:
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
        draft.rows[number], self._opening = format_row(cells), row.cells[0]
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
