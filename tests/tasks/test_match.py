from collections import Counter
from itertools import groupby
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.stimuli.basic import Grid
from cogbat_tasks.match import TASK, delay_order, patterns
from support.contract import BuiltInContract
from support.harness import cells, column, numbers, own_columns, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = "NPresented NCorrect NIncorrect NTimeout " + " ".join(
    name + outcome
    for outcome in ("Correct", "Incorrect")
    for name in ("MeanDisplayTime", "VarianceDisplayTime", "MeanTime", "Variance")
)
seeds = st.integers(1, 2**32)


def grids(screen):
    return sorted((each for each in screen.stimuli if isinstance(each, Grid)), key=lambda g: g.x)


def subject(*plan):
    """For each trial: how long to study, whether to choose rightly, and how soon."""
    plan, memory = iter(plan), {}

    def reply(situation):
        first, *second = grids(situation.screen)
        if not second:
            memory["rows"], (study, *memory["answer"]) = first.rows, next(plan)
            return [Reply("left", 0.01), Reply("down", study)]
        rightly, after = memory["answer"]
        side = "left" if (first.rows == memory["rows"]) == rightly else "right"
        return [Reply("down", 0.01), Reply(side, after)]

    return reply


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"trials": 8, "study_time": 0.05, "timeout": 0.05, "delays": "0.05 0.1"}
    stimulus_columns = ("Delay", "Side", "Foil")
    higher = ("Accuracy",)
    times = ("MeanTimeCorrect",)
    any_key = "left"


def test_columns_are_the_manuals_in_its_order():
    manual = f"TrialNo NSquares NFlips TStudy Delay Score ResponseTime {SUMMARY}".split()
    assert own_columns("Match")[:19] == manual


def test_every_summary_column_against_values_worked_by_hand():
    plan = [(2, True, 1), (6, True, 2), (1, False, 3), (2, False, 6), (6, False, 9), (99, True, 99)]
    trials, [run], _ = run_task("Match", subject(*plan), trials=6)
    assert numbers(run, SUMMARY) == pytest.approx([6, 2, 3, 1, 4, 4, 1.5, 0.25, 3, 14 / 3, 6, 6])
    assert column(trials, "Score") == list("11000.")
    assert numbers(trials[5], "TrialNo NSquares NFlips TStudy ResponseTime") == [6, 36, 2, 10, None]


@pytest.mark.parametrize(("fixed", "study", "signs"), [(False, 2, ["↓"]), (True, 5, [])])
def test_the_screens_and_their_times(fixed, study, signs):
    values = {"trials": 2, "delays": [0, 3, 0], "study_time": 5, "fixed_study_time": fixed}
    *_, stage = run_task("Match", subject((2, True, 1), (2, True, 1)), **values)
    seen = [(time - 1, len(grids(screen))) for time, screen in stage.seen[1:5]]
    assert seen == [(0, 1), (study, 0), (study + 3, 2), (study + 4, 1)]
    assert words(stage.seen[1][1]) == signs


def test_the_data_hold_the_grids_that_were_shown():
    values = {"colour_1": "#010203", "colour_2": "white", "border": "#040506", "grid_size": 50}
    trials, _, stage = run_task("Match", silent, squares_per_row=3, background="grey", **values)

    def spelt(grid):
        letters = {(1, 2, 3): "A", (255, 255, 255): "B"}
        return "".join(letters[square] for row in grid.rows for square in row)

    pairs = [grids(screen) for _, screen in stage.seen if len(grids(screen)) == 2]
    for row, pair in zip(trials, pairs, strict=True):
        order = "Pattern Foil" if row["Side"] == "left" else "Foil Pattern"
        assert list(map(spelt, pair)) == cells(row, order)
    assert Counter(column(trials, "Side")) == {"left": 10, "right": 10}
    assert {(grid.size, grid.lines) for pair in pairs for grid in pair} == {(50, (4, 5, 6))}
    assert {screen.background for _, screen in stage.seen} == {(128, 128, 128)}


@given(st.integers(2, 5), st.integers(1, 40), seeds)
def test_each_delay_comes_equally_often_and_never_four_times_running(count, times, seed):
    delays = list(range(1, count + 1))
    order = delay_order(TASK.parse({"delays": delays, "trials": count * times}), Random(seed))
    assert Counter(order) == dict.fromkeys(delays, times)
    assert max(len(list(same)) for _, same in groupby(order)) <= 3


def test_every_order_that_is_allowed_comes_up():
    params, rng = TASK.parse({"delays": [1, 2], "trials": 8}), Random(1)
    # Of the 70 orders, 5 have four 1s running, 5 have four 2s, and 2 have both.
    assert len({tuple(delay_order(params, rng)) for _ in range(1500)}) == 70 - 8


@given(st.integers(2, 20), st.data(), seeds)
def test_the_colours_are_balanced_and_the_foil_differs_in_just_the_flips(side, data, seed):
    flips = data.draw(st.integers(1, side**2))
    pattern, foil = patterns(TASK.parse({"squares_per_row": side, "flips": flips}), Random(seed))
    assert len(pattern) == len(foil) == side**2
    assert abs(pattern.count("A") - pattern.count("B")) == side % 2
    assert sum(map(str.__ne__, pattern, foil)) == flips
