"""Which row of each group's Latin square a subject gets, and whether the rows are balanced."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice

from cogbat_core.errors import counted, quoted

_MOST_EXAMINED = 20_000
_MOST_COMPARED = 12
_TOLERATED_SHARE = 0.2


def square_rows(members: int) -> int:
    """How many subjects it takes to balance so many members."""
    return members if members % 2 == 0 or members == 1 else 2 * members


def square_row(members: int, row: int) -> list[int]:
    """A row of Williams's Latin square, in which each member follows each other equally often."""
    zigzag = [(place + 1) // 2 if place % 2 else -(place // 2) for place in range(members)]
    order = [(each + row) % members for each in zigzag]
    return order[::-1] if row % square_rows(members) >= members else order


@dataclass(frozen=True)
class Crossing:
    """A protocol's counterbalanced groups, in their order in the schedule."""

    names: tuple[str, ...] = ()
    orders: tuple[int, ...] = ()
    """How many orders each group has."""
    is_full: bool = False
    """Whether every combination of the groups' orders occurs equally often."""

    def rows(self, number: int) -> tuple[int, ...]:
        """The row of each group's square for the subject with this number, from 1."""
        index, rows, earlier = number - 1, [], 1
        for place, count in enumerate(self.orders):
            if self.is_full:
                # Each group cycles through its orders, and skips one whenever it would otherwise
                # repeat a combination with the earlier groups.
                skipped = index % (earlier * count) // math.lcm(earlier, count)
            else:
                skipped = place * (index // count)
            rows.append((index + skipped) % count)
            earlier *= count
        return tuple(rows)

    @property
    def subjects_for_balance(self) -> int:
        """A multiple of this many subjects gives each group's orders equally often."""
        return math.lcm(*self.orders)

    @property
    def combinations(self) -> int:
        return math.prod(self.orders)

    def confound(self) -> str:
        """A sentence about groups whose orders depend on each other, or nothing."""
        return "" if self.is_full or len(self.orders) < 2 else _confound(self)

    def imbalances(self, numbers: Collection[int]) -> Iterator[str]:
        """A sentence for each group whose orders these subjects' numbers do not share evenly.

        Consecutive numbers are as even as their count allows, and a few drop-outs are tolerated.
        """
        if len(numbers) < 2 or sorted(numbers) == list(range(min(numbers), max(numbers) + 1)):
            return
        rows = list(map(self.rows, numbers))
        yield from list(self._uneven_orders(rows)) or islice(self._absent_combinations(rows), 1)

    def _absent_combinations(self, rows: list[tuple[int, ...]]) -> Iterator[str]:
        """IDs such as 101, 102, 201 and 202 balance each group, and still confound two."""
        compared = min(len(self.orders), _MOST_COMPARED) if self.is_full else 0
        for one, other in combinations(range(compared), 2):
            pairs = {(each[one], each[other]) for each in rows}
            if len(pairs) < (possible := self.orders[one] * self.orders[other]) <= len(rows):
                yield (
                    f"The subjects have only {len(pairs)} of the {possible} combinations of orders "
                    f"of the counterbalanced groups {quoted(self.names[one])} and "
                    f"{quoted(self.names[other])}, because the number in an ID picks the orders."
                )

    def _uneven_orders(self, rows: list[tuple[int, ...]]) -> Iterator[str]:
        for place, (name, count) in enumerate(zip(self.names, self.orders, strict=True)):
            given = Counter(each[place] for each in rows)
            sizes = [given[row] for row in range(count)]
            if max(sizes) - min(sizes) >= max(2, _TOLERATED_SHARE * len(rows) / count):
                yield (
                    f"The {count} orders of the counterbalanced group {quoted(name)} have from "
                    f"{min(sizes)} to {counted(max(sizes), 'subject')} each, because the number in "
                    "an ID picks the order."
                )


@lru_cache(64)
def _confound(crossing: Crossing) -> str:
    first, *others = crossing.orders
    cycle = math.lcm(first, *(count * count for count in others))
    rows = [crossing.rows(number) for number in range(1, min(cycle, _MOST_EXAMINED) + 1)]
    if len(set(rows)) == crossing.combinations:
        return ""
    for one, other in combinations(range(min(len(crossing.orders), _MOST_COMPARED)), 2):
        pairs = {(each[one], each[other]) for each in rows}
        if len(pairs) < (possible := crossing.orders[one] * crossing.orders[other]):
            return (
                f"The counterbalanced groups {quoted(crossing.names[one])} and "
                f"{quoted(crossing.names[other])} are confounded: subjects get only {len(pairs)} "
                f"of the {possible} combinations of their orders."
            )
    return (
        "The counterbalanced groups are confounded: some combinations of their orders never occur."
    )
