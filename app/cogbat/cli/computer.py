"""`cogbat selftest` and `cogbat hardware`: this computer, and what is plugged into it."""

import json
from pathlib import Path
from typing import Any

import click

from cogbat.cli.run import own_option
from cogbat_core.backends.real.hardware import (
    Hardware,
    hardware_file,
    hardware_parameters,
    read_hardware,
    save_hardware,
)
from cogbat_core.io.values import format_value
from cogbat_core.task.param_parsing import from_flags, parse_params


@click.command()
@click.argument(
    "folder", default=".", type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("--unattended", is_flag=True, help="Leave out the steps that need a person.")
@click.option("--windowed", is_flag=True, help="Use a window, not the whole screen.")
@click.option("--monitor", hidden=True)
def selftest(folder: Path, unattended: bool, windowed: bool, monitor: str | None) -> int:
    """Test this computer's timing, and measure its screen with a bank card.

    The verdict is saved in the Results of FOLDER, which is an experiment's.
    """
    from cogbat_core.backends.real.window import Monitor
    from cogbat_dispatcher import selftest as testing
    from cogbat_dispatcher.selftest.probes import Grade

    screen = Monitor(*json.loads(monitor)) if monitor else None
    results = testing.run(folder, windowed=windowed, unattended=unattended, monitor=screen)
    click.echo(text := testing.report(results))
    click.echo(f"This is saved as {testing.save(text, folder)}.")
    return int(testing.grade(results) is Grade.BAD)


@click.command(params=[*map(own_option, hardware_parameters())])
@click.option("--reset", is_flag=True, help="Begin from the defaults.")
def hardware(reset: bool, **given: Any) -> None:
    """Show or change this computer's markers, button box, gamepad, patch and latency."""
    changes = {name[4:]: value for name, value in given.items() if value is not None}
    settings = Hardware() if reset else read_hardware()
    if changes or reset:
        settings = parse_params(Hardware, {**settings.settings(), **from_flags(Hardware, changes)})
        save_hardware(settings)
    for each in hardware_parameters():
        value = format_value(getattr(settings, each.name))
        click.echo(f"{each.name.replace('_', '-'):14}{value} {each.unit}".rstrip())
    click.echo(f"These are kept in {hardware_file()}.")
