"""FLXLab scripts."""

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.script import ScriptParams, placeholder_preview
from cogbat_scripting.files import open_script
from cogbat_scripting.flxlab.checking import Script, check
from cogbat_scripting.flxlab.running import Runner
from cogbat_scripting.recording import Recorder

RULES = """\
[FLXLab scripts](../flxlab.md) describes what runs, and the columns that data events write.
"""


class FLXLabParams(ScriptParams):
    suffixes = (".flx",)


def load(p: FLXLabParams, materials: Materials) -> Script:
    with open_script(materials, p.file) as files:
        return check(files)


def present(stage: Stage, p: FLXLabParams, run: Run) -> None:
    with Recorder(stage, run) as recorder:
        Runner(stage, run, run.materials, recorder).conduct()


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
