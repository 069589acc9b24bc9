"""`cogbat texts`: all that a subject sees, as a file to translate or reword."""

from pathlib import Path

import click

from cogbat_core.errors import CogbatError
from cogbat_core.materials import Origin
from cogbat_core.protocol.texts import TextsReading
from cogbat_core.registry import find_task
from cogbat_core.words import GENERAL, Language


def chosen_language(code: str | None, file: str | None = None) -> Language:
    problems: list[str] = []
    language = TextsReading(problems).language(code, file, Origin(Path()), None)
    if problems:
        raise CogbatError(problems[0])
    return language


@click.command()
@click.argument("task", required=False)
@click.option("--language", metavar="CODE", help="en, es, fr or de.")
def texts(task: str | None, language: str | None) -> None:
    """Print every text that a subject sees, or one task's, as a file to translate."""
    import tomlkit

    from cogbat.cli.tasks import all_tasks

    chosen = chosen_language(language)
    tables = {GENERAL: dict(chosen.general().texts)}
    for each in [find_task(task)] if task else all_tasks():
        words = chosen.words(each.id, each.texts, each.package)
        tables[each.id] = {name: words.texts[name] for name in each.texts}
    written = {
        section: {name: tomlkit.string(text, multiline="\n" in text) for name, text in own.items()}
        for section, own in tables.items()
        if own
    }
    # As bytes, so that a file made with > is UTF-8 whatever the console's code page.
    click.echo(tomlkit.dumps(written).encode(), nl=False)
