"""Which of the protocol's steps each run was. SessBlockID follows a subject's own order instead."""

from collections.abc import Mapping, Sequence

from cogbat_analysis.reading.plans import Plan
from cogbat_analysis.reading.times import moment
from cogbat_analysis.runs import Run, grouped
from cogbat_core.ids import fold_name


def assign_slots(runs: Sequence[Run], plans: Mapping[str, Plan]) -> None:
    """A task's steps are numbered as in the protocol's first version."""
    for (experiment, task), own in grouped(
        runs, lambda r: (r.tags.experiment, r.tags.task)
    ).items():
        steps = grouped(own, lambda run: (run.facts.get("protocol"), run.facts.get("step", "")))
        alone = [run for (_, step), same in steps.items() if not step.isdecimal() for run in same]
        versions: dict[str | None, dict[int, list[Run]]] = {}
        for (version, step), same in sorted(steps.items(), key=lambda item: _start(item[1])):
            if step.isdecimal():
                versions.setdefault(version, {})[int(step[:9])] = same
        slots: list[tuple[int, object]] = []
        for version_steps in versions.values():
            if not slots:
                planned = plans.get(fold_name(str(experiment)), Plan()).steps_of(str(task))
                numbers = next((n for n in planned if n >= version_steps.keys()), version_steps)
                slots = [
                    (n, n in version_steps and version_steps[n][0].shared) for n in sorted(numbers)
                ]
            _match(version_steps, slots)
        for run in alone:
            number = run.tags.sess_block or 1
            alike = [n for n, (_, shared) in enumerate(slots, 1) if shared == run.shared]
            run.slot = alike[0] if alike and number not in alike else number


def settle_variants(runs: Sequence[Run]) -> None:
    """A step whose runs are all of one kind, such as a practice step, has its columns to itself."""
    for same in grouped(runs, lambda run: (run.tags.task, run.slot)).values():
        variants = same[0].batch.layout.analysis.variants
        if variants and not variants.always_apart and len({run.variant for run in same}) == 1:
            for run in same:
                run.variant = ""


def _start(runs: Sequence[Run]) -> float:
    return min(moment(run.start) for run in runs)


def _match(steps: Mapping[int, Sequence[Run]], slots: list[tuple[int, object]]) -> None:
    """A later version may have moved, changed or added steps. Parameters say most, then numbers."""
    free, left = list(range(len(slots))), sorted(steps)
    for by_parameters, by_number in ((True, True), (True, False), (False, True), (False, False)):
        for number in list(left):
            shared = steps[number][0].shared
            fitting = [
                place
                for place in free
                if (not by_parameters or slots[place][1] == shared)
                and (not by_number or slots[place][0] == number)
            ]
            if fitting:
                free.remove(fitting[0])
            elif not by_parameters and not by_number:
                slots.append((number, shared))
                fitting = [len(slots) - 1]
            else:
                continue
            left.remove(number)
            for run in steps[number]:
                run.slot = fitting[0] + 1
