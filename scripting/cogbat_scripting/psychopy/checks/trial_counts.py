"""Counts the trials of an experiment's loops before it runs, and reports too many."""

import contextlib
import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cogbat_scripting import conditions
from cogbat_scripting.conditions import MAX_TRIALS, Conditions
from cogbat_scripting.limits import check_trials
from cogbat_scripting.psychopy import tables
from cogbat_scripting.psychopy.loops import FEWER_TRIALS_HINT
from cogbat_scripting.psychopy.plan import FlowPlan, LoopPlan
from cogbat_scripting.psychopy.values import ParamValue
from cogbat_scripting.static_checker import StaticChecker

_MAX_CONTEXTS = 5000


def can_end_loops(checker: StaticChecker) -> bool:
    """Return whether code may end a loop early. If so, a huge nReps only means "until then"."""
    pattern = "finished|break|quit|exit|skipTrials"
    return any(snippet.mentions(pattern) for snippet in checker.snippets)


@dataclass
class _LoopContext:
    """The cells that the outer loops supply to a loop, and how often it starts with those cells."""

    cells: dict[str, Any]
    starts: int


class TrialCounter:
    """Counts trials. A count that depends on code, randomness or the subject is left to the run."""

    def __init__(
        self, checker: StaticChecker, embedded_conditions: Mapping[str, Conditions]
    ) -> None:
        self._files = checker.files
        self._problems = checker.problems
        self._assigned_by_code = checker.all_assigned_names()
        self._can_end_loops = can_end_loops(checker)
        self._embedded_conditions = embedded_conditions

    def check(self, flow: FlowPlan) -> None:
        """Report each loop that would run more trials than the limit."""
        self._check_flow(flow, [_LoopContext({}, 1)])

    def _check_flow(self, flow: FlowPlan, contexts: list[_LoopContext]) -> None:
        for item in flow:
            if isinstance(item, LoopPlan):
                inner: list[_LoopContext] = []
                with self._problems.collect_at(item.element.location_of("nReps")):
                    inner = self._check_loop(item, contexts)
                self._check_flow(item.body, inner)

    def _check_loop(self, loop: LoopPlan, contexts: list[_LoopContext]) -> list[_LoopContext]:
        """Check one loop, and return the contexts of the loops inside it."""
        needed_names = sorted(set(_names_used_by_loops(loop.body)))
        # A fullRandom loop shuffles all its trials in advance, even if code ends it early.
        is_planned_in_advance = loop.element.text("loopType") == "fullRandom"
        inner: dict[str, _LoopContext] = {}
        total = 0
        for context in contexts:
            rows, repeats = self._rows_and_repeats(loop, context.cells)
            starts = context.starts
            if is_planned_in_advance or not self._can_end_loops:
                check_trials(repeats * len(rows), FEWER_TRIALS_HINT)
            if self._can_end_loops:
                starts = 1
                repeats = min(1, repeats)
            else:
                total += starts * repeats * len(rows)
                check_trials(total, FEWER_TRIALS_HINT, is_nested=True)
            if not repeats or len(inner) > _MAX_CONTEXTS:
                continue
            if not needed_names:
                inner.setdefault("", _LoopContext({}, 0)).starts += starts * repeats * len(rows)
                continue
            for row in rows:
                all_cells = context.cells | row
                cells = {name: all_cells[name] for name in needed_names if name in all_cells}
                inner.setdefault(repr(cells), _LoopContext(cells, 0)).starts += starts * repeats
        return list(inner.values())

    def _rows_and_repeats(self, loop: LoopPlan, cells: dict[str, Any]) -> tuple[Conditions, int]:
        """Return a loop's rows and nReps. Assume one row or one repeat where they are not known."""
        rows: Conditions = [{}]
        repeats = 1
        with contextlib.suppress(Exception):
            rows = self._rows(loop, cells)
        with contextlib.suppress(Exception):
            stated_repeats = self._evaluate(loop.values.get("nReps"), cells)
            repeats = int(max(0, min(stated_repeats, MAX_TRIALS + 1)))
        return rows, repeats

    def _rows(self, loop: LoopPlan, cells: dict[str, Any]) -> Conditions:
        if loop.handler_name == "StairHandler":
            return [{}]
        rows = self._embedded_conditions.get(loop.element.name)
        if not rows:
            name = self._evaluate(loop.values.get("conditionsFile"), cells)
            path = self._files.search(name, conditions.TABLE_SUFFIXES) if name else None
            rows = tables.read_table(self._files, path) if path else []
        if rows:
            rows = tables.select_rows(rows, self._evaluate(loop.values.get("Selected rows"), cells))
        return rows or [{}]

    def _evaluate(self, value: ParamValue | None, cells: dict[str, Any]) -> Any:
        """Return a parameter's value. Raise an error if only the run can determine it."""
        if value is None:
            return None
        if value.expression is None:
            return value.constant
        if value.expression.names & self._assigned_by_code:
            raise LookupError(value.expression.source)
        return value.expression.evaluate_guarded(copy.deepcopy(cells))


def _names_used_by_loops(flow: FlowPlan) -> Iterator[str]:
    """Yield the names in the parameters of these loops, and of all the loops inside them."""
    for item in flow:
        if isinstance(item, LoopPlan):
            for value in item.values.values():
                if value.expression:
                    yield from value.expression.names
            yield from _names_used_by_loops(item.body)
