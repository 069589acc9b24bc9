"""Turns a loop's table into the cycles that it runs: repeats, constraints and operations."""

import itertools
import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.toolkit import ordering
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.limits import LimitError, check_trials
from cogbat_scripting.opensesame.api.datamatrix import cell_sort_key, require_column
from cogbat_scripting.opensesame.values import to_number

OPERATIONS = (
    "fullfactorial",
    "shuffle",
    "shuffle_horiz",
    "slice",
    "sort",
    "sortby",
    "reverse",
    "roll",
    "weight",
)
FEWER_CYCLES_HINT = "lower its repeat, or give it fewer rows"
MAX_CYCLE_CELLS = 50_000_000
_MAX_SHUFFLES = 50
_MAX_LOOKAHEAD = 200
_MAX_FAILED_INSERTIONS = 200


def check_cycle_count(count: float, rows: Conditions) -> int:
    """Round a number of cycles down, and raise an error if it is too many for these rows."""
    whole = max(0, int(count))
    check_trials(whole, FEWER_CYCLES_HINT)
    if rows and whole * len(rows[0]) > MAX_CYCLE_CELLS:
        raise LimitError(
            f"With its repeats, the loop's table is over the limit of {MAX_CYCLE_CELLS:,} cells; "
            f"{FEWER_CYCLES_HINT}."
        )
    return whole


def repeat_rows(rows: Conditions, times: float, rng: Random | None) -> Conditions:
    """Return copies of the rows, repeated. A fraction of a repeat adds only some of the rows.

    With `rng`, those extra rows are picked at random, and all repeats are shuffled together.
    """
    full_repeats, extra = divmod(check_cycle_count(len(rows) * times, rows), len(rows) or 1)
    extra_rows = rng.sample(rows, extra) if rng else rows[:extra]
    cycles = [dict(row) for row in rows * full_repeats + extra_rows]
    return rng.sample(cycles, len(cycles)) if rng else cycles


class OrderConstraint(NamedTuple):
    """A limit on how equal values in one column may follow each other."""

    column: str
    kind: str
    """Either "maxrep", the longest run of equal values, or "mindist", their minimum distance."""
    limit: int

    def allows(self, order: Conditions, row: dict[str, Any]) -> bool:
        """Return whether a row may come next after those in `order`."""
        window = max(0, self.limit - 1 if self.kind == "mindist" else self.limit)
        recent = order[max(0, len(order) - window) :]
        matches = [other[self.column] == row[self.column] for other in recent]
        if self.kind == "mindist":
            return not any(matches)
        return len(matches) != self.limit or not all(matches)

    @property
    def min_gap(self) -> int:
        """The number of other rows that must come between two equal values."""
        if self.kind == "mindist":
            return max(0, self.limit - 1)
        return 1 if self.limit == 1 else 0


def shuffle_with_constraints(
    rows: Conditions, constraints: Sequence[OrderConstraint], rng: Random
) -> Conditions:
    """Return the rows in a random order that meets every constraint.

    The core's shuffle can only keep the values of one column apart. It therefore provides a
    starting order for the first constraint, which is then rearranged to meet all of them.
    """
    first = constraints[0]
    column = require_column(rows, first.column)
    values = [row[column] for row in rows]
    gap = first.min_gap
    if gap and not ordering.can_keep_apart(values, gap):
        gap = 0
    for _ in range(_MAX_SHUFFLES):
        shuffled = [rows[index] for index in ordering.shuffle_apart(values, gap, rng)]
        order = _rearrange_to_fit(shuffled, constraints, rng)
        if order is not None:
            return order
    raise CogbatError("No order of the rows meets the constraints; loosen them, or add rows.")


def _rearrange_to_fit(
    rows: Conditions, constraints: Sequence[OrderConstraint], rng: Random
) -> Conditions | None:
    """Build an order by always taking the next row that fits. Return None if that gets stuck."""

    def fits(order: Conditions, row: dict[str, Any]) -> bool:
        return all(constraint.allows(order, row) for constraint in constraints)

    reach = max(constraint.limit for constraint in constraints) + 1
    remaining = rows[::-1]  # The next row is at the end, where it is cheap to remove.
    order: Conditions = []
    failed_insertions = 0
    while remaining and failed_insertions < _MAX_FAILED_INSERTIONS:
        candidates = range(len(remaining) - 1, max(-1, len(remaining) - _MAX_LOOKAHEAD), -1)
        chosen = next((index for index in candidates if fits(order, remaining[index])), None)
        if chosen is not None:
            order.append(remaining.pop(chosen))
            continue
        # No row fits at the end, so try the next one at a random earlier position.
        position = rng.randint(0, len(order))
        before = order[max(0, position - reach) : position]
        after = order[position : position + reach]
        nearby = [*before, remaining[-1], *after]
        if all(fits(nearby[:index], row) for index, row in enumerate(nearby)):
            order.insert(position, remaining.pop())
            failed_insertions = 0
        else:
            failed_insertions += 1
    return None if remaining else order


def apply_operation(
    rows: Conditions, operation: str, arguments: Sequence[Any], rng: Random
) -> Conditions:
    """Return the result of applying one of `OPERATIONS` to the rows."""

    def shuffled(values: list[Any]) -> list[Any]:
        return rng.sample(values, len(values))

    if not rows:
        return rows
    match operation, arguments:
        case "fullfactorial", []:
            return _full_factorial(rows)
        case "shuffle", [] | [_]:
            return _reorder(rows, arguments, shuffled)
        case "shuffle_horiz", _:
            names = [require_column(rows, name) for name in arguments or rows[0]]
            return [
                row | dict(zip(names, shuffled([row[name] for name in names]), strict=True))
                for row in rows
            ]
        case "slice", [int(start), int(stop)]:
            return rows[start:stop]
        case "sort", [_]:
            return _reorder(rows, arguments, lambda cells: sorted(cells, key=cell_sort_key))
        case "sortby", [name]:
            column = require_column(rows, name)
            return sorted(rows, key=lambda row: cell_sort_key(row[column]))
        case "reverse", [] | [_]:
            return _reorder(rows, arguments, lambda values: values[::-1])
        case "roll", [int(steps), *columns]:
            return _reorder(rows, columns, lambda values: values[-steps:] + values[:-steps])
        case "weight", [name]:
            return _repeat_by_weight(rows, require_column(rows, name))
    text = " ".join(map(str, arguments))
    raise CogbatError(f"{operation} cannot take {quoted(text)}; fix the line.")


def _reorder(
    rows: Conditions, columns: Sequence[Any], reorder: Callable[[list[Any]], list[Any]]
) -> Conditions:
    """Reorder whole rows or, if a column is named, only the cells of that column."""
    if not columns:
        return reorder(rows)
    column = require_column(rows, columns[0])
    cells = reorder([row[column] for row in rows])
    return [row | {column: cell} for row, cell in zip(rows, cells, strict=True)]


def _full_factorial(rows: Conditions) -> Conditions:
    """Return every combination of the columns' non-empty cells. The first column varies fastest."""
    levels = {name: [row[name] for row in rows if row[name] != ""] or [""] for name in rows[0]}
    check_cycle_count(math.prod(map(len, levels.values())), rows)
    combinations = itertools.product(*reversed(levels.values()))
    return [dict(zip(levels, reversed(cells), strict=True)) for cells in combinations]


def _repeat_by_weight(rows: Conditions, column: str) -> Conditions:
    weights = [max(0, int(to_number(row[column], "A weight"))) for row in rows]
    check_cycle_count(sum(weights), rows)
    return [dict(row) for row, weight in zip(rows, weights, strict=True) for _ in range(weight)]
