from collections import Counter
from itertools import groupby
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.stage.events import RELEASE, TYPED
from cogbat_core.stimuli.drawings import Patch, Photo, Prose, Shape
from cogbat_core.stimuli.sounds import Clip, Tone, render_sound
from cogbat_scripting.opensesame import table
from support.harness import cells, column, picture, step_of, write
from support.imported import click, inline, osexp
from support.scripts import TimedStage, problems_of, run_script, sound

TRIALS = """
define loop main
  set order sequential
  setcycle 0 word cat
  setcycle 0 correct_response z
  setcycle 1 word "two words"
  setcycle 1 correct_response "/"
  setcycle 2 word 3.14159
  setcycle 2 correct_response z
  run trial
define sequence trial
  run fix
  run target
  run key
  run wrong {wrong}
  run log
define sketchpad fix
  set duration 500
  draw textline 0 0 +
define sketchpad target
  set duration 0
  draw textline text="{word}" x=0 y=0
define keyboard_response key
  set allowed_responses "z;slash"
  set timeout 1000
define feedback wrong
  set duration 200
  set reset_variables no
  draw textline 0 0 "{score}"
define logger log
"""
LOG = "define logger log\n"


def run(text, *presses, api=3, version="", more="", **values):
    return run_script("own.osexp", osexp(text, api, version) + more, TimedStage(*presses), **values)


def told(result, names):
    return [" ".join(cells(row, names)) for row in result.trials]


def drawn(lines, *, api=3, version="", top=""):
    text = f"{top}\ndefine sketchpad main\n  set duration 1\n  " + "\n  ".join(lines)
    return run(text, api=api, version=version).stage.seen[0][1].stimuli


def in_code(code, *presses, api=3, more=""):
    script = "define sequence main\n  run code\n  run log\n" + LOG + more
    return run(script, *presses, api=api, more=inline("code", code), allow_code=True)


@pytest.mark.parametrize(
    ("api", "word", "wrong", "score", "pi", "half"),
    [
        (3, "{word}", '"correct == 0"', "{acc}% {avg_rt}", "3.14159", "50% 350"),
        (2.1, "[word]", '"[correct] = 0"', "[acc]% [avg_rt]", "3.14", "50% 350"),
        (1, "[word]", '"correct = 0"', "[acc]% [avg_rt]", "3.14", "50% 350"),
    ],
)
def test_trials_are_timed_scored_and_logged_in_each_dialect(api, word, wrong, score, pi, half):
    text = TRIALS.format(word=word, wrong=wrong, score=score)
    result = run(text, (0.2, "z"), (0.7, "x"), (0.8, "z"), (1.7, "z"), api=api)
    assert result.stage.story[:7] == [
        *((0, "+"), (500, "cat"), (800, "+"), (1300, "two words")),
        *((1700, half), (1900, "+"), (2400, pi)),
    ]
    assert told(result, "word response response_time correct total_correct count_trial") == [
        "cat z 300 1 1 0",
        "two words z 400 0 1 1",
        "3.14159 . 1000 0 1 2",
    ]
    assert result.trials[2]["acc"] == ("33" if api == 3 else "33.333333")
    assert cells(result.trials[1], "time_target response_key live_row") == ["1300", "z", "1"]


def test_a_sketchpad_is_prepared_before_its_sequence_runs_and_feedback_is_not():
    result = run(
        """
        set response none_yet
        define sequence main
          run key
          run early
          run late
        define keyboard_response key
        define sketchpad early
          set duration 100
          draw textline 0 0 "early {response}"
        define feedback late
          set duration 100
          draw textline 0 0 "late {response}"
        """,
        (1, "enter"),
    )
    assert result.stage.story == [(1000, "early none_yet"), (1100, "late return")]


def test_on_a_synced_display_a_screen_waits_for_the_next_refresh():
    stage = TimedStage()
    stage.is_synced, stage.frame = True, 0.02
    pads = "".join(
        f"define sketchpad p{n}\n  set duration {ms}\n  draw textline 0 0 {n}\n"
        for n, ms in enumerate((495, 5, 100, 1))
    )
    text = pads + "define sequence main\n" + "".join(f"  run p{n}\n" for n in range(4))
    run_script("own.osexp", osexp(text), stage)
    assert stage.story == [(0, "0"), (500, "1"), (520, "2"), (620, "3")]


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("{n + 1:03d} {{n}} {name.upper()!r}", "008 {n} 'ANN'"),
        ("[name] has [=var.n * 2] \\\\[n\\\\]", "Ann has 14 [n]"),
        ("[word_[n]]", "seven"),
        ("<<><< &amp; a  b<br />c", "<<><< & a b\nc"),
        ("cafU+00E9", "café"),
    ],
)
def test_texts(written, shown):
    top = "set n 7\nset name Ann\nset word_7 seven"
    assert drawn([f'draw textline 0 0 "{written}"'], top=top)[0].text == shown


