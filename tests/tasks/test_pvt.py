from collections import Counter
from itertools import islice
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.backends.virtual.subjects import ScriptedSubject
from cogbat_core.stage.events import CLICK
from cogbat_core.stimuli.basic import Disc
from cogbat_tasks.pvt import TASK, fore_delays
from support.contract import BuiltInContract
from support.harness import cells, column, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

TIMEOUT = (None, None)


def valid(seconds, key="space"):
    return None, Reply(key, seconds)


def premature(seconds):
    return (Reply("x", seconds),)


def pvt(*trials, delay=2, **values):
    script = ScriptedSubject(reply for trial in trials for reply in trial)
    return run_task("PVT", script, delay_from=delay, delay_to=delay, **values)


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    params = {"block_duration": 180}
    short = {
        "block_duration": 6,
        "delay_from": 0.1,
        "delay_to": 0.5,
        "delay_step": 0.1,
        "max_response_time": 50,
        "too_slow_message": False,
    }
    stimulus_columns = ("Delay",)
    higher = ("MeanSpeed",)
    lower = ("NFalseStarts", "NLapses")
    times = ("OrdinaryMedianRT",)
    max_errors_in_eight = 7  # It needs one response to have a speed.


def test_columns_are_the_manuals_in_its_order():
    assert [each.name for each in TASK.columns][:19] == [
        *["BlockNo", "TrialNo", "RecType", "Delay", "RespTime", "Device"],
        *["NPremature", "NTimeout", "NValid", "NPresented", "MeanRT", "VarianceRT", "MedianRT"],
        *["MeanRRT", "VarianceRRT", "MedianRRT", "Slope", "YIntercept", "RValue"],
    ]


def test_the_manuals_example_of_fore_delays():
    params = TASK.parse({"delay_from": 1, "delay_to": 10, "delay_step": 3})
    assert sorted(islice(fore_delays(params, Random(1)), 8)) == [1, 1, 4, 4, 7, 7, 10, 10]


@given(st.integers(1, 2**32), st.integers(1, 12))
def test_each_delay_comes_twice_in_each_round(seed, count):
    params = TASK.parse({"delay_from": 0.1, "delay_to": count / 10, "delay_step": 0.1})
    delays = fore_delays(params, Random(seed))
    for _ in range(3):
        tenths = Counter(round(delay * 10) for delay in islice(delays, 2 * count))
        assert tenths == dict.fromkeys(range(1, count + 1), 2)


def test_trial_records_and_the_time_that_messages_take():
    trials, _, stage = pvt(
        valid(0.25), premature(0.5), TIMEOUT, valid(0.4, CLICK),
        block_duration=9, max_response_time=1000,
    )  # fmt: skip
    assert [cells(row, "TrialNo RecType Delay RespTime Device ForeStart") for row in trials] == [
        ["1", "V", "2.000000", "0.250000", "K", "0.000000"],
        ["2", "P", "2.000000", ".", "K", "2.250000"],
        ["3", "T", "2.000000", ".", ".", "3.750000"],
        ["4", "V", "2.000000", "0.400000", "M", "7.750000"],
    ]
    said = [(time, *words(screen)) for time, screen in stage.seen if words(screen)]
    assert said == [(2.75, "Too soon"), (6.75, "Too slow")]


def test_without_messages_the_next_fore_delay_begins_at_once():
    trials, _, stage = pvt(
        premature(0.5), TIMEOUT, valid(0.3), block_duration=4, max_response_time=1000,
        anticipation_message=False, too_slow_message=False,
    )  # fmt: skip
    assert column(trials, "ForeStart") == ["0.000000", "0.500000", "3.500000"]
    assert not any(words(screen) for _, screen in stage.seen)


def test_a_trial_belongs_to_the_block_in_which_its_fore_delay_began():
    # Fore delays begin at 0, 2.5, 5 and, after one very slow response, 16.
    trials, summaries, _ = pvt(
        valid(0.5), valid(0.5), valid(9), valid(3), blocks=4, block_duration=5
    )
    assert [cells(row, "BlockNo TrialNo") for row in trials] == [
        ["1", "1"], ["1", "2"], ["2", "1"], ["4", "1"],
    ]  # fmt: skip
    assert [
        cells(row, "RecType BlockNo TrialNo NPresented MeanRT Record") for row in summaries
    ] == [
        ["BS", "1", ".", "2", "0.500000", "block"],
        ["BS", "2", ".", "1", "9.000000", "block"],
        ["BS", "3", ".", "0", ".", "block"],
        ["BS", "4", ".", "1", "3.000000", "block"],
        ["RS", ".", ".", "4", "3.250000", "run"],
        ["RSH", ".", ".", "1", "9.000000", "run"],
        ["RSL", ".", ".", "1", "0.500000", "run"],
    ]


