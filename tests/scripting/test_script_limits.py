"""A script at a limit is read, and one just over it is refused with a message that names it."""

from pathlib import Path

import pytest

from cogbat_core.errors import Status
from cogbat_core.results import script_columns
from cogbat_core.task.registry import script_task
from cogbat_scripting import limits
from cogbat_scripting.opensesame import pool
from support.harness import present_to, step_of, write
from support.imported import archive, loop, osexp, part, psyexp
from support.scripts import problems_of, run_script, simulated

TEXT = [part("Text", "a", 0, 0.1, text="a")]
PAD = "define sketchpad pad\n  set duration 10\n  draw textline 0 0 a\n"


def psychopy_loops(*repeats, routine=TEXT):
    body = "r"
    for number, count in enumerate(repeats):
        body = loop(f"loop{number}", body, nReps=count)
    return psyexp(body, r=routine)


def opensesame_chain(kind, settings):
    names = ["main", *(f"item{n}" for n in range(1, len(settings))), "pad"]
    items = zip(names, settings, names[1:], strict=False)
    return osexp("".join(f"define {kind} {a}\n{lines}  run {b}\n" for a, lines, b in items) + PAD)


def opensesame_loops(*repeats):
    return opensesame_chain("loop", [f"  set repeat {count}\n" for count in repeats])


def trial(codes, extra=""):
    return f'trial = "{codes}"\n{extra}'


def macros(depth):
    inner = "".join(f"DefineMacro m{n}\nm{n - 1}\nEndMacro\n" for n in range(2, depth + 1))
    return f"DefineMacro m1\nDelayEvent d 1\nEndMacro\n{inner}m{depth}\nStart d\n"


def events(depth):
    groups = "".join(f"GroupingEvent e{n}\nAddEvent e{n - 1}\n" for n in range(2, depth + 1))
    return f"DelayEvent e1 1\n{groups}Start e{depth}\n"


LIMITS = {
    "repeat depth": ("toml", 10, "10 deep", lambda n: trial(":1<" * n + " a #1 " + ">" * n)),
    "repeated codes": ("toml", 20_000, "20,000 codes", lambda n: trial(f":{n}< #1 >")),
    "nested codes": ("toml", 200, "20,000 codes", lambda n: trial(f":{n}< :100< #1 > >")),
    "written codes": ("toml", 20_000, "20,000 codes", lambda n: trial("#1 " * n)),
    "blocks": ("toml", 1000, "1,000 blocks", lambda n: trial("a #1", "[[block]]\n" * n)),
    "jitter columns": ("toml", 1900, "1,900 columns", lambda n: trial(f":{n}< #1-2 >")),
    "words": (
        "toml",
        2000,
        "2,000 stimuli",
        lambda n: trial(" ".join(f"a({x} 1)" for x in range(n))),
    ),
    "tone": (
        "toml",
        3_600_000,
        "60 minutes",
        lambda n: trial("a #1", f'stimuli = "b = tone 440 {n}"'),
    ),
    "macros": ("flx", 40, "40 macros", macros),
    "events": ("flx", 40, "40 deep", events),
    "data columns": (
        "flx",
        1899,
        "1,900 columns",
        lambda n: "DataEvent d\n" + "DataColumn x\n" * n + "Start d",
    ),
    "objects": (
        "flx",
        2000,
        "2,000 objects",
        lambda n: "RectangleObject r\nDisplayEvent d\n" + "AddObject r\n" * n + "Start d",
    ),
    "loop depth": ("psyexp", 30, "30 deep", lambda n: psychopy_loops(*[1] * n)),
    "nReps": ("psyexp", 10**6, "1,000,000 trials", psychopy_loops),
    "nested nReps": ("psyexp", 100, "1,000,000 trials", lambda n: psychopy_loops(100, n, 100)),
    "components": (
        "psyexp",
        2000,
        "2,000 stimuli",
        lambda n: psyexp(r=[part("Text", f"a{x}", 0, 1) for x in range(n)]),
    ),
    "sound": (
        "psyexp",
        3600,
        "60 minutes",
        lambda n: psyexp(r=[part("Sound", "s", 0, n, sound="A")]),
    ),
    "item depth": ("osexp", 50, "50 deep", lambda n: opensesame_chain("sequence", [""] * n)),
    "repeat": ("osexp", 10**6, "1,000,000 trials", opensesame_loops),
    "nested repeat": ("osexp", 100, "1,000,000 trials", lambda n: opensesame_loops(100, n, 100)),
    "elements": (
        "osexp",
        2000,
        "2,000 stimuli",
        lambda n: osexp("define sketchpad main\n" + "  draw fixdot 0 0\n" * n),
    ),
    "synth": (
        "osexp",
        3_600_000,
        "60 minutes",
        lambda n: osexp(f"define synth main\n  set length {n}"),
    ),
}


