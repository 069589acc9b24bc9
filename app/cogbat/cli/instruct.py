"""`cogbat instruct`: show a document, print its text, or save it as a picture."""

import math
from functools import partial
from pathlib import Path

import click

from cogbat.cli.texts import chosen_language
from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, quoted, warn
from cogbat_core.io.files import atomic_writer, write_error
from cogbat_core.io.number_parser import parse_number
from cogbat_core.runtime.presentation import outcome_of
from cogbat_core.task.diagnostics import Diagnostic
from cogbat_core.task.instructions import MAX_SECONDS, TASK_ID
from cogbat_core.task.materials import Materials
from cogbat_core.task.search_path import SearchPath
from cogbat_core.toolkit.instructions import show_instructions

# These sizes are in pixels.
_PICTURE_WIDTH = 1000
_MARGIN = 40
_MAX_PICTURE_HEIGHT = 60_000


def open_document(path: str) -> tuple[Document, list[Diagnostic]]:
    """Read a document. Print and return a warning for each part of it that cannot be drawn."""
    if Path(path).is_absolute() and not Path(path).exists():
        raise CogbatError(f"There is no {path}; check the path.")
    materials = Materials(SearchPath(Path()), TASK_ID, "cogbat_core", "en")
    _, document = materials.document("FILE", path)
    for diagnostic in materials.diagnostics:
        warn(diagnostic.text)
    return document, materials.diagnostics


def _parse_seconds(text: str) -> float:
    number = parse_number(text)
    if number is None or not 0 <= number.value <= MAX_SECONDS:
        raise click.UsageError(f"SECONDS cannot be {quoted(text)}; use 0 to {MAX_SECONDS}.")
    if number.is_ambiguous(0, MAX_SECONDS):
        warn(f"SECONDS: {number.warning('s')}")
    return float(number.value)


def _save_picture(document: Document, png: Path) -> None:
    from PIL import Image, ImageOps

    from cogbat_core.typeset.pages import DocumentPage

    page = DocumentPage(document)
    height = math.ceil(page.relative_height * _PICTURE_WIDTH)
    if height > _MAX_PICTURE_HEIGHT:
        warn(f"The document is too long for one picture, so {png} has only its top.")
    size = (_PICTURE_WIDTH, min(height, _MAX_PICTURE_HEIGHT))
    picture = Image.frombytes("RGBA", size, page.draw(size[0], 0, size[1])).convert("RGB")
    try:
        with atomic_writer(png) as file:
            ImageOps.expand(picture, _MARGIN, page.background).save(file, "PNG")
    except OSError as error:
        raise write_error(png, error) from error


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="[SECONDS] FILE")
@click.option("--text", is_flag=True, help="Print the document's text.")
@click.option(
    "--png", type=click.Path(path_type=Path), metavar="FILE", help="Save it as a picture."
)
@click.option("--windowed", is_flag=True, help="Use a window, not the whole screen.")
@click.option("--language", metavar="CODE", help="The button's language: en, es, fr or de.")
def instruct(
    arguments: tuple[str, ...], text: bool, png: Path | None, windowed: bool, language: str | None
) -> int:
    """Show a document for SECONDS, or until Continue. FILE is also looked for in ./Instructions."""
    if len(arguments) > 2:
        raise click.UsageError("Give one file, with quotes around a name that has spaces.")
    seconds = _parse_seconds(arguments[0]) if len(arguments) == 2 else 0
    words = chosen_language(language).general()
    document, _ = open_document(arguments[-1])
    if text:
        click.echo(document.text)
    if png:
        _save_picture(document, png)
    if text or png:
        return 0
    from cogbat_core.backends.real.window import open_stage

    with open_stage(Path.cwd(), windowed=windowed) as stage:
        outcome = outcome_of(partial(show_instructions, stage, document, words, seconds or None))
    if outcome.message:
        click.echo(outcome.message, err=True)
    return outcome.status