def test_every_summary_column_against_values_worked_by_hand():
    # Fore delays of 29 s begin at 0, 29.2, 58.45 | 60.45, 89.95 | 120.95, 150.03 (| is a minute).
    _, summaries, _ = pvt(
        valid(0.2), valid(0.25), premature(1), valid(0.5), TIMEOUT, valid(0.08), valid(0.8),
        delay=29, block_duration=170, max_response_time=1000,
    )  # fmt: skip
    expected = {
        "NPremature": 1,
        "NTimeout": 1,
        "NValid": 5,
        "NPresented": 7,
        "MeanRT": 1.83 / 5,
        "VarianceRT": 0.9989 / 5 - 0.366**2,
        "MedianRT": 0.25,
        "MeanRRT": (5 + 4 + 2 + 12.5 + 1.25) / 5,
        "VarianceRRT": (25 + 16 + 4 + 156.25 + 1.5625) / 5 - 4.95**2,
        "MedianRRT": 4,
        # The minutes' means are 0.225, 0.5 and 0.44.
        "Slope": 0.215 / 2,
        "YIntercept": 1.165 / 3 - 0.215,
        "RValue": 0.215 / (2 * (0.494225 - 1.165**2 / 3)) ** 0.5,
        "NLapses": 3,
        "NFalseStarts": 2,
        # The timeout counts as a response of 1 s.
        "MeanSpeed": (5 + 4 + 2 + 1.25 + 1) / 5,
        "Slowest10Speed": 1,
        "OrdinaryMedianRT": 0.5,
        "SampleSDRT": ((1.9925 - 2.75**2 / 5) / 4) ** 0.5,
    }
    for row in summaries[:2]:
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected, abs=1e-6)


def test_timeouts_slow_the_speed_measures_and_leave_the_classic_ones():
    trials = [*[valid(0.3)] * 72, *[valid(1)] * 8, *[TIMEOUT] * 4]
    _, summaries, _ = pvt(*trials, block_duration=320)
    assert cells(summaries[1], "NPresented MeanSpeed Slowest10Speed MeanRRT") == [
        "84", "2.953968", "0.570370", "3.100000",
    ]  # fmt: skip


def test_medians_of_an_even_number_are_the_lower_middle_values():
    _, summaries, _ = pvt(*map(valid, (0.2, 0.25, 0.4, 0.5)), block_duration=9)
    assert cells(summaries[1], "MedianRT MedianRRT Slope") == ["0.250000", "2.500000", "."]


def test_ten_per_cent_is_rounded_up():
    _, summaries, _ = pvt(*(valid(0.2 + n / 100) for n in range(11)), block_duration=24)
    assert [cells(row, "RecType NValid MeanRT") for row in summaries[2:]] == [
        ["RSH", "2", "0.295000"],
        ["RSL", "2", "0.205000"],
    ]


@pytest.mark.parametrize(
    ("seconds", "lapses", "false_starts"),
    [(0.0999, "0", "1"), (0.1, "0", "0"), (0.3549, "0", "0"), (0.355, "1", "0")],
)
def test_the_edges_of_lapses_and_false_starts(seconds, lapses, false_starts):
    _, summaries, _ = pvt(valid(seconds), block_duration=1, lapse_threshold=355)
    assert cells(summaries[1], "NLapses NFalseStarts VarianceRT") == [lapses, false_starts, "."]


def test_a_subject_who_never_responds():
    trials, summaries, _ = run_task("PVT", silent, block_duration=100)
    assert set(column(trials, "RecType")) == {"T"}
    assert cells(summaries[1], "NValid NLapses MeanRT MeanSpeed RValue") == [
        "0", str(len(trials)), ".", "0.033333", ".",
    ]  # fmt: skip
    assert cells(summaries[2], "NPresented MedianRT") == ["0", "."]


def test_a_subject_who_never_stops_pressing():
    trials, summaries, _ = run_task("PVT", lambda _: [Reply("a", 0.25)], block_duration=10)
    assert column(trials, "RecType") == ["P"] * 8
    assert cells(summaries[1], "NFalseStarts MeanRT") == ["8", "."]


@pytest.mark.parametrize(("off", "ignored"), [("mouse", CLICK), ("keyboard", "space")])
def test_a_device_that_is_off_is_ignored(off, ignored):
    trials, _, _ = pvt(valid(0.3, ignored), block_duration=1, **{off: False})
    assert column(trials, "RecType") == ["T"]


def test_the_target_has_its_size_and_greys():
    *_, stage = pvt(valid(0.3), block_duration=1, target_diameter=24, foreground=10, background=200)
    time, target = stage.seen[1]
    assert (time, target.background, target.stimuli[0]) == (2, (200,) * 3, Disc(24, (10,) * 3))


def test_the_counter_shows_the_response_time_within_the_next_fore_delay():
    trials, _, stage = pvt(valid(0.3125), (None, *valid(0.25)), block_duration=4, counter=True)
    assert [(time, words(screen)) for time, screen in stage.seen[2:4]] == [
        (2.3125, ["312"]),
        (3.3125, []),
    ]
    assert stage.seen[4][0] == 4.3125
    assert column(trials, "RespTime") == ["0.312500", "0.250000"]


def test_presets():
    names = ("block_duration", "delay_from", "delay_to", "max_response_time", "lapse_threshold")
    standard, brief = (TASK.parse({}, name).settings() for name in ("standard", "Brief"))
    assert [standard[name] for name in names] == [600, 2, 10, 30_000, 500]
    assert [brief[name] for name in names] == [180, 1, 4, 30_000, 355]
    assert TASK.parse({"Block-Duration": 60}, "brief").block_duration == 60
