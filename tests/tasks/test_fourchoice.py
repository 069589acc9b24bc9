from collections import Counter

import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.media.colours import WHITE
from cogbat_core.stimuli.basic import Box
from cogbat_tasks.fourchoice import TASK
from support.contract import BuiltInContract
from support.harness import cells, column, numbers, own_columns, run_task, words
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = (
    "NPresented NPremature NBadInput NCorrect NIncorrect NTimeout "
    "MeanTimeCorrect VarianceCorrect MeanTimeIncorrect VarianceIncorrect"
)


def lit(screen):
    boxes = [each for each in screen.stimuli if isinstance(each, Box)]
    places = sorted({box.x for box in boxes})
    return next((places.index(box.x) + 1 for box in boxes if box.colour == WHITE), None)


def subject(*plan, early=()):
    """`plan` has how and when to answer each target. `early` are the blanks to press in."""
    plan, targets = iter(plan), []

    def reply(situation):
        if words(situation.screen):
            return [Reply("x", 10)]
        if not (target := lit(situation.screen)):
            return [Reply("d", 0.2)] if len(targets) in early else ()
        targets.append(target)
        how, after = next(plan, ("right", 0.3))
        key = {"right": "dfjk"[target - 1], "wrong": "dfjk"[target % 4]}.get(how, how)
        return [Reply(key, after)] if key else ()

    return reply


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"blocks": 1, "trials": 12, "timeout": 0.05, "error_time": 0.01}
    stimulus_columns = ("Target",)
    keys = ("space",)
    higher = ("Accuracy",)
    times = ("MeanTimeCorrect",)
    any_key = "d"


def test_columns_are_the_manuals_in_its_order():
    manual = f"BlockNo TrialNo Target Response ResponseTime {SUMMARY}".split()
    assert own_columns("FourChoice")[:15] == manual


def test_every_summary_column_against_values_worked_by_hand():
    first = [("right", 0.3), ("right", 0.5), ("wrong", 0.4), ("q", 0.2), (None, 0)]
    second = [("right", 0.7), ("wrong", 0.8), (None, 0), (None, 0), ("left", 1)]
    trials, summaries, _ = run_task(
        "FourChoice", subject(*first, *second, early=[1]), blocks=2, trials=5
    )
    assert [numbers(row, SUMMARY) for row in summaries] == [
        pytest.approx([5, 1, 1, 2, 1, 1, 0.4, 0.01, 0.4, None]),
        pytest.approx([5, 0, 1, 1, 1, 2, 0.7, None, 0.8, None]),
        pytest.approx([10, 1, 2, 3, 2, 3, 0.5, 0.08 / 3, 0.6, 0.04]),
    ]
    assert [cells(row, "RecNo BlockNo TrialNo") for row in summaries] == [
        ["7", "1", "."], ["13", "2", "."], ["14", ".", "."],
    ]  # fmt: skip
    assert cells(trials[1], "TrialNo Target Response ResponseTime") == ["2", ".", "1", "."]
    assert cells(trials[4], "TrialNo Response ResponseTime") == ["4", "-1", "0.200000"]
    assert cells(trials[5], "TrialNo Response ResponseTime") == ["5", ".", "."]


def test_the_screens_and_their_times():
    plan = subject(("right", 0.25), ("q", 0.25), (None, 0), ("right", 0.25), early=[1])
    *_, stage = run_task("FourChoice", plan, blocks=1, trials=4, timeout=2, error_time=1.5)
    assert words(stage.seen[0][1])[1:5] == ["D", "F", "J", "K"]
    seen = [(round(t, 6), "target" if lit(s) else "".join(words(s))) for t, s in stage.seen[1:]]
    assert seen == [
        (10, ""), (11, "target"), (11.25, ""), (11.45, "Too soon"),
        (12.95, "target"), (13.2, "Use only the keys D\xa0F\xa0J\xa0K"),
        (14.7, "target"), (16.7, "Too slow"), (18.2, "target"), (18.45, ""),
    ]  # fmt: skip


def test_targets_are_drawn_evenly_with_replacement():
    trials, _, stage = run_task("FourChoice", subject(), blocks=1, trials=2000)
    targets = column(trials, "Target")
    assert targets == [str(lit(screen)) for _, screen in stage.seen if lit(screen)]
    assert all(430 < count < 570 for count in Counter(targets).values())
    assert 430 < sum(map(str.__eq__, targets, targets[1:])) < 570
