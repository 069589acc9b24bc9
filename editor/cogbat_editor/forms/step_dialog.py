"""The dialog for one step of a protocol."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.steps import INSTRUCTION_KEYS, STEP_ORDER_KEYS, StepProblem
from cogbat_core.task.definition import Task
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.script import IN_THE_TOOL
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language
from cogbat_editor import captions, survey
from cogbat_editor.draft import Entry, Table
from cogbat_editor.forms.instructions import InstructionPage
from cogbat_editor.forms.parameters import ParameterPage, stored
from cogbat_editor.forms.placing import PlacingPage
from cogbat_editor.forms.previews import thumbnail
from cogbat_editor.forms.wording import WordingForm
from cogbat_editor.inspector import inspector
from cogbat_ui.icons import icon
from cogbat_ui.widgets import (
    ask,
    button,
    fit,
    hbox,
    label,
    scrolling,
    set_layout,
    set_message,
    vbox,
)

_PAUSE_MILLISECONDS = 150


class StepDialog(QDialog):
    edited = Signal()

    def __init__(
        self,
        parent: QWidget,
        task: Task[Any],
        entry: Entry,
        language: Language,
        search_path: SearchPath,
        group: str,
        try_it: Callable[[QWidget, Entry], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(captions.task(task))
        self.setWindowIcon(QIcon(thumbnail(task.id)))
        self._task, self._given, self._language, self._search_path = (
            task,
            entry,
            language,
            search_path,
        )
        self._is_instruct = is_instruct = task.id == TASK_ID and not (
            "instructions" in entry.table
            or (entry.table.get("parameters") and "instruction_text" in entry.table)
        )
        preset = task.presets.get(str(entry.table.get("preset")).lower())
        self.parameters = ParameterPage(
            task, {**(preset or {}), **entry.section("parameters")}, search_path
        )
        self._first_params = self.parameters.params()
        self.instructions = InstructionPage(entry, search_path.folder, is_all=is_instruct)
        self.order = PlacingPage(entry, group)
        texts, usual = (
            entry.section("texts"),
            language.words(task.id, task.texts, task.package).texts,
        )
        names = (*task.texts, *(name for name in map(normalise_name, texts) if name in usual))
        self.wording = WordingForm({name: usual[name] for name in names}, texts)
        self.wording.setContentsMargins(12, 12, 4, 12)
        self._strays = _strays(entry, task, set(self.wording.fields), has_preset=preset is not None)

        self.tabs = QTabWidget()
        self._pages: dict[str, QWidget] = {
            "&Parameters": self.parameters,
            "&Instructions": self.instructions,
            "Sessions && o&rder": self.order,
            "Wordin&g": scrolling(self.wording),
        }
        for caption, page in self._pages.items():
            self.tabs.addTab(page, caption)
        self.tabs.setTabVisible(0, not is_instruct)
        self.tabs.setTabVisible(3, bool(self.wording.fields))
        self.warn, self.length = label(), label(role="quiet", wrap=False)
        self.remover = button("Remove unknown names", self._remove_strays)
        self.successor: Entry | None = None
        """An External step that was chosen in this one's place."""
        tool = getattr(task.params, "tool", "")
        self.outsider = button(f"Have {tool} &run it…", self._hand_over)
        self.trier = button("&Try it", lambda: try_it(self, self.entry()))
        self.trier.setIcon(icon("try"))
        self.ok = button("OK", self.accept, primary=True)
        ends = (self.outsider, self.ok, button("Cancel", self.reject))
        foot = hbox(self.trier, 6, self.length, None, *ends)
        cures = hbox(self.warn, self.remover, stretched=0)
        set_layout(self, vbox(self.tabs, cures, foot, stretched=0))
        fit(self, 1000, 690 if len(self.parameters.form.fields) > 15 else 590)

        # In a box of several lines, Enter alone begins a new one.
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self.ok.click)
        self._timer = QTimer(self, interval=_PAUSE_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self._estimate)
        for part in (self.parameters, self.instructions, self.order, self.wording):
            part.changed.connect(self.judge)
        inspector().finished.connect(self.judge)
        self._first_words = self._words()
        self.judge()
        self._estimate()
        first = (
            self.instructions.writing
            if is_instruct
            else next(iter(self.parameters.form.fields.values()))
        )
        first.setFocus()

    def entry(self) -> Entry:
        """The step as the fields have it, right or wrong."""
        table: dict[str, Any] = {"task": self._task.id}
        if not self._is_instruct:
            params, given = self.parameters.params(), self._given.table
            values = stored(params) if params else self.parameters.values()
            if params and params == self._first_params and "preset" in given:
                values = {
                    n: v
                    for n, v in self._given.section("parameters").items()
                    if n in self.parameters.form.fields
                }
                table["preset"] = (
                    given["preset"] if str(given["preset"]).lower() in self._task.presets else {}
                )
            table["parameters"] = values
        table = {**table, **self.instructions.values(), **self.order.values()}
        table["texts"] = self.wording.reworded()
        for key, value in self._strays.items():
            is_section = key in ("parameters", "texts") and isinstance(value, dict)
            table[key] = {**table.get(key, {}), **value} if is_section else value
        return Entry({key: value for key, value in table.items() if value != {}}, self.order.note)

    def _remove_strays(self) -> None:
        self._strays = {}
        self.judge()

    def _hand_over(self) -> None:
        """The tool needs the experiment's own folder, which is not packed."""
        entry = self.entry()
        written = str(entry.section("parameters")["file"])
        file = (self._search_path.find(written) or self._search_path.folder / written).absolute()
        outside = {"task": "External", "parameters": {"command": self._task.params.command(file)}}
        self.successor = entry.changed(outside, ("texts", "preset"))
        super().reject()

    def judge(self) -> None:
        self._reading = reading = survey.read(self.entry().table, self._language, self._search_path)
        findings = [*reading.findings, *self.instructions.own_findings()]
        problems = [each for each in findings if each.severity is None]
        placed = [
            set() if self._is_instruct else self.parameters.show_findings(problems, self._language),
            self.instructions.show_findings(problems, reading.step),
            self.order.show_findings(problems),
            self.wording.show_findings(problems),
        ]
        for index, found in enumerate(placed):
            self.tabs.setTabIcon(index, icon("problem") if found else QIcon())
        left = [each for each in problems if not any(each in found for found in placed)]
        told = left or [each for each in findings if each.severity]
        set_message(
            self.warn, "\n".join(each.text for each in told[:2]), "problem" if left else "warning"
        )
        self.warn.setVisible(bool(told))
        self.remover.setVisible(bool(left and self._strays))
        self.outsider.setVisible(any(IN_THE_TOOL in each.text for each in problems))
        for control in (self.ok, self.trier):
            control.setEnabled(not problems)
        self._timer.start()
        self.edited.emit()

    def _estimate(self) -> None:
        sight = survey.timed(self._reading)
        length = captions.length(sight.seconds, is_whole=sight.is_whole)
        self.length.setText(
            f"Length: {length}" if self.ok.isEnabled() else "Correct the marked fields."
        )

    def reject(self) -> None:
        """Escape is easily pressed once too often, and writing takes long."""
        before, after = self._first_words, self._words()
        text = "What you have written in this step would be lost."
        if before == after or ask(self, "Discard it?", text, "&Discard", "&Go Back") == "Discard":
            super().reject()

    def _words(self) -> object:
        return self.instructions.writing.value, self.wording.reworded(), self.order.note

    def lead_to(self, finding: StepProblem) -> None:
        """Put the cursor in the field at fault."""
        if finding.within == "texts" and finding.key in self.wording.fields:
            self.tabs.setCurrentIndex(3)
            self.wording.fields[finding.key].setFocus()
        elif (
            finding.key in self.parameters.form.fields and finding.within and not self._is_instruct
        ):
            self.parameters.form.fields[finding.key].setFocus()
        elif finding.key in (*INSTRUCTION_KEYS, *STEP_ORDER_KEYS):
            self.tabs.setCurrentIndex(1 + (finding.key in STEP_ORDER_KEYS))


def _strays(entry: Entry, task: Task[Any], texts: set[str], *, has_preset: bool) -> Table:
    """What the step holds and no field can. It stays until the user has it removed."""
    known = {"task", *INSTRUCTION_KEYS, *STEP_ORDER_KEYS, *["preset"] * has_preset}
    strays = {key: value for key, value in entry.table.items() if key not in known}
    if isinstance(strays.get("parameters"), dict):
        own = task.params.model_fields
        strays["parameters"] = {k: v for k, v in strays["parameters"].items() if k not in own}
    if isinstance(strays.get("texts"), dict):
        strays["texts"] = {
            k: v for k, v in strays["texts"].items() if normalise_name(k) not in texts
        }
    return {key: value for key, value in strays.items() if value != {}}
