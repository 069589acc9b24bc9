"""Where the data contradict themselves: file names against rows, and dates against each other."""

import re
from collections.abc import Container, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from cogbat_analysis.columns import numbers_of
from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.logs import Entry
from cogbat_analysis.runs import Run, grouped
from cogbat_core.errors import Status, counted
from cogbat_core.ids import find_name, fold_name
from cogbat_core.results.layout import LONGEST_PAUSE
from cogbat_core.task.registry import task_ids

EARLIEST_YEAR = 2020
"""A run that Cogbat dates earlier than this was made with a clock that had been reset."""
# A spreadsheet drops the seconds from a time.
_SLACK = timedelta(minutes=2)
_ID = r"([^\W_]+)"


def file_names(runs: Sequence[Run]) -> Iterator[Finding]:
    """Files that are named for another subject, experiment or task than their rows."""
    tasks = task_ids()
    subjects = {fold_name(str(run.tags.subject)) for run in runs}
    for source, own in grouped(runs, lambda run: run.source).items():
        by_tags = grouped(own, lambda run: (run.tags.task, run.tags.experiment, run.tags.subject))
        for same in by_tags.values():
            first = same[0]
            what, named = _misnamed(source.file_name, first.tags, tasks)
            if not named and len(by_tags) == 1:
                what, named = _other_subject(source.file_name, first.tags, subjects)
            # A word such as "all" is no ID if the file joins several subjects, or IDs have digits.
            is_word = not re.search(r"\d", named) and fold_name(named) not in subjects
            has_digits = what == "subject" and re.search(r"\d", str(first.tags.subject))
            if not what or (is_word and (len(by_tags) > 1 or has_digits)):
                continue
            for run in same:
                run.doubts.append((Check.MISNAMED, ""))
            true = getattr(first.tags, what)
            message = (
                f"{source.name} is named for the {what} {named}, but {counted(len(same), 'run')} "
                f"in it, from line {first.line}, belong to {true}. The tables follow the rows; "
                "renaming a file does not change whose runs they are."
            )
            yield Finding(Check.MISNAMED, message, About(*first.tags[:2]), file=source.name)


def _misnamed(name: str, tags: About, tasks: Sequence[str]) -> tuple[str, str]:
    """The one tag that the name gives differently, if there is one, and what the name says."""
    task, experiment, subject = (str(tag) for tag in (tags.task, tags.experiment, tags.subject))
    if fold_name(name).startswith(fold_name(f"{task}-{experiment}-{subject}.")):
        return "", subject
    task, experiment, subject = map(re.escape, (task, experiment, subject))
    for what, pattern in (
        ("", rf"{task}-{experiment}-({subject})(?![^\W_])"),
        ("subject", rf"{task}-{experiment}-{_ID}(?![^\W_]|-{subject}\.)"),
        ("experiment", rf"{task}-(.+)-{subject}\."),
        ("task", rf"{_ID}-{experiment}-{subject}\."),
    ):
        if found := re.match(pattern, name, re.IGNORECASE):
            return (what if what != "task" or find_name(found[1], tasks) else ""), found[1]
    return "", ""


def _other_subject(name: str, tags: About, subjects: Container[str]) -> tuple[str, str]:
    """For a name of any other form. A short number in it may only count copies."""
    words = {fold_name(word): word for word in re.findall(_ID, name.rpartition(".")[0])}
    if fold_name(str(tags.subject)) not in words:
        for key, word in words.items():
            is_tag = key in (fold_name(str(tags.task)), fold_name(str(tags.experiment)))
            if key in subjects and not is_tag and not re.fullmatch(r"\d\d?", key):
                return "subject", word
    return "", ""


