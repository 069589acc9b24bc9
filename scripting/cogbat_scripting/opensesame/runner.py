"""Runs a loaded experiment."""

from datetime import datetime
from typing import Any

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run
from cogbat_scripting.dialogs import subject_number
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.opensesame.api import namespace
from cogbat_scripting.opensesame.api.experiment import Experiment
from cogbat_scripting.opensesame.loading import OpenSesamePlan
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.variables import VarStore
from cogbat_scripting.workspace import Workspace


def run_experiment(stage: Stage, run: Run, plan: OpenSesamePlan, *, enlarge: bool) -> None:
    """Run the start item and any cleanup functions, and then write the run's summary row."""
    script = plan.script
    timeline = LiveTimeline(stage, run, (0, 0, 0))
    workspace = Workspace(TOOL, plan.pool.script_files, has_code=plan.has_code)
    # From OpenSesame 4, the experiment's variables are the global variables of its code.
    values = workspace.names if script.api >= 3 else {}
    values |= plan.values | _run_variables(run, plan)
    var = VarStore(workspace, values, plan.templates)
    with workspace.running(timeline):
        runtime = workspace.call_at(
            script.experiment.location,
            "the settings",
            lambda: OpenSesameRuntime(timeline, workspace, var, plan.pool, script, enlarge=enlarge),
        )
        runtime.declared_variables = plan.declared_variables
        exp = Experiment(runtime)
        exp.set_subject(subject_number(run))
        workspace.names |= namespace.names_for_expressions(exp)
        if plan.has_code:
            workspace.modules |= namespace.modules(runtime)
            workspace.builtins |= namespace.names_for_code(runtime, exp)
            if script.api < 2:  # This code was written for Python 2, whose range returns a list.
                workspace.builtins["range"] = lambda *arguments: list(range(*arguments))
        runtime.items |= {name: item.bind(runtime, exp) for name, item in plan.items.items()}
        exp.items.execute(str(var.get("start")))
        for function in exp.cleanup_functions:
            workspace.call_at(script.experiment.location, "a cleanup function", function)
    run.write({name: var.get(name, None) for name in ("subject_nr", "title")}, "run")


def _run_variables(run: Run, plan: OpenSesamePlan) -> dict[str, Any]:
    """Return the variables with which OpenSesame describes a run."""
    files = plan.pool.script_files
    return {
        "datetime": datetime.now().astimezone().strftime("%c"),
        "experiment_path": str(files.folder),
        "experiment_file": files.path.name,
        "logfile": run.facts["results"],
        "fullscreen": "yes",
        "opensesame_version": ".".join(map(str, plan.script.version)),
        "opensesame_codename": "Cogbat",
    }
