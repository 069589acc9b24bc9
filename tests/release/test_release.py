"""Today's Cogbat against the recordings of release 0.1.0. The recordings never change.

Anything may be added to the interface. Nothing that was recorded may be removed or altered.
"""

import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest

from support import release
from support.harness import ROOT

RECORDED = Path(__file__).with_name("0.1.0")
FORMATS = ROOT / "tests" / "formats"


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))


def accepts_every_old_call(old, new):
    """Whether old parameters keep their names, places and defaults, and new ones are optional."""
    positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
    added = [each for each in new if each not in old]
    return (
        new[: len(positional)] == positional
        and all(each in new for each in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def without_enum_names(exports):
    """A default such as <Severity.AUTHOR: 1> names an internal class, which may be renamed."""
    return json.loads(re.sub(r'"<\w+\.(\w+: \d+)>"', r'"\1"', json.dumps(exports)))


def test_a_changed_signature_is_noticed():
    text, size = ["text", "POSITIONAL_OR_KEYWORD", None], ["size", "POSITIONAL_OR_KEYWORD", "7"]
    assert accepts_every_old_call([text], [text, size])
    assert not accepts_every_old_call([text, size], [text])
    assert not accepts_every_old_call([size], [size, text])
    assert not accepts_every_old_call([text, size], [text, [*size[:2], "8"]])


def test_exported_names_keep_their_signatures():
    today = without_enum_names(release.exports())
    for name, old in without_enum_names(recorded("exports")).items():
        assert name in today
        if isinstance(old, list):
            assert accepts_every_old_call(old, today[name]), name
        elif old is not None:
            assert today[name] == old, name


def test_commands_keep_their_flags():
    old, today = recorded("commands"), release.commands()
    for flag, facts in old.items():
        assert flag in today
        assert set(today[flag].pop("choices")) >= set(facts.pop("choices")), flag
        assert today[flag] == facts, flag
    old_commands = {flag.partition(" -")[0].partition(" argument")[0] for flag in old}
    for flag in today.keys() - old.keys():
        if flag.partition(" -")[0].partition(" argument")[0] in old_commands:
            assert not today[flag]["required"], flag


def test_tasks_keep_their_columns_defaults_and_presets():
    today = release.tasks()
    for task, old in recorded("tasks").items():
        assert today[task]["columns"][: len(old["columns"])] == old["columns"]
        for preset, settings in old["presets"].items():
            assert today[task]["presets"][preset].items() >= settings.items(), (task, preset)


@pytest.mark.parametrize("seed", release.SEEDS)
@pytest.mark.parametrize("name", release.SCENARIOS)
def test_a_seed_gives_the_same_screens_times_and_trials(name, seed):
    old, today = recorded(f"stimuli/{name}"), release.stimuli(name, seed)
    assert today["stimuli"] == old[f"{seed} stimuli"]
    assert today["screens"] == old[f"{seed} screens"]
    trials = old[f"{seed} trials"]
    assert {column: today["trials"].get(column) for column in trials} == trials


def test_subjects_keep_their_step_orders():
    assert release.step_orders() == recorded("step_orders")


def test_merged_tables_keep_their_columns_in_order(cogbat):
    shutil.copytree(FORMATS / "1" / "battery" / "Battery", "Battery")
    assert cogbat("merge", "Battery", "--out", "out").status == 0
    today = release.merged_columns("out")
    for table, columns in recorded("merged_columns").items():
        assert today[table][: len(columns)] == columns, table


def test_no_sample_or_recording_has_changed():
    """A new sample gets a new line in SHA256SUMS. No line is ever changed or removed."""
    lines = Path(__file__).with_name("SHA256SUMS").read_text(encoding="utf-8").splitlines()
    listed = {name: checksum for checksum, name in (line.split("  ") for line in lines)}
    found = {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for folder in (FORMATS, RECORDED)
        for path in folder.rglob("*")
        if path.is_file()
    }
    assert found == listed
