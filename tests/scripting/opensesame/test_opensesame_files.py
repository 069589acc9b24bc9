"""Reading OpenSesame files: their syntax, their archives, and the problems that are reported."""

from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.task.script import Location
from cogbat_scripting.opensesame.syntax import parse_command
from support.harness import picture, step_of, write
from support.imported import archive, inline, osexp
from support.opensesame import TRIAL_SCRIPT
from support.scripts import problems_of


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("define pygaze_init main", 7, "the pygaze_init 'main'; take it out, or make this an Ext"),
        ("define sequence main\n  run mian", 8, "did you mean main"),
        ("define sequence main\n  run main", 8, "runs itself"),
        ("define sketchpad main\n  draw rect 0 0 1 1 blur=2", 8, "a rect with 'blur'"),
        ("define sketchpad main\n  draw fixdot 0 0 color=redd", 8, "did you mean red"),
        ("define sketchpad main\n  draw image 0 0 gone.png", 8, "neither in the file pool"),
        ("define sketchpad main\n  draw textline 0 0 [widht]", 8, "did you mean width"),
        ('define sketchpad main\n  draw textline 0 0 "{1 +}"', 8, "is not Python"),
        ('define sketchpad main\n  draw textline 0 0 "a', 8, "never closed"),
        ("define sketchpad main\n  set duration soon", 8, "give a number"),
        ("define keyboard_response main\n  set allowed_responses hyper", 8, "the key 'hyper'"),
        ("define notepad main\n  __note__\n  a", 8, "no __end__"),
        ("define form_base main\n  widget 0 0 1 1 label text=a", 7, "Nothing ends the form"),
        ("define loop main\n  setcycle 99999999 a b", 7, "over 1,000,000 rows"),
        ("define loop main\n  setcycle 0 a b\n  sortby c", 7, "no column 'c'"),
        (inline("main", "eyetracker.sample()"), 9, "does not run eyetracker"),
        (inline("main", "x = 1\nCanvas().blur()"), 10, "does not run Canvas().blur"),
        (inline("main", "import pygame"), 9, "the module pygame"),
    ],
)
def test_what_cannot_run_is_named_with_its_line(text, line, words):
    [problem] = problems_of("own.osexp", osexp(text), allow_code=True)
    assert f"own.osexp, line {line}:" in problem
    assert words in problem


def test_every_row_of_a_table_is_checked_unless_it_hides_the_element():
    picture("a.png")
    text = """
        define loop main
          setcycle 0 p a
          setcycle 1 p hidden
          setcycle 2 p gone
          run pad
        define sketchpad pad
          draw image 0 0 "[p].png" show_if="[p] != hidden"
        """
    [problem] = problems_of("own.osexp", osexp(text))
    assert "'gone.png'" in problem


IMAGE_SCRIPT = osexp("define sketchpad main\n  set duration 1\n  draw image 0 0 é.png").encode()


@pytest.mark.parametrize(("name", "mode"), [("a.osexp", "w"), ("a.opensesame.tar.gz", "w:gz")])
def test_the_pool_is_unpacked_from_an_archive(name, mode, cogbat):
    content = picture("made.png", size=(12, 4)).read_bytes()
    Path(name).write_bytes(
        archive({"script.opensesame": IMAGE_SCRIPT, "pool/U+00E9.png": content}, mode)
    )
    assert "It packs as 1 file" in cogbat("check", name).out
    assert step_of("OpenSesame", file=name).tag == "a"


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"pool/../../out": b"x"}, "leads out"),
        ({"/tmp/out": b"x"}, "leads out"),
        ({"pool\\..\\..\\out": b"x"}, "leads out"),
        ({"pool/U+002EU+002E/out": b"x"}, "leads out"),
        ({"pool/a": {"type": b"2", "linkname": ".."}}, "is a link"),
        ({"pool/a": {"size": 3 * 10**9}}, "2,000 MB"),
        ({"script.opensesame": {"size": 30 * 10**6}}, "over 20 MB"),
        ({"other": b"x"}, "contains no script.opensesame"),
    ],
)
def test_a_bad_archive_is_refused(members, words, cogbat):
    Path("a.osexp").write_bytes(archive(members))
    assert cogbat("check", "a.osexp").refused("a.osexp", words, status=1)
    assert [path.name for path in Path().iterdir()] == ["a.osexp"]


def test_an_archive_that_was_cut_short_is_refused(cogbat):
    whole = archive({"pool/a": Random(1).randbytes(50_000), "script.opensesame": IMAGE_SCRIPT})
    Path("a.osexp").write_bytes(whole[:20_000])
    assert cogbat("check", "a.osexp").refused("cannot be unpacked", "copy it again", status=1)


@given(st.lists(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\r\nU"))))
def test_quoted_arguments_are_parsed_unchanged(texts):
    quoted = ('"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"')) for text in texts)
    assert parse_command(" ".join(("log", *quoted)), Location("")).arguments == texts


@given(
    st.lists(st.sampled_from([*TRIAL_SCRIPT.split(" "), *"[]{}=\"'\n", "__x__", "-1"]), max_size=4),
    st.integers(0, 150),
)
def test_a_damaged_script_is_checked_without_a_traceback(cogbat, junk, index):
    words = TRIAL_SCRIPT.format(word="{word}", wrong="always", score="[acc]").split(" ")
    write("own.osexp", osexp(" ".join(words[:index] + junk + words[index + 1 :])))
    ran = cogbat("check", "own.osexp")
    assert "own.osexp" in (ran.err if ran.status else ran.out)
