"""Simulated subjects show the effects that each task is known for."""

from random import Random
from statistics import mean

from cogbat_core.backends.virtual.subjects import SimulatedSubject
from support.harness import column, run_task


def runs(task, **values):
    for number in range(1, 13):
        yield run_task(
            task, SimulatedSubject(Random(number), Random(number)), seed=number, **values
        )


def scores(task, name, **values):
    return [float(result.summaries[-1][name]) for result in runs(task, **values)]


def test_the_stroop_effect():
    effects = scores("Stroop", "StroopEffect")
    assert 0.05 < mean(effects) < 0.25
    assert sum(effect > 0 for effect in effects) >= 11


def test_the_n_back_load_effect():
    one, two, three = (mean(scores("NBack", "DPrime", level=level)) for level in (1, 2, 3))
    assert one - 0.1 > two > three + 0.1 > 1


def test_a_plausible_span():
    assert all(5 <= span <= 10 for span in scores("DSPAN", "MaxFwd"))


def test_learning_in_repeated_acquisition():
    errors = [list(map(int, column(result.trials, "NIncorrect"))) for result in runs("RptAcq")]
    assert mean(each[0] for each in errors) > 5 * mean(each[-1] for each in errors)
