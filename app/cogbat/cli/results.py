"""`cogbat merge` and `cogbat report`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from cogbat.cli import progress
from cogbat_analysis.findings import NOTE, PROBLEM, Check
from cogbat_analysis.formats import FORMATS
from cogbat_core.errors import CogbatError, counted

if TYPE_CHECKING:
    from cogbat_analysis.study import Study

F = TypeVar("F", bound=Callable[..., Any])
_MOST_SHOWN = {PROBLEM: 50, NOTE: 2}
_USUALLY_SHOWN = 5


def _reading(command: F) -> F:
    for option in (
        click.option(
            "--subtract-latency",
            is_flag=True,
            help="Take each kiosk's measured latency off its response times.",
        ),
        click.option(
            "--dates",
            type=click.Choice(["dmy", "mdy"]),
            help="Whether a date such as 01/02/2024 has the day or the month first.",
        ),
        click.option("--superseded", is_flag=True, help="Include superseded runs."),
        click.option("--aborted", is_flag=True, help="Include the trials of aborted runs."),
        click.argument("paths", nargs=-1, required=True),
    ):
        command = option(command)
    return command


def _out(metavar: str, help: str) -> Callable[[F], F]:
    kind = click.Path(path_type=Path)
    return click.option("--out", type=kind, required=True, metavar=metavar, help=help)


@click.command()
@_out("FOLDER", "Where to write the tables.")
@click.option(
    "--format",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    default="tsv",
    show_default=True,
    help="The kind of file.",
)
@_reading
def merge(paths: Sequence[str], out: Path, format: str, **options: Any) -> int:
    """Check result files, folders, zips and hubs, and merge them into tables."""
    if format == "sav":
        from cogbat_analysis.formats.spss import require

        require()
    study = read(paths, **options)
    write_tables(study, out, format)
    return tell_findings(study, "the table Checks")


@click.command()
@_out("FILE.html", "Where to write the report.")
@_reading
def report(paths: Sequence[str], out: Path, **options: Any) -> int:
    """Check results, and make one page that shows who has done what, and how they did."""
    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise CogbatError(
            f"A report is one HTML file; give --out such as {out.stem or 'report'}.html."
        )
    study = read(paths, **options)
    write_report(study, out)
    return tell_findings(study, "the report")


def read(paths: Sequence[str | Path], **options: Any) -> "Study":
    from cogbat_analysis.study import Options, read_study

    with progress.shown() as shown:
        return read_study(paths, Options(**options), shown)


def write_tables(study: "Study", out: Path, format: str = "tsv") -> None:
    from cogbat_analysis import merge as merging

    with progress.shown() as shown:
        written = merging.merge(study, out, format, shown)
    click.echo(f"Merged {counted(len(study.runs), 'run')} into {out.absolute()}:")
    width = max(len(name) for name, _ in written)
    for name, held in written:
        click.echo(f"  {name:{width}}  {held}")


def write_report(study: "Study", out: Path) -> None:
    from cogbat_analysis.report import write

    with progress.shown() as shown:
        write(study, out, shown)
    click.echo(f"The report on {counted(len(study.runs), 'run')} is {out.absolute()}")


def tell_findings(study: "Study", where: str) -> int:
    """Returns the exit status."""
    if not study.findings:
        click.echo("The checks found nothing.")
    for check in Check:
        if found := [each.message for each in study.findings if each.check is check]:
            most = _MOST_SHOWN.get(check.level, _USUALLY_SHOWN)
            lines = [f"{check.level.capitalize()}: {check.title} ({len(found):,})", *found[:most]]
            lines += [f"And {len(found) - most:,} more: see {where}."] * (len(found) > most)
            click.echo("\n  ".join(map(_printable, lines)), err=check.level != NOTE)
    return 1 if study.problems else 0


def _printable(text: str) -> str:
    """An ID from a file must not steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
