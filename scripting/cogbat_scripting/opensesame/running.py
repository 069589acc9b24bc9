"""An experiment from its first item to its last row."""

from datetime import datetime

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run
from cogbat_scripting.dialogs import subject_number
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.opensesame import library
from cogbat_scripting.opensesame.checking import Plan
from cogbat_scripting.opensesame.inline import AbortCoroutines
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.variables import Variables
from cogbat_scripting.opensesame.world import World
from cogbat_scripting.workspace import Workspace


def conduct(stage: Stage, run: Run, plan: Plan, *, enlarge: bool) -> None:
    files, script = plan.pool.beside, plan.script
    line, space = (
        LiveTimeline(stage, run, (0, 0, 0)),
        Workspace(TOOL, files, has_code=plan.has_code),
    )
    # From OpenSesame 4 on, the variables are the code's own names.
    values = space.names if script.api >= 3 else {}
    values |= plan.values | {
        "datetime": datetime.now().astimezone().strftime("%c"),
        "experiment_path": str(files.folder),
        "experiment_file": files.path.name,
        "logfile": run.facts["results"],
        "fullscreen": "yes",
        "opensesame_version": ".".join(map(str, script.version)),
        "opensesame_codename": "Cogbat",
    }
    var = Variables(space, values, plan.written)
    with space.opened(line):
        world = space.blaming(
            script.top.place,
            "the settings",
            lambda: World(line, space, var, plan.pool, script, enlarge=enlarge),
        )
        exp, world.declared = library.Experiment(world), plan.declared
        exp.set_subject(subject_number(run))
        space.names |= library.for_expressions(exp)
        if plan.has_code:
            space.modules |= library.modules(world)
            space.builtins |= library.for_code(world, exp) | {"AbortCoroutines": AbortCoroutines}
            if script.api < 2:
                space.builtins["range"] = lambda *ends: list(range(*ends))
        world.items |= {name: item.bound(world, exp) for name, item in plan.items.items()}
        exp.items.execute(str(var.get("start")))
        for function in exp.cleanup_functions:
            space.blaming(script.top.place, "a cleanup function", function)
    run.write({name: var.get(name, None) for name in ("subject_nr", "title")}, "run")
