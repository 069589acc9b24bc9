"""Small helpers for grouping and sorting."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

K = TypeVar("K")
T = TypeVar("T")
_DIGITS = re.compile(r"[0-9]+")


def group_by(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Group items by a key. Groups and their items stay in order of appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


@lru_cache(100_000)
def natural_key(name: str | None) -> str:
    """Return a sort key that puts S2 before S10."""
    padded = _DIGITS.sub(lambda digits: digits[0].zfill(20), (name or "").casefold())
    return f"{padded}\0{name}"