def test_html_styles_stretches_of_a_text():
    html = "a<b>b<i>c</i></b><span style='color:#ff0000;font-size:40px'>d</span>"
    [text] = drawn([f'draw textline 0 0 "{html}" font_size=20 color=blue'])
    assert [(s.text, s.bold, s.italic, s.colour, s.size) for s in text.spans] == [
        ("a", False, False, (0, 0, 255), 5),
        ("b", True, False, (0, 0, 255), 5),
        ("c", True, True, (0, 0, 255), 5),
        ("d", False, False, (255, 0, 0), 10),
    ]


def test_elements_have_their_places_depths_and_conditions():
    picture("p.png", size=(40, 20))
    rect, line, photo, gabor = drawn(
        [
            "draw line x1=0 y1=0 x2=40 y2=80 penwidth=4 color=red",
            "draw rect x=-100 y=-40 w=200 h=20 fill=1 z_index=1",
            'draw fixdot x=0 y=0 show_if="width < 5"',
            "draw image x=40 y=0 file=p.png scale=2",
            "draw gabor x=0 y=0 size=64 freq=0.125 env=rectangular",
        ]
    )
    assert (rect.bounds, rect.fill) == ((-25, 5, 25, 10), (255, 255, 255))
    assert (line.points, line.line, line.line_width) == (((0, 0), (10, -20)), (255, 0, 0), 1)
    assert (type(photo), photo.width, photo.height, photo.pose.x) == (Photo, 20, 10, 10)
    assert (type(gabor), gabor.width) == (Patch, 16)
    levels = gabor.pattern.pixels(64, 64)[: 64 * 4 : 4]
    assert [level > 127 for level in levels[32:40]] == [1, 1, 0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize(("version", "radius"), [("0.27.2", 10), ("2.9.7", 20)])
def test_an_old_circle_is_given_by_its_diameter(version, radius):
    [circle] = drawn(["draw circle 0 0 80 fill=1 color=green"], api=1, version=version)
    assert (circle.bounds[2], circle.fill) == (pytest.approx(radius), (0, 255, 0))


def test_old_coordinates_may_count_from_the_corner():
    [rect] = drawn(["draw rect 0 0 400 300 fill=1"], api=1, top="set coordinates absolute")
    assert rect.bounds == (-100, 0, 0, 75)


def test_a_display_that_is_too_large_is_reduced():
    [rect] = drawn(["draw rect 0 0 800 100 fill=1"], top="set width 1600")
    assert rect.bounds[2] == 100


def looped(lines, api=3, **values):
    text = "define loop main\n  set order sequential\n  run log\n  " + "\n  ".join(lines)
    return run(text, api=api, more=LOG, **values)


ROWS = [
    f"setcycle {n} {k} {v}"
    for n, r in enumerate(("1 x", "3 y", "2 z"))
    for k, v in zip("ab", r.split(), strict=True)
]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["set repeat 1.7"], "1x 3y 2z 1x 3y"),
        (["set cycles 2"], "1x 3y"),
        (["reverse"], "2z 3y 1x"),
        (["reverse a"], "2x 3y 1z"),
        (["sort a"], "1x 2y 3z"),
        (["sortby a"], "1x 2z 3y"),
        (["slice 1 3"], "3y 2z"),
        (["roll 1"], "2z 1x 3y"),
        (["roll -1 b"], "1y 3z 2x"),
        (["weight a"], "1x 3y 3y 3y 2z 2z"),
        (['setcycle 2 b ""', "fullfactorial"], "1x 3x 2x 1y 3y 2y"),
        (['set break_if "a == 2"'], "1x 3y"),
        (['set break_if "a != 3"', "set break_if_on_first no"], "1x 3y"),
        (['setcycle 1 b "=a * 2"', 'setcycle 2 b "[a][a]"'], "1x 36 222"),
    ],
)
def test_a_loops_settings_and_operations(lines, expected):
    rows = looped([*ROWS, *lines]).trials
    assert ["".join(cells(row, "a b")) for row in rows] == expected.split()


def test_a_random_loop_has_each_row_as_often_and_follows_the_seed():
    first, again, other = (
        column(looped([*ROWS, "set order random", "set repeat 5"], seed=seed).trials, "b")
        for seed in (1, 1, 2)
    )
    assert Counter(first) == {"x": 5, "y": 5, "z": 5}
    assert first == again != other


