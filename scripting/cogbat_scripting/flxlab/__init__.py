"""The task that runs an FLXLab script.

`interpreter` goes through a script's statements and applies the `commands` to a `state`. It has two
subclasses: `checker` makes a dry run when the script is loaded, and `runner` presents it.
"""

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.script import ScriptParams, placeholder_preview
from cogbat_scripting.files import open_script
from cogbat_scripting.flxlab.checker import CheckedScript, check_script
from cogbat_scripting.flxlab.runner import FLXLabRunner
from cogbat_scripting.recording import Recorder

RULES = """\
[FLXLab scripts](../flxlab.md) describes what runs, and the columns that data events write.
"""


class FLXLabParams(ScriptParams):
    """The parameters of a step that runs a .flx file."""

    suffixes = (".flx",)


def load(p: FLXLabParams, materials: Materials) -> CheckedScript:
    """Read and check the script, and find the files that it uses."""
    with open_script(materials, p.file) as files:
        return check_script(files)


def present(stage: Stage, p: FLXLabParams, run: Run) -> None:
    """Run the script that `load` returned."""
    with Recorder(stage, run) as recorder:
        FLXLabRunner(stage, run, run.materials, recorder).run()


TASK = Task(
    id="FLXLab",
    title="FLXLab script",
    description="An experiment that was written for FLXLab runs as it is.",
    params=FLXLabParams,
    columns=(),
    present=present,
    texts={"enter_to_go_on": "Press Enter to go on."},
    rules=RULES,
    load=load,
    preview=placeholder_preview(".flx"),
)
