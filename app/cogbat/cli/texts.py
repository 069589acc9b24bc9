"""`cogbat texts`: print every text that a subject sees, as a file to translate or reword."""

from pathlib import Path

import click

from cogbat_core.errors import CogbatError
from cogbat_core.protocol.texts import all_texts, read_language
from cogbat_core.task.registry import all_tasks, find_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language


def chosen_language(code: str | None, file: str | None = None) -> Language:
    """Return the language for the --language and --texts flags. Raise an error at any problem."""

    def raise_problem(problem: object, key: str) -> None:
        raise CogbatError(problem)

    return read_language(code, file, SearchPath(Path()), raise_problem)


@click.command()
@click.argument("task", required=False)
@click.option("--language", metavar="CODE", help="en, es, fr or de.")
def texts(task: str | None, language: str | None) -> None:
    """Print every text that a subject sees, or one task's, as a file to translate."""
    from cogbat_core.protocol.schedule import as_toml

    tables = all_texts(chosen_language(language), [find_task(task)] if task else all_tasks())
    # Print bytes, so that a file made with > is UTF-8 whatever the console's code page is.
    click.echo(as_toml(tables).encode(), nl=False)
