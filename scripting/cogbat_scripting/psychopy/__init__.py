"""The task that runs experiments from PsychoPy's Builder, without PsychoPy.

`experiment` reads and checks a .psyexp file, and `runner` runs it. The `components` package holds
Builder's components. The `stimuli` package and modules such as `window`, `devices` and `loops`
stand in for PsychoPy's library, so their camelCase names are PsychoPy's and must not change.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import param
from cogbat_core.task.script import ImportedParams, placeholder_preview
from cogbat_scripting.files import open_script

if TYPE_CHECKING:
    from cogbat_scripting.psychopy.experiment import PsychoPyExperiment

RULES = """\
[PsychoPy and OpenSesame experiments](../imported.md) says what runs, and what does not.
"""


def _validate_info(text: str) -> str:
    if any(entry.strip() and "=" not in entry for entry in text.split(";")):
        raise ValueError("write name=value, with ; between, as in group=A; age=?")
    return text


class PsychoPyParams(ImportedParams):
    """The parameters of a step that runs a .psyexp file."""

    suffixes = (".psyexp",)
    tool = "PsychoPy"

    info: Annotated[str, AfterValidator(_validate_info)] = param(
        "",
        "Experiment info",
        "Values for the fields of the info dialog, as in group=A; age=? (? asks for the value).",
    )
    viewing_distance: float = param(
        57.0, "Viewing distance", "For sizes in degrees.", unit="cm", range=(5, 1000)
    )

    @classmethod
    def command(cls, file: Path) -> list[str]:
        return ["psychopy", "--direct", str(file)]


# `load` and `present` import lazily, so that listing the tasks does not have to import numpy.
def load(p: PsychoPyParams, materials: Materials) -> "PsychoPyExperiment":
    from cogbat_scripting.psychopy.experiment import read_experiment

    with open_script(materials, p.file) as files:
        return read_experiment(files, p, p.info)


def present(stage: Stage, p: PsychoPyParams, run: Run) -> None:
    from cogbat_scripting.psychopy.runner import PsychoPyRunner

    PsychoPyRunner(stage, run, run.materials, viewing_distance_mm=10 * p.viewing_distance).run()


TASK = Task(
    id="PsychoPy",
    title="PsychoPy experiment",
    description="An experiment from PsychoPy's Builder runs as it is, without PsychoPy.",
    params=PsychoPyParams,
    columns=(),
    present=present,
    texts={"enter_to_go_on": "Press Enter to go on."},
    rules=RULES,
    load=load,
    preview=placeholder_preview(".psyexp"),
)
