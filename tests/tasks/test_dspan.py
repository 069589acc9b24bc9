import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_tasks.dspan import TASK
from support.contract import BuiltInContract
from support.harness import cells, column, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = "NFwdBlocks NRevBlocks MaxFwd MaxRev MaxDS RelFwd RelRev RelDS"


def typing(*keys):
    return [Reply(key, 0.25 * place) for place, key in enumerate(keys, 1)]


def answering(*marks):
    """Right (+), wrong (-) or silent (space) on each trial in turn, and then wrong."""
    script = iter("".join(marks))

    def subject(situation):
        mark = next(script, "-")
        return () if mark == " " else typing(*situation.expect.answer * (mark == "+"), "enter")

    return subject


def reaching(*spans):
    return answering(*("+" * (span - 2) + "--" for span in spans))


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"min_timeout": 0.2, "digit_time": 50, "inter_digit_time": 20}
    stimulus_columns = ("Stimulus",)
    higher = ("MaxFwd", "MaxRev", "RelDS")
    any_key = "enter"


def test_columns_are_the_manuals_in_its_order():
    names = f"TrialNo Direction Length Stimulus Response Score ResponseTime {SUMMARY}"
    assert [each.name for each in TASK.columns][:15] == names.split()


def test_the_manuals_example():
    trials, (run,), _ = run_task("DSPAN", reaching(6, 5, 7, 6, 8, 5), cycles=3)
    assert cells(run, SUMMARY) == ["3", "3", "8", "6", "14", "7", "5", "12"]
    assert set(cells(run, "TrialNo Direction Length Stimulus Response Score ResponseTime")) == {"."}
    assert column(trials, "TrialNo") == [str(n + 1) for n in range(len(trials))]


def test_the_length_grows_after_a_success_and_stays_after_an_error():
    trials, (run,), _ = run_task("DSPAN", answering("+-+ ", "-+-"), cycles=1)
    assert [" ".join(cells(row, "PassNo Direction Length Score")) for row in trials] == [
        *["1 Forward 3 1", "1 Forward 4 0", "1 Forward 4 1", "1 Forward 5 ."],
        *["2 Reverse 3 0", "2 Reverse 3 1", "2 Reverse 4 0"],
    ]
    assert cells(run, SUMMARY) == ["1", "1", "4", "3", "7", ".", ".", "."]


def test_the_digits_that_are_shown_are_those_that_are_scored():
    trials, _, stage = run_task("DSPAN", reaching(4, 4), cycles=1)
    shown = [words(screen)[1] for _, screen in stage.seen if len(words(screen)) == 2]
    assert "".join(shown) == "".join(column(trials, "Stimulus"))
    assert "0" not in shown
    for row in (row for row in trials if row["Score"] == "1"):
        assert row["Response"] == row["Stimulus"][:: 1 if row["Direction"] == "Forward" else -1]


def test_the_order_shown_is_wrong_in_reverse():
    def forwards_only(situation):
        answer = situation.expect.answer
        return typing(*(answer[::-1] if situation.expect.backwards else answer), "enter")

    trials, _, _ = run_task(
        "DSPAN", forwards_only, cycles=1, error_limit=1, initial_digits=6, max_digits=6
    )
    assert [cells(row, "Direction Score") for row in trials] == [["Forward", "1"], ["Reverse", "0"]]


def test_the_pace_of_the_screens():
    *_, stage = run_task("DSPAN", silent, digit_time=500, inter_digit_time=250)
    assert "Backspace" in words(stage.seen[0][1])
    assert [time for time, _ in stage.seen[:9]] == [0, 5, 7, 7.5, 7.75, 8.25, 8.5, 9, 9.25]
    assert words(stage.seen[3][1]) == ["Forward"]


def test_corrections_and_a_leading_zero():
    keys = typing("7", "7", "delete", "0", "4", "x", "2", "5", "backspace", "9", "enter")
    trials, _, stage = run_task("DSPAN", lambda _: keys, cycles=1, error_limit=1)
    assert cells(trials[0], "Response Score ResponseTime") == ["0429", "0", "2.750000"]
    echoed = [words(screen)[2] for _, screen in stage.seen if len(words(screen)) == 3]
    assert echoed[:10] == ["", "7", "77", "", "0", "04", "042", "0425", "042", "0429"]


def test_a_timeout_keeps_what_was_typed_apart():
    trials, (run,), _ = run_task("DSPAN", lambda _: typing("1", "2"), cycles=1)
    assert cells(trials[0], "Response Score ResponseTime Typed") == [".", ".", ".", "12"]
    assert cells(run, SUMMARY) == ["1", "1", "2", "2", "4", *"..."]


@pytest.mark.parametrize(
    ("spans", "values", "wanted"),
    [
        ((6, 2, 2, 2), {}, "6 2 8 2 2 4"),
        ((2, 2, 2, 2), {"initial_digits": 1}, "0 0 0 0 0 0"),
        ((2, 2, 2, 2), {"initial_digits": 5}, "4 4 8 4 4 8"),
    ],
)
def test_a_pass_with_no_right_answer_counts_as_one_digit_less_and_flags_the_run(
    spans, values, wanted
):
    _, (run,), _ = run_task("DSPAN", reaching(*spans), **values)
    assert cells(run, "MaxFwd MaxRev MaxDS RelFwd RelRev RelDS") == wanted.split()
    assert run["Flags"] == "no-recall,simulated"


def test_a_pass_that_the_clock_ends_before_a_right_answer_has_no_span():
    trials, (run,), _ = run_task("DSPAN", reaching(3, 3), cycles=1, min_duration=41)
    assert column(trials, "PassNo").count("3") == 1
    assert cells(run, "NFwdBlocks RelFwd Flags") == ["1", ".", "simulated"]


@pytest.mark.parametrize(("increment", "allowed"), [(2, [5, 7, 8, 8]), (0, [8, 8, 8, 8])])
def test_the_time_allowed(increment, allowed):
    seen, subject = [], answering("+++")

    def noting(situation):
        seen.append(situation.seconds)
        return subject(situation)

    run_task("DSPAN", noting, min_timeout=5, timeout_increment=increment, max_timeout=8)
    assert seen[:4] == pytest.approx(allowed)


@pytest.mark.parametrize(
    ("min_duration", "passes", "end"),
    [(1, ["1", "1"], 35), (40, ["1", "1"], 45), (50, ["2", "1"], 55), (64, ["2", "2"], 69)],
)
def test_the_minimum_duration(min_duration, passes, end):
    # After 5 s of keys, each pass of this silent subject takes 2 + 3 + 10 s.
    _, (run,), _ = run_task("DSPAN", silent, cycles=1, error_limit=1, min_duration=min_duration)
    assert cells(run, "NFwdBlocks NRevBlocks") == passes
    assert float(run["RunTime"]) == pytest.approx(end)


def test_a_subject_who_is_never_wrong_comes_to_an_end():
    _, (run,), _ = run_task("DSPAN", answering("+" * 1000), max_digits=12)
    assert cells(run, SUMMARY) == ["2", "2", "12", "12", "24", "12", "12", "24"]


def test_with_no_blank_no_digit_follows_itself():
    trials, _, _ = run_task("DSPAN", silent, initial_digits=50, inter_digit_time=0)
    assert not any(digit * 2 in row["Stimulus"] for row in trials for digit in "123456789")
