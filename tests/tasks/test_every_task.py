"""Rules for all built-in tasks. Each task's own test file runs the contract tests."""

import ast

import pytest

from cogbat_core.task.params import parameters
from cogbat_core.task.registry import all_tasks
from support.harness import ROOT

TASKS = list(all_tasks())
SOURCES = sorted((ROOT / "tasks").rglob("*.py"))
# These steps are not measurements, and use a few of the core's own constants and helpers.
MAY_IMPORT_THE_CORE = {"instruct.py", "questionnaire"}


def imports(source):
    """Yield the full name of everything that a file imports."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_task_with_results_runs_the_contract_tests():
    measuring = [task for task in TASKS if task.columns and task.package == "cogbat_tasks"]
    assert len(measuring) >= 12
    for task in measuring:
        tests = (ROOT / "tests" / "tasks" / f"test_{task.id.lower()}.py").read_text("utf-8")
        assert "class TestContract(BuiltInContract" in tests, task.id


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.id)
def test_its_parameters_and_columns_are_explained(task):
    assert all(column.meaning for column in task.columns)
    for parameter in parameters(task.params):
        assert parameter.help
        assert bool(parameter.range) == (parameter.kind in (int, float))
    assert task.parse(task.params().settings()) == task.params()


def test_tasks_use_only_what_plug_ins_can_use():
    from cogbat.plugin import __all__ as exported

    allowed = {"cogbat_core.toolkit", *(f"cogbat_core.toolkit.{name}" for name in exported)}
    for source in SOURCES:
        if not MAY_IMPORT_THE_CORE & set(source.parts):
            from_core = {name for name in imports(source) if name.startswith("cogbat_core")}
            assert from_core <= allowed, source


def test_tasks_take_nothing_from_random_but_the_type():
    used = {name for source in SOURCES for name in imports(source) if name.startswith("random")}
    assert used == {"random.Random"}
