"""The stock measures against values worked out separately, at the kiosk and in merge alike."""

import math
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cogbat import read_results
from cogbat.plugin import Analysis, Column, Measure, Params, Task, TrialRunner, measures, stock
from cogbat.testing import run_task, silent_subject
from cogbat.testing.running import RecordingStage, run_into_file, step_of
from cogbat_core.task.registry import registered

TRIAL_COLUMNS = (
    Column("Cue", str, "The cue."),
    Column("Size", int, "The set size."),
    stock.SCORE,
    stock.RESPONSE_TIME,
)
NAMES = [column.name for column in TRIAL_COLUMNS]
TIME = "ResponseTime"
MEASURES = (
    measures.count("N"),
    measures.count("NMissed", {"Score": None}),
    measures.count("NSmall", {"Size": (1, 2), "Cue": "valid"}),
    measures.share("Errors", {"Score": 0}, among={"Score": (0, 1)}),
    measures.accuracy(),
    measures.median("Median", TIME, measures.CORRECT),
    measures.total("Total", TIME),
    measures.variance("Variance", TIME),
    measures.standard_deviation("SD", TIME, measures.CORRECT),
    measures.throughput(),
    measures.d_prime("DPrime", signal={"Cue": "valid"}, yes={"Score": 1}),
    measures.criterion("Criterion", signal={"Cue": "valid"}, yes={"Score": 1}),
    measures.slope("Slope", TIME, "Size", measures.CORRECT),
    *measures.by_condition(
        "Cue", ("valid", "not valid"), measures.mean("RT", TIME, measures.CORRECT, headline="Time")
    ),
    *measures.by_condition("Size", (-1, 1), measures.count("NOfSize")),
    measures.difference("Effect", "RTNotValid", "RTValid", headline="Effect"),
    measures.mean("LogRT", lambda t: np.log(t[TIME]) * t["Size"]),
    measures.mean("Odd", lambda t: abs(t["Size"] % 2 - 3 // t["Size"]) ** 0.5 + (t[TIME] > 1)),
    Measure("Second", float, "", formula=lambda t: t.most(t[TIME], t.rank(t[TIME]) == 1)),
    Measure("Switches", int, "", formula=lambda t: t.count(t.stretches(t["Size"]).is_last())),
)
ROWS = [
    ("valid", 1, 1, 0.4),
    ("valid", 2, 1, 0.6),
    ("valid", 4, 1, 0.65),
    ("valid", 4, 0, 0.35),
    ("not valid", 1, 1, 0.7),
    ("not valid", 2, None, None),
    ("not valid", 4, 0, 0.3),
]


def task_of(rows, columns=MEASURES, derived=()):
    class Runner(TrialRunner):
        def trial_list(self):
            return rows

        def trial(self, item):
            self.record(dict(zip(NAMES, item, strict=True)))

    all_columns = (*TRIAL_COLUMNS, *columns)
    analysis = Analysis(derived=derived)
    return Task("Measured", "", "", Params, all_columns, Runner.present, analysis=analysis)


def test_each_measure_has_its_textbook_value():
    found = run_task(task_of(ROWS)).summary
    correct, every = [0.4, 0.6, 0.65, 0.7], [0.4, 0.6, 0.65, 0.35, 0.7, 0.3]
    hits, false_alarms = stats.norm.ppf([3.5 / 5, 1.5 / 4])
    expected = {
        "N": 7,
        "NMissed": 1,
        "NSmall": 2,
        "Errors": 2 / 6,
        "Accuracy": 4 / 7,
        "Median": 0.625,
        "Total": 3.0,
        "Variance": statistics.pvariance(every),
        "SD": statistics.stdev(correct),
        "Throughput": 80,
        "DPrime": hits - false_alarms,
        "Criterion": -(hits + false_alarms) / 2,
        "Slope": stats.linregress([1, 2, 4, 1], correct).slope,
        "RTValid": 0.55,
        "RTNotValid": 0.7,
        "NOfSize1": 2,
        "Effect": 0.15,
        "Second": 0.35,
        "Switches": 6,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)
    assert found["NOfSizeMinus1"] is None


def test_with_no_trials_only_the_counts_have_values():
    found = run_task(task_of([])).summary
    filled = {each.name for each in MEASURES if found[each.name] is not None}
    assert filled == {"N", "NMissed", "NSmall", "Switches"}


def test_one_declaration_gives_units_headlines_and_plots():
    task = task_of([])
    units = {column.name: column.unit for column in task.columns}
    assert [units[name] for name in ("Effect", "RTValid", "Variance", "N")] == ["s", "s", "s²", ""]
    assert list(task.analysis.headlines.values()) == ["Time, valid", "Time, not valid", "Effect"]
    assert task.analysis.plots[0].measures == {"valid": "RTValid", "not valid": "RTNotValid"}
    assert list(task.analysis.trial_columns) == NAMES


def test_a_formula_that_confuses_trials_with_runs_is_refused():
    for formula in (lambda t: t[TIME], lambda t: t.mean(t[TIME] - t.mean(t[TIME]))):
        with pytest.raises(TypeError, match="for each group"):
            task_of([], [Measure("Odd", float, "", formula=formula)])


trials = st.tuples(
    st.sampled_from(["valid", "not valid", None]),
    st.sampled_from([-1, 0, 1, 2, 4, None]),
    st.sampled_from([0, 1, 1, None]),
    st.none() | st.integers(100, 3000).map(lambda milliseconds: milliseconds / 1000),
)
WITHOUT_SUMMARIES = task_of([], (), derived=MEASURES)


@settings(max_examples=25)
@given(st.lists(st.lists(trials, min_size=1, max_size=12), min_size=1, max_size=3))
def test_the_kiosk_and_merge_compute_the_same_values(runs):
    Path("all.dat").unlink(missing_ok=True)
    for rows in runs:
        step = step_of(task_of(rows, ()), {}, "en", ".")
        run_into_file(step, RecordingStage(silent_subject), Path("all.dat"))
    with registered(WITHOUT_SUMMARIES):
        merged = read_results("all.dat")["Measured"]
        by_run = merged.runs.set_index("RunID")
    run_ids = dict.fromkeys(pd.read_csv("all.dat", sep="\t")["RunID"])
    for run_id, rows in zip(run_ids, runs, strict=True):
        at_kiosk = run_task(task_of(rows)).summary
        for measure in MEASURES:
            value = by_run.loc[run_id].get(measure.name)
            kiosk_value = math.nan if at_kiosk[measure.name] is None else at_kiosk[measure.name]
            value = math.nan if pd.isna(value) else value
            assert value == pytest.approx(kiosk_value, abs=2e-6, nan_ok=True), measure.name
