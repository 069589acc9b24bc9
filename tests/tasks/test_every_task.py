"""What holds for each task in the registry, present and future."""

import ast
import random
from random import Random

import pytest

from cogbat_core.instructions import pages
from cogbat_core.params import parameters
from cogbat_core.registry import find_task, task_ids
from cogbat_core.results import layout
from cogbat_core.virtual.subjects import SimulatedSubject
from support.harness import ROOT, run_on, run_task, silent
from support.model import Model

# For each task: settings that make it short, and the columns that tell its stimuli.
SHORT = {
    "DSPAN": ({"min_timeout": 0.2, "digit_time": 50, "inter_digit_time": 20}, ["Stimulus"]),
    "NBack": ({"trials": 20, "letter_time": 50, "inter_letter_time": 50}, ["Stimulus"]),
    "PVT": (
        {"block_duration": 6, "delay_from": 0.1, "delay_to": 0.5, "delay_step": 0.1}
        | {"max_response_time": 50, "too_slow_message": False},
        ["Delay"],
    ),
    "Stroop": ({"blocks": 1, "max_response_time": 50}, ["TrialType", "Text", "Color"]),
}

pytestmark = pytest.mark.parametrize("task_id", task_ids())


def stimuli(result, task_id):
    return [[row[name] for name in SHORT[task_id][1]] for row in result.trials][:12]


def test_the_seed_alone_decides_the_stimuli_on_both_stages(task_id):
    values = SHORT[task_id][0]
    state = random.getstate()
    virtual = stimuli(run_task(task_id, silent, seed=77, **values), task_id)
    assert virtual == stimuli(run_on(Model(60).stage, task_id, seed=77, **values), task_id)
    assert virtual != stimuli(run_task(task_id, silent, seed=78, **values), task_id)
    assert random.getstate() == state


def test_it_runs_on_its_defaults_and_every_screen_fits_the_safe_area(task_id):
    task = find_task(task_id)
    trials, summaries, stage = run_task(task_id, SimulatedSubject(Random(1), Random(2)))
    assert len(trials) > 10
    assert summaries[-1]["Record"] == "run"
    assert not {"nan", "inf", ""} & {cell for row in trials + summaries for cell in row.values()}
    real = Model().stage
    instructions = pages(task.instructions(task.params()))
    assert len(instructions) == 1
    for screen in {*instructions, *(screen for _, screen in stage.seen)}:
        real.show(screen)
    assert "shrunk" not in real.flags


def test_its_declaration_is_complete(task_id):
    task = find_task(task_id.swapcase())
    names = [each.name.casefold() for each in layout.columns(task)]
    assert len(set(names)) == len(names)
    assert all(each.meaning for each in task.columns)
    for each in parameters(task.params):
        assert each.help
        assert bool(each.range) == (each.kind in (int, float))
    assert task.parse(task.params().settings()) == task.params()


def test_it_takes_nothing_from_random_but_the_type(task_id):
    source = ROOT / "tasks" / "cogbat_tasks" / f"{task_id.lower()}.py"
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert "random" not in [name.name for name in node.names]
        if isinstance(node, ast.ImportFrom) and node.module == "random":
            assert [name.name for name in node.names] == ["Random"]
