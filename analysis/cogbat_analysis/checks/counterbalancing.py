"""Check that the subjects are spread evenly over the protocol's task orders."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from cogbat_analysis.findings import Check, Finding, ResultTags, format_list
from cogbat_analysis.grouping import group_by
from cogbat_analysis.reading.plans import StudyPlan
from cogbat_analysis.runs import StoredRun
from cogbat_core.ids import fold_name
from cogbat_core.protocol.counterbalancing import Crossing


def check_counterbalancing(
    completed: Sequence[StoredRun], plans: Mapping[str, StudyPlan]
) -> Iterator[Finding]:
    for experiment, runs in group_by(completed, lambda run: run.tags.experiment).items():
        numbers_by_subject = _counterbalancing_numbers(runs)
        if not numbers_by_subject:
            continue
        for subject, numbers in numbers_by_subject.items():
            if len(numbers) > 1:
                tags = ResultTags(experiment, subject)
                message = (
                    f"{tags} had the counterbalancing numbers {format_list(numbers)}, so the "
                    "order of tasks changed."
                )
                yield Finding(Check.UNBALANCED, message, tags)
        first_numbers = [numbers[0] for numbers in numbers_by_subject.values()]
        plan = plans.get(fold_name(str(experiment)), StudyPlan())
        tags = ResultTags(experiment)
        for text in _imbalances(first_numbers, _main_crossing(runs, plan)):
            yield Finding(Check.UNBALANCED, f"{tags}: {text}", tags)


def _counterbalancing_numbers(runs: Sequence[StoredRun]) -> dict[str | None, list[int]]:
    """Return the distinct numbers that chose each subject's order. There should be only one."""
    numbers: dict[str | None, list[int]] = {}
    for run in runs:
        order = run.provenance.get("order", "")
        if order.isdecimal():
            numbers.setdefault(run.tags.subject, []).append(int(order[:64]))
    return {subject: list(dict.fromkeys(values)) for subject, values in numbers.items()}


def _main_crossing(runs: Sequence[StoredRun], plan: StudyPlan) -> Crossing | None:
    """Return the crossing of the most used version of the protocol, or else of any version."""
    for version, _ in Counter(run.provenance.get("protocol", "") for run in runs).most_common():
        if version in plan.crossings:
            return plan.crossings[version]
    return next(iter(plan.crossings.values()), None)


def _imbalances(numbers: list[int], crossing: Crossing | None) -> list[str]:
    if crossing:
        return [
            text
            for text in (crossing.confound_warning(), *crossing.imbalance_warnings(numbers))
            if text
        ]
    if len(numbers) > 1 and len({number % 2 for number in numbers}) == 1:
        parity = "odd" if numbers[0] % 2 else "even"
        return [f"Every subject's number is {parity}, so half of the orders were never given."]
    return []
