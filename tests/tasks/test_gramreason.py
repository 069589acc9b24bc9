import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_tasks.gramreason import TASK
from support.contract import BuiltInContract
from support.harness import cells, column, numbers, own_columns, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

SUMMARY = (
    "NPresented NCorrect NIncorrect NTimeout "
    "MeanTimeCorrect VarianceCorrect MeanTimeIncorrect VarianceIncorrect"
)
# Each sentence, with its Proposition and FlipProp, and the one pair of which it is true.
TRUE_OF = {
    "A precedes B": ("0", "0", "A B"),
    "B precedes A": ("0", "1", "B A"),
    "A is preceded by B": ("1", "0", "B A"),
    "B is preceded by A": ("1", "1", "A B"),
    "A is not preceded by B": ("2", "0", "A B"),
    "B is not preceded by A": ("2", "1", "B A"),
    "A does not precede B": ("3", "0", "B A"),
    "B does not precede A": ("3", "1", "A B"),
    "A is followed by B": ("4", "0", "A B"),
    "B is followed by A": ("4", "1", "B A"),
    "A follows B": ("5", "0", "B A"),
    "B follows A": ("5", "1", "A B"),
    "A does not follow B": ("6", "0", "A B"),
    "B does not follow A": ("6", "1", "B A"),
    "A is not followed by B": ("7", "0", "B A"),
    "B is not followed by A": ("7", "1", "A B"),
}


def keys(screen):
    """The right key and the wrong one."""
    sentence, pair, _ = words(screen)
    return "tf" if TRUE_OF[sentence][2] == pair else "ft"


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"timeout": 0.02}
    stimulus_columns = ("Proposition", "FlipProp", "FlipStmt")
    higher = ("Accuracy",)
    times = ("MeanTimeCorrect",)
    any_key = "t"


def test_columns_are_the_manuals_in_its_order():
    manual = f"BlockNo TrialNo Proposition FlipProp FlipStmt Score ResponseTime {SUMMARY}"
    assert own_columns("GramReason")[:15] == manual.split()


def test_each_block_has_all_32_items_and_scores_them_by_the_table():
    trials, _, stage = run_task("GramReason", lambda s: [Reply(keys(s.screen)[0], 1)], blocks=2)
    shown = [tuple(words(screen)[:2]) for _, screen in stage.seen if screen.stimuli]
    every = sorted((sentence, pair) for sentence in TRUE_OF for pair in ("A B", "B A"))
    assert sorted(shown[:32]) == sorted(shown[32:]) == every
    assert shown[:32] != shown[32:]
    for row, (sentence, pair) in zip(trials, shown, strict=True):
        proposition, flip, true_of = TRUE_OF[sentence]
        wanted = [proposition, flip, "01"[pair == "B A"], "01"[pair == true_of], "1"]
        assert cells(row, "Proposition FlipProp FlipStmt IsTrue Score") == wanted


def test_every_summary_column_against_values_worked_by_hand():
    plan = iter(
        [(0, 1)] * 10 + [(0, 3)] * 10 + [(1, 2)] * 6 + [(1, 5)] * 3 + [None] * 34 + [(0, 2)]
    )

    def subject(situation):
        way = next(plan)
        return [Reply(keys(situation.screen)[way[0]], way[1])] if way else ()

    trials, summaries, _ = run_task("GramReason", subject, blocks=2)
    assert [numbers(row, SUMMARY) for row in summaries] == [
        [32, 20, 9, 3, 2, 1, 3, 2],
        [32, 1, 0, 31, 2, None, None, None],
        pytest.approx([64, 21, 9, 34, 2, 20 / 21, 3, 2]),
    ]
    assert column(summaries, "RecNo") == ["33", "66", "67"]
    assert cells(trials[31], "Score ResponseTime") == [".", "."]


def test_other_keys_are_ignored_and_a_blank_follows_a_response_but_not_a_timeout():
    replies = [Reply("x", 0.25), Reply("1", 1), Reply("1", 1.1)]
    trials, _, stage = run_task("GramReason", lambda _: replies, true_key="1")
    assert set(column(trials, "ResponseTime")) == {"1.000000"}
    assert [(time, bool(s.stimuli)) for time, s in stage.seen[1:4]] == [(1, 1), (2, 0), (2.5, 1)]
    *_, stage = run_task("GramReason", silent, timeout=4)
    assert [(time, bool(s.stimuli)) for time, s in stage.seen[1:4]] == [(1, 1), (5, 1), (9, 1)]
