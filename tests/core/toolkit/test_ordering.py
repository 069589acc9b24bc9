from collections import Counter
from itertools import groupby, islice, permutations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat.plugin import balanced, endless, factorial, limit_repeats, shuffled

seeds = st.integers(0, 10**6)


def longest_run(kinds):
    return max(len(list(run)) for _, run in groupby(kinds))


def test_a_factorial_design_has_each_combination_equally_often():
    trials = factorial(2, Side=("left", "right"), Delay=range(3))
    assert trials[:2] == [{"Side": "left", "Delay": 0}, {"Side": "left", "Delay": 1}]
    assert set(Counter(tuple(trial.values()) for trial in trials).values()) == {2}
    assert len({id(trial) for trial in trials}) == 12
    with pytest.raises(TypeError, match="levels of Side"):
        factorial(Side="left")


@given(st.integers(1, 6), st.integers(0, 40), seeds)
def test_balanced_levels_differ_by_one_at_most(levels, count, seed):
    series = balanced(range(levels), count, Random(seed))
    counts = [series.count(level) for level in range(levels)]
    assert (sum(counts), max(counts) - min(counts) <= 1) == (count, True)


@given(seeds)
def test_an_endless_supply_uses_up_each_set_before_the_next(seed):
    items = [1, 2, 3]
    drawn = list(islice(endless(items, Random(seed)), 12))
    assert all(sorted(drawn[start : start + 3]) == items for start in range(0, 12, 3))
    assert sorted(shuffled(items, Random(seed))) == items == [1, 2, 3]


@given(st.lists(st.sampled_from("abc"), min_size=1, max_size=7), st.integers(1, 3), seeds)
def test_repeats_are_limited_exactly_when_some_order_allows_it(kinds, limit, seed):
    items = [{"Kind": kind, "Number": number} for number, kind in enumerate(kinds)]
    if len(set(kinds)) == 1:
        assert len(limit_repeats(items, Random(seed), limit, key="Kind")) == len(items)
    elif any(longest_run(order) <= limit for order in set(permutations(kinds))):
        order = limit_repeats(items, Random(seed), limit, key="Kind")
        assert sorted(order, key=lambda item: item["Number"]) == items
        assert longest_run(item["Kind"] for item in order) <= limit
    else:
        with pytest.raises(ValueError, match="too frequent"):
            limit_repeats(items, Random(seed), limit, key="Kind")


def test_the_other_factors_are_shuffled_within_a_kind():
    trials = factorial(Kind=("a", "b"), Number=range(3))
    rng = Random(1)
    firsts = Counter(tuple(limit_repeats(trials, rng, 2, "Kind")[0].values()) for _ in range(1200))
    assert len(firsts) == 6
    assert all(150 < count < 250 for count in firsts.values())
