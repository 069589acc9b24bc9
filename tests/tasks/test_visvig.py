import math
import statistics
from collections import Counter
from itertools import accumulate
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply, VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.media.colours import BLACK
from cogbat_core.stimuli.basic import Box, Disc
from cogbat_tasks.visvig import TASK, plan
from cogbat_tasks.visvig.brightness_search import BrightnessSearch
from support.contract import BuiltInContract
from support.harness import cells, column, numbers, own_columns, present_to, run_task, silent
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = "NPresented NCorrect NTimeout MeanTimeCorrect VarianceCorrect"
SECOND = "2 ".join([*SUMMARY.split(), ""])
seeds = st.integers(1, 2**32)


def target(screen):
    return next((each for each in screen.stimuli if isinstance(each, Box)), None)


def calibrate(subject, **values):
    """The outcome, and the numbers of the header's last line."""
    outcome = present_to(VirtualStage(subject), "a.dat", "VisVig", mode="calibration", **values)
    last = Path("a.dat").read_text().splitlines()[3]
    return outcome, [None if cell == "." else float(cell) for cell in last.split()]


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    params = {"blocks": 2, "block_duration": 150, "stimuli": 12}
    short = {"blocks": 1, "block_duration": 3, "stimuli": 8, "timeout": 0.05}
    stimulus_columns = ("R", "Theta")
    higher = ("HitRate",)
    lower = ("nFalse+",)
    times = ("MeanHitTime",)


def test_columns_are_the_manuals_in_its_order():
    trial = "TestType BlockNo TrialNo TgtID R Theta Band Segment Response ElapsedTime"
    assert own_columns("VisVig")[:21] == f"{trial} nFalse+ {SUMMARY} {SECOND}".split()


def test_every_summary_column_against_values_worked_by_hand():
    times = {2: iter([0.5, 1.5, None, 1]), 4: iter([None, None, 0.25, 0.75])}
    early = iter([2, 0, 0, 0, 0, 1, 0, 0])

    def subject(situation):
        if not (box := target(situation.screen)):
            return [Reply("x", 0.01)] * next(early)
        after = next(times[box.width])
        return [Reply("q", after)] if after else ()

    values = {"targets": 2, "blocks": 2, "stimuli": 4, "block_duration": 60, "mode": "pre-test"}
    trials, summaries, _ = run_task("VisVig", subject, **values)
    assert [numbers(row, f"BlockNo nFalse+ {SUMMARY} {SECOND}") for row in summaries] == [
        [1, 2, 2, 2, 0, 1, 0.25, 2, 0, 2, None, None],
        [2, 1, 2, 1, 1, 1, None, 2, 2, 0, 0.5, 0.0625],
        pytest.approx([None, 3, 4, 3, 1, 1, 1 / 6, 4, 2, 2, 0.5, 0.0625]),
    ]
    assert column(summaries, "RecNo") == ["12", "13", "14"]
    early = [cells(r, "BlockNo TrialNo TgtID ElapsedTime") for r in trials if r["Response"] == "P"]
    assert early == [["1", "1", ".", "."], ["1", "1", ".", "."], ["2", "2", ".", "."]]
    assert set(column(trials + summaries, "TestType")) == {"Pre-test"}


