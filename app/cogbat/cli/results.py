"""`cogbat merge`."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from cogbat.cli.wording import counted
from cogbat_analysis import merge as merging
from cogbat_analysis import notes
from cogbat_analysis.hubs import download
from cogbat_core.hub.address import scheme_of


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FOLDER",
    help="Where to write the tables.",
)
@click.option("--format", type=click.Choice(["tsv"]), default="tsv", expose_value=False)
def merge(paths: Sequence[str], out: Path) -> int:
    """Merge result files, folders of them and hubs into one table for each task."""
    with TemporaryDirectory(prefix="cogbat-") as scratch:
        places = [
            Path(scratch, f"hub-{n}") if scheme_of(p) else Path(p) for n, p in enumerate(paths, 1)
        ]
        for written, place in zip(paths, places, strict=True):
            if scheme_of(written):
                place.mkdir()
                download(written, place)
        return merge_results(places, out)


def merge_results(paths: Sequence[Path], out: Path) -> int:
    tables, found = merging.merge(paths, out)
    click.echo(f"Merged {counted(len(found.runs), 'run')} into {out.absolute()}:")
    for table in tables:
        sizes = f"{counted(table.runs, 'run')}, {counted(table.records, 'record')}"
        click.echo(f"  {table.path.name:18} {sizes}")
    if count := notes.merge_notes(found.notes, out):
        click.echo(f"  {notes.TABLE:18} {counted(count, 'note')}")
    if found.copies:
        click.echo(f"Skipped {counted(found.copies, 'copied run')}.")
    if found.aborted:
        click.echo(f"Left out {counted(len(found.aborted), 'file')} in Aborted folders.")
    for problem in found.problems:
        click.echo(f"Left out: {problem}", err=True)
    return 1 if found.problems else 0
