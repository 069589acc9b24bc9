"""What an analyst should know about a set of runs before trusting it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cogbat_analysis.gather import RecordedRun
from cogbat_core.ids import folded, look_alikes, without_padding
from cogbat_core.results.reader import TAG_NAMES
from cogbat_core.results.writer import SIMULATED


def doubts(runs: Sequence[RecordedRun]) -> Iterator[str]:
    yield from _same_tags(runs)
    yield from _look_alike_subjects(runs)
    yield from _lost_zeros(runs)
    yield from _missing_records(runs)
    simulated = sum(SIMULATED in run.tag("Flags").split(",") for run in runs)
    if 0 < simulated < len(runs):
        yield (
            f"{simulated} of {len(runs)} runs are simulated, and stand among real ones; "
            "their Flags say so."
        )


def _same_tags(runs: Sequence[RecordedRun]) -> Iterator[str]:
    by_tags = defaultdict(list)
    for run in runs:
        by_tags[tuple(folded(run.tag(name)) for name in TAG_NAMES)].append(run)
    for first, *others in by_tags.values():
        if others:
            tags = ", ".join(f"{name} {first.tag(name)}" for name in TAG_NAMES)
            sources = ", ".join(dict.fromkeys(str(run.source) for run in (first, *others)))
            yield (
                f"{len(others) + 1} different runs have {tags} ({sources}); "
                "all are kept, and RunID tells them apart."
            )


def _look_alike_subjects(runs: Sequence[RecordedRun]) -> Iterator[str]:
    spellings = defaultdict(set)
    for run in runs:
        spellings[without_padding(run.tag("SubjectID"))].add(run.tag("SubjectID"))
    for names in spellings.values():
        if len(names) > 1:
            yield f"The subject IDs {' and '.join(sorted(names))} look alike; they are kept apart."


def _lost_zeros(runs: Sequence[RecordedRun]) -> Iterator[str]:
    for source, subject in dict.fromkeys((run.source, run.tag("SubjectID")) for run in runs):
        if named := look_alikes(subject, [source.stem.rpartition("-")[2]]):
            yield (
                f"{source} is named for subject {named[0]}, but its rows say {subject}; "
                "a spreadsheet may have dropped leading zeros, here and in other columns."
            )


def _missing_records(runs: Sequence[RecordedRun]) -> Iterator[str]:
    for run in runs:
        numbers = {record.get("RecNo") for record in run.records}
        if None not in numbers and numbers != {str(n + 1) for n in range(len(run.records))}:
            yield f"{run.source}: the records of run {run.tag('RunID')} have gaps in their RecNo."
