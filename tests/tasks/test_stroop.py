from collections import Counter
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.backends.virtual.subjects import ScriptedSubject
from cogbat_core.stimuli.basic import Box
from cogbat_core.task.words import Words
from cogbat_tasks.stroop import INKS, TASK, shuffled_blocks
from support.contract import BuiltInContract
from support.harness import cells, column, run_task, silent, words
from support.worse_performance import WorsePerformanceWithTimeouts

GROUPS = ("Bar", "Symbol", "Word", "Name", "NameCong", "NameInCong")
FIELDS = ("nPres", "nCor", "nInc", "nTo", "nBad", "MeanCor", "MeanInc")
COLOUR_OF = {ink: name for name, ink in INKS.items()}


def group(row, name):
    return [None if row[field + name] == "." else float(row[field + name]) for field in FIELDS]


def on_screen(screen):
    """The kind of stimulus and its colour, as a subject would see them."""
    stimulus = screen.stimuli[-1]
    colour = COLOUR_OF[stimulus.colour]
    if isinstance(stimulus, Box):
        return "Bar", colour
    kinds = {"Chair": "Word", "#####": "Symbol", colour: "NameCong"}
    return kinds.get(stimulus.text, "NameInCong"), colour


class TestContract(BuiltInContract, WorsePerformanceWithTimeouts):
    task = TASK
    short = {"blocks": 1, "max_response_time": 20}
    stimulus_columns = ("TrialType", "Text", "Color")
    higher = ("Accuracy",)
    times = ("MeanCorNameInCong",)
    neutral = ("StroopEffect",)
    any_key = "r"


def test_columns_are_the_manuals_in_its_order():
    names = [each.name for each in TASK.columns]
    assert names[:7] == [
        "BlockNo",
        "TrialNo",
        "TrialType",
        "Text",
        "Color",
        "Score",
        "ResponseTime",
    ]
    assert names[7:49] == [field + name for name in GROUPS for field in FIELDS]


def test_a_block_holds_the_manuals_28_stimuli():
    trials, summaries, _ = run_task("Stroop", silent, blocks=2)
    for block in (trials[:28], trials[28:]):
        assert len({tuple(cells(row, "TrialType Text Color")) for row in block}) == 28
        assert Counter(column(block, "TrialType")) == {"Name": 16, "Bar": 4, "Word": 4, "Symbol": 4}
        assert column(block, "TrialNo") == [str(n) for n in range(1, 29)]
    assert all(row["Text"] == row["Color"] for row in trials if row["TrialType"] == "Bar")
    assert [cells(row, "RecNo BlockNo TrialNo Record") for row in summaries] == [
        ["29", "1", ".", "block"], ["58", "2", ".", "block"], ["59", ".", ".", "run"],
    ]  # fmt: skip
    assert group(summaries[2], "NameInCong") == [24, 0, 0, 24, 0, None, None]


def test_every_summary_column_against_values_worked_by_hand():
    base = {"Bar": 0.3, "Symbol": 0.4, "Word": 0.5, "NameCong": 0.6, "NameInCong": 0.8}
    count = iter(range(56))

    def subject(situation):
        """Block 1: right on red, wrong on green, a stray key on yellow, silent on blue.

        Block 2: always right, and 0.1 s slower.
        """
        kind, colour = on_screen(situation.screen)
        if next(count) >= 28:
            return [Reply(colour[0].lower(), base[kind] + 0.1)]
        replies = {"Red": ("r", base[kind]), "Green": ("r", base[kind] + 1), "Yellow": ("q", 0.2)}
        return [Reply(*replies[colour])] if colour in replies else ()

    _, (first, second, run), _ = run_task("Stroop", subject, blocks=2)
    # Among the names, one in four is congruent: (0.6 + 3 * 0.8) / 4.
    for name, seconds in {**base, "Name": 0.75}.items():
        n = {"Name": 4, "NameInCong": 3}.get(name, 1)
        assert group(first, name) == pytest.approx([4 * n, n, n, n, n, seconds, seconds + 1])
        assert group(second, name) == pytest.approx([4 * n, 4 * n, 0, 0, 0, seconds + 0.1, None])
        assert group(run, name) == pytest.approx(
            [8 * n, 5 * n, n, n, n, seconds + 0.08, seconds + 1]
        )
    assert column([first, second, run], "StroopEffect") == ["0.200000"] * 3


def test_an_invalid_key_holds_the_stimulus_and_deafens_the_trial():
    script = ScriptedSubject([[Reply("q", 0.2), *(Reply(key, 0.5) for key in "rgyb")], None])
    trials, _, stage = run_task("Stroop", script, blocks=1, max_response_time=2000)
    assert [cells(row, "Score ResponseTime Key") for row in trials[:2]] == [
        ["X", ".", "q"],
        [".", ".", "."],
    ]
    assert [time for time, _ in stage.seen[1:4]] == [1, 3, 5]


@pytest.mark.parametrize(("gap", "times"), [(0, [1, 1.5, 2]), (250, [1, 1.5, 1.75])])
def test_a_valid_key_brings_the_next_stimulus(gap, times):
    *_, stage = run_task("Stroop", lambda _: [Reply("r", 0.5)], inter_trial_time=gap)
    assert [time for time, _ in stage.seen[1:4]] == times


def test_two_colours_and_names_only():
    trials, summaries, stage = run_task(
        "Stroop",
        lambda _: [Reply("1", 0.5)],
        red_key="1",
        green_key="",
        yellow_key="",
        blue_key="K",
        blocks=1,
        bar=False,
        word=False,
        symbol=False,
        background="White",
    )
    assert sorted(cells(row, "Text Color Score") for row in trials) == [
        ["Blue", "Blue", "0"], ["Blue", "Red", "1"], ["Red", "Blue", "0"], ["Red", "Red", "1"],
    ]  # fmt: skip
    assert group(summaries[1], "Bar") == group(summaries[1], "Word") == [None] * 7
    assert words(stage.seen[1][1])[:2] == ["1", "K"]
    assert {screen.background for _, screen in stage.seen} == {(255, 255, 255)}


def test_without_a_legend_the_keys_are_shown_first_until_a_press():
    *_, stage = run_task("Stroop", ScriptedSubject([Reply("x", 60)]), show_legend=False)
    assert set("RGYB") <= set(words(stage.seen[0][1]))
    assert stage.seen[2][0] == 61
    assert all(len(screen.stimuli) == 1 for _, screen in stage.seen[2:])


def test_a_symbol_string_that_a_spreadsheet_would_run_stays_text():
    trials, _, _ = run_task("Stroop", silent, symbol_text='=1+"2"', word_text="grün")
    assert {'\'=1+"2"', "grün"} <= set(column(trials, "Text"))


@given(st.integers(1, 2**32))
def test_no_stimulus_follows_itself(seed):
    off = dict.fromkeys(("bar", "word", "symbol"), False)
    params = TASK.parse({"red_key": "", "green_key": "", "blocks": 10, **off})
    stream = [
        item for block in shuffled_blocks(params, Words(TASK.texts), Random(seed)) for item in block
    ]
    assert len(stream) == 40
    assert all(a != b for a, b in pairwise(stream))
