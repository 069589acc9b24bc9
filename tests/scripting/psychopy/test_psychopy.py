import math
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import Status
from cogbat_core.stage.events import RELEASE, TYPED
from cogbat_core.stimuli.drawings import Movie
from cogbat_scripting.psychopy.colours import to_rgb255
from support.harness import cells, column, numbers, picture, present_to, step_of, write
from support.imported import click, keyboard, loop, part, psyexp
from support.scripts import TimedStage, movie, problems_of, run_script, simulated, sound

WORDS = "word,ink,answer\nred,blue,b\ngreen,red,r\nblue,green,None\n"
TRIAL = (
    part("Text", "fix", 0, 0.5, text="+"),
    part("Text", "shown", 0.5, 1, text="$word", color="$ink"),
    keyboard("resp", 0.5, 1, allowedKeys="'r','b'", storeCorrect=True, correctAns="$answer"),
)


def run(text, *presses, **values):
    return run_script("own.psyexp", text, TimedStage(*presses), **values)


def cell_texts(result, names):
    return [" ".join(cells(row, names)) for row in result.trials]


def drawings_of(kind, **values):
    return run(psyexp(r=[part(kind, "it", 0, 1, **values)])).stage.seen[0][1].stimuli


def code(**phases):
    return part("Code", "code", **phases)


def test_trials_are_timed_scored_and_saved_under_psychopys_names():
    write("words.csv", WORDS)
    text = psyexp(loop("trials", "trial", conditionsFile="words.csv"), trial=TRIAL)
    result = run(text, (0.2, "r"), (0.7, "x"), (0.8, "b"), (1.55, "b"))
    assert result.stage.story[:6] == [
        *((0, "+"), (500, "red"), (800, "+")),
        *((1300, "green"), (1550, "+"), (2050, "blue")),
    ]
    names = "word resp.keys resp.corr resp.rt trials.thisN shown.started"
    assert cell_texts(result, names) == [
        "red b 1 0.3 0 0.5",
        "green b 0 0.25 1 1.3",
        "blue . 1 . 2 2.05",
    ]
    assert result.stage.seen[1][1].stimuli[0].spans[0].colour == (0, 0, 255)
    assert result.stage.now() == pytest.approx(3.05, abs=0.02)


def test_a_file_from_version_1_50():
    write("words.csv", WORDS)
    trial = (
        '<TextComponent name="w"><Param name="name" val="w" valType="code"/>'
        '<Param name="text" val="thisTrial.word" valType="code" updates="set every repeat"/>'
        '<Param name="times" val="[0.5, 2.0]" valType="code"/></TextComponent>',
        '<KeyboardComponent name="resp"><Param name="name" val="resp" valType="code"/>'
        '<Param name="allowedKeys" val="rb" valType="str"/>'
        '<Param name="forceEndTrial" val="True" valType="bool"/>'
        '<Param name="storeCorrect" val="True" valType="bool"/>'
        '<Param name="correctIf" val="resp.keys==str(thisTrial.answer)" valType="code"/>'
        '<Param name="times" val="[0.5, 2.0]" valType="code"/></KeyboardComponent>',
    )
    flow = loop("trials", "trial", conditionsFile="words.csv", Selected_rows="0:2")
    result = run(psyexp(flow, version="1.50.04", trial=trial), (1, "b"), (2, "b"))
    assert cell_texts(result, "word resp.corr resp.rt") == ["red 1 0.5", "green 0 0.5"]


def order_of(**values):
    write("words.csv", WORDS)
    flow = loop("trials", "r", conditionsFile="words.csv", **values)
    return column(run(psyexp(flow, r=[part("Text", "t1", 0, 0.1)])).trials, "word")


def test_sequential_random_and_full_random_orders():
    shuffled, mixed = (order_of(loopType=kind, nReps=8) for kind in ("random", "fullRandom"))
    rounds = [
        {"".join(sorted(order[n : n + 3])) for n in range(0, 24, 3)} for order in (shuffled, mixed)
    ]
    assert rounds[0] == {"bluegreenred"} != rounds[1]
    assert shuffled != ["red", "green", "blue"] * 8
    assert Counter(mixed) == {"red": 8, "green": 8, "blue": 8}
    assert order_of(Selected_rows="2, 0") == ["blue", "red"]


