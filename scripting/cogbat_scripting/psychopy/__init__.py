"""Experiments from PsychoPy's Builder."""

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
    from cogbat_scripting.psychopy.checking import Experiment

RULES = """\
[PsychoPy and OpenSesame experiments](../imported.md) says what runs, and what does not.
"""


def _info(text: str) -> str:
    if any(each.strip() and "=" not in each for each in text.split(";")):
        raise ValueError("write name=value, with ; between, as in group=A; age=?")
    return text


class PsychoPyParams(ImportedParams):
    suffixes, tool = (".psyexp",), "PsychoPy"

    info: Annotated[str, AfterValidator(_info)] = param(
        "",
        "Experiment info",
        "Values for its dialog's fields, as in group=A; age=? where ? has one asked.",
    )
    viewing_distance: float = param(
        57.0, "Viewing distance", "For sizes in degrees.", unit="cm", range=(5, 1000)
    )

    @classmethod
    def command(cls, file: Path) -> list[str]:
        return ["psychopy", "--direct", str(file)]


# The editor lists every task, and should not wait for numpy to do so.
def load(p: PsychoPyParams, materials: Materials) -> "Experiment":
    from cogbat_scripting.psychopy.checking import read_experiment

    with open_script(materials, p.file) as files:
        return read_experiment(files, p, p.info)


def present(stage: Stage, p: PsychoPyParams, run: Run) -> None:
    from cogbat_scripting.psychopy.running import Runner

    Runner(stage, run, run.materials, 10 * p.viewing_distance).conduct()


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
