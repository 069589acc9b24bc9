"""What shows when runs are held against each other."""

from collections.abc import Iterator, Sequence

from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.layouts import Layout
from cogbat_analysis.reading.logs import Entry
from cogbat_analysis.reading.sources import ABORTED, COMPLETED
from cogbat_analysis.reading.times import moment
from cogbat_analysis.runs import Run, grouped
from cogbat_core.errors import counted, quoted


def findings(
    runs: Sequence[Run], left_out: Sequence[Run], log: Sequence[Entry]
) -> Iterator[Finding]:
    completed = [run for run in runs if run.source.status == COMPLETED]
    yield from _same_tags(completed)
    yield from _parameters(completed)
    yield from _simulated(runs)
    yield from _columns(runs)
    yield from _set_apart(runs, left_out, log)
    for run in runs:
        for check, text in run.doubts:
            if text and (check is not Check.INCOMPLETE or run.source.status != ABORTED):
                yield run.finding(check, text)
        yield from (run.finding(check, text) for check, text in run.notes)


def latencies(runs: Sequence[Run], *, subtracting: bool) -> Iterator[Finding]:
    kiosks = grouped(runs, lambda run: (run.facts.get("machine"), run.facts.get("latency_ms")))
    for (machine, latency), same in kiosks.items():
        which = f"{counted(len(same), 'run')} on {machine or 'an unnamed kiosk'}"
        if latency and subtracting:
            fate = f"{latency} ms was taken off the response times, but for those in the records."
        elif latency:
            fate = f"the times include a latency of {latency} ms; --subtract-latency takes it off."
        elif subtracting:
            fate = "no latency was recorded, so nothing was taken off."
        else:
            continue
        yield Finding(Check.LATENCY, f"{which}: {fate}")


def _same_tags(runs: Sequence[Run]) -> Iterator[Finding]:
    for tags, same in grouped(runs, lambda run: run.tags).items():
        if len(same) > 1:
            message = (
                f"{tags} has {len(same)} different runs ({'; '.join(r.place for r in same[:6])}). "
                "All are kept; Sessions and the report use the earliest."
            )
            yield Finding(Check.SAME_TAGS, message, tags)


def _simulated(runs: Sequence[Run]) -> Iterator[Finding]:
    simulated = [run for run in runs if run.simulated]
    if 0 < len(simulated) < len(runs):
        subjects = listed(dict.fromkeys(run.tags.subject for run in simulated))
        message = (
            f"{len(simulated):,} of {len(runs):,} runs are simulated, and stand among real ones: "
            f"those of {subjects}. The column Simulated marks them, and no plot has them."
        )
        yield Finding(Check.SIMULATED, message)


def _parameters(runs: Sequence[Run]) -> Iterator[Finding]:
    steps = grouped(runs, lambda run: (run.tags.experiment, run.tags.task, run.slot))
    for (experiment, task, slot), same in steps.items():
        variants = grouped((run for run in same if run.parameters), lambda run: run.shared)
        if len(variants) < 2:
            continue
        in_time = sorted(variants.items(), key=lambda item: min(moment(r.start) for r in item[1]))
        (usual, _), *later = in_time
        about = About(experiment, task=task)
        where = f", slot {slot}" * (slot > 1)
        for settings, changed in later:
            for run in changed:
                run.doubts.append((Check.PARAMETERS, ""))
            first, before, after = (
                min(changed, key=lambda r: moment(r.start)),
                dict(usual),
                dict(settings),
            )
            changes = listed(
                f"{name} from {quoted(before.get(name, ''))} to {quoted(after.get(name, ''))}"
                for name in before | after
                if before.get(name) != after.get(name)
            )
            message = (
                f"{about}{where}: {len(changed):,} of {len(same):,} runs change {changes}. The "
                f"first is subject {first.tags.subject}, session {first.tags.session} "
                f"({first.place})."
            )
            yield Finding(Check.PARAMETERS, message, about, first.id, first.source.name)


def _columns(runs: Sequence[Run]) -> Iterator[Finding]:
    by_layout = grouped(runs, lambda run: (run.batch.layout, run.tags.task))
    commonest: dict[str | None, Layout] = {}
    for layout, task in sorted(by_layout, key=lambda key: -len(by_layout[key])):
        commonest.setdefault(task, layout)
    for (layout, task), same in by_layout.items():
        extra, absent, usual = layout.extra, layout.absent, commonest[task]
        if layout.is_classic:  # It may lack the second of a repeated heading.
            absent = [name for name in absent if name.removesuffix("2") not in layout.given]
        if layout.task is None or layout.task.is_script:
            extra = [name for name in extra if name not in usual.extra]
            absent = absent + [name for name in usual.extra if name not in layout.extra]
        by_place = [f"{quoted(heading)} as {name}" for heading, name in layout.by_place]
        for source in (
            dict.fromkeys(run.source for run in same) if extra + absent + by_place else ()
        ):
            for names, text in (
                (extra, "has the extra column{s} {names}; other files' rows have no value there."),
                (absent, "lacks the column{s} {names}; its rows have no value there."),
                (by_place, "has other headings, which were taken by their place: {names}."),
            ):
                if names:
                    said = text.format(s="s" * (len(names) > 1), names=listed(names))
                    yield Finding(Check.COLUMNS, f"{source.name} {said}", file=source.name)


def _notes_on(run: Run, entries: Sequence[Entry]) -> Iterator[str]:
    """Those between this attempt at a step and the next. The entries are in time order."""
    for entry in entries:
        if run.start and moment(entry.start) <= moment(run.start):
            continue
        if run.start and entry.status is not None:
            return
        if entry.note:
            yield entry.note


def _set_apart(
    runs: Sequence[Run], left_out: Sequence[Run], log: Sequence[Entry]
) -> Iterator[Finding]:
    logged = grouped(log, lambda entry: entry.tags)
    for these, fate in ((runs, "It is included."), (left_out, "It is left out; --{} includes it.")):
        for run in (run for run in these if run.source.status != COMPLETED):
            fate_text = fate.format(run.source.status)
            if run.source.status == ABORTED:
                trials = counted(run.trials, "trial")
                notes = _notes_on(run, logged.get(run.tags, ()))
                noted = "".join(f" The RA noted {quoted(note)}." for note in notes)
                text = f"it was stopped after {trials}.{noted}"
                yield run.finding(Check.ABORTED, f"{text} {fate_text}")
            else:
                text = (
                    "its file is in Superseded, because of a new calibration, or because a kiosk "
                    "sent the hub a file that lacked it."
                )
                yield run.finding(Check.SUPERSEDED, f"{text} {fate_text}")
