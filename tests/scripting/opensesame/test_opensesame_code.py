"""The Python in OpenSesame inline scripts."""

from pathlib import Path

from cogbat_core.stimuli.drawings import Prose, Shape
from support.harness import column, step_of
from support.imported import click, inline, osexp
from support.opensesame import LOGGER, logged_values, run_osexp
from support.scripts import problems_of


def run_inline_script(code, *presses, api=3, extra_script=""):
    script = "define sequence main\n  run code\n  run log\n" + LOGGER + extra_script
    return run_osexp(script, *presses, api=api, extra_script=inline("code", code), allow_code=True)


def test_code_shares_variables_and_draws_and_reads_input():
    result = run_inline_script(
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
    assert logged_values(result, "key rt hit after button x y acc") == [
        "left 300 dot 400 1 20 -20 100"
    ]
    kinds = [[type(stimulus) for stimulus in screen.stimuli] for _, screen in result.stage.seen]
    assert kinds == [[Shape, Prose], [Prose]]


def test_old_code_is_python_2_and_counts_from_the_corner():
    result = run_inline_script(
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
    assert logged_values(result, "half joined") == ["2 3"]
    assert "own" not in result.trials[0]
    assert result.stage.seen[0][1].stimuli[0].bounds == (-100, 0, 0, 75)


def test_code_changes_a_table_and_runs_an_item():
    result = run_inline_script(
        """
        dm = items['extra'].dm
        dm.length = 3
        dm.n = 7, 8, 9
        dm[0].n += 1
        items.execute('extra')
        """,
        extra_script="define loop extra\n  set order sequential\n  run log\n",
    )
    assert column(result.trials, "n") == ["8", "8", "9", "9"]


def test_code_runs_only_where_it_is_allowed():
    text = osexp("") + inline("main", "open('made', 'w')")
    [problem] = problems_of("own.osexp", text)
    assert "line 10" in problem
    assert "--allow-code" in problem
    assert step_of("OpenSesame", file="own.osexp", allow_code=True).programs
    assert not Path("made").exists()
