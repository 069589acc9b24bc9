from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply
from cogbat_tasks.nback import TASK, sequence
from support.contract import BuiltInContract
from support.harness import cells, column, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = "NBackN NPresented NCorrect NFalsePositive NMissed"


def letters_of(stage):
    return [(time, words(screen)[1]) for time, screen in stage.seen if words(screen)[1:]]


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"trials": 12, "targets": 4, "letter_time": 50, "inter_letter_time": 50}
    stimulus_columns = ("Stimulus",)
    higher = ("DPrime",)
    times = ("MeanHitRT",)
    neutral = ("Criterion",)


def test_columns_are_the_manuals_in_its_order():
    names = f"TrialNo Stimulus TrialType Response {SUMMARY}"
    assert [each.name for each in TASK.columns][:9] == names.split()


@given(st.integers(1, 2**32), st.integers(1, 6), st.integers(1, 80), st.floats(0, 1))
def test_exactly_the_targets_match(seed, level, trials, share):
    targets = round(trials * share)
    params = TASK.parse({"level": level, "trials": trials, "targets": targets})
    letters = sequence(params, Random(seed))
    assert len(letters) == level + trials
    assert sum(a == b for a, b in zip(letters, letters[level:], strict=False)) == targets
    assert set(letters) <= set("XGHKPQSW")
    assert len(set(letters)) <= 6


def test_records_follow_the_letters_on_the_screen():
    trials, _, stage = run_task("NBack", silent, level=3)
    shown = [letter for _, letter in letters_of(stage)]
    assert len(set(shown)) == 6
    assert column(trials, "Stimulus") == shown[3:]
    assert column(trials, "LetterNBack") == shown[:-3]
    for row in trials:
        is_target = row["Stimulus"] == row["LetterNBack"]
        assert cells(row, "TrialType Response") == (
            ["target", "0"] if is_target else ["empty", "1"]
        )
    assert {words(screen)[0] for _, screen in stage.seen} == {"3-back"}


def test_every_summary_column_against_values_worked_by_hand():
    on_targets = iter([0.4, 0.6, 0.8, None])
    on_others = iter([0.3])

    def subject(situation):
        if situation.expect is None:
            return ()
        seconds = next(on_targets if situation.expect.right else on_others, None)
        return [Reply("j", seconds)] if seconds else ()

    trials, (run,), _ = run_task("NBack", subject, trials=13, targets=4)
    assert sorted(column(trials, "Response")) == ["-1", "0", *["1"] * 11]
    assert cells(run, f"{SUMMARY} NHits MeanHitRT") == ["2", "13", "11", "1", "1", "3", "0.600000"]
    # The corrected rates are 3.5/5 and 1.5/10; a normal table gives z = 0.524401 and -1.036433.
    assert float(run["DPrime"]) == pytest.approx(1.560834, abs=2e-6)
    assert float(run["Criterion"]) == pytest.approx(0.256016, abs=2e-6)


@pytest.mark.parametrize(
    ("fixed_pace", "after", "onsets"),
    [
        (False, 0.25, [2, 4.5, 4.75, 5]),
        (False, 1.5, [2, 4.5, 6, 7.5]),
        (True, 0.25, [2, 4.5, 7, 9.5]),
        (True, 1.5, [2, 4.5, 7, 9.5]),
    ],
)
def test_a_press_ends_the_trial_unless_the_pace_is_fixed(fixed_pace, after, onsets):
    trials, _, stage = run_task(
        "NBack", lambda _: [Reply("j", after)], level=1, trials=3, targets=0, fixed_pace=fixed_pace
    )
    assert [time for time, _ in letters_of(stage)] == onsets
    assert column(trials, "ResponseTime") == [f"{after:.6f}"] * 3


def test_at_a_fixed_pace_a_press_does_not_shorten_the_letter():
    *_, stage = run_task("NBack", lambda _: [Reply("j", 0.1)], trials=1, targets=1, fixed_pace=True)
    assert [time for time, _ in stage.seen[-2:]] == [7, 7.5]


def test_a_repeated_letter_can_be_seen_to_be_new():
    *_, stage = run_task("NBack", lambda _: [Reply("j", 0.25)], level=1, trials=2, targets=2)
    assert [(time, len(words(screen))) for time, screen in stage.seen[3:6]] == [
        (4.5, 2), (4.75, 1), (4.85, 2),
    ]  # fmt: skip


def test_subjects_who_answer_nothing_or_everything():
    _, (none,), _ = run_task("NBack", silent)
    _, (every,), _ = run_task("NBack", lambda _: [Reply("j", 0.3)])
    assert cells(none, f"{SUMMARY} MeanHitRT") == ["2", "60", "42", "0", "18", "."]
    assert cells(every, SUMMARY) == ["2", "60", "18", "42", "0"]
    assert float(none["Criterion"]) == -float(every["Criterion"]) > 2


def test_without_targets_there_is_no_d_prime():
    _, (run,), _ = run_task("NBack", silent, targets=0)
    assert cells(run, "DPrime Criterion") == [".", "."]


def test_with_no_gap_a_letter_that_comes_again_is_parted_by_a_blank():
    values = {"level": 1, "trials": 2, "targets": 2, "letter_time": 500, "inter_letter_time": 0}
    _, _, stage = run_task("NBack", silent, **values)
    (start, letter), *_ = letters_of(stage)
    seen = {round(time - start, 3): words(screen)[1:] for time, screen in stage.seen}
    assert seen == {0: [letter], 0.4: [], 0.5: [letter], 0.9: [], 1: [letter]}
