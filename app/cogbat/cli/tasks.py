"""`cogbat tasks`: the reference for each task, made from its declaration."""

from collections.abc import Iterator
from typing import Any

import click

from cogbat_core.errors import CogbatError, warn
from cogbat_core.params import Parameter, parameters, spelled
from cogbat_core.registry import find_task, task_ids
from cogbat_core.results import layout
from cogbat_core.task import Column, Task

_KINDS = {int: "whole number", float: "number", str: "text"}


def _letters(index: int) -> str:
    """A spreadsheet's name for the column of this index."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _values(parameter: Parameter) -> str:
    return f"Takes {parameter.allowed}; by default {spelled(parameter.default)}."


def _kind(column: Column) -> str:
    return _KINDS[column.kind] + (f", {column.unit}" if column.unit else "")


def _presets(task: Task[Any]) -> Iterator[tuple[str, str]]:
    for name, values in task.presets.items():
        yield name, ", ".join(f"{k}={spelled(v)}" for k, v in values.items()) or "the defaults"


def _plain(task: Task[Any]) -> str:
    page = click.HelpFormatter(max_width=110)
    page.write_text(f"{task.id}: {task.title}\n\n{task.description}")
    with page.section("Parameters"):
        page.write_dl([(p.name, f"{p.help} {_values(p)}") for p in parameters(task.params)])
    if task.presets:
        with page.section("Presets"):
            page.write_dl(list(_presets(task)))
    with page.section("Columns"):
        columns = enumerate(layout.columns(task))
        page.write_dl(
            [(f"{_letters(i):2} {c.name}", f"{c.meaning} ({_kind(c)})") for i, c in columns]
        )
    with page.section("Default instructions"):
        page.write_text(task.instructions(task.params()).removeprefix("# "))
    return page.getvalue()


def markdown(task: Task[Any]) -> str:
    lines = [f"## {task.id}", "", f"{task.title}. {task.description}", ""]
    lines += ["| Parameter | Default | Takes | Meaning |", "|---|---|---|---|"]
    lines += (
        f"| `{p.name}` | `{spelled(p.default)}` | {p.allowed} | {p.help} |"
        for p in parameters(task.params)
    )
    if task.presets:
        lines += ["", "| Preset | Values |", "|---|---|"]
        lines += (f"| `{name}` | {values} |" for name, values in _presets(task))
    lines += ["", "| | Column | Holds | Meaning |", "|---|---|---|---|"]
    lines += (
        f"| {_letters(index)} | `{column.name}` | {_kind(column)} | {column.meaning} |"
        for index, column in enumerate(task.columns, len(layout.LEADING))
    )
    return "\n".join(lines) + "\n"


def _all_tasks() -> Iterator[Task[Any]]:
    for task_id in task_ids():
        try:
            yield find_task(task_id)
        except CogbatError as error:
            warn(str(error))


@click.command()
@click.argument("task", required=False)
@click.option("--markdown", "as_markdown", is_flag=True, help="Print the reference as Markdown.")
def tasks(task: str | None, as_markdown: bool) -> None:
    """List the tasks, or give one task's parameters and columns."""
    chosen = [find_task(task)] if task else list(_all_tasks())
    if as_markdown:
        made = "Made by `cogbat tasks --markdown`. [Task rules](task-rules.md) says how each runs."
        click.echo("\n".join([f"# Task reference\n\n{made}\n", *map(markdown, chosen)]), nl=False)
    elif task:
        click.echo(_plain(chosen[0]), nl=False)
    else:
        page = click.HelpFormatter(max_width=100)
        page.write_dl([(each.id, f"{each.title}. {each.description}") for each in chosen])
        click.echo(page.getvalue() + "\n`cogbat tasks TASK` gives its parameters and columns.")
