"""`cogbat merge`."""

from collections.abc import Sequence
from pathlib import Path

import click

from cogbat.cli.wording import counted
from cogbat_analysis import merge as merging


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FOLDER",
    help="Where to write the tables.",
)
@click.option("--format", type=click.Choice(["tsv"]), default="tsv", expose_value=False)
def merge(paths: Sequence[Path], out: Path) -> int:
    """Merge result files, and folders of them, into one table for each task."""
    return merge_results(paths, out)


def merge_results(paths: Sequence[Path], out: Path) -> int:
    tables, found = merging.merge(paths, out)
    click.echo(f"Merged {counted(len(found.runs), 'run')} into {out.absolute()}:")
    for table in tables:
        sizes = f"{counted(table.runs, 'run')}, {counted(table.records, 'record')}"
        click.echo(f"  {table.path.name:18} {sizes}")
    if found.copies:
        click.echo(f"Skipped {counted(found.copies, 'copied run')}.")
    if found.aborted:
        click.echo(f"Left out {counted(len(found.aborted), 'file')} in Aborted folders.")
    for problem in found.problems:
        click.echo(f"Left out: {problem}", err=True)
    return 1 if found.problems else 0
