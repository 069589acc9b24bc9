"""Merging result files into one table for each task, by column name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cogbat_analysis.checks import doubts
from cogbat_analysis.gather import Gathered, RecordedRun, gather
from cogbat_core.errors import CogbatError, warn
from cogbat_core.files import make_writable_folder, unwritable, write_atomically
from cogbat_core.ids import folded
from cogbat_core.results.cells import MISSING, line


@dataclass(frozen=True)
class Table:
    path: Path
    runs: int
    records: int


def merge(places: Iterable[Path], out: Path) -> tuple[list[Table], Gathered]:
    """Write `<TaskID>.tsv` for each task. The files that are read are never changed."""
    places = list(places)
    found = gather(places)
    if not found.runs:
        where = ", ".join(map(str, places))
        nothing = f"No completed runs are in {where}; name a folder that holds .dat files."
        raise CogbatError(" ".join(found.problems[:3]) or nothing)
    by_task = defaultdict(list)
    for run in found.runs:
        by_task[folded(run.tag("TaskID"))].append(run)
    targets = {out / f"{runs[0].tag('TaskID')}.tsv": runs for _, runs in sorted(by_task.items())}
    inputs = {path.resolve() for path in found.files}
    if clash := [path for path in targets if path.resolve() in inputs]:
        raise CogbatError(f"{clash[0]} is one of the files to merge; choose another --out folder.")
    make_writable_folder(out)
    for path in found.superseded:
        warn(f"{path} was superseded by a new calibration, and is left out; name it to merge it.")
    for doubt in doubts(found.runs):
        warn(doubt)
    return [_write(path, runs) for path, runs in targets.items()], found


def _columns(runs: Sequence[RecordedRun]) -> dict[str, str]:
    """Every column's name by its folded name, in the order of the commonest header."""
    headers: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    for run in runs:
        headers[tuple(run.records[0])].append(run.source)
    usual, *others = sorted(headers, key=lambda header: -len(headers[header]))
    names = {folded(name): name for name in usual}
    for header in others:
        own = {folded(name): name for name in header}
        extra = [name for key, name in own.items() if key not in map(folded, usual)]
        absent = [name for name in usual if folded(name) not in own]
        for verb, which in (("has the extra", extra), ("lacks the", absent)):
            if which:
                warn(
                    f"{headers[header][0]} {verb} column{'s' * (len(which) > 1)} "
                    f"{', '.join(which)}; cells with no value are written as {MISSING}"
                )
        names |= {key: name for key, name in own.items() if key not in names}
    return names


def _write(path: Path, runs: Sequence[RecordedRun]) -> Table:
    columns = _columns(runs)
    rows = [line(columns.values())]
    for run in runs:
        own = {folded(name): name for name in run.records[0]}
        names = [own.get(key, "") for key in columns]
        rows += (line(record.get(name, MISSING) for name in names) for record in run.records)
    try:
        write_atomically(path, b"".join(rows))
    except PermissionError as error:
        raise CogbatError(f"Cannot replace {path}; close it in any other program.") from error
    except OSError as error:
        raise unwritable(path, error) from error
    return Table(path, len(runs), len(rows) - 1)
