"""What holds for each task in the registry, present and future."""

import ast
import random
from pathlib import Path
from random import Random

import pytest

from cogbat_core.backends.virtual.stage import ABORT, Reply, VirtualStage
from cogbat_core.backends.virtual.subjects import ScriptedSubject, SimulatedSubject
from cogbat_core.errors import Status
from cogbat_core.results import layout
from cogbat_core.stage.events import ARROWS, CLICK, DIGITS, TYPED, WHEEL_FORWARD
from cogbat_core.task.params import parameters
from cogbat_core.task.registry import find_task, task_ids
from cogbat_core.task.words import SHIPPED_LANGUAGES
from support.harness import ROOT, present_to, rows_of, run_on, run_task, step_of
from support.model import Model

NEEDS = {"TwoChoice": {"folder": str(ROOT / "protocols" / "Shapes")}}
# For each task: settings that make it short, and the columns that tell its stimuli.
SHORT = {
    "DSPAN": ({"min_timeout": 0.2, "digit_time": 50, "inter_digit_time": 20}, "Stimulus"),
    "FourChoice": ({"blocks": 1, "timeout": 0.05, "error_time": 0.01}, "Target"),
    "GramReason": ({"timeout": 0.05}, "Proposition FlipProp FlipStmt"),
    "Match": ({"study_time": 0.05, "timeout": 0.05, "delays": "0.05 0.1"}, "Delay Side Foil"),
    "NBack": ({"trials": 20, "letter_time": 50, "inter_letter_time": 50}, "Stimulus"),
    "POMS": ({}, "Adjective Score"),
    "PVT": (
        {"block_duration": 6, "delay_from": 0.1, "delay_to": 0.5, "delay_step": 0.1}
        | {"max_response_time": 50, "too_slow_message": False},
        "Delay",
    ),
    "Questionnaire": ({"file": "workload", "shuffle": True}, "ItemID"),
    "RptAcq": ({"trials": 1}, "Sequence"),
    "Stroop": ({"blocks": 1, "max_response_time": 50}, "TrialType Text Color"),
    "TwoChoice": ({"timeout": 0.05, "inter_trial_time": 10, **NEEDS["TwoChoice"]}, "ImageName"),
    "VisVig": ({"blocks": 1, "block_duration": 3, "stimuli": 8, "timeout": 0.05}, "R Theta"),
}
# The manual has these wait for an answer. Each has keys that lead through it, pressed in turn.
WAITING = {"POMS": ["right", "enter"], "Questionnaire": ["right", "enter"], "RptAcq": ARROWS}

each_task = pytest.mark.parametrize("task_id", task_ids())
each_with_results = pytest.mark.parametrize(
    "task_id",
    [name for name in task_ids() if find_task(name).columns and not find_task(name).is_script],
)


def person():
    return SimulatedSubject(Random(1), Random(2))


def unresponsive(situation):
    """Gets past a screen that says to press a key, and then does nothing."""
    return [Reply("space", 1)] if situation.seconds == float("inf") else ()


def is_sound(result):
    cells = {cell for row in result.trials + result.summaries for cell in row.values()}
    return result.trials and not {"nan", "inf", ""} & cells


@each_with_results
def test_the_seed_alone_decides_the_stimuli_on_both_stages(task_id):
    values, names = SHORT[task_id]
    keys = list(WAITING.get(task_id, [])) * 40

    def stimuli(stage, seed):
        trials = run_on(stage, task_id, seed=seed, **values).trials
        return [[row[name] for name in names.split()] for row in trials][:12]

    def virtual():
        if task_id == "RptAcq":  # It asks afresh after every key.
            return VirtualStage(ScriptedSubject(Reply(key, 0.3) for key in keys))
        replies = [Reply(key, 0.3 * number) for number, key in enumerate(keys, 1)]
        return VirtualStage(lambda situation: replies or unresponsive(situation))

    keys_in_time = [(100 + 0.3 * number, key) for number, key in enumerate(keys, 1)]
    real = Model(60, [(100.2, "space")] if task_id == "FourChoice" else keys_in_time).stage
    state = random.getstate()
    assert stimuli(virtual(), 77) == stimuli(real, 77) != stimuli(virtual(), 78)
    assert random.getstate() == state


