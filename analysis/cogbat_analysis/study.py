"""Everything that was found in the places named: each run once, the logs, and the checks."""

import contextlib
import gc
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path

from cogbat_analysis import identities
from cogbat_analysis.checks import of_attendance, of_consistency, of_design, of_study
from cogbat_analysis.copies import each_once
from cogbat_analysis.findings import PROBLEM, Check, Finding
from cogbat_analysis.latency import subtract_latency
from cogbat_analysis.reading.batches import read_all
from cogbat_analysis.reading.logs import Entry, read_logs
from cogbat_analysis.reading.plans import Plan, read_plans
from cogbat_analysis.reading.selftests import read_selftests
from cogbat_analysis.reading.sources import ABORTED, COMPLETED, SUPERSEDED, Sources
from cogbat_analysis.reading.times import Calendar, Order, moment
from cogbat_analysis.runs import Run, natural
from cogbat_analysis.slots import assign_slots, settle_variants
from cogbat_analysis.tables.of_tasks import TaskTables, by_task
from cogbat_core.errors import CogbatError
from cogbat_core.io.files import temporary_folder
from cogbat_core.system.progress import Progress, ignore_progress

Place = str | PathLike[str]


@dataclass(frozen=True)
class Options:
    aborted: bool = False
    superseded: bool = False
    """Whether to include such runs."""
    dates: Order | None = None
    subtract_latency: bool = False


@dataclass
class Study:
    runs: list[Run]
    """By experiment, subject, session and so on."""
    left_out: list[Run]
    log: list[Entry]
    plans: dict[str, Plan]
    findings: list[Finding]
    files: int
    inputs: set[str]

    @cached_property
    def tasks(self) -> list[TaskTables]:
        return by_task(self.runs)

    @property
    def problems(self) -> list[str]:
        return [each.message for each in self.findings if each.check.level == PROBLEM]


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """All that is made here stays, so looking for garbage among it only takes time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def read_study(
    places: Iterable[Place], options: Options, progress: Progress = ignore_progress
) -> Study:
    """The files that are read are never changed."""
    names = [fspath(place) for place in places]
    with temporary_folder() as scratch:
        sources = Sources(Path(scratch), progress)
        sources.add(names)
        # In this order most runs come as the tables will have them.
        read = read_all(sorted(sources.results, key=lambda s: natural(s.file_name)), progress)
        findings = sources.findings + read.findings
        findings += read_selftests(sources.selftests)
        entries, plans = (
            read_logs(sources.logs, findings),
            read_plans(sources.protocols, sources.manifests),
        )

    for batch in read.batches if options.subtract_latency else ():
        subtract_latency(batch)
    runs = [run for batch in read.batches for run in batch.runs]
    findings += _read_times([*runs, *entries], options.dates)
    findings += identities.restore_numerals(runs)
    findings += of_consistency.file_names(runs)
    findings += identities.unify(runs, entries)
    runs = sorted(each_once(runs, findings), key=_order)
    assign_slots(runs, plans)
    log = _in_time_order(entries)

    wanted = {ABORTED: options.aborted, SUPERSEDED: options.superseded}
    kept: list[Run] = []
    left_out: list[Run] = []
    for run in runs:
        (kept if run.source.is_asked_for or wanted[run.source.status] else left_out).append(run)
    settle_variants(kept)
    study = Study(kept, left_out, log, plans, findings, len(sources.results), sources.paths)
    if not kept:
        said = study.problems or [each.message for each in findings if not left_out]
        raise CogbatError(" ".join(said[:3]) or _nothing(names, left_out))
    findings += of_study.latencies(kept, subtracting=options.subtract_latency)
    findings += identities.look_alikes(kept, log)
    findings += of_study.findings(kept, left_out, log)
    completed = [run for run in kept if run.source.status == COMPLETED]
    findings += of_design.findings(completed, plans)
    findings += of_consistency.dates(completed, log)
    findings += of_attendance.findings(runs, log, plans)
    ranks = {check: rank for rank, check in enumerate(Check)}
    findings.sort(key=lambda each: (ranks[each.check], *map(natural, each.about[:2])))
    return study


def _nothing(places: Sequence[str], left_out: Sequence[Run]) -> str:
    cure = (
        f"add --{left_out[0].source.status}" if left_out else "name a folder that holds .dat files"
    )
    return f"No completed runs are in {', '.join(places)}; {cure}."


def _read_times(timed: Sequence[Run | Entry], order: Order | None) -> list[Finding]:
    calendar = Calendar(order)
    calendar.learn((each.source.name, each.written_time) for each in timed)
    for each in timed:
        each.start = calendar.read(each.written_time, each.source.name, each.line)
    return list(calendar.findings())


def _order(run: Run) -> tuple[object, ...]:
    experiment, subject, session, task, sess_block = run.tags
    return (
        natural(experiment),
        natural(subject),
        session,
        task,
        sess_block,
        moment(run.start),
        run.id,
    )


def _in_time_order(entries: Iterable[Entry]) -> list[Entry]:
    """A spreadsheet drops the seconds from its copy of a log, so copies are known without them."""
    kept: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        minute = entry.start and entry.start.timetuple()[:5]
        key = (entry.machine, entry.tags, minute, entry.duration, entry.status, entry.note)
        first = kept.setdefault((*key, entry.parameters), entry)
        if first.source == entry.source and first.written_time != entry.written_time:
            kept[*key, entry.written_time, None] = entry
    return sorted(kept.values(), key=lambda entry: moment(entry.start))
