"""The order of a table's rows, with a least distance between those that are alike."""

from collections import Counter
from collections.abc import Hashable, Sequence
from random import Random

_TRIES = 20


def can_keep_apart(kinds: Sequence[Hashable], between: int) -> bool:
    """Whether so many others can stand between any two of a kind."""
    counts = list(Counter(kinds).values())
    most = max(counts, default=0)
    return (most - 1) * (between + 1) + counts.count(most) <= len(kinds)


def shuffle_apart(
    kinds: Sequence[Hashable], between: int, rng: Random, before: Sequence[Hashable] = ()
) -> list[int]:
    """Every index once. The distance from the kinds `before` is kept too, where it can be."""
    if not between:
        return rng.sample(range(len(kinds)), len(kinds))
    for attempt in range(2 * _TRIES + 1):
        # Drawing the commonest kind first cannot fail, but is the least random.
        earlier = before if attempt < 2 * _TRIES else ()
        if order := _spaced(kinds, between, rng, earlier, greed=min(1, attempt / _TRIES) ** 2):
            return order
    raise ValueError("can_space comes first")


def _spaced(
    kinds: Sequence[Hashable], between: int, rng: Random, before: Sequence[Hashable], greed: float
) -> list[int] | None:
    left = rng.sample(range(len(kinds)), len(kinds))
    counts, drawn, order = Counter(kinds), list(before), []
    kinds_with = Counter(counts.values())
    most = max(kinds_with)
    while left:
        barred = set(drawn[-between:])
        while not kinds_with[most]:
            most -= 1
        is_tight = (most - 1) * (between + 1) + kinds_with[most] + between > len(left)
        free = (n for n in reversed(range(len(left))) if kinds[left[n]] not in barred)
        place = next(free, None)
        if place is None:
            return None
        if (is_tight and most > 1) or rng.random() < greed:
            place = max((place, *free), key=lambda n: counts[kinds[left[n]]])
        order.append(index := left.pop(place))
        if left:
            # Or a row that was passed over would always come as soon as it may.
            left.insert(rng.randrange(len(left)), left.pop())
        drawn.append(kind := kinds[index])
        kinds_with[counts[kind]] -= 1
        counts[kind] -= 1
        kinds_with[counts[kind]] += 1
    return order


def sample_apart(kinds: Sequence[Hashable], count: int, between: int, rng: Random) -> list[int]:
    """With replacement. There must be more kinds than `between`."""
    order: list[int] = []
    while len(order) < count:
        index = rng.randrange(len(kinds))
        if not between or all(kinds[other] != kinds[index] for other in order[-between:]):
            order.append(index)
    return order
