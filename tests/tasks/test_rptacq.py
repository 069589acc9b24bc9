from collections import Counter
from itertools import cycle
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.backends.virtual.subjects import ScriptedSubject
from cogbat_core.media.colours import BLACK
from cogbat_core.stage.events import ARROWS
from cogbat_core.toolkit.controls import SELECTED_COLOUR
from cogbat_tasks.rptacq import TASK, sequence
from support.contract import BuiltInContract
from support.harness import column, numbers, own_columns, run_task
from support.worse_performance import Graded, WorsePerformance


def filled(screen):
    return sum(each.colour == SELECTED_COLOUR for each in screen.stimuli)


class TestContract(BuiltInContract, WorsePerformance):
    task = TASK
    waits_for_subject = True
    short = {"trials": 1}
    stimulus_columns = ("Sequence",)
    keys = ARROWS
    asks_after_every_key = True
    lower = ("MeanErrors",)
    times = ("MeanTrialTime",)
    max_errors_in_eight = 7  # A trial goes on until the series is correct.

    def test_a_subject_who_tries_every_key_in_turn_learns_nothing(self):
        keys = cycle(ARROWS)
        careful, blind = self.scores(Graded(), lambda situation: [Reply(next(keys), 0.3)])
        assert self.better_in(blind, careful) == []
        assert self.better_in(careful, blind) == ["MeanErrors", "MeanTrialTime"]


def test_columns_are_the_manuals_in_its_order():
    assert own_columns("RptAcq")[:4] == ["TrialNo", "NSteps", "NIncorrect", "TrialTime"]


def test_right_keys_fill_the_bar_and_wrong_ones_flash():
    one, two = sequence(TASK.parse({"steps": 2}), Random(1))
    script = [[Reply("x", 0.5), Reply(two, 1)], Reply(one, 1), Reply(one, 1), Reply(two, 1)]
    script += [Reply(one, 0.5), Reply(two, 0.25)]
    trials, summaries, stage = run_task("RptAcq", ScriptedSubject(script), trials=2, steps=2)
    assert [numbers(row, "TrialNo NSteps NIncorrect TrialTime") for row in trials] == [
        [1, 2, 2, 4],
        [2, 2, 0, 0.75],
    ]
    assert column(trials, "Sequence") == [(one[0] + two[0]).upper()] * 2
    assert not summaries
    assert [time for time, _ in stage.seen] == pytest.approx([0, 1, 1.1, 2, 3, 3.1, 4, 4.5])
    assert [filled(screen) for _, screen in stage.seen] == [0, 0, 0, 1, 1, 1, 0, 1]
    assert [n for n, (_, screen) in enumerate(stage.seen) if screen.background != BLACK] == [1, 4]


@given(st.integers(1, 100), st.integers(1, 2**32))
def test_the_keys_are_balanced(steps, seed):
    keys = sequence(TASK.parse({"steps": steps}), Random(seed))
    counts = [keys.count(key) for key in ARROWS]
    assert sum(counts) == len(keys) == steps
    assert max(counts) - min(counts) == (steps % 4 > 0)


def test_no_key_is_favoured_when_the_steps_are_no_multiple_of_four():
    params, rng = TASK.parse({"steps": 5}), Random(1)
    extra = Counter(Counter(sequence(params, rng)).most_common(1)[0][0] for _ in range(2000))
    assert all(430 < extra[key] < 570 for key in ARROWS)