def test_the_data_say_where_each_target_was_and_blocks_keep_their_length():
    trials, summaries, stage = run_task("VisVig", silent, blocks=3, field_diameter=120)
    shown = [(time, screen) for time, screen in stage.seen if target(screen)]
    for row, (time, screen) in zip(trials, shown, strict=True):
        box = target(screen)
        radius, angle = math.hypot(box.x, box.y) / 60, math.atan2(box.y, box.x) % math.tau
        wanted = [radius, angle, radius * 3 // 1, angle // (math.pi / 2), time % 300]
        assert numbers(row, "R Theta Band Segment Onset") == pytest.approx(wanted, abs=1e-6)
        assert int(row["BlockNo"]) == time // 300 + 1 == (time + 2) // 300 + 1
        assert (screen.background, screen.stimuli[0]) == (BLACK, Disc(120, (64, 64, 64)))
        assert (box.width, box.height, box.colour) == (2, 2, (80, 80, 80))
    assert set(Counter(tuple(cells(r, "BlockNo Band Segment")) for r in trials).values()) == {2}
    assert 895 < stage.now() <= 900
    assert numbers(summaries[-1], SECOND) == [None] * 5


@given(st.integers(1, 60), st.floats(0.01, 20), st.floats(1, 30), seeds)
def test_intervals_keep_their_limits_and_a_block_never_overruns(count, timeout, slack, seed):
    duration = (timeout + 0.1) * (count + 1) * slack
    params = TASK.parse({"stimuli": count, "timeout": timeout, "block_duration": duration})
    intervals, mean = plan.intervals(params, Random(seed)), duration / count
    assert len(intervals) == count
    assert all(mean / 3 - 1e-9 <= each <= mean * 3.6 + 1e-9 for each in intervals)
    assert min(intervals) > timeout
    assert [*accumulate(intervals)][-1] + timeout < duration


def test_intervals_are_as_spread_as_a_poisson_distribution():
    params = TASK.parse({"stimuli": 3000, "block_duration": 60_000})
    intervals = plan.intervals(params, Random(1))
    assert statistics.mean(intervals) == pytest.approx(20, abs=0.01)
    assert statistics.variance(intervals) == pytest.approx(20, rel=0.1)


@given(st.integers(1, 100), seeds)
def test_the_twelve_areas_are_used_evenly(count, seed):
    areas = Counter(plan.areas(count, Random(seed)))
    assert areas.total() == count
    assert set(areas) <= set(range(12))
    assert max(areas.values()) <= math.ceil(count / 12)


@given(st.integers(0, 11), st.floats(0.1, 30), st.floats(0.1, 30), seeds)
def test_a_target_lies_in_its_area_and_within_the_field(area, width, height, seed):
    params = TASK.parse({"width_1": width, "height_1": height})
    radius, angle, band, segment = plan.position(area, params.shapes[0], params, Random(seed))
    assert (band * 4 + segment, radius * 3 // 1, angle // (math.pi / 2)) == (area, band, segment)
    x, y = abs(65 * radius * math.cos(angle)), abs(65 * radius * math.sin(angle))
    assert math.hypot(x + width / 2, y + height / 2) <= 65


@given(st.integers(0, 5), st.integers(0, 5), st.integers(1, 10), seeds)
def test_the_ratio_of_two_targets_is_exact(first, second, times, seed):
    first += not first + second
    values = {"ratio_1": first, "ratio_2": second, "stimuli": (first + second) * times}
    kinds = plan.target_ids(TASK.parse({"targets": 2, **values}), Random(seed))
    assert (kinds.count(1), kinds.count(2)) == (first * times, second * times)


@pytest.mark.parametrize(("field", "easier"), [(64, 1), (200, -1)])
def test_the_staircase_step_by_step(field, easier):
    params = TASK.parse({"field_brightness": field})
    search, levels = BrightnessSearch(params.shapes[0], params), []
    # At 80: 1 of 1 is too many. At 79: 0 of 1 is too few. Then 80 has 1/2, 2/3, 2/4, 3/5 and so on.
    for seen in "100" + "101101011011":
        assert search.ending is None
        levels.append(search.level)
        search.update(seen=seen == "1")
    assert levels == [80, 80 - easier] + [80] * 13
    assert (search.level, search.ending) == (80, "in-range")
    assert search.result()[2:] == (80, 14, 9)


def test_calibration_lands_near_a_simulated_observers_threshold():
    errors = []
    for number in range(1, 31):
        subject = SimulatedSubject(Random(number), Random(number))
        _, (_, _, level, shown, hits, percent, *second) = calibrate(subject, seed=number)
        # The observer sees (1 + tanh((contrast - threshold) / 2.5)) / 2 of the targets.
        errors.append(level - 64 - subject.threshold - 2.5 * math.atanh(2 * 0.6 - 1))
        assert percent == pytest.approx(100 * hits / shown, abs=0.005)
        assert second == [None] * 6
    assert abs(statistics.mean(errors)) < 0.5
    assert max(map(abs, errors)) < 2.5


def test_two_targets_are_calibrated_apart_and_a_dark_one_downwards():
    def subject(situation):
        box = target(situation.screen)
        is_seen = box and (box.colour[0] >= 107 if box.width == 2 else box.colour[0] <= 85)
        return [Reply("space", 0.4)] if is_seen else ()

    values = {"targets": 2, "field_brightness": 100, "brightness_1": 115, "brightness_2": 95}
    outcome, header = calibrate(subject, **values)
    assert (header[2] in (106, 107), header[8] in (85, 86), outcome.note) == (True, True, "")


@pytest.mark.parametrize(
    ("subject", "values", "level", "ending"),
    [
        (silent, {}, 255, "bound"),
        (lambda _: [Reply("space", 0.3)], {}, 65, "bound"),
        (silent, {"calibration_limit": 10}, 80, "limit"),
    ],
)
def test_calibration_ends_whatever_the_subject_does(subject, values, level, ending):
    outcome, header = calibrate(subject, **values)
    assert header[2] == level
    assert outcome.note == f"The calibration of target 1 did not settle ({ending})."
