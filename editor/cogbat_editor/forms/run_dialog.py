"""The dialog that runs one task by itself, or writes the command for a batch file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog, QGridLayout, QPlainTextEdit, QTabWidget, QWidget

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import label_id, subject_id
from cogbat_core.results.layout import MAX_NUMBER, RESULTS
from cogbat_core.task.definition import Task
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.script import script_tag
from cogbat_core.task.words import SHIPPED_LANGUAGES
from cogbat_editor import captions, command_line, survey
from cogbat_editor.command_line import BLANK, Open, flag
from cogbat_editor.forms.fields import File, Line, Menu, Switch
from cogbat_editor.forms.form import Form
from cogbat_editor.forms.parameters import ParameterPage
from cogbat_editor.inspector import inspector, origin_in
from cogbat_ui import jobs
from cogbat_ui.widgets import button, fit, hbox, label, set_layout, set_message, vbox

_TAGS = {
    "experiment": "&ExperimentID",
    "subject": "&SubjectID",
    "session": "Sessio&nID",
    "task_id": "Tas&kID",
    "sess_block": "Sess&BlockID",
}


class _Output(File):
    def _pick(self, start: str) -> str:
        adds = QFileDialog.Option.DontConfirmOverwrite
        return QFileDialog.getSaveFileName(
            self, "The file to add to", start, self._kinds, "", adds
        )[0]


def _check_tag(name: str, written: str) -> None:
    text = BLANK.sub("1", written)
    if name == "subject":
        subject_id(text)
    elif name in ("experiment", "task_id"):
        label_id(text, name.removesuffix("_id") + " ID")
    elif not re.fullmatch("[0-9]{1,6}", text) or not int(text):
        caption = _TAGS[name].replace("&", "")
        raise CogbatError(f"{caption} cannot be {quoted(written)}; use 1 to {MAX_NUMBER}.")


class RunDialog(QDialog):
    def __init__(
        self,
        task: Task[Any],
        folder: Path,
        values: Mapping[str, object],
        options: Mapping[str, object],
        parent: QWidget | None = None,
    ) -> None:
        """`values` are the task's own, and `options` those that all tasks share."""
        super().__init__(parent)
        self.setWindowTitle(f"{captions.task(task)} - Cogbat")
        self._task, self._search_path = task, origin_in(folder)
        self._usual = {
            "session": "1",
            "task_id": "" if task.is_script else task.id,
            "sess_block": "1",
            "language": "en",
        }
        given = {"experiment": "ExpID", "subject": "SubjID", **self._usual, **options}
        self.tags = {name: Line(width=None) for name in _TAGS}
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for column, (name, field) in enumerate(self.tags.items()):
            field.value = given[name]
            field.changed.connect(self.judge)
            (caption := label(_TAGS[name], wrap=False)).setBuddy(field.entry)
            grid.addWidget(caption, 0, column)
            grid.addWidget(field, 1, column)
        self.tag_reason = label(role="problem")
        self.output = Form()
        self.output.add(
            "output", "&Output file", _Output(folder, "Results (*.dat)"), given.get("output", "")
        )
        self.default = label(role="quiet")
        self.parameters = ParameterPage(task, values, self._search_path)
        self.options = options_form = Form()
        options_form.setContentsMargins(12, 12, 4, 12)
        options_form.add(
            "instructions", "Instructions first", Switch(), given.get("instructions", False)
        )
        options_form.add("windowed", "In a window", Switch(), given.get("windowed", False))
        languages = {str(given["language"]): str(given["language"])}
        languages |= {code: name.capitalize() for code, name in SHIPPED_LANGUAGES.items()}
        options_form.add("language", "Language", Menu(languages), given["language"])
        options_form.add(
            "texts", "Your own texts", File(folder, "Texts (*.toml)"), given.get("texts", "")
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(self.parameters, "&Parameters")
        self.tabs.addTab(options_form, "&Instructions and language")

        self.command = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.command.setAccessibleName("Command line")
        self.command.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.command.setFixedHeight(2 * self.command.fontMetrics().lineSpacing() + 14)
        self.copier = button("&Copy", self._copy)
        self.runner = button("&Run", self._run, primary=True)
        self.warn = label()
        parts = (
            grid,
            self.tag_reason,
            self.output,
            self.default,
            self.tabs,
            hbox(self.command, self.copier, stretched=0),
            hbox(self.warn, self.runner, button("E&xit", self.reject), stretched=0),
        )
        set_layout(self, vbox(*parts, stretched=4))
        fit(self, 1000, 710)
        for part in (self.output, self.parameters, options_form):
            part.changed.connect(self.judge)
        inspector().finished.connect(self.judge)
        self.judge()

    def _tag(self, name: str) -> str:
        return str(self.tags[name].value).strip()

    def _shown_tag(self, name: str) -> str:
        if name == "task_id" and self._task.is_script and not self._tag(name):
            return script_tag(*map(self.parameters.form.text, ("file", "tag")))
        return self._tag(name)

    def arguments(self) -> list[str]:
        found = ["run", self._task.id]
        written = {name: Open(self._tag(name)) for name in _TAGS}
        written["output"] = Open(self.output.text("output"))
        for name, text in (
            *written.items(),
            *((n, self.options.text(n)) for n in ("language", "texts")),
        ):
            found += flag(name, text) if text not in ("", self._usual.get(name)) else ()
        found += (f"--{name}" for name, value in self.options.values().items() if value is True)
        params = self.parameters.params()
        return found + (command_line.flags(params) if params else [])

    def judge(self) -> None:
        wrong = []
        for name, field in self.tags.items():
            try:
                _check_tag(name, self._shown_tag(name))
                field.mark(invalid=False)
            except CogbatError as error:
                field.mark(invalid=True)
                wrong.append(str(error))
        self.tag_reason.setText(" ".join(wrong))
        self.tag_reason.setVisible(bool(wrong))
        name = "-".join(map(self._shown_tag, ("task_id", "experiment", "subject")))
        default = self._search_path.folder / RESULTS / f"{name}.dat"
        self.default.setText(
            f"Defaults to {default}" if self._task.has_results else "It writes no results."
        )
        output = self.output.text("output")
        is_folder = (
            bool(output)
            and self._search_path.find(output, folder=True) == self._search_path.folder / output
        )
        self.output.mark({"output": "That is a folder; name a file."} if is_folder else {})

        top = {name: text for name in ("language", "texts") if (text := self.options.text(name))}
        language, of_top = survey.read_top(top, self._search_path)
        self.options.mark({each.key: each.text for each in of_top if not each.severity})
        table = {"task": self._task.id, "parameters": self.parameters.values(), "sessions": 1}
        findings = [*of_top, *survey.read(table, language, self._search_path).findings]
        problems = [each for each in findings if each.severity is None]
        placed = self.parameters.show_findings(problems, language)
        is_sound = not (wrong or is_folder or problems)
        arguments = self.arguments()
        has_blanks = any(isinstance(each, Open) and BLANK.search(each) for each in arguments)
        is_barred = any(each.severity is Severity.BLOCKING for each in findings)
        self.command.setPlainText(command_line.line(arguments) if is_sound else "")
        self.copier.setEnabled(is_sound)
        self.runner.setEnabled(is_sound and not has_blanks and not is_barred)
        if told := [each for each in findings if each not in placed]:
            set_message(self.warn, told[0].text, "warning" if told[0].severity else "problem")
        elif not is_sound:
            set_message(self.warn, "Correct the marked fields.", "problem")
        elif has_blanks:
            set_message(
                self.warn,
                "A batch file fills in the blank, so this line is for copying.",
                "quiet",
            )
        else:
            set_message(self.warn, "Ctrl+E stops the task.", "quiet")

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.command.toPlainText())
        set_message(self.warn, "Copied.", "quiet")

    def _run(self) -> None:
        text = f"{self._task.title} is running. Ctrl+E stops it."
        done = jobs.run(self, "Running", text, self.arguments(), self._search_path.folder)
        last = (done.said if done.succeeded else done.errors).rpartition("\n")[2]
        set_message(
            self.warn, last or done.errors or "It has ended.", "" if done.succeeded else "problem"
        )