@each_with_results
def test_it_runs_on_its_defaults(task_id):
    assert is_sound(run_task(task_id, person(), **NEEDS.get(task_id, {})))


@each_with_results
@pytest.mark.parametrize("language", SHIPPED_LANGUAGES)
def test_every_screen_fits_the_safe_area(task_id, language):
    values = {"language": language, **NEEDS.get(task_id, {})}
    seen = {screen for _, screen in run_task(task_id, person(), **values).stage.seen}
    real = Model().stage
    for screen in seen:
        real.show(screen)
    assert "shrunk" not in real.flags
    instructions = step_of(task_id, **values).with_default_instructions().instructions
    assert 0.1 < real.length(instructions.document) < 0.68, "they should need no scrolling"


@each_with_results
def test_it_ends_or_else_waits_for_a_subject_who_does_nothing(task_id):
    if task_id not in WAITING:
        result = run_task(task_id, unresponsive, **NEEDS.get(task_id, {}))
        assert is_sound(result)
        assert result.summaries[-1]["Record"] == "run"
        return
    stage = VirtualStage(lambda _: [Reply("space", 1), Reply(ABORT, 86_400)])
    assert present_to(stage, "run.dat", task_id).status is Status.ABORTED
    assert stage.now() >= 86_400
    assert not Path("Aborted").exists()


@each_with_results
def test_it_ends_with_a_subject_who_hammers_the_keys(task_id):
    chance = Random(1)
    keys = [*ARROWS, *DIGITS, *"dfjkrgybt.-", "enter", "space", "backspace", "escape"]
    keys += [CLICK, TYPED, WHEEL_FORWARD]

    def hammering(situation):
        count = 100 + int(min(situation.seconds, 60) / 0.07)
        return [
            Reply(chance.choice(keys), 0.07 * number, *(chance.uniform(-99, 99) for _ in "xy"))
            for number in range(1, count + 1)
        ]

    values = {"VisVig": {"blocks": 1}, "PVT": {"block_duration": 60}, **NEEDS}.get(task_id, {})
    assert is_sound(run_task(task_id, hammering, **values))


@each_with_results
def test_an_abort_keeps_its_trials_apart(task_id):
    usual = person()

    def subject(situation):
        journal = next(Path("Journal").glob("*.running"))
        return [Reply(ABORT, 0)] if rows_of(journal) else usual(situation)

    values = {"Questionnaire": {"file": "fatigue"}, **NEEDS}.get(task_id, {})
    assert present_to(VirtualStage(subject), "a.dat", task_id, **values).status is Status.ABORTED
    [kept] = Path("Aborted").iterdir()
    assert rows_of(kept)[0]["Record"] == "trial"
    assert not Path("a.dat").exists()


@each_task
def test_its_declaration_is_complete(task_id):
    task = find_task(task_id.swapcase())
    names = [each.name.casefold() for each in layout.columns(task)]
    assert len(set(names)) == len(names)
    assert all(each.meaning for each in task.columns)
    for each in parameters(task.params):
        assert each.help
        assert bool(each.range) == (each.kind in (int, float))
    assert task.parse(task.params().settings()) == task.params()


def test_tasks_take_nothing_from_random_but_the_type():
    sources = list((ROOT / "tasks").rglob("*.py"))
    assert len(sources) > len(task_ids())
    for node in (n for source in sources for n in ast.walk(ast.parse(source.read_bytes()))):
        if isinstance(node, ast.Import):
            assert "random" not in [name.name for name in node.names]
        if isinstance(node, ast.ImportFrom) and node.module == "random":
            assert [name.name for name in node.names] == ["Random"]
