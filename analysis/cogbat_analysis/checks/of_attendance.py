"""Who should have done what: the data against the logs, the protocol and the other subjects."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median_high

from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.logs import Entry
from cogbat_analysis.reading.plans import Plan, writes_results
from cogbat_analysis.reading.sources import ABORTED, COMPLETED
from cogbat_analysis.runs import Run, grouped
from cogbat_core.errors import Status
from cogbat_core.ids import fold_name

Sessions = dict[int, list[str]]
"""The tasks that one subject completed in each session."""


@dataclass
class Attendance:
    """Of one experiment."""

    subjects: dict[str, Sessions]
    expected: dict[int, Counter[str]]
    """The tasks of each session."""

    @cached_property
    def _usual(self) -> list[int]:
        last = median_high(map(max, self.subjects.values()))
        return [session for session in self.expected if session <= last]

    def due(self, subject: str) -> list[int]:
        """The sessions before the subject's last, and those that most subjects have reached."""
        last, held = max(self.subjects[subject]), self.expected
        # Sessions may be numbered 10, 20, 30, or by date.
        earlier = range(1, last) if last <= 2 * len(held) + 2 else (n for n in held if n < last)
        return sorted({*earlier, *self._usual})

    def lacking(self, subject: str, session: int) -> Counter[str]:
        done, expected = self.subjects[subject].get(session, []), self.expected[session]
        if all(done.count(task) >= count for task, count in expected.items()):
            return Counter()
        return expected - Counter(done)


def attendance(
    runs: Sequence[Run], log: Sequence[Entry], plans: Mapping[str, Plan]
) -> dict[str, Attendance]:
    found: dict[str, dict[str, Sessions]] = {}
    done = dict.fromkeys(run.tags for run in runs if run.source.status != ABORTED)
    begun = [run.tags for run in runs if run.source.status == ABORTED]
    begun += (entry.tags for entry in log if entry.note is None and None not in entry.tags)
    for tags in (*done, *begun):
        sessions = found.setdefault(str(tags.experiment), {}).setdefault(str(tags.subject), {})
        sessions.setdefault(tags.session or 0, [])
    for experiment, subject, session, task, _ in done:
        found[str(experiment)][str(subject)][session or 0].append(str(task))
    return {
        name: Attendance(subjects, _expected(subjects, plans.get(fold_name(name))))
        for name, subjects in found.items()
    }


def _expected(subjects: Mapping[str, Sessions], plan: Plan | None) -> dict[int, Counter[str]]:
    """With no protocol, what at least half of those who came to that session did."""
    visits = grouped((item for each in subjects.values() for item in each.items()), lambda v: v[0])
    expected = {}
    for session, same in visits.items():
        tasks = sorted({task for _, done in same for task in done})
        if plan:
            spelled = {fold_name(task): task for task in tasks}
            counts = {spelled.get(fold_name(t), t): n for t, n in plan.tasks(session).items()}
        else:
            counts = {task: median_high(done.count(task) for _, done in same) for task in tasks}
        expected[session] = +Counter(counts)
    return expected


def findings(
    runs: Sequence[Run], log: Sequence[Entry], plans: Mapping[str, Plan]
) -> Iterator[Finding]:
    yield from _against_logs([run for run in runs if run.source.status != ABORTED], log)
    for experiment, present in attendance(runs, log, plans).items():
        yield from _missing(experiment, present)


def _missing(experiment: str, present: Attendance) -> Iterator[Finding]:
    for subject, sessions in present.subjects.items():
        last, absent = max(sessions), [n for n in present.due(subject) if n not in sessions]
        gaps, later = [n for n in absent if n < last], [n for n in absent if n > last]
        for numbers, why in ((gaps, f"though it has {last}"), (later, "which most subjects have")):
            if numbers:
                about, s = About(experiment, subject), "s" * (len(numbers) > 1)
                message = f"{about} lacks session{s} {listed(numbers)}, {why}."
                yield Finding(Check.MISSING_SESSION, message, about)
        for session in sorted(sessions):
            if lacking := present.lacking(subject, session):
                about, expected = About(experiment, subject, session), present.expected[session]
                tasks = (
                    task
                    if expected[task] == count
                    else f"{count} of the {expected[task]} {task} runs"
                    for task, count in lacking.items()
                )
                yield Finding(Check.MISSING_TASK, f"{about} lacks {listed(tasks, 20)}.", about)


def _against_logs(runs: Sequence[Run], log: Sequence[Entry]) -> Iterator[Finding]:
    completed = (e for e in log if e.status == Status.COMPLETED and writes_results(e.tags.task))
    logged, recorded = grouped(completed, lambda e: e.tags), grouped(runs, lambda run: run.tags)
    for tags, entries in logged.items():
        found = recorded.get(tags, [])
        machines = {run.facts.get("machine") for run in found}
        for entry in sorted(entries, key=lambda e: e.machine not in machines)[len(found) :]:
            message = (
                f"{tags} was completed on {entry.machine} ({entry.source.name}, line "
                f"{entry.line}), but no file here holds it; copy that kiosk's Results again."
            )
            yield Finding(Check.NO_DATA, message, tags, file=entry.source.name)
    with_logs = {entry.tags.experiment for entry in log}
    unlogged: Counter[str | None] = Counter()
    for tags, found in recorded.items():
        if tags.experiment not in with_logs:
            unlogged[tags.experiment] += sum("protocol" in run.facts for run in found)
        elif len(found) > len(entries := logged.get(tags, [])):
            machines = {entry.machine for entry in entries}
            for run in sorted(found, key=lambda r: r.facts.get("machine") not in machines)[
                len(entries) :
            ]:
                machine = run.facts.get("machine") or "its kiosk"
                text = f"no log here says that it was completed; copy the log of {machine} again."
                if run.source.status == COMPLETED:
                    yield run.finding(Check.NOT_LOGGED, text)
    for experiment, count in (+unlogged).items():
        message = (
            f"{experiment}: a dispatcher ran {count:,} of the runs, but no log of it is here; "
            "name the folder above Results, and the data are checked against the log."
        )
        yield Finding(Check.NOT_LOGGED, message, About(experiment))
