"""`cogbat demo`: run a small study, from the schedule to the report."""

import sys
from pathlib import Path

import click

from cogbat.cli import results as analysis
from cogbat.cli.study import simulate_study
from cogbat.examples import example_protocols
from cogbat_core.ids import subject_id
from cogbat_core.protocol.packing import pack

_SIMULATED_SUBJECTS = 6
_SIMULATED_SESSIONS = 2


@click.command()
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="cogbat-demo",
    show_default=True,
    metavar="FOLDER",
    help="Where to save the package and the results.",
)
@click.option("--subject", default="Guest", show_default=True, metavar="ID", help="Who takes part.")
@click.option("--start", is_flag=True, help="Begin the run at once.")
@click.option("--windowed", is_flag=True, help="Use a window, not the whole screen.")
@click.option("--simulate", is_flag=True, help="Use simulated subjects even if there is a display.")
def demo(out: Path, subject: str, start: bool, windowed: bool, simulate: bool) -> int:
    """Pack a three-minute protocol, take you through it, and report on the results."""
    from cogbat_core.backends.real.sdl import has_display

    subject = subject_id(subject)
    package = pack(example_protocols() / "Demo.sched", out)
    click.echo(f"Packed {package.absolute()}.")
    if not simulate and not has_display():
        click.echo("There is no display, so simulated subjects take your place.")
        simulate = True
    if simulate:
        out /= "simulated"
        results = simulate_study(package, _SIMULATED_SUBJECTS, _SIMULATED_SESSIONS, out)
        status = 0
    else:
        from cogbat_dispatcher.window.opening import open_interactively, show_dispatcher

        click.echo(
            "In the dispatcher, press Ready for Subject and then Start. Ctrl+E stops a task."
        )
        experiment = open_interactively(package)
        status = show_dispatcher(experiment, subject, start=start, windowed=windowed)
        results = experiment.results
    if not any(results.glob("*.dat")):
        click.echo("No task was completed, so there is nothing to merge.")
        return status
    click.echo(f"Each subject's own files are in {results}.")
    study = analysis.read_with_progress([results.parent])
    analysis.write_tables(study, out / "merged")
    problems = analysis.print_findings(study, "the report")
    report = out / "report.html"
    analysis.write_report(study, report)
    if sys.stdout.isatty() and not simulate:
        click.launch(str(report.absolute()))
    return problems or status
