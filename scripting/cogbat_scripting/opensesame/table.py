"""A loop's table as code sees it, and the order in which its rows are run."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.toolkit import ordering
from cogbat_scripting.api_shim import ApiShim, Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.limits import LimitError, check_trials
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.texts import number, typed

OPERATIONS = (
    *("fullfactorial", "shuffle", "shuffle_horiz", "slice"),
    *("sort", "sortby", "reverse", "roll", "weight"),
)
FEWER_CYCLES = "lower its repeat, or give it fewer rows"
MAX_CYCLE_CELLS = 50_000_000
_TRIES, _SWAPS = 50, 200


class Row(ApiShim):
    is_open = True
    _cells: dict[str, Any]

    def __init__(self, cells: dict[str, Any]) -> None:
        vars(self)["_cells"] = cells

    def __getitem__(self, name: str) -> Any:
        return self._cells[column([self._cells], name)]

    def __setitem__(self, name: str, value: Any) -> None:
        self._cells[name] = typed(value)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(sorted(self._cells.items()))

    __getattr__, __setattr__ = __getitem__, __setitem__


class Column(ApiShim):
    def __init__(self, rows: Conditions, name: str) -> None:
        self._rows, self.name = rows, name

    def __getitem__(self, at: int | slice) -> Any:
        return (
            Column(self._rows[at], self.name)
            if isinstance(at, slice)
            else self._rows[at][self.name]
        )

    def __setitem__(self, at: int, value: Any) -> None:
        self._rows[at][self.name] = typed(value)

    def __iter__(self) -> Iterator[Any]:
        return (row[self.name] for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        raise Unsupported("selections from a table", TOOL)

    @property
    def unique(self) -> list[Any]:
        return sorted(set(self), key=_rank)


class Table(ApiShim):
    """The part of a DataMatrix that reads and writes cells."""

    is_open = True
    rows: Conditions

    def __init__(self, rows: Conditions) -> None:
        vars(self)["rows"] = rows

    @property
    def column_names(self) -> list[str]:
        return sorted(self.rows[0]) if self.rows else []

    def __getitem__(self, at: int | slice | str) -> Any:
        if isinstance(at, str):
            return Column(self.rows, column(self.rows, at))
        return Table([*map(dict, self.rows[at])]) if isinstance(at, slice) else Row(self.rows[at])

    def __setitem__(self, name: str, values: Any) -> None:
        if name == "length":
            blank = dict.fromkeys(self.column_names, "")
            self.rows[:] = [*self.rows, *(dict(blank) for _ in range(values))][:values]
            return
        is_one = isinstance(values, str) or not hasattr(values, "__len__")
        for row, value in zip(
            self.rows, [values] * len(self) if is_one else [*values], strict=True
        ):
            row[name] = typed(value)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    length = property(__len__)
    __getattr__, __setattr__ = __getitem__, __setitem__


def column(rows: Conditions, name: Any) -> str:
    if str(name).startswith("__"):
        raise AttributeError(name)
    if rows and name not in rows[0]:
        raise CogbatError(
            f"The table has no column {quoted(name)}; {suggestion(str(name), rows[0])}"
        )
    return str(name)


def _rank(value: Any) -> tuple[bool, Any]:
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def cycle_count(count: float, rows: Conditions) -> int:
    """Check the number of cycles that are to be made from these rows, and round it down."""
    whole = max(0, int(count))
    check_trials(whole, FEWER_CYCLES)
    if rows and whole * len(rows[0]) > MAX_CYCLE_CELLS:
        raise LimitError(
            f"With its repeats, the loop's table is over the limit of {MAX_CYCLE_CELLS:,} cells; "
            f"{FEWER_CYCLES}."
        )
    return whole


def repeated(rows: Conditions, times: float, rng: Random | None) -> Conditions:
    """A fraction of a repeat takes some of the rows. With `rng`, all are shuffled together."""
    whole, rest = divmod(cycle_count(len(rows) * times, rows), len(rows) or 1)
    cycles = [*map(dict, rows * whole + (rng.sample(rows, rest) if rng else rows[:rest]))]
    return rng.sample(cycles, len(cycles)) if rng else cycles


def constrained(rows: Conditions, rules: Sequence[tuple[str, str, int]], rng: Random) -> Conditions:
    """Each rule is a column, maxrep or mindist, and its number."""

    def fits(order: Conditions, row: dict[str, Any]) -> bool:
        for name, rule, count in rules:
            reach = max(0, count - (rule == "mindist"))
            alike = [each[name] == row[name] for each in order[max(0, len(order) - reach) :]]
            if any(alike) if rule == "mindist" else len(alike) == count and all(alike):
                return False
        return True

    kinds = [row[column(rows, rules[0][0])] for row in rows]
    between = rules[0][2] - 1 if rules[0][1] == "mindist" else int(rules[0][2] == 1)
    is_spaced = between > 0 and ordering.can_keep_apart(kinds, between)
    for _ in range(_TRIES):
        left = [rows[n] for n in ordering.shuffle_apart(kinds, between * is_spaced, rng)][::-1]
        order: Conditions = []
        setbacks = 0
        while left and setbacks < _SWAPS:
            tried = range(len(left) - 1, max(-1, len(left) - _SWAPS), -1)
            if (at := next((n for n in tried if fits(order, left[n])), None)) is not None:
                order.append(left.pop(at))
                continue
            # A row that fits nowhere at the end is tried in the middle.
            setbacks, reach = setbacks + 1, max(count for *_, count in rules) + 1
            at = rng.randint(0, len(order))
            around = [*order[max(0, at - reach) : at], left[-1], *order[at : at + reach]]
            if all(fits(around[:n], row) for n, row in enumerate(around)):
                order.insert(at, left.pop())
                setbacks = 0
        if not left:
            return order
    raise CogbatError("No order of the rows meets the constraints; loosen them, or add rows.")


def operated(rows: Conditions, word: str, given: Sequence[Any], rng: Random) -> Conditions:
    def rearranged(names: Sequence[Any], how: Callable[[list[Any]], list[Any]]) -> Conditions:
        """The rows, or the cells of one column."""
        if not names:
            return how(rows)
        cells = how([row[column(rows, names[0])] for row in rows])
        return [{**row, names[0]: cell} for row, cell in zip(rows, cells, strict=True)]

    def shuffled(things: list[Any]) -> list[Any]:
        return rng.sample(things, len(things))

    if not rows:
        return rows
    match word, given:
        case "fullfactorial", []:
            levels = {
                name: [row[name] for row in rows if row[name] != ""] or [""] for name in rows[0]
            }
            cycle_count(math.prod(map(len, levels.values())), rows)
            crossed = itertools.product(*reversed(levels.values()))
            return [dict(zip(levels, reversed(each), strict=True)) for each in crossed]
        case "shuffle", [] | [_]:
            return rearranged(given, shuffled)
        case "shuffle_horiz", _:
            names = [column(rows, name) for name in given or rows[0]]
            return [
                row | dict(zip(names, shuffled([row[n] for n in names]), strict=True))
                for row in rows
            ]
        case "slice", [int(first), int(last)]:
            return rows[first:last]
        case "sort", [_]:
            return rearranged(given, lambda cells: sorted(cells, key=_rank))
        case "sortby", [name]:
            return sorted(rows, key=lambda row: _rank(row[column(rows, name)]))
        case "reverse", [] | [_]:
            return rearranged(given, lambda things: things[::-1])
        case "roll", [int(steps), *name]:
            return rearranged(name, lambda things: things[-steps:] + things[:-steps])
        case "weight", [name]:
            weights = [max(0, int(number(row[column(rows, name)], "A weight"))) for row in rows]
            cycle_count(sum(weights), rows)
            return [dict(row) for row, n in zip(rows, weights, strict=True) for _ in range(n)]
    raise CogbatError(f"{word} cannot take {quoted(' '.join(map(str, given)))}; mend the line.")
