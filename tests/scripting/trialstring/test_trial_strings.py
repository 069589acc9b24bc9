"""Tests of each trial-string code, against times and cells that were worked out by hand."""

import json
from collections import Counter
from itertools import pairwise

import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.stage.events import CLICK, TYPED, VOICE
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Movie, Photo, Shape
from cogbat_core.stimuli.sounds import Tone
from support.harness import (
    ROOT,
    WatchedStage,
    cells,
    column,
    numbers,
    picture,
    run_on,
    step_of,
    write,
)
from support.model import HardwareModel
from support.scripts import TimedStage, movie, problems_of, run_script, simulated, sound


def trial(string, *presses, settings="", stage=None):
    text = f"gap = 0\ntrial = {json.dumps(string)}\n{settings}"
    return run_script("t.toml", text, stage or TimedStage(*presses))


@pytest.mark.parametrize(
    ("string", "story"),
    [
        ("+ #500 cat #100 !e #50 'a b' #1", [(0, "+"), (500, "cat"), (600, ""), (650, "a b")]),
        ("a(10 10) #10 b(50 50) #10 c(10 10) #1", [(0, "a"), (10, "a b"), (20, "b c")]),
        (
            ":3<x #20 !e #30> y #1",
            [(0, "x"), (20, ""), (50, "x"), (70, ""), (100, "x"), (120, ""), (150, "y")],
        ),
        (":2<:2<#5> a !v3 !e>", [(10, "a"), (60, ""), (70, "a"), (120, "")]),
        ("a #10 !h b(9 9) #10 !u #10", [(0, "a"), (10, ""), (20, "a b")]),
        (
            "!w The #9 cat #9 sat #9 !e new #9",
            [(0, "The"), (9, "The cat"), (18, "The cat sat"), (27, "new")],
        ),
        ("# #30 #m(100) a #110 #m100 b #1", [(100, "a"), (300, "b")]),
        ("!l(70) a #50 b #50 c #50", [(0, "a"), (50, "b")]),
        (
            "'don't?' #1 ##### #1 **** #1 <<><< #1 ?? #1",
            [(0, "don't?"), (1, "#####"), (2, "****"), (3, "<<><<"), (4, "?")],
        ),
    ],
)
def test_what_is_seen_when(string, story):
    assert trial(string).stage.story == story


def test_wildcards_by_number_and_by_name_stay_text():
    head = ",".join(f"c{n}" for n in range(1, 15))
    rows = f'rows = """\n{head},Last Word\n{"x," * 12}!e #900,20,end"""'
    story = trial(
        "?1 #?(14) ?(13) #?C14 'the ?(last word)!' #1 ?last_word #1", settings=rows
    ).stage.story
    assert story == [(0, "x"), (20, "!e #900"), (40, "the end!"), (41, "end")]


def test_a_table_with_no_header_serves_numbered_wildcards():
    write("words.txt", "cat\tliving\nsew\taction\n")
    result = trial("?1 #10", settings='table = "WORDS"')
    assert [cells(row, "Column1 Column2") for row in result.trials] == [
        ["cat", "living"],
        ["sew", "action"],
    ]


def test_a_response_is_timed_from_the_screen_that_comes_with_the_timer():
    settings = 'keys = {Y = "Yes", n = "No"}\ncorrect = "yes"'
    presses = [(0.495, "y"), (0.6, "x"), (0.746, "y"), (0.8, "n")]
    result = trial("+ #500 !t(2000) cat #400 !e #1", *presses, settings=settings)
    [row] = result.trials
    assert cells(row, "Response ResponseKey Expected IsCorrect") == ["Yes", "y", "yes", "1"]
    assert numbers(row, "TimerStart ResponseTime") == [0.5, 0.246]
    assert result.stage.story[-1] == (900, "")


def test_timeouts_withholding_and_feedback():
    settings = """keys = "space"
correct = "?want"
rows = "want\\nspace\\nnone\\nnone\\nspace"
feedback_correct = "'ok ?rt ?accuracy' #100"
feedback_wrong = "'no ?response' #100"
feedback_late = "late #100"
"""
    result = trial("x !t(1000)", (0.3, "space"), (1.7, "space"), settings=settings)
    assert column(result.trials, "IsCorrect") == ["1", "1", "0", "0"]
    feedback = [(time, text) for time, text in result.stage.story if text != "x"]
    assert feedback == [(300, "ok 300 100"), (1400, "ok 0 100"), (1700, "no space"), (2800, "late")]
    assert numbers(result.summaries[-1], "NCounted NResponses Accuracy MeanRT") == [4, 2, 0.5, 0.3]


