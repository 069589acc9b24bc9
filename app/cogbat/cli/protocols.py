"""`cogbat check` and `cogbat pack`."""

from pathlib import Path

import click

from cogbat.cli.wording import counted
from cogbat_core.errors import CogbatError
from cogbat_core.protocol import package
from cogbat_core.protocol.schedule import DISPATCH, ScheduleError


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
def check(file: Path) -> int:
    """List every problem in a schedule, a zip or an unpacked experiment."""
    try:
        protocol = package.read_protocol(file)
    except CogbatError as error:
        for problem in error.problems if isinstance(error, ScheduleError) else [str(error)]:
            click.echo(problem, err=True)
        return 1
    click.echo(f"{protocol.experiment} has {counted(len(protocol.steps), 'step')} and no problems.")
    for number, step in enumerate(protocol.steps, 1):
        after = f", after {step.instructions.name}" if step.instructions else ""
        click.echo(f"{number:4}. {step.task.id} ({step.params.changes()}){after}")
    return 0


@click.command()
@click.argument("schedule", type=click.Path(path_type=Path))
def pack(schedule: Path) -> None:
    """Pack a schedule and its instructions into one zip, beside it."""
    if schedule.suffix.lower() in (".zip", DISPATCH):
        raise CogbatError(f"{schedule} is packed already; name the .sched file.")
    click.echo(f"Packed {package.pack(schedule)}. Open it on each kiosk with `cogbat dispatch`.")