def test_an_outer_loop_chooses_the_table_and_may_leave_a_loop_out():
    write("blocks.csv", "file;reps\na.csv;1\na.csv;0\nb.csv;2\n")
    write("a.csv", "x\n0,5\n")
    write("b.csv", 'x\n"[1, 2]"\n')
    inner = loop("trials", "r", conditionsFile="$file", nReps="reps")
    flow = loop("blocks", inner, conditionsFile="blocks.csv", isTrials=False)
    result = run(psyexp(flow, r=[part("Text", "t1", 0, 0.1, text="$str(x * 2)")]))
    assert [text for _, text in result.stage.story if text] == ["1.0", "[1, 2, 1, 2]"]
    assert cell_texts(result, "blocks.thisN trials.thisRepN") == ["0 0", "2 0", "2 1"]


def test_a_staircase_goes_one_up_and_two_down_after_its_first_reversal():
    rules = {"start_value": 10, "step_sizes": "[2, 1]", "step_type": "lin", "N_up": 1, "N_down": 2}
    flow = loop("stairs", "r", kind="StairHandler", nReps=7, N_reversals=2, **rules)
    responses = keyboard(storeCorrect=True, correctAns="y")
    result = run(psyexp(flow, r=[responses]), *enumerate("yynyynn", 1))
    assert [float(n) for n in column(result.trials, "stairs.intensity")] == [10, 8, 6, 7, 7, 6, 7]


def test_a_staircase_with_only_a_minimum_stays_above_it():
    write("s.csv", "label,startVal,stepSizes,stepType,nDown,minVal\nlow,3,2,lin,1,0\n")
    flow = loop("one", "r", kind="MultiStairHandler", conditionsFile="s.csv", nReps=4)
    responses = keyboard(storeCorrect=True, correctAns="y")
    result = run(psyexp(flow, r=[responses]), *enumerate("yyyn", 1))
    assert [float(n) for n in column(result.trials, "one.intensity")] == [3, 1, 0, 0]


def test_interleaved_staircases_keep_their_own_levels():
    write("s.csv", "label,startVal,stepSizes,stepType,nDown\nlow,1,1,lin,1\nhigh,20,5,lin,1\n")
    values = {"conditionsFile": "s.csv", "nReps": 2, "switchMethod": "sequential"}
    flow = loop("both", "r", kind="MultiStairHandler", **values)
    result = run(
        psyexp(flow, r=[keyboard(storeCorrect=True, correctAns="y")]), *enumerate("nyyn", 1)
    )
    assert cell_texts(result, "both.label both.intensity") == [
        "low 1.0",
        "high 20.0",
        "low 2.0",
        "high 15.0",
    ]


def test_starts_and_stops_by_frame_and_by_condition():
    parts = (
        part("Text", "a", 6, 3, text="a", startType="frame N", stopType="duration (frames)"),
        part("Text", "b", "a.status == FINISHED", 0.5, text="b", startType="condition"),
        part("Text", "never", 0, 9, text="off", disabled=True),
    )
    assert run(psyexp(r=parts)).stage.story == [(100, "a"), (150, "b"), (650, "")]


def test_a_value_that_is_set_each_frame():
    stage = run(psyexp(r=[part("Polygon", "p", 0, 0.1, pos="~(t, 0)", size="0.1")])).stage
    middles = [sum(s.stimuli[0].bounds[::2]) / 2 for _, s in stage.seen if s.stimuli]
    assert middles == pytest.approx([150 * n / 60 for n in range(6)], abs=1e-6)


@pytest.mark.parametrize(
    ("units", "size", "millimetres"),
    [
        ("height", "(0.2, 0.1)", (30, 15)),
        ("norm", "(1, 1)", (100, 75)),
        ("pix", "(40, 80)", (10, 20)),
        ("cm", "(2, 3)", (20, 30)),
        ("deg", "(1, 2)", (570 * math.pi / 180, 570 * math.pi / 90)),
    ],
)
def test_units(units, size, millimetres):
    picture("p.png")
    [photo] = drawings_of("Image", image="p.png", units=units, size=size)
    assert (photo.width, photo.height) == pytest.approx(millimetres)


@pytest.mark.parametrize(
    ("value", "space", "rgb"),
    [
        ((1, -1, -1), "rgb", (255, 0, 0)),
        ((0, 1, 0.2), "rgb1", (0, 255, 51)),
        ((10, 20, 30), "rgb255", (10, 20, 30)),
        ((240, 1, 1), "hsv", (0, 0, 255)),
        ("#102030", "rgb", (16, 32, 48)),
        ("DarkOrange", "rgb", (255, 140, 0)),
    ],
)
def test_colour_spaces(value, space, rgb):
    assert to_rgb255(value, space) == rgb


