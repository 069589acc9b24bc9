"""`cogbat try`: a schedule's steps on the real stage, with nothing kept."""

import contextlib
from dataclasses import replace
from pathlib import Path

import click

from cogbat.cli.protocols import script_step
from cogbat_core.backends.real.window import open_stage
from cogbat_core.errors import CogbatError, Status
from cogbat_core.io.files import temporary_folder
from cogbat_core.protocol.model import Protocol, ScheduledStep
from cogbat_core.protocol.package import open_protocol
from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_core.protocol.step_order import StepOrder
from cogbat_core.results.layout import Tags
from cogbat_core.runtime.presentation import check_step, prepare_step, run_with_instructions
from cogbat_core.task.registry import script_task


def _opened(file: Path, *, allow_code: bool) -> contextlib.AbstractContextManager[Protocol]:
    if task := None if file.is_dir() else script_task(file.name):
        step = replace(script_step(task, file, allow_code=allow_code), number=1)
        steps = (ScheduledStep.from_step(step, StepOrder()),)
        return contextlib.nullcontext(Protocol("Try", steps, step.words))
    return open_protocol(file)


@click.command("try")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--step", "number", type=click.IntRange(1), metavar="N", help="This step alone.")
@click.option("--windowed", is_flag=True, help="Use a window, not the whole screen.")
@click.option("--allow-code", is_flag=True, help="Run the Python that an experiment holds.")
def try_(file: Path, number: int | None, windowed: bool, allow_code: bool) -> int:
    """Go through a schedule's steps or a script, and keep no results. Ctrl+E ends it."""
    with (
        _opened(file, allow_code=allow_code) as protocol,
        temporary_folder() as scratch,
    ):
        steps = [step for step in protocol.steps if number in (None, step.number)]
        if not steps:
            raise click.UsageError(f"{file} has only {len(protocol.steps)} steps.")
        is_packed = file.suffix.lower() != SCHEDULE and (
            file.is_dir() or not script_task(file.name)
        )
        if is_packed and any(step.programs for step in steps):
            raise CogbatError(f"{file} runs other programs; open it in the dispatcher, which asks.")
        tags = [Tags(protocol.experiment, "Try", 1, step.tag, step.number) for step in steps]
        for step, its in zip(steps, tags, strict=True):
            check_step(step, its.file_in(Path(scratch)), simulated=False)
        with open_stage(file.parent, windowed=windowed) as stage:
            for step, its in zip(steps, tags, strict=True):
                dat = its.file_in(Path(scratch))
                outcome = run_with_instructions(prepare_step(step, dat), its, stage, dat)
                if outcome.status is Status.ABORTED:
                    break
                if outcome.status is not Status.COMPLETED:
                    click.echo(outcome.message, err=True)
                    return outcome.status
    return 0
