"""The kiosks' logs and the RAs' notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.layouts import plain
from cogbat_analysis.reading.number_text import number_of
from cogbat_analysis.reading.separated import MAX_TITLE_LINES, Line, lines_of
from cogbat_analysis.reading.sources import Source
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.protocol.package import NOTES
from cogbat_core.results.cells import parse_text_cell
from cogbat_core.results.layout import LOG_COLUMNS, NOTE_COLUMNS


@dataclass(slots=True)
class Entry:
    """A presentation, or a note."""

    source: Source
    line: int
    machine: str | None
    tags: About
    written_time: str | None
    duration: float | None = None
    parameters: str | None = None
    status: int | None = None
    error: str | None = None
    note: str | None = None
    start: datetime | None = None


def read_logs(sources: Sequence[Source], findings: list[Finding]) -> list[Entry]:
    entries: list[Entry] = []
    for source in sources:
        try:
            entries += _entries(source, findings)
        except CogbatError as error:
            findings.append(Finding(Check.UNREADABLE, f"Left out: {error}", file=source.name))
    return entries


def _is_row(cells: list[str], *, noted: bool) -> bool:
    """Whether it looks like a row of the classic battery's log, which may have no header."""
    numbers = "".join(cells[3:4]).isdigit() and "".join(cells[5:6]).isdigit()
    return numbers and (noted or "".join(cells[9:10]) in ("0", "-1", "-2", "-3"))


def _places(source: Source, row: Line, names: list[str]) -> list[int]:
    """Where each column stands, if this is a header. The classic battery's go by their place."""
    keys = list(map(plain, row.cells))
    if set(names) <= set(keys):
        return list(map(keys.index, names))
    if len(keys) >= len(names) and keys[2] in ("subjectid", "subjid", "subject", "subj"):
        return list(range(len(names)))
    if {"machine", "subjectid"} <= set(keys):
        absent = listed(name for name in names if name not in keys)
        raise CogbatError(
            f"{source.name}, line {row.number}: the header lacks {absent}; restore it."
        )
    return []


def _entries(source: Source, findings: list[Finding]) -> Iterator[Entry]:
    def say(check: Check, message: str) -> None:
        said.append(Finding(check, message, file=source.name))

    noted = NOTES in source.file_name.lower()
    names = list(map(plain, NOTE_COLUMNS if noted else LOG_COLUMNS))
    places: list[int] = []
    said: list[Finding] = []
    data = source.read()
    try:
        for count, row in enumerate(lines_of(data, source.name, lambda t: say(Check.GUESSED, t))):
            is_row = _is_row(row.cells, noted=noted)
            if not is_row and (headed := _places(source, row, names)):
                places = headed
            elif places or is_row:
                places = places or list(range(len(names)))
                try:
                    yield _entry(source, row, places, noted=noted)
                except CogbatError as error:
                    say(Check.UNREADABLE, f"{source.name}, line {row.number} was left out: {error}")
            elif count > MAX_TITLE_LINES:
                break
    except CogbatError:
        if places or b"subjectid" in data[:1000].replace(b"\0", b"").lower():
            raise
    # Other programs write logs too, and those are none of our business.
    findings += said * bool(places)


def _entry(source: Source, row: Line, places: list[int], *, noted: bool) -> Entry:
    if row.damage:
        raise CogbatError(f"{row.damage}.")
    if len(row.cells) <= places[-1 if noted else -2]:
        raise CogbatError(f"it has {len(row.cells)} of {len(places)} cells; correct or delete it.")
    cells = [row.cells[place] if place < len(row.cells) else "" for place in places]
    machine, experiment, subject, _, task, _, time, last, *rest = map(_text, cells)
    tags = About(experiment, subject, _whole(cells, 3), task, _whole(cells, 5))
    if None in tags[:3]:
        raise CogbatError("it names no experiment, subject or run; if it is a total, delete it.")
    where = (source, row.number, machine, tags, time)
    if noted:
        return Entry(*where, note=last or "")
    return Entry(*where, _number(cells, 7, whole=False), rest[0], _whole(cells, 9), rest[2])


def _text(written: str) -> str | None:
    text = parse_text_cell(written) if "\\" in written or written[:1] in "'." else written
    return text and text.encode(errors="backslashreplace").decode()


def _number(cells: list[str], place: int, *, whole: bool) -> float | None:
    try:
        return number_of(cells[place], whole=whole)
    except ValueError as error:
        name = LOG_COLUMNS[place]
        raise CogbatError(f"{name} cannot be {quoted(cells[place])}; write a number.") from error


def _whole(cells: list[str], place: int) -> int | None:
    number = _number(cells, place, whole=True)
    return None if number is None else int(number)