def test_a_limit_holds_the_trial_to_its_length():
    result = trial("x !t !l(1000) #250 !e", (0.1, "a"), (1.6, "b"), settings="repeats = 3")
    assert [time for time, text in result.stage.story if text] == [0, 1000, 2000]
    assert column(result.trials, "ResponseTime") == ["0.100000", "0.600000", "."]


def test_several_responses_and_several_timers():
    presses = [(0.1, "1"), (0.3, "2"), (0.9, "3")]
    [row] = trial(
        "a !t #r b #100 !t(1000)", *presses, settings='responses = 2\ncorrect = "1 5 3 4"'
    ).trials
    assert cells(row, "Response Response2 Response3 IsCorrect2 IsCorrect3 IsCorrect4") == [
        *"123010"
    ]
    assert numbers(row, "ResponseTime2 ResponseTime3") == [0.3, 0.5]


def test_click_areas_and_the_implicit_timer():
    settings = 'clicks = { "top left" = [0, 0, 100, 100], rest = "50% 50% 100% 100%" }'
    presses = [(0.3, CLICK, {"x": 0, "y": 50}), (0.45, CLICK, {"x": -90, "y": 70})]
    result = trial("#200 'click in here'(50 50)", *presses, settings=settings)
    assert cells(result.trials[0], "Response ClickX ClickY ResponseTime") == [
        "top left",
        "40",
        "20",
        "0.250000",
    ]
    assert result.stage.seen[-1][1].pointer


def test_a_typed_answer():
    letters = [(0.5 + n / 10, TYPED, {"text": c}) for n, c in enumerate("Zoex")]
    presses = [
        *letters,
        (1, "backspace"),
        (1.1, "backspace"),
        (1.2, TYPED, {"text": "ë"}),
        (2, "enter"),
    ]
    result = trial("Name? !t", *presses, settings='typed = true\ncorrect = "zoë"')
    assert cells(result.trials[0], "Response IsCorrect ResponseTime EnterTime") == [
        "Zoë",
        "1",
        "0.500000",
        "2.0",
    ]
    assert result.stage.story[-1] == (1200, "Name? Zoë_")


def test_waits_for_the_space_bar_a_box_and_gaze():
    presses = [
        (0.1, "x"),
        (0.2, "space"),
        (0.3, "d", {"line": 1}),
        (0.4, "f", {"line": 2}),
        (0.5, "3"),
    ]
    story = trial("a #b b #x(2) c #a3 d #i(200 200 300 300) #1", *presses).stage.story
    assert story == [(0, "a"), (200, "b"), (400, "c"), (500, "d")]


def test_the_mouse_stands_in_for_gaze_and_the_trial_is_flagged():
    model = HardwareModel()
    model.pointer = lambda: (250, 50) if model.time > 100.7 else (0, 0)
    [row] = trial("!m + #i(200 0 300 100) !r(fix)", stage=model.stage).trials
    assert float(row["Reported_fix"]) == pytest.approx(0.7, abs=0.02)
    assert "mouse-gaze" in row["Flags"]


def test_markers_bytes_and_reports_keep_their_times():
    string = (
        "!m #100 !oa(5) !oa(0b110) !oim(go ?trial) !r() #50 !ox(1 t) !ox(3 t) !ox(1 f) "
        "!os(65 13) !os(Hi) !oic(x) !r(end) !is"
    )
    result = trial(string)
    stage = result.stage
    assert stage.marks[:3] == [(0.1, "code 5", 5), (0.1, "code 6", 6), (0.1, "go 1", 0)]
    assert (0.15, "command x", 0) in stage.marks
    assert stage.sent == [(0.15, data) for data in (b"\1", b"\5", b"\4", b"A\r", b"Hi")]
    assert numbers(result.trials[0], "Reported Reported_end") == [0.1, 0.15]
    assert stage.task_sends_codes