def test_a_grating_has_its_cycles():
    [patch] = drawings_of("Grating", tex="'sqr'", sf=2 / 64, size=64, units="pix")
    lit = [level > 127 for level in patch.pattern.pixels(64, 64)[: 64 * 4 : 4]]
    assert lit == ([True] * 8 + [False] * 16 + [True] * 8) * 2


def test_sounds_movies_and_markers():
    sound("beep.wav", 0.25)
    movie("film.mp4")
    parts = (
        part("Sound", "note", 0.1, 0.2, sound="A"),
        part("Sound", "file", 0.2, sound="beep.wav"),
        part("Movie", "film", 0, movie="'film.mp4'", size="(0.4, 0.3)"),
        part("ParallelOut", "port", 0.3, 0.1, startData=7, stopData=0),
    )
    stage = run(psyexp(r=parts)).stage
    assert [(t, getattr(played, "hertz", None)) for t, played in stage.played] == [
        (0.1, 440),
        (0.2, None),
    ]
    assert isinstance(stage.seen[0][1].stimuli[0], Movie)
    assert (0.3, 7) in [(time, code) for time, _, code in stage.marks]
    assert stage.now() == pytest.approx(0.5, abs=0.04)


def test_all_keys_with_how_long_each_was_held():
    responses = keyboard(stop=1, store="all keys", forceEndRoutine=False)
    presses = (0.1, ","), (0.3, RELEASE, {"text": ","}), (0.5, "enter")
    assert cell_texts(run(psyexp(r=[responses]), *presses), "resp.keys") == ["['comma', 'return']"]


def test_the_mouse_ends_on_a_valid_click_only():
    parts = (
        part("Polygon", "box", shape="rectangle", pos="(0.2, 0)", size="(0.1, 0.1)"),
        part(
            "Mouse",
            "m",
            clickable="box",
            forceEndRoutineOnPress="valid click",
            saveMouseState="on click",
            newClicksOnly=True,
        ),
    )
    result = run(psyexp(r=parts), *click(0.5, 0, 0), *click(1, 30, 0))
    assert cells(result.trials[0], "m.x m.time m.clicked_name") == [
        "[0.0, 0.2]",
        "[0.5, 1.0]",
        "[None, 'box']",
    ]
    assert not step_of("PsychoPy", file="own.psyexp").diagnostics


def test_a_slider_a_text_box_and_a_button():
    parts = (
        part(
            "Slider", "s", size="(1, 0.1)", ticks="(1, 2, 3, 4, 5)", granularity=1, storeRating=True
        ),
        part("Textbox", "box", pos="(0, 0.3)", size="(0.5, 0.1)", editable=True),
        part("Button", "ok", text="OK", pos="(0, -0.3)", size="(0.2, 0.1)", forceEndRoutine=True),
    )
    typed = (0.2, TYPED, {"text": "=é1"}), (0.3, "backspace")
    result = run(psyexp(r=parts), *typed, *click(1, 40, 0), *click(2, 0, -45))
    [row] = result.trials
    assert numbers(row, "s.response ok.numClicks") == [4, 1]
    assert row["box.text"] == "'=é"


def test_a_simulated_subject_answers_a_form_and_a_rating_scale():
    write("q.csv", 'itemText,type,options\nTea?,radio,"yes,no"\nWhy?,free text,\n')
    responses = part("Form", "form", Items="q.csv"), keyboard(allowedKeys="'space'")
    rating = part("RatingScale", "r", low=1, high=7, storeRating=True, forceEndRoutine=True)
    rows = run_script("own.psyexp", psyexp(first=responses, second=[rating])).trials
    assert rows[0]["form.response"] in ("yes", "no")
    assert rows[1]["form.response"] != "."
    assert 1 <= float(rows[-1]["r.response"]) <= 7


def test_variables_and_routine_settings_need_no_code():
    parts = (
        part("RoutineSettings", "r", 0, 0.25, skipIf="trials.thisN == 1"),
        part(
            "Variable", "total", startExpValue=0, startRoutineValue="total + 2", saveEndRoutine=True
        ),
        part("Text", "t1", text="$str(total)"),
    )
    result = run(psyexp(loop("trials", "r", nReps=3), r=parts))
    assert [change for change in result.stage.story if change[1]] == [(0, "2"), (250, "6")]


