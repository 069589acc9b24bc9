"""Finding result files and taking them apart into runs, each run once."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted, reason, warn
from cogbat_core.ids import label_id
from cogbat_core.protocol.package import NOTES
from cogbat_core.results.cells import MISSING, text_of
from cogbat_core.results.layout import ABORTED, FINISHED, SUPERSEDED
from cogbat_core.results.reader import TAG_NAMES, Entry, read_result_file


@dataclass
class RecordedRun:
    source: Path
    records: list[dict[str, str]]

    def tag(self, name: str) -> str:
        return text_of(self.records[0].get(name, MISSING)) or ""

    @property
    def order(self) -> list[list[str]]:
        """By experiment, subject, session and so on, with S2 before S10."""
        return [
            [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", tag)]
            for tag in (self.tag(name).casefold() for name in (*TAG_NAMES, "StartTime"))
        ]


@dataclass
class Gathered:
    runs: list[RecordedRun] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notes: list[Path] = field(default_factory=list)
    copies: int = 0
    """Runs that were found more than once."""
    aborted: list[Path] = field(default_factory=list)
    superseded: list[Path] = field(default_factory=list)
    """Files in the folders of those names, which are not read."""
    problems: list[str] = field(default_factory=list)
    """Why each file that could not be read was left out."""


def gather(places: Iterable[Path]) -> Gathered:
    found = Gathered()
    by_real_path = {path.resolve(): path for place in places for path in _files(place, found)}
    found.files = list(by_real_path.values())
    runs: dict[object, RecordedRun] = {}
    for path in found.files:
        try:
            in_file = list(_runs(path, read_result_file(path)))
        except CogbatError as error:
            found.problems.append(str(error))
            continue
        for run in in_file:
            # A file without RunIDs can only be known for a copy by what it holds.
            identity = run.tag("RunID") or repr(run.records)
            kept = runs.setdefault(identity, run)
            if kept is not run:
                found.copies += 1
                runs[identity] = _better(kept, run)
    found.runs = sorted(runs.values(), key=lambda run: run.order)
    return found


def _files(place: Path, found: Gathered) -> Iterator[Path]:
    if not place.exists():
        raise CogbatError(f"There is no {place}; name result files, or folders that hold them.")
    if not place.is_dir():
        yield place

    def note(error: OSError) -> None:
        found.problems.append(f"Cannot read {error.filename} ({reason(error)}); check its rights.")

    for folder, subfolders, names in os.walk(place, onerror=note) if place.is_dir() else ():
        subfolders.sort()
        notes = [Path(folder, n) for n in sorted(names) if n.endswith((NOTES, f"{NOTES}-waiting"))]
        # A finished journal is a completed run that has yet to join its .dat.
        names = [n for n in sorted(names) if n.lower().endswith((".dat", FINISHED)) and n[0] != "."]
        within = {part.casefold() for part in Path(folder).relative_to(place).parts}
        paths = (Path(folder, name) for name in names)
        if ABORTED.casefold() in within:
            found.aborted += paths
        elif SUPERSEDED.casefold() in within:
            found.superseded += paths
        else:
            found.notes += notes
            yield from paths


def _runs(path: Path, entries: list[Entry]) -> Iterator[RecordedRun]:
    """The file's runs, even if its rows were sorted, or it holds one run twice."""
    runs: dict[tuple[object, ...], list[dict[str, str]]] = {}
    seen: Counter[tuple[object, ...]] = Counter()
    for entry in entries:
        cells = entry.cells
        run = (cells.get("RunID"), *(cells[name] for name in TAG_NAMES))
        record = (*run, cells.get("RecNo", entry.line))
        key = (*run, seen[record])
        seen[record] += 1
        if key not in runs:
            _check_task(cells["TaskID"], f"{path}, line {entry.line}")
        runs.setdefault(key, []).append(cells)
    ids = Counter(key[0] for key in runs if key[0] not in (None, MISSING) and not key[-1])
    if split := [run_id for run_id, parts in ids.items() if parts > 1]:
        raise CogbatError(
            f"{path}: the rows of run {split[0]} differ in their tags; give them all the same."
        )
    return (RecordedRun(path, records) for records in runs.values())


def _check_task(written: str, place: str) -> None:
    if written == MISSING:
        raise CogbatError(f"{place}: the row has no TaskID; if it is a note or a total, remove it.")
    try:
        label_id(written, "TaskID")
    except CogbatError as error:
        raise CogbatError(f"{place}: {error}") from error


def _better(first: RecordedRun, second: RecordedRun) -> RecordedRun:
    """Of two copies of a run, the fuller: spreadsheets drop digits, and cut-off copies rows."""
    if first.records == second.records:
        return first

    def fullness(run: RecordedRun) -> tuple[int, int]:
        return len(run.records), sum(len(c) for record in run.records for c in record.values())

    kept = max(first, second, key=fullness)
    warn(
        f"Run {quoted(first.tag('RunID'))} differs between {first.source} and {second.source}; "
        f"the copy in {kept.source} was kept."
    )
    return kept
