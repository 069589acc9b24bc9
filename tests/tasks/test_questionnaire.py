import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import CLICK, DRAG, TYPED
from cogbat_core.stimuli.basic import Text
from cogbat_tasks.questionnaire import TASK
from support.contract import BuiltInContract
from support.harness import cells, column, numbers, run_task, step_of, words, write

HEADER = "id,type,text,options,min,max,subscale,reversed,required\n"


def table(*rows):
    return str(write("Mood.csv", HEADER + "\n".join(rows)))


def answering(*items):
    """Make a subject who gives one list of inputs for each item.

    An input is a key, (TYPED, text), (CLICK, label), or (CLICK or DRAG, x) on a line.
    """
    items = iter(items)

    def reply(key, after, screen):
        if isinstance(key, str):
            return Reply(key, after)
        action, target = key
        if action == TYPED:
            return Reply(TYPED, after, text=target)
        if isinstance(target, str):
            [text] = (s for s in screen.stimuli if isinstance(s, Text) and s.text == target)
            return Reply(action, after, text.x, text.y)
        return Reply(action, after, target, -4)

    return lambda s: [reply(key, n, s.screen) for n, key in enumerate(next(items), 1)]


class TestContract(BuiltInContract):
    task = TASK
    params = {"file": "fatigue"}
    waits_for_subject = True
    short = {"file": "workload", "shuffle": True}
    stimulus_columns = ("ItemID",)
    keys = ("right", "enter")


@pytest.mark.parametrize(
    ("item", "keys", "expected"),
    [
        ("scale,Q,No|Some|All", ["enter", "4", "2"], ["Some", 2, 2]),
        ("scale,Q,No|Some|All,0,,,yes", [(CLICK, "No")], ["No", 0, 2]),
        ("scale,Q,Bad|Good,-2,2,,yes", ["down", "down"], ["'-1", -1, 1]),
        ("scale,Q,Low|High,0,10", ["1", "0"], ["High", 10, 10]),
        ("scale,Q,Low|High,1,7,,,no", ["3", "backspace"], [".", None, None]),
        ("scale,Q,Bad|Good,-3,3", ["-", "2"], ["'-2", -2, -2]),
        ("scale,Q,Bad|Good,-3,3", ["-", "2", "1"], ["1", 1, 1]),
        ("scale,Q,Bad|Good,-3,3", ["1", "-", "0"], ["0", 0, 0]),
        ("scale,Q,Bad|Good,-3,3", ["-", "1", (TYPED, "+"), "2"], ["2", 2, 2]),
        ("scale,Q,Bad|Good,-10,10", ["-", "1", "0"], ["Bad", -10, -10]),
        ("scale,Q,Low|High,1,7", ["-", "2", "enter", "3"], ["3", 3, 3]),
        ("scale,Q,Low|High,1,7", ["2", ".", "5", "enter", "3"], ["3", 3, 3]),
        ("scale,Q,Low|High,1,7", ["2", "9", "enter", "3"], ["3", 3, 3]),
        ("number,Q", [*"1,500", "enter", "delete", *"1500"], ["1500", 1500, 1500]),
        ("number,Q", [*"1.125", "enter", "0"], ["1.1250", 1.125, 1.125]),
        ("number,Q,,100,9000", [*"1,500"], ["1500", 1500, 1500]),
        ("number,Q,,0,24", [*"7.500"], ["7.500", 7.5, 7.5]),
        ("number,Q", [*"1.000.000"], ["1000000", 1e6, 1e6]),
        ("number,Q", ["7", (TYPED, ":"), *"30", "enter", "delete", "8"], ["8", 8, 8]),
        ("number,Q", [*"6-7", "enter", "delete", "8"], ["8", 8, 8]),
        ("choice,Q,Tea|Coffee|Neither", ["up", "up"], ["Coffee", 2, None]),
        ("line,Q,Low|High", [(CLICK, -25)], ["25", 25, 25]),
        ("line,Q,Low|High,,,,yes", [(CLICK, 0), (DRAG, 12.3)], ["62.3", 62.3, 37.7]),
        ("line,Q,Low|High,-5,5", [(CLICK, 0), (DRAG, 90)], ["5", 5, 5]),
        ("line,Q,Low|High", [(CLICK, 90), "enter", "left", "left", "pageup"], ["59", 59, 59]),
        ("number,Q,,0,24", ["2", "5", "enter", "backspace", ",", "5"], ["2.5", 2.5, 2.5]),
        ("number,Q", [(CLICK, "-"), "enter", (CLICK, "7")], ["'-7", -7, -7]),
        ("text,Q", [(TYPED, " "), "enter", (TYPED, "=größe"), "backspace"], ["'=größ", None, None]),
    ],
)
@pytest.mark.parametrize("next_action", ["enter", (CLICK, "Next")])
def test_each_way_of_answering(item, keys, expected, next_action):
    subject = answering([*keys, next_action])
    [trial], _, _ = run_task("Questionnaire", subject, file=table(f"a,{item}"))
    assert [trial["Response"], *numbers(trial, "Value Score")] == expected
    assert float(trial["ResponseTime"]) == len(keys) + 1


