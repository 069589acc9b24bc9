"""Where the data depart from the design: unbalanced orders, and material that changed."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np
from pandas.util import hash_array

from cogbat_analysis.columns import TEXT, codes_of, whole
from cogbat_analysis.findings import About, Check, Finding, listed
from cogbat_analysis.reading.plans import Plan
from cogbat_analysis.reading.times import moment
from cogbat_analysis.runs import TRIAL, Batch, Numbers, Run, grouped
from cogbat_core.ids import fold_name
from cogbat_core.task.packed_files import TASK_DATA

Change = tuple[list[Run], str]
"""The runs that had other material than the first, and what differs."""


def findings(runs: Sequence[Run], plans: Mapping[str, Plan]) -> Iterator[Finding]:
    """The runs are the completed ones."""
    items = cache(_item_fingerprints)
    for experiment, own in grouped(runs, lambda run: run.tags.experiment).items():
        plan = plans.get(fold_name(str(experiment)), Plan())
        yield from _orders(About(experiment), own, plan)
        steps = grouped(own, lambda run: (run.tags.task, run.slot, run.variant))
        for (task, slot, _), same in steps.items():
            same.sort(key=lambda run: moment(run.start))
            changes = (
                _by_protocol(same, plan)
                or _by_items(same, items)
                or _by_digest(same)
                or _unknown(same, plan)
            )
            about = About(experiment, task=task)
            where = f"{about}, slot {slot}" if slot > 1 else str(about)
            for changed, what in changes:
                for run in changed:
                    run.doubts.append((Check.MATERIAL, ""))
                first = changed[0]
                message = (
                    f"{where}: {len(changed):,} of {len(same):,} runs {what}. The first is subject "
                    f"{first.tags.subject}, session {first.tags.session} ({first.place})."
                )
                yield Finding(Check.MATERIAL, message, about, first.id, first.source.name)


def _orders(about: About, runs: Sequence[Run], plan: Plan) -> Iterator[Finding]:
    numbers: dict[str | None, dict[int, None]] = {}
    for run in runs:
        if (order := run.facts.get("order", "")).isdecimal():
            numbers.setdefault(run.tags.subject, {})[int(order[:64])] = None
    if not numbers:
        return
    for subject, own in numbers.items():
        if len(own) > 1:
            whose = about._replace(subject=subject)
            message = f"{whose} was counterbalanced as number {listed(own)}, and so changed order."
            yield Finding(Check.UNBALANCED, message, whose)
    firsts = [next(iter(own)) for own in numbers.values()]
    versions = Counter(run.facts.get("protocol", "") for run in runs).most_common()
    known = (plan.crossings[name] for name, _ in versions if name in plan.crossings)
    if crossing := next(known, None) or next(iter(plan.crossings.values()), None):
        texts = [crossing.confound(), *crossing.imbalances(firsts)]
    elif len(firsts) > 1 and len({number % 2 for number in firsts}) == 1:
        kind = "odd" if firsts[0] % 2 else "even"
        texts = [f"Every subject's number is {kind}, so half of the orders were never given."]
    else:
        texts = []
    for text in filter(None, texts):
        yield Finding(Check.UNBALANCED, f"{about}: {text}", about)


def _later(runs: Sequence[Run], key: Callable[[Run], Hashable]) -> list[list[Run]]:
    """The groups of runs whose key is not that of the earliest."""
    return list(grouped(runs, key).values())[1:]


def _by_protocol(runs: Sequence[Run], plan: Plan) -> list[Change]:
    """By the versions of the protocol that lie with the results."""
    steps = grouped(runs, lambda run: (run.facts.get("protocol"), run.facts.get("step")))
    known = [(plan.materials[key], same) for key, same in steps.items() if key in plan.materials]
    changes: dict[str, list[Run]] = {}
    for material, same in known[1:]:
        if differing := known[0][0].differences(material):
            changes.setdefault(listed(differing, 4), []).extend(same)
    return [(same, f"had another version of {what}") for what, same in changes.items()]


def _by_items(runs: Sequence[Run], items: Callable[[Batch], Numbers]) -> list[Change]:
    """By what the trials say was shown. Other parameters are reported as such."""
    columns = runs[0].batch.layout.analysis.item_columns
    whole_runs = [r for r in runs if all(check is not Check.INCOMPLETE for check, _ in r.doubts)]
    return [
        (changed, f"had other items than the first, going by their {listed(columns)}")
        for alike in (grouped(whole_runs, lambda run: run.shared).values() if columns else ())
        for changed in _later(alike, lambda run: items(run.batch)[run.index])
    ]


def _by_digest(runs: Sequence[Run]) -> list[Change]:
    known = [run for run in runs if "materials" in run.facts]
    return [
        (changed, "had other contents in the task's files than the first")
        for alike in grouped(known, lambda run: run.shared).values()
        for changed in _later(alike, lambda run: run.facts["materials"])
    ]


def _unknown(runs: Sequence[Run], plan: Plan) -> list[Change]:
    """Runs with files of their own, under versions of the protocol that are not all here."""
    packed = [run for run in runs if f"={TASK_DATA}/" in (run.parameters or "")]
    if all("materials" in run.facts for run in packed) or all(
        (run.facts.get("protocol"), run.facts.get("step")) in plan.materials for run in packed
    ):
        return []
    text = (
        "come from another version of the protocol, whose files may differ; name the folders "
        "above Results to have them compared"
    )
    return [(changed, text) for changed in _later(packed, lambda run: run.facts.get("protocol"))]


def _item_fingerprints(batch: Batch) -> Numbers:
    """For each run, a sum over its trials that does not depend on their order."""
    rows = batch.rows[TRIAL]
    mixed = np.zeros(len(rows.table), dtype=np.uint64)
    for name in batch.layout.analysis.item_columns:
        texts, codes = [""], np.zeros(len(rows.table), dtype=int)
        if name in rows.table.column_names and rows.table[name].type == TEXT:
            column = whole(rows.table[name])
            texts, codes = [*column.dictionary.to_pylist(), ""], codes_of(column)
        mixed = hash_array(mixed + hash_array(np.array(texts, dtype=object))[codes])
    return np.diff(np.append(np.uint64(0), np.cumsum(mixed))[rows.bounds])