def test_code_has_the_names_that_builder_gives_it():
    script = code(
        Begin_Experiment="from psychopy import core\nclock, flips = core.Clock(), []",
        Begin_Routine="win.callOnFlip(flips.append, trials.thisN)\nmsg.setText(expInfo['group'])",
        Each_Frame="if event.getKeys(['q']):\n    continueRoutine = False",
        End_Routine="thisExp.addData('at', round(clock.getTime(), 1))\n"
        "thisExp.addData('root', sqrt(len(flips)))\ntrials.finished = len(flips) == 4",
    )
    settings = {"Experiment_info": "{'participant': '', 'group': 'A'}"}
    text = psyexp(loop("trials", "r", nReps=9), settings=settings, r=[script, part("Text", "msg")])
    result = run(text, *((n, "q") for n in range(1, 6)), allow_code=True, info="group=B")
    assert cell_texts(result, "at root participant")[::3] == ["1.0 1.0 S", "4.0 2.0 S"]
    assert (len(result.trials), result.stage.story[0][1]) == (4, "B")


def test_code_runs_only_where_it_is_allowed():
    text = psyexp(r=[code(Begin_Experiment="open('made', 'w')")])
    [problem] = problems_of("own.psyexp", text)
    assert "--allow-code" in problem
    assert step_of("PsychoPy", file="own.psyexp", allow_code=True).programs
    assert not Path("made").exists()


def test_failing_code_is_reported_with_its_line_and_the_trials_before_it_are_kept():
    failing = code(End_Routine="x = 1\nx / (2 - trials.thisN)")
    write("own.psyexp", psyexp(loop("trials", "r", nReps=5), r=[failing]))
    outcome = present_to(simulated(), "own.dat", "PsychoPy", file="own.psyexp", allow_code=True)
    assert outcome.status is not Status.COMPLETED
    assert "line 2 of code's End Routine, the code raised ZeroDivisionError" in outcome.message
    [kept] = Path("Aborted").glob("*.dat")
    assert kept.read_text().count("\ttrial\t") == 2


@pytest.mark.parametrize(
    ("faulty", "search_text", "words"),
    [
        (part("EyetrackerRecord", "eye"), "<Eye", "the EyetrackerRecordComponent 'eye'; take it"),
        (part("Text", "t1", blur="$2"), "blur", "t1's parameter 'blur'"),
        (part("Text", "t1", text="$wrod"), "wrod", "did you mean word"),
        (part("Text", "t1", color="$word + 'x'"), "color", "no colour 'redx'"),
        (part("Image", "i", image="$word + '.png'"), ".png", "'red.png' is not in"),
        (part("Text", "t1", pos="(1,"), "(1,", "is not Python"),
        (keyboard(allowedKeys="'hyper'"), "hyper", "the key 'hyper'"),
        (code(Each_Frame="x = 1\nwin.getMovieFrame()"), "Each", "line 2 of code's Each Frame"),
        (code(Each_Frame="from psychopy import gui"), "Each", "does not run psychopy.gui"),
    ],
)
def test_unsupported_features_are_reported_with_their_line(faulty, search_text, words):
    write("words.csv", WORDS)
    text = psyexp(loop("trials", "r", conditionsFile="words.csv"), r=[faulty])
    line = next(n for n, source in enumerate(text.split("\n"), 1) if search_text in source)
    problem = problems_of("own.psyexp", text, allow_code=True)[0]
    assert f"own.psyexp, line {line}:" in problem
    assert words in problem


def test_code_that_runs_only_when_piloting_is_not_refused():
    piloting = code(Each_Frame="if PILOTING and t > 1:\n    resp.device.makeResponse('a')")
    result = run(psyexp(r=[piloting, keyboard()]), (2, "b"), allow_code=True)
    assert cell_texts(result, "resp.keys") == ["b"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "secret">]><a>&b;</a>', "must not declare a DOCTYPE"),
        (
            '<!DOCTYPE a [<!ENTITY b "xx"><!ENTITY c "&b;&b;">]><a>&c;</a>',
            "must not declare a DOCTYPE",
        ),
        ("<a>" * 100, "20 deep"),
        ("<html/>", "name an experiment from Builder"),
        ("", "not XML"),
    ],
)
def test_other_xml_is_refused(text, words):
    assert words in problems_of("own.psyexp", text)[0]


@given(
    st.integers(0, 200),
    st.sampled_from(["", "$", "-1", "1e999", "[", "None", "'a'", "x.y", "[1]*9**9"]),
)
def test_an_odd_value_is_checked_without_a_traceback(cogbat, index, odd):
    write("words.csv", WORDS)
    pieces = psyexp(loop("trials", "r", conditionsFile="words.csv"), r=TRIAL).split(' val="')
    index = 1 + index % (len(pieces) - 1)
    pieces[index] = odd + pieces[index][pieces[index].index('"') :]
    ran = cogbat("check", write("own.psyexp", ' val="'.join(pieces)))
    assert "own.psyexp" in (ran.err if ran.status else ran.out)
