"""`cogbat run`: one task, with flags made from its declaration."""

import contextlib
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import click

from cogbat.cli.texts import chosen_language
from cogbat_core.errors import Status, warn
from cogbat_core.ids import find_name, fold_name, label_id, similar_id_warning, subject_id
from cogbat_core.io.values import format_value
from cogbat_core.results.folder import recover
from cogbat_core.results.layout import MAX_NUMBER, RESULTS, Tags
from cogbat_core.runtime.presentation import check_step, prepare_step, run_with_instructions
from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Task
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.param_parsing import from_flags
from cogbat_core.task.params import Parameter, parameters
from cogbat_core.task.registry import find_task, task_ids
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import make_step

_NUMBER = click.IntRange(1, MAX_NUMBER)


def own_option(parameter: Parameter) -> click.Option:
    flag = parameter.name.replace("_", "-")
    default = f"{format_value(parameter.default)} {parameter.unit}".strip()
    help = f"{parameter.help}  [default: {default}]"
    # A prefix keeps a task's parameter apart from the options that all tasks share.
    name = f"own_{parameter.name}"
    if parameter.kind is bool:
        return click.Option([f"--{flag}/--no-{flag}", name], default=None, help=help)
    metavar = parameter.unit.upper() or ("TEXT" if parameter.kind is str else "N")
    metavar = "|".join(parameter.choices) or metavar
    help += "  [may be repeated]" * parameter.is_list
    return click.Option([f"--{flag}", name], metavar=metavar, help=help, multiple=parameter.is_list)


def _command(task: Task[Any]) -> click.Command:
    presets = ", ".join(task.presets)
    options: list[click.Parameter] = [
        click.Option(["--experiment"], metavar="ID", help="The ExperimentID."),
        click.Option(["--subject"], metavar="ID", help="The SubjectID."),
        click.Option(["--session"], type=_NUMBER, default=1, metavar="N", help="The SessionID."),
        click.Option(["--task-id"], metavar="ID", help="Another TaskID to write."),
        click.Option(
            ["--sess-block"], type=_NUMBER, default=1, metavar="N", help="The SessBlockID."
        ),
        click.Option(
            ["--output"],
            type=click.Path(path_type=Path),
            metavar="FILE",
            help="The file to add to.  [default: Results/TaskID-ExperimentID-SubjectID.dat]",
        ),
        click.Option(["--windowed"], is_flag=True, help="Use a window, not the whole screen."),
        click.Option(["--simulate"], is_flag=True, help="Have a simulated subject do it, unseen."),
        click.Option(["--instructions"], is_flag=True, help="Show the default instructions first."),
        click.Option(["--language"], metavar="CODE", help="en, es, fr or de."),
        click.Option(["--texts"], metavar="FILE", help="Texts to put in place of Cogbat's own."),
        click.Option(["--preset"], metavar="NAME", help=f"One of {presets}.", hidden=not presets),
        *map(own_option, parameters(task.params)),
    ]
    return click.Command(
        task.id,
        params=options,
        callback=partial(_run, task),
        help=task.description,
        short_help=task.title,
    )


def _tags(given: dict[str, Any], task: str, results: Path) -> Tags:
    """The tags, with the subject spelt as in this experiment's earlier files."""
    experiment = label_id(given["experiment"], "experiment ID")
    subject = subject_id(given["subject"])
    stems = [path.stem.rpartition("-") for path in sorted(results.glob("*.dat"))]
    known = [
        name for rest, _, name in stems if fold_name(rest).endswith(fold_name(f"-{experiment}"))
    ]
    spelt = find_name(subject, known)
    if not spelt and (warning := similar_id_warning(subject, known)):
        warn(warning)
    task = label_id(task if given["task_id"] is None else given["task_id"], "task ID")
    return Tags(experiment, spelt or subject, given["session"], task, given["sess_block"])


def _stage(
    subject: str, seed: int, *, simulate: bool, windowed: bool
) -> contextlib.AbstractContextManager[Stage]:
    if simulate:
        from cogbat_core.backends.virtual.stage import VirtualStage
        from cogbat_core.backends.virtual.subjects import SimulatedSubject

        simulated = SimulatedSubject(Random(subject), Random(f"{subject} {seed}"))
        return contextlib.nullcontext(VirtualStage(simulated))
    from cogbat_core.backends.real.window import open_stage

    return open_stage(Path.cwd(), windowed=windowed)


def _run(task: Task[Any], /, **given: Any) -> int:
    own = {
        name[4:]: v for name, v in given.items() if name.startswith("own_") and v not in (None, ())
    }
    if absent := [name for name in ("experiment", "subject") if given[name] is None]:
        from cogbat_core.backends.real.sdl import has_display

        # A batch file that has lost one of the two must stop, and not wait at a dialog.
        if len(absent) == 1 or given["simulate"] or not has_display():
            raise click.UsageError(f"Missing option '--{absent[0]}'.")
        from cogbat.cli.windows import show_run_dialog

        preset = task.parse({}, given["preset"]).settings()
        options = {name: v if v is True else str(v) for name, v in given.items() if v}
        return show_run_dialog(task, {**preset, **own}, options)
    language = chosen_language(given["language"], given["texts"])
    params = task.parse(from_flags(task.params, own), given["preset"])
    step = make_step(task, params, language, SearchPath(Path()))
    step = step.with_default_instructions() if given["instructions"] else step
    output: Path | None = given["output"]
    tags = _tags(given, step.tag, output.parent if output else Path(RESULTS))
    dat = output or tags.file_in(Path(RESULTS))
    simulate, windowed = given["simulate"], given["windowed"]
    step = prepare_step(step, dat)
    with _stage(tags.subject, step.params.seed, simulate=simulate, windowed=windowed) as stage:
        check_step(step, dat, simulated=simulate)
        diagnostics = (
            each.text
            for each in step.diagnostics
            if each.severity in (Severity.AUTHOR, Severity.KIOSK)
        )
        for notice in (*diagnostics, *recover(dat.parent)):
            warn(notice)
        outcome = run_with_instructions(step, tags, stage, dat)
    if outcome.status is not Status.COMPLETED:
        click.echo(outcome.message, err=True)
    elif outcome.message:
        warn(outcome.message)
    elif task.has_results:
        click.echo(f"Added the run to {dat}.")
    if outcome.note:
        click.echo(outcome.note)
    return outcome.status


class _Tasks(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return task_ids()

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        return _command(find_task(cmd_name))


@click.group(
    cls=_Tasks,
    no_args_is_help=False,
    subcommand_metavar="TASK [--experiment ID --subject ID] [FLAGS]",
)
def run() -> None:
    """Run one task, or with no IDs open its dialog. `cogbat run TASK --help` lists its flags."""