@pytest.mark.parametrize(
    ("limits", "typed", "expected"),
    [("0,10", "12", "."), ("0,10", "100", "."), ("-3,3", "-12", "."), ("1,7", "42", "2.000000")],
)
def test_a_number_that_is_typed_at_once_does_not_choose_its_last_digit(limits, typed, expected):
    replies = [Reply(key, 1 + index / 5) for index, key in enumerate([*typed, "enter"])]
    items = table(f"a,scale,Q,Low|High,{limits},,,no")
    [trial], _, _ = run_task("Questionnaire", lambda situation: replies, file=items)
    assert trial["Value"] == expected


def test_a_subject_is_shown_both_readings_of_an_ambiguous_number():
    subject = answering([*"1,500", "enter", "backspace", "enter"])
    _, _, stage = run_task("Questionnaire", subject, file=table("a,number,Q"))
    assert "Do you mean 1.5 or 1500? Please type one of these." in words(stage.seen[-2][1])


def test_subscales_against_values_worked_by_hand():
    file = table(
        "a,scale,Q,Low|High,1,5,Calm",
        "b,scale,Q,Low|High,1,5,calm,yes",
        ",scale,Q,Low|High,1,5,Energy",
        ",scale,Q,Low|High,1,5,Energy,,no",
        ",text,Q",
    )
    script = ["4", "enter"], ["1", "enter"], ["2", "enter"], ["enter"], [(TYPED, "ok"), "enter"]
    trials, summaries, stage = run_task("Questionnaire", answering(*script), file=file)
    assert column(trials, "ItemID") == ["a", "b", "Q3", "Q4", "Q5"]
    assert [cells(row, "Form Record Subscale") for row in summaries] == [
        ["Mood", "block", "Calm"], ["Mood", "block", "Energy"], ["Mood", "run", "."],
    ]  # fmt: skip
    assert [numbers(row, "NItems NAnswered Sum Mean") for row in summaries] == [
        [2, 2, 9, 4.5], [2, 1, None, 2], [5, 4, None, None],
    ]  # fmt: skip
    assert "5 of 5" in words(stage.seen[-1][1])
    assert [screen.typing for _, screen in stage.seen] == [False] * 7 + [True] * 2


def test_a_double_click_on_next_skips_no_item():
    file = table("a,text,Q,,,,,,no", "b,text,Q,,,,,,no")
    trials, _, _ = run_task(
        "Questionnaire", lambda _: [Reply("enter", t) for t in (0.1, 2)], file=file
    )
    assert column(trials, "ResponseTime") == ["2.000000"] * 2


def test_an_item_takes_its_languages_column_where_it_has_one():
    text = "type;text;options;text_de;options_de\nchoice;Tea?;No|Yes;Tee?;Nein|Ja\nnumber;Age"
    subject = answering(["2", "enter"], ["9", "enter"])
    file = str(write("a.csv", text))
    trials, _, _ = run_task("Questionnaire", subject, file=file, language="de-AT")
    assert [cells(row, "Question Response") for row in trials] == [["Tee?", "Ja"], ["Age", "9"]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,skale,Q", "type cannot be 'skale'; did you mean scale?"),
        ("A,text,Q", "the id 'A' appears twice"),
        ("b,text,", "text is empty"),
        ("b,text," + "Q" * 601, "over the limit of 600 characters"),
        ("b,text,\U000f0001", "no font on this computer can draw"),
        ("b,scale,Q", "a scale needs its options"),
        ("b,scale,Q,a|b|c,1,5", "5 points, but there are 3 options"),
        ("b,scale,Q,a|b,1,1e9", "from 2 to 24 options"),
        ("b,line,Q,a|b|c", "a label for each end"),
        ("b,line,Q,a|b,5,5", "max is not above min"),
        ("b,number,Q,,few", "min cannot be 'few'"),
        ("b,number,Q,,0,,,yes", "needs both min and max"),
        ("b,number,Q,a|b", "takes no options"),
        ("b,text,Q,,,,Calm", "free text has no score"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_item_is_named_with_its_line(row, message):
    with pytest.raises(CogbatError, match=f"^Mood.csv, line 3: .*{message}"):
        step_of("Questionnaire", file=table("a,text,Q", row))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "type,text,Reverse scored,notes\nnumber,Q,yes,x",
            "'reverse_scored' is not used; is it reversed",
        ),
        ("type,text,options\nscale,Q,Never (0)|Often (1)", "line 2: its first option says 0"),
        ("type,text,options\nscale,Q,-1|0|1", "says -1, but is typed and scored as 1"),
        ("type,text,options\nscale,Q,Bad (\u22121)|So-so|Good (+1)", "first option says -1"),
        ("type,text,options\nchoice,Q,3 = All|2 = Some|1 = None", "first option says 3"),
    ],
)
def test_a_mistake_that_would_change_the_scores_causes_a_warning(text, message):
    [diagnostic] = step_of("Questionnaire", file=str(write("a.csv", text))).diagnostics
    assert message in diagnostic.text


def test_several_bad_rows_are_named_at_once():
    with pytest.raises(CogbatError, match=r"line 2: type .* line 4: text is empty"):
        step_of("Questionnaire", file=table("a,x,Q", "b,text,Q", "c,text,"))
