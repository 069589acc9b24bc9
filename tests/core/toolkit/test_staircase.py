import math
from random import Random

import pytest

from cogbat.plugin import Staircase


def test_two_down_one_up_with_shrinking_steps():
    staircase = Staircase(100, (20, 10, 5), down_after=2)
    levels = []
    for answer in "1111010110":
        staircase.update(is_correct=answer == "1")
        levels.append(staircase.level)
    assert levels == [100, 80, 80, 60, 70, 70, 80, 80, 75, 80]
    assert staircase.reversals == [60, 80, 75]
    assert staircase.threshold() == 77.5


def test_it_keeps_within_its_limits_and_needs_two_reversals():
    staircase = Staircase(0.2, (0.1,), minimum=0, maximum=0.3)
    for _ in range(5):
        staircase.update(is_correct=True)
    assert staircase.level == 0
    for _ in range(5):
        staircase.update(is_correct=False)
    assert (staircase.level, staircase.threshold()) == (0.3, None)


def test_two_down_one_up_finds_the_level_with_71_per_cent_correct():
    rng, staircase = Random(1), Staircase(3, (0.5, 0.05), down_after=2)
    while len(staircase.reversals) < 2000:
        staircase.update(is_correct=rng.random() < 1 / (1 + math.exp(-staircase.level)))
    wanted = 0.5**0.5
    assert staircase.threshold(1900) == pytest.approx(math.log(wanted / (1 - wanted)), abs=0.1)
