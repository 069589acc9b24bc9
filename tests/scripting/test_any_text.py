"""Given any text, a script parser either raises ScriptError or accepts a script that can run."""

import contextlib
import json
from collections import Counter
from pathlib import Path
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.runtime.rehearsal import rehearse
from cogbat_core.task.registry import script_task
from cogbat_core.task.script import ScriptError
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import make_step
from cogbat_core.task.words import Language
from cogbat_core.toolkit import ordering
from cogbat_scripting.flxlab.commands import COMMANDS
from cogbat_scripting.trialstring.settings import BlockSettings

CODES = (
    "!t !l !v !w !e !s !r !m !h !u !a !is !oa !os !ox !oim # #m #b #x #i #r #5 ?1 ?a ?(2) "
    "? ?level :2< > ( ) ' \" @ ~ * ° • 1 20 -3 1e9 50% 9deg word_size word_color red , - . \\ ²"
)
pieces = st.sampled_from([*CODES.split(), " ", " ", " ", "(1)", "(1 2)", "(1 2 3 4)"]) | st.text(
    max_size=2
)
strings = st.lists(pieces, max_size=10).map("".join)
CONDITIONS = (
    "until when whenever after not both and either or key any time 5 event a b "
    "repeat 2 list end $n equals $key mouse voice_key"
)
names = st.sampled_from(
    [
        "a",
        "b",
        "n",
        "$n",
        "$a",
        "$1",
        "$input",
        "5",
        "50%",
        "red",
        "top",
        "screen",
        "true",
        '"',
        "#",
        "s.flx",
    ]
)
phrases = st.lists(st.sampled_from([*CONDITIONS.split(), "Start", "Increment"]), max_size=5).map(
    lambda w: f'"{" ".join(w)}"'
)
commands = st.sampled_from(
    [*(command.name for command in COMMANDS.values()), "DefineMacro", "EndMacro", "a"]
)
lines = st.builds(
    lambda c, w: " ".join([c, *w]),
    commands,
    st.lists(names | phrases | st.text(max_size=3), max_size=3),
)


def load_and_run(name, text):
    task = script_task(name)
    try:
        step = make_step(
            task,
            task.parse({"file": name}),
            Language(),
            SearchPath(Path(), inline_texts={name: text}),
        )
    except CogbatError as error:
        assert isinstance(error.__cause__, ScriptError)  # noqa: PT017
        return
    with contextlib.suppress(CogbatError):
        rehearse(step, 50)


@settings(max_examples=400)
@given(strings)
def test_trial_strings(string):
    text = json.dumps(string, ensure_ascii=False).replace("\x7f", "")
    load_and_run("t.toml", f'trial = {text}\nrows = "a,b\\n1,2"\nheader = "yes"\ncorrect = "x"')


@settings(max_examples=300)
@given(
    st.dictionaries(
        st.sampled_from([*BlockSettings.model_fields, "block", "format"]),
        strings | st.integers(-1, 5) | st.booleans() | st.lists(strings, max_size=2),
        max_size=3,
    )
)
def test_trial_string_settings(values):
    load_and_run(
        "t.toml",
        "\n".join(
            f"{k} = {json.dumps(v, ensure_ascii=False)}"
            for k, v in {"trial": "a !t", **values}.items()
        ),
    )


@settings(max_examples=400)
@given(st.lists(lines, max_size=5))
def test_flxlab_scripts(statements):
    load_and_run(
        "s.flx",
        "\n".join(
            ["Counter n", "TextEvent a x", "BlockEvent b", "AddEvent a", *statements, "Start b"]
        ),
    )


@given(st.text(), st.sampled_from(["t.toml", "s.flx"]))
def test_any_text_at_all(text, name):
    load_and_run(name, text)


@settings(max_examples=300)
@given(st.lists(st.integers(0, 6), min_size=1, max_size=30), st.integers(0, 5), st.integers())
def test_an_order_is_found_whenever_there_is_one(kinds, between, seed):
    if ordering.can_keep_apart(kinds, between):
        order = ordering.shuffle_apart(kinds, between, Random(seed))
        assert sorted(order) == list(range(len(kinds)))
        windows = ([kinds[i] for i in order[n : n + between + 1]] for n in range(len(order)))
        assert all(max(Counter(window).values()) == 1 for window in windows)