def dates(runs: Sequence[Run], log: Sequence[Entry]) -> Iterator[Finding]:
    """The runs are the completed ones."""
    dated = [(run.start, run) for run in runs if run.start]
    yield from _impossible(dated)
    yield from _against_log(dated, log)
    lengths = {
        batch: np.nan_to_num(numbers_of(batch.summaries.table["RunTime"])).clip(0, 1e8).tolist()
        for batch in {run.batch for run in runs}
    }
    # A time with no offset cannot be compared with one that has an offset.
    subjects = grouped(dated, lambda each: (each[1].tags[:2], each[0].tzinfo is None))
    for same in subjects.values():
        spans = [
            (start, start + timedelta(seconds=lengths[run.batch][run.index]), run)
            for start, run in sorted(same, key=lambda each: each[0])
        ]
        yield from _overlaps(spans)
        sessions = grouped(spans, lambda span: span[2].tags.session or 0)
        yield from _out_of_order([sessions[number][0] for number in sorted(sessions)])
        for session in sessions.values():
            yield from _spread(session)


Dated = tuple[datetime, Run]
Span = tuple[datetime, datetime, Run]


def _shown(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}"


def _impossible(dated: Sequence[Dated]) -> Iterator[Finding]:
    tomorrow = (datetime.now().astimezone() + timedelta(days=1)).date()
    for start, run in dated:
        if start.date() > tomorrow:
            why = "which is in the future"
        elif start.year < EARLIEST_YEAR and "cogbat" in run.facts:
            why = "which is before Cogbat existed"
        else:
            continue
        text = f"it is dated {_shown(start)}, {why}; check that kiosk's clock."
        yield run.finding(Check.DATES, text)


def _against_log(dated: Sequence[Dated], log: Sequence[Entry]) -> Iterator[Finding]:
    logged = grouped((e for e in log if e.status == Status.COMPLETED), lambda entry: entry.tags)
    for tags, same in grouped(dated, lambda each: each[1].tags).items():
        times = [entry.start for entry in logged.get(tags, ()) if entry.start]
        if len(same) == len(times) == 1:
            (start, run), other = same[0], times[0]
            if abs(start.replace(tzinfo=None) - other.replace(tzinfo=None)) > LONGEST_PAUSE:
                text = f"it is dated {_shown(start)}, but the log has it at {_shown(other)}."
                yield run.finding(Check.DATES, text)


def _overlaps(spans: Sequence[Span]) -> Iterator[Finding]:
    """A simulated run takes no real time."""
    real = [span for span in spans if span[2].facts.get("screen", "none") != "none"]
    for (_, end, earlier), (start, _, run) in pairwise(real):
        if start < end - _SLACK:
            text = (
                f"it began at {_shown(start)}, while the same subject was doing "
                f"{earlier.tags.task} ({earlier.place}); two people may share this ID, or a "
                "kiosk's clock is wrong."
            )
            yield run.finding(Check.DATES, text)


def _out_of_order(firsts: Sequence[Span]) -> Iterator[Finding]:
    for (before, _, earlier), (start, _, run) in pairwise(firsts):
        if start < before - _SLACK:
            about = About(*run.tags[:3])
            message = (
                f"{about} is dated {_shown(start)}, before session {earlier.tags.session} at "
                f"{_shown(before)}; a kiosk's clock or a session number is wrong."
            )
            yield Finding(Check.DATES, message, about, run.id, run.source.name)


def _spread(session: Sequence[Span]) -> Iterator[Finding]:
    pauses = [
        f"{_length(start - end)} between {earlier.tags.task} ({_shown(before)}) and "
        f"{run.tags.task} ({_shown(start)})"
        for (before, end, earlier), (start, _, run) in pairwise(session)
        if start - end > LONGEST_PAUSE
    ]
    if pauses:
        about = About(*session[0][2].tags[:3])
        message = f"{about} was not done in one sitting: it has {listed(pauses, 3)}."
        yield Finding(Check.SPREAD_SESSION, message, about)


def _length(pause: timedelta) -> str:
    hours = round(pause / timedelta(hours=1))
    return counted(round(hours / 24), "day") if hours >= 36 else counted(hours, "hour")
