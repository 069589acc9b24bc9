"""The task that runs OpenSesame experiments without OpenSesame.

`loading` parses and checks a file, and `runner` runs the result. `items` implements OpenSesame's
item types, and `api` implements the objects that an experiment's own Python uses.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import param
from cogbat_core.task.script import ImportedParams, placeholder_preview
from cogbat_scripting.files import open_script
from cogbat_scripting.psychopy import RULES

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.loading import OpenSesamePlan


class OpenSesameParams(ImportedParams):
    """The parameters of a step that runs an OpenSesame experiment."""

    suffixes = (".osexp", ".opensesame", ".opensesame.tar.gz")
    tool = "OpenSesame"

    enlarge: bool = param(
        False, "Fill the screen", "Enlarge its display. By default, a pixel stays a pixel."
    )

    @classmethod
    def command(cls, file: Path) -> list[str]:
        """Return the command line that runs the file in OpenSesame itself."""
        log = f"{{results}}/{file.name.partition('.')[0]}-{{subject}}-{{session}}.csv"
        return ["opensesamerun", str(file), "--subject={subject}", f"--logfile={log}", "-f"]


def load(p: OpenSesameParams, materials: Materials) -> "OpenSesamePlan":
    from cogbat_scripting.opensesame.loading import load_experiment

    with open_script(materials, p.file) as files:
        return load_experiment(files, p)


def present(stage: Stage, p: OpenSesameParams, run: Run) -> None:
    from cogbat_scripting.opensesame.runner import run_experiment

    run_experiment(stage, run, run.materials, enlarge=p.enlarge)


TASK = Task(
    id="OpenSesame",
    title="OpenSesame experiment",
    description="An experiment from OpenSesame runs as it is, without OpenSesame.",
    params=OpenSesameParams,
    columns=(),
    present=present,
    rules=RULES,
    load=load,
    preview=placeholder_preview(".osexp"),
)
