"""Counting the trials of an experiment's loops before it runs."""

import contextlib
import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cogbat_scripting import conditions
from cogbat_scripting.conditions import MAX_TRIALS, Conditions
from cogbat_scripting.limits import check_trials
from cogbat_scripting.psychopy import tables
from cogbat_scripting.psychopy.loops import FEWER_TRIALS
from cogbat_scripting.psychopy.plan import Cycle, Routine
from cogbat_scripting.psychopy.values import Value
from cogbat_scripting.static_checker import StaticChecker

_MOST_CONTEXTS = 5000


def can_end_loops(vetting: StaticChecker) -> bool:
    """Whether code may end a loop early, so that a huge nReps only means "until then"."""
    return any(each.mentions("finished|break|quit|exit|skipTrials") for each in vetting.snippets)


@dataclass
class _Context:
    """The cells that the outer loops give to a loop, and how often it starts with them."""

    cells: dict[str, Any]
    starts: int


class TrialCounter:
    """What depends on code, on chance or on the subject is not counted here, but in the run."""

    def __init__(self, vetting: StaticChecker, embedded: Mapping[str, Conditions]) -> None:
        self._files = vetting.files
        self._problems = vetting.problems
        self._given = vetting.given()
        self._is_open_ended = can_end_loops(vetting)
        self._embedded = embedded

    def check(self, flow: list[Routine | Cycle]) -> None:
        self._check(flow, [_Context({}, 1)])

    def _check(self, flow: list[Routine | Cycle], contexts: list[_Context]) -> None:
        for cycle in flow:
            if isinstance(cycle, Cycle):
                inner: list[_Context] = []
                with self._problems.at(cycle.part.at("nReps")):
                    inner = self._count(cycle, contexts)
                self._check(cycle.body, inner)

    def _count(self, cycle: Cycle, contexts: list[_Context]) -> list[_Context]:
        """Check one loop, and return the contexts of the loops inside it."""
        needed = sorted(set(_names_in_loops(cycle.body)))
        is_planned_whole = cycle.part.word("loopType") == "fullRandom"
        inner: dict[str, _Context] = {}
        total = 0
        for context in contexts:
            repeats, rows, starts = 1, list[dict[str, Any]]([{}]), context.starts
            with contextlib.suppress(Exception):
                rows = self._rows(cycle, context.cells)
            with contextlib.suppress(Exception):
                written = self._value(cycle.values.get("nReps"), context.cells)
                repeats = int(max(0, min(written, MAX_TRIALS + 1)))
            if is_planned_whole or not self._is_open_ended:
                check_trials(repeats * len(rows), FEWER_TRIALS)
            if self._is_open_ended:
                starts, repeats = 1, min(1, repeats)
            else:
                total += starts * repeats * len(rows)
                check_trials(total, FEWER_TRIALS, is_nested=True)
            if not repeats or len(inner) > _MOST_CONTEXTS:
                continue
            if not needed:
                inner.setdefault("", _Context({}, 0)).starts += starts * repeats * len(rows)
                continue
            for row in rows:
                both = context.cells | row
                cells = {name: both[name] for name in needed if name in both}
                inner.setdefault(repr(cells), _Context(cells, 0)).starts += starts * repeats
        return list(inner.values())

    def _rows(self, cycle: Cycle, cells: dict[str, Any]) -> Conditions:
        if cycle.kind == "StairHandler":
            return [{}]
        rows = self._embedded.get(cycle.part.name)
        if not rows:
            name = self._value(cycle.values.get("conditionsFile"), cells)
            path = self._files.search(name, conditions.SUFFIXES) if name else None
            rows = tables.table(self._files, path) if path else []
        if rows:
            rows = tables.selected(rows, self._value(cycle.values.get("Selected rows"), cells))
        return rows or [{}]

    def _value(self, value: Value | None, cells: dict[str, Any]) -> Any:
        """Raises if the value is not known before the run."""
        if value is None or value.expression is None:
            return value and value.fixed
        if value.expression.names & self._given:
            raise LookupError(value.expression.source)
        return value.expression.guarded(copy.deepcopy(cells))


def _names_in_loops(flow: list[Routine | Cycle]) -> Iterator[str]:
    for cycle in flow:
        if isinstance(cycle, Cycle):
            for value in cycle.values.values():
                if value.expression:
                    yield from value.expression.names
            yield from _names_in_loops(cycle.body)