@given(st.integers(2, 4), st.integers(2, 30), st.integers(1, 3), st.integers())
def test_constraints_hold(kinds, each, most, seed):
    rows = [{"k": n % kinds, "n": n} for n in range(kinds * each)]
    order = table.constrained(rows, [("k", "maxrep", most)], Random(seed))
    assert sorted(row["n"] for row in order) == list(range(len(rows)))
    assert max(len(list(run)) for _, run in groupby(row["k"] for row in order)) <= most
    spaced = [row["k"] for row in table.constrained(rows, [("k", "mindist", kinds)], Random(seed))]
    assert all(len({*spaced[n : n + kinds]}) == kinds for n in range(len(rows) - kinds))


def test_a_table_comes_from_a_file_as_excel_saves_it():
    Path("t.csv").write_bytes("a;b\r\n0,5;größe\r\n2;x\r\n".encode("cp1252"))
    result = looped(["set source file", "set source_file t.csv"])
    assert told(result, "a b") == ["0.5 größe", "2 x"]


def test_a_wrong_cycle_is_repeated_and_a_continuous_loop_goes_on():
    result = run(
        """
        define sequence main
          run block
          run block
        define loop block
          set order sequential
          set continuous yes
          set break_if "n == 3"
          set break_if_on_first no
          setcycle 0 n 1
          setcycle 1 n 2
          setcycle 2 n 3
          run trial
        define sequence trial
          run key
          run again
          run log
        define keyboard_response key
        define repeat_cycle again
          set condition "response == 'x'"
        define logger log
          set auto_log no
          log n response
        """,
        *enumerate("xabc", 1),
    )
    assert told(result, "n response") == ["1 x", "2 a", "3 b", "1 c"]
    assert "live_row" not in result.trials[0]


def test_the_mouse_and_the_touch_grid():
    result = run(
        """
        define sequence main
          run pad
          run mouse
          run log
          run touch
          run log
        define sketchpad pad
          set duration 0
          draw rect 0 0 100 100 name=box
        define mouse_response mouse
          set allowed_responses right_button
          set correct_response 3
          set linked_sketchpad pad
        define touch_response touch
          set _ncol 3
          set _nrow 2
          set correct_response 1
        """,
        *click(0.2, 0, 0),
        *click(0.5, 10, -5, 3),
        *click(1, 90, -10),
        more=LOG,
    )
    names = "response correct response_time cursor_x cursor_y cursor_roi"
    assert told(result, names) == ["3 1 500 40 20 box", "6 0 500 360 40 undefined"]


def test_a_release_is_a_response_and_so_may_doing_nothing_be():
    text = """
        define sequence main
          run up
          run log
          run none
          run log
        define keyboard_response up
          set event_type keyrelease
        define keyboard_response none
          set timeout 300
          set correct_response None
        """
    result = run(text, (0.1, "a"), (0.4, RELEASE, {"text": "a"}), more=LOG)
    assert told(result, "response response_time correct") == ["a 400 undefined", ". 300 1"]


def test_sounds_and_delays():
    sound("__pool__/beep.wav", 0.25)
    result = run(
        """
        define sequence main
          run beep
          run wait
          run tone
          run log
        define sampler beep
          set sample beep.wav
          set pan -20
          set stop_after 200
          set fade_in 100
        define advanced_delay wait
          set duration 300
        define synth tone
          set freq a2
          set osc square
          set length 50
        """,
        more=LOG,
    )
    [(first, clip), (second, tone)] = result.stage.played
    assert (first, second, result.stage.now()) == (0, 0.5, pytest.approx(0.55))
    assert (type(clip), type(tone), tone.hertz, tone.wave) == (Clip, Tone, 880, "square")
    samples, rate = render_sound(clip)
    assert (len(samples) / rate, abs(samples[:, 1]).max()) == (0.2, 0)
    assert abs(samples[:400]).max() == pytest.approx(abs(samples).max() / 2, rel=0.05)
    assert result.trials[0]["delay_wait"] == "300"


@pytest.mark.parametrize(
    ("presses", "story", "logged"),
    [
        ([(0.1, "a")], [(0, "go")], "a 100"),
        ([(0.4, "a")], [(0, "go"), (250, "stop")], "a 400"),
        ([], [(0, "go"), (250, "stop")], ". 900"),
    ],
)
def test_coroutines(presses, story, logged):
    result = run(
        """
        set late 250
        define sequence main
          run both
          run log
        define coroutines both
          set duration 2000
          set end_after_item key
          run go start=0 end=0 runif=True
          run key start=0 end=900 runif=True
          run stop start="{late}" end="{late}" runif="late > 0"
        define sketchpad go
          draw textline 0 0 go
        define sketchpad stop
          draw textline 0 0 stop
        define keyboard_response key
        """,
        *presses,
        more=LOG,
    )
    assert (result.stage.story, told(result, "response response_time")) == (story, [logged])
    assert result.stage.now() == pytest.approx(float(logged.split()[1]) / 1000)


