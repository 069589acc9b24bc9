"""A step's instructions: none, the task's own, a document, or written on the spot."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence, QTextCursor
from PySide6.QtWidgets import QButtonGroup, QFileDialog, QRadioButton, QToolButton, QWidget

from cogbat_core.documents.model import Document
from cogbat_core.io.number_parser import TypedText, parse_number
from cogbat_core.protocol.steps import DEFAULT, INSTRUCTION_KEYS, StepProblem
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.step import Step
from cogbat_editor.draft import Entry
from cogbat_editor.forms.fields import Line, Lines, document_field
from cogbat_editor.forms.form import Form
from cogbat_editor.forms.previews import PageView
from cogbat_editor.paths import written_from
from cogbat_ui.widgets import hbox, label, set_layout, vbox

NONE, OWN, DOCUMENT, WRITTEN = range(4)
_CAPTIONS = ("&None", "The task’s &own", "A &document", "&Write them here")


def document_of(step: Step) -> Document | None:
    if step.instructions:
        return step.instructions.document
    return step.materials if isinstance(step.materials, Document) else None


def _number(value: object) -> object:
    """The number that a schedule will hold. Anything doubtful stays text, and is refused later."""
    if not isinstance(value, str):
        return value
    number = parse_number(value.strip() or "0")
    if number is None or number.as_thousands:
        return TypedText(value)
    return int(number.value) if number.value == int(number.value) else number.value


class Writing(Lines):
    """Markdown, with buttons that put in its marks."""

    def __init__(self, folder: Path) -> None:
        super().__init__(lines=None)
        self._folder = folder
        self.box.setPlaceholderText("Type what the subject is to read.")
        self.tools = {
            "Heading": self._tool("Heading", "Ctrl+H", lambda: self._begin_lines("# ")),
            "Bold": self._tool("Bold", "Ctrl+B", lambda: self._enclose("**")),
            "Italic": self._tool("Italic", "Ctrl+I", lambda: self._enclose("*")),
            "List": self._tool("List", "Ctrl+L", lambda: self._begin_lines("- ")),
            "Picture": self._tool("Picture…", "Ctrl+P", self._picture),
        }
        self._rows.insertLayout(0, hbox(*self.tools.values(), None))

    def _tool(self, text: str, keys: str, action: Callable[[], None]) -> QToolButton:
        tool = QToolButton()
        tool.setText(text)
        tool.setToolTip(keys)
        tool.setShortcut(QKeySequence(keys))
        tool.clicked.connect(lambda: action())
        tool.clicked.connect(lambda: self.box.setFocus())
        return tool

    def _enclose(self, mark: str) -> None:
        cursor = self.box.textCursor()
        if not cursor.hasSelection():
            cursor.select(QTextCursor.SelectionType.WordUnderCursor)
        if not cursor.hasSelection():
            cursor.insertText(2 * mark)
            cursor.setPosition(cursor.position() - len(mark))
        else:
            # The marks work only next to the words, and within one line.
            words = r"(?m)^(\s*(?:[#-] )?)(\S.*?)(\s*)$"
            text = cursor.selectedText().replace("\u2029", "\n")
            cursor.insertText(re.sub(words, lambda m: m[1] + _toggled(m[2], mark) + m[3], text))
        self.box.setTextCursor(cursor)

    def _begin_lines(self, mark: str) -> None:
        cursor = self.box.textCursor()
        first, last = cursor.selectionStart(), cursor.selectionEnd()
        cursor.setPosition(self.box.document().findBlock(first).position())
        cursor.setPosition(last, QTextCursor.MoveMode.KeepAnchor)
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        lines = cursor.selectedText().split("\u2029")
        new = "" if all(line.startswith(mark) for line in lines) else mark
        cursor.insertText("\n".join(new + re.sub("^[#-] ", "", line) for line in lines))

    def _picture(self) -> None:
        kinds = "Pictures (*.png *.jpg *.jpeg *.gif *.bmp)"
        if name := QFileDialog.getOpenFileName(self, "Choose a picture", str(self._folder), kinds)[
            0
        ]:
            self.box.insertPlainText(f"\n\n![](<{written_from(self._folder, Path(name))}>)\n\n")


def _toggled(words: str, mark: str) -> str:
    is_marked = words.startswith(mark) and words.endswith(mark) and len(words) > 2 * len(mark)
    return words[len(mark) : -len(mark)] if is_marked else mark + words + mark


class InstructionPage(QWidget):
    changed = Signal()

    def __init__(self, entry: Entry, folder: Path, *, is_all: bool) -> None:
        """With `is_all`, the step is an Instruct, and they are all that it shows."""
        super().__init__()
        self._is_all = is_all
        table, values = entry.table, entry.section("parameters") if is_all else {}
        name = values.get("file", table.get("instructions", ""))
        is_default = str(name).lower() == DEFAULT
        way = OWN if is_default else DOCUMENT if name else WRITTEN if is_all else NONE
        self.ways = QButtonGroup(self)
        for number, caption in enumerate(_CAPTIONS):
            if number >= DOCUMENT or not is_all:
                self.ways.addButton(QRadioButton(caption), number)
        if (
            OWN in map(self.ways.id, self.ways.buttons())
            and entry.task
            and not entry.task.instructions
        ):
            self.ways.button(OWN).setEnabled(False)
        self.ways.button(
            WRITTEN if "instruction_text" in table else max(way, DOCUMENT * is_all)
        ).setChecked(True)
        self.form = Form()
        seconds = values.get("seconds", table.get("instruction_seconds", ""))
        shown = Line(
            label("s", wrap=False), label("Empty: until Continue", "quiet", wrap=False), width=70
        )
        self.form.add("seconds", "Display ti&me", shown, "" if seconds == 0 else seconds)
        self.form.add("file", "&File", document_field(folder), "" if is_default else name)
        self.writing = Writing(folder)
        self.writing.value = table.get("instruction_text", "")
        self.reason = label(role="problem")
        self._advice = label(role="quiet")
        self.preview = PageView()
        self._default_text = ""
        left = vbox(
            hbox(*self.ways.buttons(), None),
            6,
            self.form,
            self.writing,
            self.reason,
            self._advice,
        )
        self._left = left
        left.addStretch(1)
        both = hbox(left, 10, self.preview)
        both.setStretch(0, 1)
        both.setStretch(2, 1)
        set_layout(self, both)
        self._lay_out()
        self.ways.idClicked.connect(self._switch)
        for part in (self.form, self.writing):
            part.changed.connect(self.changed)

    def _switch(self, way: int) -> None:
        if way == WRITTEN and not self.writing.value:
            self.writing.value = self._default_text
        self._lay_out()
        if way == WRITTEN:
            self.writing.setFocus()
        self.changed.emit()

    def _lay_out(self) -> None:
        way = self.ways.checkedId()
        self.form.setEnabled(way != NONE)
        for part in (self.form.fields["file"], self.form.captions["file"]):
            part.setVisible(way == DOCUMENT)
        self.writing.setVisible(way == WRITTEN)
        self._left.setStretchFactor(self.writing, 100)
        self._advice.setText(
            {
                NONE: "The task begins at once.",
                OWN: "They follow the parameters and the protocol’s language.",
                DOCUMENT: "Word, RTF, HTML, Markdown or plain text. It will be packed.",
                WRITTEN: "This text does not change with the parameters.",
            }[way]
        )

    def values(self) -> dict[str, Any]:
        way, seconds = self.ways.checkedId(), _number(self.form.fields["seconds"].value)
        name = self.form.text("file")
        if self._is_all and way == DOCUMENT:
            return {"parameters": {"file": name, **({"seconds": seconds} if seconds else {})}}
        chosen: dict[int, dict[str, Any]] = {
            OWN: {"instructions": DEFAULT},
            DOCUMENT: {"instructions": name},
            WRITTEN: {"instruction_text": self.writing.value},
        }
        timing = {"instruction_seconds": seconds} if seconds else {}
        return {**chosen[way], **timing} if way != NONE else {}

    def own_findings(self) -> list[StepProblem]:
        is_blank = self.ways.checkedId() == DOCUMENT and not self.form.text("file")
        return [StepProblem("Choose a document with Browse.", "instructions")] * is_blank

    def show_findings(self, findings: Iterable[StepProblem], step: Step | None) -> set[StepProblem]:
        """Returns those that it has a place for."""
        own = [
            each
            for each in findings
            if (each.key in INSTRUCTION_KEYS and not each.within)
            or (self._is_all and each.within == "parameters" and each.key in ("file", "seconds"))
        ]
        problems = {}
        for each in own:
            text = each.text.removeprefix(f"{TASK_ID}: ")
            text = re.sub("^(instruction_)?seconds", "Display time", text)
            problems["seconds" if each.key.endswith("seconds") else "file"] = text
        written = problems.pop("file", "") if self.ways.checkedId() == WRITTEN else ""
        self.form.mark(problems)
        self.writing.mark(invalid=bool(written))
        self.reason.setText(written if str(self.writing.value).strip() else "Write something.")
        self.reason.setVisible(bool(written))
        self.preview.show_document(document_of(step) if step else None)
        if step and step.task.instructions:
            self._default_text = step.task.instructions(step.params, step.words)
        return set(own)
