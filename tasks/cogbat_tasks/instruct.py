"""A document as a step of its own."""

from typing import Annotated

from cogbat_core.documents.model import Document
from cogbat_core.media.colours import GREY
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.instructions import MAX_SECONDS, TASK_ID
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import Params, Role, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import SELECTED_COLOUR
from cogbat_core.toolkit.instructions import show_instructions

RULES = """\
It shows a [document](../instructions.md) with no task after it, such as a break or a farewell. It
has a row in the log, and no result file.
"""


class InstructParams(Params):
    file: Annotated[str, Role("document")] = param(
        "", "Document", "RTF, .docx, HTML, Markdown or plain text."
    )
    seconds: float = param(
        0.0,
        "Display time",
        "How long it stays. With 0, until the subject goes on.",
        unit="s",
        range=(0, MAX_SECONDS),
    )


def load(p: InstructParams, materials: Materials) -> Document:
    return materials.document("file", p.file)[1]


def preview(p: InstructParams, words: Words, _: Document | None) -> Screen:
    """A drawing of a page."""
    lines = (
        Box(wide, 4, GREY, wide / 2 - 70, 18 - 13 * n) for n, wide in enumerate((140, 132, 90))
    )
    return Screen((Box(70, 8, x=-35, y=38), *lines, Box(40, 13, SELECTED_COLOUR, 50, -36, 2)))


def present(stage: Stage, p: InstructParams, run: Run) -> None:
    show_instructions(stage, run.materials, run.words, p.seconds or None)


TASK = Task(
    id=TASK_ID,
    title="Instructions",
    description="The subject reads a document, for a set time or until Continue.",
    params=InstructParams,
    columns=(),
    present=present,
    preview=preview,
    rules=RULES,
    load=load,
)