@pytest.mark.parametrize(("suffix", "limit", "message", "script"), LIMITS.values(), ids=LIMITS)
def test_the_limit_is_exact_and_is_the_only_problem(suffix, limit, message, script):
    name = f"own.{suffix}"
    step_of(script_task(name).id, file=write(name, script(limit)).name)
    [problem] = problems_of(name, script(limit + 1))
    assert name in problem
    assert message in problem
    assert "limit" in problem


def test_scripts_have_the_same_column_limit_as_result_files():
    assert limits.MAX_COLUMNS == script_columns.MAX_COLUMNS


def test_empty_repeats_are_skipped():
    result = run_script("own.toml", trial(":9999<" * 10 + ">" * 10 + " a #1"))
    assert len(result.trials) == 1


def test_a_macro_cannot_double_a_text_without_end():
    inner = "".join(f"DefineMacro m{n}\nm{n - 1} $1$1$1$1\nEndMacro\n" for n in range(1, 30))
    [problem] = problems_of("own.flx", f"DefineMacro m0\nEndMacro\n{inner}m29 abc\n")
    assert "over the limit of 5,000,000 characters" in problem


def test_an_inner_loop_is_counted_for_each_row_of_the_outer_one():
    text = psyexp(loop("blocks", loop("trials", "r", nReps="n"), conditionsFile="n.csv"), r=TEXT)
    write("n.csv", "n\n0\n999999\n1\n")
    step_of("PsychoPy", file=write("own.psyexp", text).name)
    write("n.csv", "n\n0\n999999\n2\n")
    [problem] = problems_of("own.psyexp", text)
    assert "With the loops around it" in problem


def test_a_loop_that_code_ends_may_have_any_nreps():
    ending = part("Code", "code", End_Routine="loop0.finished = loop0.thisN == 2")
    text = psychopy_loops(10**9, routine=[*TEXT, ending])
    assert len(run_script("own.psyexp", text, allow_code=True).trials) == 3


def test_a_loop_that_code_fails_to_end_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRIALS", 5)
    ending = part("Code", "code", End_Routine="loop0.finished = False")
    write("own.psyexp", psychopy_loops(10**9, routine=[*TEXT, ending]))
    outcome = present_to(simulated(), "out/own.dat", "PsychoPy", file="own.psyexp", allow_code=True)
    assert outcome.status is not Status.COMPLETED
    assert "over the limit of 5 trials" in outcome.message


def test_opensesame_loops_with_a_break_do_not_multiply():
    settings = ['  set repeat 9999\n  set break_if "count_pad > 2"\n  set break_if_on_first no\n']
    write("own.osexp", opensesame_chain("loop", settings * 2))
    step_of("OpenSesame", file="own.osexp")


def test_a_full_factorial_is_counted_before_it_is_made():
    cells = "".join(f"  setcycle {row} c{n} {row}\n" for row in range(10) for n in range(30))
    [problem] = problems_of("own.osexp", opensesame_chain("loop", [cells + "  fullfactorial\n"]))
    assert "over the limit of 1,000,000 trials" in problem


def test_items_are_as_deep_as_their_longest_chain_in_any_order():
    chain = "".join(f"define sequence s{n}\n  run s{n - 1}\n" for n in range(1, 60))
    main = "define sequence main\n" + "".join(f"  run s{n}\n" for n in range(60))
    [problem] = problems_of("own.osexp", osexp(f"{main}{chain}define notepad s0"))
    assert "over the limit of 50 deep" in problem


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_a_pool_is_limited_by_its_own_files(monkeypatch, mode):
    monkeypatch.setattr(pool, "MAX_FILES", 3)
    members = {"script.opensesame": opensesame_loops(1).encode()}
    members |= {f"pool/{n}.txt": b"x" for n in range(3)}
    Path("own.osexp").write_bytes(archive(members, mode))
    step_of("OpenSesame", file="own.osexp")
    [problem] = problems_of("own.osexp", archive(members | {"pool/more.txt": b"x"}, mode))
    assert "over the limit of 3 files" in problem


def test_a_simulated_run_is_refused_for_its_last_pause_too(cogbat):
    result = cogbat("check", write("own.flx", "DelayEvent d 999999999\nStart d\n"))
    assert result.status == 1
    assert "own.flx: The simulated run is over the limit of 48 hours" in result.err