def test_styles_positions_and_degrees():
    string = (
        "!s(word_color red) !s(word_size 2deg) !s(background_colour grey) a(10deg -5mm) "
        "*box(25% 0) #1"
    )
    [(_, screen)] = trial(string, settings='stimuli = {box = "rectangle 40 20 filled"}').stage.seen
    word, box = screen.stimuli
    assert (word.spans[0].colour, screen.background) == ((255, 0, 0), (128, 128, 128))
    assert (word.spans[0].size, word.pose.x, word.pose.y) == pytest.approx(
        (19.899, 100.506, 5), abs=1e-3
    )
    assert (box.bounds, box.fill) == ((-55, 72.5, -45, 77.5), (255, 0, 0))


def test_pictures_sounds_and_movies():
    picture("Pics/Rabbit.PNG", size=(80, 40))
    sound("bell.wav", 0.25)
    movie("clip.mp4")
    string = "@pics\\rabbit(400 300 160) #10(bell) !e(0 0 800 600) ~bell a °bell •beep b ~clip c #1"
    stage = trial(string, settings='stimuli = "beep = tone 880 100"').stage
    [photo], [cover] = (screen.stimuli for _, screen in stage.seen[:2])
    assert (type(photo), photo.width, photo.height, type(cover)) == (Photo, 40, 20, Shape)
    assert [time for time, _ in stage.played] == [0.01, 0.26, 0.26]
    assert stage.played[-1][1] == Tone(880, 0.1)
    assert stage.story == [(260, "a"), (360, "b"), (860, "c")]
    assert [shown.began for shown in stage.seen[-1][1].stimuli if isinstance(shown, Movie)] == [
        0.36
    ]


def test_the_voice_key_and_its_recording():
    [row] = trial("+ #500 red #150 !e", (0.9, VOICE), settings="voice = true\nrecord = true").trials
    assert cells(row, "Response ResponseTime TimerInRecording") == ["voice", "0.400000", "0.5"]
    assert row["Recording"].startswith("TrialString-E-S-1-1-001.r")


@pytest.mark.parametrize("order", ["shuffled", "sampled"])
@pytest.mark.parametrize("seed", range(1, 6))
def test_the_least_distance_holds_across_repeats(order, seed):
    rows = "\\n".join(f"{kind}{n},{kind}" for kind in "abcd" for n in range(3))
    text = (
        f'trial = "?item #1"\nrows = "item,kind\\n{rows}"\norder = "{order}"\nrepeats = 5\n'
        'least_distance = 2\ndistance_by = "Kind"'
    )
    trials = run_script("t.toml", text, seed=seed).trials
    kinds = column(trials, "kind")
    assert all(len({*kinds[n : n + 3]}) == 3 for n in range(58))
    assert (set(Counter(column(trials, "item")).values()) == {5}) == (order == "shuffled")


def test_blocks_inherit_and_breaks_come_between_trials():
    text = """trial = "?x #10"
rows = "x\\na\\nb\\nc\\nd\\ne"
[[block]]
practice = true
trials = 2
[[block]]
name = "test"
break_every = 2
"""
    result = run_script("t.toml", text)
    assert "".join(column(result.trials, "x")) == "ababcde"
    assert [cells(row, "Record BlockName NCounted") for row in result.summaries] == [
        ["block", "test", "5"],
        ["run", ".", "5"],
    ]
    seen = [
        "".join(getattr(stimulus, "text", "") for stimulus in screen.stimuli)[:4]
        for _, screen in result.stage.seen
    ]
    assert [text for text in seen if text] == [*"abab", "Take", *"cd", "Take", "e"]


def test_a_staircase_closes_in_on_a_sharp_threshold():
    def subject(situation):
        if not isinstance(situation.expect, Moves):
            return ()
        return [Reply("y" if float(situation.screen.stimuli[0].text) >= 42 else "n", 0.3)]

    settings = (
        'keys = "y n"\ncorrect = "y"\nlevel_steps = [20, 10, 5]\nlevel_down = 2\nreversals = 6'
    )
    result = trial("?level !t", settings=settings, stage=WatchedStage(subject))
    levels = [float(level) for level in column(result.trials, "StairLevel")]
    assert levels == [100, 100, 80, 80, 60, 60, 40, 50, 50, 45, 45, 40, 45, 45, 40, 45, 45]
    assert float(result.summaries[-1]["Threshold"]) == pytest.approx(
        (40 + 50 + 40 + 45 + 40 + 45) / 6
    )


