"""`cogbat tasks`: the reference for each task, made from its declaration."""

import textwrap
from collections.abc import Iterator
from typing import Any

import click

from cogbat_core.io.values import format_value
from cogbat_core.results import layout
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Task
from cogbat_core.task.params import Parameter, parameters
from cogbat_core.task.registry import all_tasks, find_task

_KINDS = {int: "whole number", float: "number", str: "text"}


def _letters(index: int) -> str:
    """A spreadsheet's name for the column of this index."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _values(parameter: Parameter) -> str:
    return f"Takes {parameter.allowed}; by default {format_value(parameter.default) or 'empty'}."


def _kind(column: Column) -> str:
    return _KINDS[column.kind] + (f", {column.unit}" if column.unit else "")


def _presets(task: Task[Any]) -> Iterator[tuple[str, str]]:
    for name, values in task.presets.items():
        yield name, ", ".join(f"{k}={format_value(v)}" for k, v in values.items()) or "the defaults"


def _plain(task: Task[Any]) -> str:
    page = click.HelpFormatter(max_width=110)
    page.write_text(f"{task.id}: {task.title}\n\n{task.description}")
    with page.section("Parameters"):
        page.write_dl([(p.name, f"{p.help} {_values(p)}") for p in parameters(task.params)])
    if task.presets:
        with page.section("Presets"):
            page.write_dl(list(_presets(task)))
    if task.columns:
        with page.section("Columns"):
            columns = enumerate(layout.columns(task))
            page.write_dl(
                [(f"{_letters(i):2} {c.name}", f"{c.meaning} ({_kind(c)})") for i, c in columns]
            )
    if task.rules:
        page.write(f"\nRules:\n{textwrap.indent(task.rules, '  ')}")
    return page.getvalue()


def _code(text: str) -> str:
    return f"`{text}`" if text else ""


def _cell(text: str) -> str:
    return text.replace("<", "&lt;").replace("|", "\\|")


def markdown(task: Task[Any]) -> str:
    lines = [f"# {task.id}: {task.title}", "", task.description, ""]
    lines += [f"![What the subject sees]({task.id}.png)", "", task.rules, "## Parameters", ""]
    lines += ["| Parameter | Default | Takes | Meaning |", "|---|---|---|---|"]
    lines += (
        f"| `{p.name}` | {_code(format_value(p.default))} | {p.allowed} | {_cell(p.help)} |"
        for p in parameters(task.params)
    )
    if task.presets:
        lines += ["", "| Preset | Values |", "|---|---|"]
        lines += (f"| `{name}` | {values} |" for name, values in _presets(task))
    if task.columns:
        lines += [
            "",
            "## Columns",
            "",
            "These follow the [nine that all files share](../formats.md#results).",
        ]
        lines += ["", "| | Column | Holds | Meaning |", "|---|---|---|---|"]
    lines += (
        f"| {_letters(index)} | `{column.name}` | {_kind(column)} | {column.meaning} |"
        for index, column in enumerate(task.columns, len(layout.LEADING))
    )
    return "\n".join([*lines, *_for_analysts(task)]) + "\n"


def _for_analysts(task: Task[Any]) -> Iterator[str]:
    analysis = task.analysis
    if analysis.headlines:
        named = (f"`{name}` ({title})" for name, title in analysis.headlines.items())
        yield from (
            "",
            "## [For analysts](../analysis.md)",
            "",
            f"- Headlines: {', '.join(named)}.",
        )
        yield from (f"- Merge adds `{each.name}`. {each.meaning}" for each in analysis.derived)
        if analysis.plots:
            yield f"- Plots: {'; '.join(plot.title for plot in analysis.plots)}."


@click.command()
@click.argument("task", required=False)
@click.option("--markdown", "as_markdown", is_flag=True, help="Print the reference as Markdown.")
def tasks(task: str | None, as_markdown: bool) -> None:
    """List the tasks, or give one task's parameters and columns."""
    chosen = [find_task(task)] if task else list(all_tasks())
    if as_markdown:
        click.echo("\n".join(map(markdown, chosen)), nl=False)
    elif task:
        click.echo(_plain(chosen[0]), nl=False)
    else:
        page = click.HelpFormatter(max_width=100)
        page.write_dl([(each.id, f"{each.title}. {each.description}") for each in chosen])
        click.echo(page.getvalue() + "\n`cogbat tasks TASK` gives its parameters and columns.")
