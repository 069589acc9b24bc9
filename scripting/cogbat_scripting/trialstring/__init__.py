"""Tasks that are written as PsyScript's trial strings, within a small TOML file."""

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.script import ScriptParams, placeholder_preview
from cogbat_scripting.files import open_script
from cogbat_scripting.recording import Recorder
from cogbat_scripting.trialstring import scoring
from cogbat_scripting.trialstring.design import Design, read_design
from cogbat_scripting.trialstring.session import Session
from cogbat_scripting.trialstring.settings import OUTLINE

RULES = """\
[Trial strings](../trial-strings.md) describes the file. The table's columns follow those below, and
then any that the trial string adds.
"""


class TrialStringParams(ScriptParams):
    suffixes = (".toml",)
    outline = OUTLINE


def load(p: TrialStringParams, materials: Materials) -> Design:
    with open_script(materials, p.file) as files:
        return read_design(files)


def present(stage: Stage, p: TrialStringParams, run: Run) -> None:
    with Recorder(stage, run) as recorder:
        Session(stage, run, run.materials, recorder).conduct()


TASK = Task(
    id="TrialString",
    title="Your own task",
    description="A form, a table and one line such as + #500 !e ?word !t(2000) make a task of "
    "your own. The line is a trial string, as in PsyScript.",
    params=TrialStringParams,
    columns=scoring.COLUMNS,
    present=present,
    texts={"take_a_break": "Take a break", "space_to_go_on": "Press the space bar to go on."},
    rules=RULES,
    load=load,
    preview=placeholder_preview("+ #500", "?word !t"),
    analysis=scoring.ANALYSIS,
)