@pytest.mark.parametrize("hertz", [60, 120, 144])
def test_the_examples_prime_lasts_two_frames_on_the_model_display(hertz):
    model = HardwareModel(hertz, [(100.5, "enter")])
    run_on(model.stage, "TrialString", file=str(ROOT / "protocols/OwnTasks/MaskedPriming.toml"))
    # After the instructions, each trial is a blank, the mask, the prime and the target.
    times = [time for time, _ in model.flips[1:]]
    lengths = [round((later - earlier) * hertz, 3) for earlier, later in pairwise(times)]
    assert lengths[1::4] == [hertz / 2] * 16
    assert lengths[2::4] == [2] * 16


@pytest.mark.parametrize(
    "path", sorted((ROOT / "protocols/OwnTasks").iterdir()), ids=lambda p: p.stem
)
def test_each_example_runs_and_is_mostly_answered_correctly(path):
    result = run_on(simulated(), "TrialString", file=str(path))
    assert len(result.trials) >= 16
    assert 0.6 < float(result.summaries[-1]["Accuracy"]) <= 1


def test_every_problem_is_reported_with_its_location_and_a_hint():
    picture("cat.png")
    text = """order = "shufled"
keys = { f = "left", spcae = "right" }
trial = '''
+ #500 !q @?picture
:2<a !s(word_colour rde) ?wrod'''
rows = "picture,word\\ncat,a\\ncta.png,b"
[[block]]
repeat = 2
"""
    problems = problems_of("t.toml", text.replace("spcae", "space"))
    assert [line.partition(": ")[0].removeprefix("t.toml, ") for line in problems] == [
        *("line 1, column 1", "line 4, column 8", "line 4, column 11", "line 5, column 3"),
        *("line 5, column 6", "line 5, column 26", "line 8, column 1"),
    ]
    for line, hint in zip(
        problems,
        ("shuffled", "!", "cat.png? (rows, line 3)", ">", "red", "word?", "repeats?"),
        strict=True,
    ):
        assert hint in line.partition("; ")[2]
    assert any(
        "line 2, column 1" in line and "did you mean space?" in line
        for line in problems_of("t.toml", text)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trial = + #500", "line 1, column 9: This is not valid TOML"),
        ("format = 2", "install a newer Cogbat"),
        ('trial = ":9999<:9999<a>>"', "over 20,000 codes"),
        (f'trial = "{":2<" * 50}"', "nest over 10 deep"),
        ('trial = "\'open #500 !t"', "quote is not closed"),
        ('trial = "?level !t"', "give a correct answer"),
        (
            'trial = "a"\nrows = "k\\nx\\nx"\norder = "shuffled"\nleast_distance = 1\n'
            'distance_by = "k"',
            "No order keeps",
        ),
        ('trial = "a !t"\nkeys = {f = "left"}\ncorrect = "lfet"', "did you mean left?"),
        ("", "no trial string"),
    ],
)
def test_an_invalid_file_is_refused(text, message):
    assert message in "\n".join(problems_of("t.toml", text))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('trial = "a !t"\ncorrect = "a"\nfeedback_wrong = "Wrong"', [19]),
        ('trial = "Too slow #500"', [10]),
        ('trial = "hello !e !t"', [10]),
        ('trial = "a(1 1) b #5 !e c"\nkeys = "f"', []),
        ('trial = "!w one two #5 !e c !t(9)"', []),
    ],
)
def test_what_would_never_be_seen_causes_a_warning(text, columns):
    write("t.toml", text)
    diagnostics = step_of("TrialString", file="t.toml").diagnostics
    texts = [diagnostic.text for diagnostic in diagnostics]
    assert [int(text.split("column ")[1].split(":")[0]) for text in texts] == columns


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('trial = "a #500ms"', "such as #500"),
        ('trial = "a !t"\nkeys = "f,j"', "spaces between"),
        ('trial = "?w !t"\ncorrect = "answer"\nrows = "w,answer\\nx,f"', "write ?answer"),
        ('trial = "@pics\\tree.jpg #5"', "/ between"),
        ('trial = "?w #?soa"\nrows = "w;soa\\na;33,5\\nb;1.200"', "no point"),
    ],
)
def test_a_common_mistake_has_a_specific_hint(text, hint):
    assert hint in " ".join(problems_of("t.toml", text))