FORM = """
define sequence main
  run form
  run log
define form_base form
  set cols "1;1"
  set rows "1;1;1;1"
  set margins "0;0;0;0"
  widget 0 0 1 1 checkbox text=tea var=drinks
  widget 1 0 1 1 checkbox text=milk var=drinks
  widget 0 1 2 1 rating_scale nodes="a;b;c" var=liking
  widget 0 2 1 1 text_input var=name
  widget 1 2 1 1 image path=p.png
  widget 0 3 1 1 button text=Back var=back
  widget 1 3 1 1 image_button path=p.png image_id=on var=on
"""


def test_a_form_with_every_widget():
    picture("p.png")
    typed = [(4.1, TYPED, {"text": "Zoëx"}), (4.2, "backspace"), (4.3, "home")]
    result = run(
        FORM,
        *(*click(1, -50, 56), *click(2, 50, 56), *click(3, 91.5, 17), *click(4, -50, -19)),
        *(*typed, (4.4, TYPED, {"text": "[acc]"}), *click(5, 50, -56)),
        more=LOG,
    )
    assert told(result, "drinks liking name back on form_response") == [
        "tea;milk 2 [acc]Zoë no yes on"
    ]


def test_a_simulated_subject_fills_a_form_in():
    picture("p.png")
    [row] = run_script("own.osexp", osexp(FORM) + LOG).trials
    assert row["drinks"] in ("tea", "milk")
    assert (row["liking"] in "012", row["name"]) == (True, "simulated")


def test_consent_is_asked_for_until_it_is_given():
    result = run(
        "define form_consent main\n  set decline_message Sorry",
        *(*click(1, -40, -55), *click(7, -40, -35), *click(8, -40, -55)),
    )
    assert [time for time, text in result.stage.story if text == "Sorry"] == [1000]
    assert result.stage.now() == 8


def test_code_shares_variables_and_draws_and_listens():
    result = in_code(
        """
        c = Canvas(color='red')
        c['dot'] = Circle(*xy_from_polar(100, 90), 20, fill=True)
        c += Text(f'{subject_parity}')
        t0 = c.show()
        key, t1 = Keyboard(keylist=['left']).get_key(timeout=2000)
        clock.sleep(100)
        c['dot'].visible = False
        rt, hit, after = t1 - t0, c.elements_at(0, 100)[0], c.show() - t0
        button, (x, y), _ = Mouse().get_click()
        responses.add(response=key, correct=True, response_time=rt)
        """,
        (0.2, "right"),
        (0.3, "left"),
        *click(1, 5, 5),
    )
    assert told(result, "key rt hit after button x y acc") == ["left 300 dot 400 1 20 -20 100"]
    kinds = [[type(each) for each in screen.stimuli] for _, screen in result.stage.seen]
    assert kinds == [[Shape, Prose], [Prose]]


def test_old_code_is_python_2_and_counts_from_the_corner():
    result = in_code(
        """
        from openexp.canvas import canvas
        c = canvas(self.experiment)
        c.rect(0, 0, c.xcenter(), 300, True)
        c.show()
        print "unseen"
        own = 1
        exp.set("half", self.get("width") / 300)
        self.experiment.joined = len(range(2) + [5])
        """,
        api=1,
    )
    assert told(result, "half joined") == ["2 3"]
    assert "own" not in result.trials[0]
    assert result.stage.seen[0][1].stimuli[0].bounds == (-100, 0, 0, 75)


def test_code_changes_a_table_and_runs_an_item():
    result = in_code(
        """
        dm = items['extra'].dm
        dm.length = 3
        dm.n = 7, 8, 9
        dm[0].n += 1
        items.execute('extra')
        """,
        more="define loop extra\n  set order sequential\n  run log\n",
    )
    assert column(result.trials, "n") == ["8", "8", "9", "9"]


def test_code_runs_only_where_it_is_allowed():
    text = osexp("") + inline("main", "open('made', 'w')")
    [problem] = problems_of("own.osexp", text)
    assert "line 10" in problem
    assert "--allow-code" in problem
    assert step_of("OpenSesame", file="own.osexp", allow_code=True).programs
    assert not Path("made").exists()


@given(
    st.lists(st.sampled_from([*TRIALS.split(" "), *"[]{}=\"'\n", "__x__", "-1"]), max_size=4),
    st.integers(0, 150),
)
def test_a_damaged_script_is_checked_without_a_traceback(cogbat, junk, at):
    words = TRIALS.format(word="{word}", wrong="always", score="[acc]").split(" ")
    write("own.osexp", osexp(" ".join(words[:at] + junk + words[at + 1 :])))
    ran = cogbat("check", "own.osexp")
    assert "own.osexp" in (ran.err if ran.status else ran.out)
