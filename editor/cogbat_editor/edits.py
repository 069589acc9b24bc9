"""The changes that can be made to a list of steps. Each gives the new list and its selection."""

from collections.abc import Callable, Sequence
from itertools import count

from cogbat_core.protocol.step_order import COUNTERBALANCE, SHUFFLE
from cogbat_editor.draft import Entry

Entries = Sequence[Entry]
Rows = Sequence[int]
"""In ascending order."""
Edit = tuple[Entries, Rows]

ORDER_KEYS = (COUNTERBALANCE, SHUFFLE, "follows")


def inserted(entries: Entries, at: int, new: Entries) -> Edit:
    return (*entries[:at], *new, *entries[at:]), range(at, at + len(new))


def deleted(entries: Entries, rows: Rows) -> Edit:
    gone = set(rows)
    left = [entry for row, entry in enumerate(entries) if row not in gone]
    return left, [min(rows[0], len(left) - 1)] * bool(left)


def with_followers(entries: Entries, rows: Rows) -> Rows:
    found = set(rows)
    for row in range(rows[0] + 1, len(entries)):
        if row - 1 in found and entries[row].table.get("follows") is True:
            found.add(row)
    return sorted(found)


def moved(entries: Entries, rows: Rows, to: int) -> Edit:
    """The rows, gathered above the row `to`."""
    left, _ = deleted(entries, rows)
    return inserted(left, to - sum(row < to for row in rows), [entries[row] for row in rows])


def shifted(entries: Entries, rows: Rows, by: int) -> Edit:
    """Each of the rows, one place up or down."""
    if rows[0] + by < 0 or rows[-1] + by >= len(entries):
        return entries, rows
    result = list(entries)
    for row in rows[::-by]:
        result[row], result[row + by] = result[row + by], result[row]
    return result, [row + by for row in rows]


def changed(entries: Entries, rows: Rows, change: Callable[[Entry], Entry]) -> Edit:
    chosen = set(rows)
    return [change(entry) if row in chosen else entry for row, entry in enumerate(entries)], rows


def grouped(entries: Entries, rows: Rows, way: str) -> Edit:
    """The rows as a new group. One that follows another of them goes on following it."""
    chosen = set(rows)
    heads = [r for r in rows if not (r - 1 in chosen and entries[r].table.get("follows") is True)]
    others, _ = deleted(entries, rows)
    name = free_group_name(others)
    return changed(entries, heads, lambda each: each.changed({way: name}, ORDER_KEYS))[0], rows


def free_group_name(entries: Entries) -> str:
    taken = {str(e.table.get(way)).upper() for e in entries for way in (COUNTERBALANCE, SHUFFLE)}
    names = (chr(ord("A") + n % 26) + str(n // 26 + 1) * (n >= 26) for n in count())
    return next(name for name in names if name not in taken)
