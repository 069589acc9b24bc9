"""The form in which a lab writes a task of its own, and tries it."""

import contextlib
import uuid
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QListWidget, QTabWidget, QWidget

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.runtime.rehearsal import preview, rehearse
from cogbat_core.task.definition import Task
from cogbat_core.task.script import Location, Outline, ScriptError
from cogbat_core.task.step import Step, make_step
from cogbat_core.task.words import Language
from cogbat_editor import captions
from cogbat_editor.forms.fields import Lines, field_for
from cogbat_editor.forms.form import Form
from cogbat_editor.forms.previews import WIDTH, ScreenView
from cogbat_editor.inspector import origin_in
from cogbat_editor.outline import OutlineText, Section
from cogbat_ui import jobs, theme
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

EXAMPLES = "examples"
"""The application's property that holds their folder. They are never saved over."""
_PAUSE_MILLISECONDS = 200
_TOLD = 3


class Composer(QDialog):
    def __init__(self, parent: QWidget, task: Task[Any], path: Path, text: str) -> None:
        super().__init__(parent)
        self._task, self.path, self._outline = task, path, _outline_of(task)
        self.script = OutlineText(self._outline, text)
        self._saved, self._is_filling = text, False
        self.setWindowTitle(f"{path.stem} - {task.title}")
        self._timer = QTimer(self, interval=_PAUSE_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self.judge)

        self.tabs = QTabWidget()
        self.forms: dict[str, Form] = {}
        for name, each in self.script.declared.items():
            if title := self._outline.groups.get(name):
                (form := Form()).setContentsMargins(12, 12, 4, 12)
                self.tabs.addTab(scrolling(form), title)
            field = field_for(each, path.parent, task.package)
            if isinstance(field, Lines) and not name.startswith("instruction"):
                field.box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            form.add(name, each.label, field, each.default, each.help)
            field.changed.connect(partial(self._edited, name))
            self.forms[name] = form

        self.sections = QListWidget()
        self.sections.setAccessibleName(f"{self._outline.section.capitalize()}s")
        self.sections.setFixedWidth(170)
        self.sections.currentRowChanged.connect(self._fill)
        self.adder = button(f"&Add a {self._outline.section}", self._add)
        self.movers = [
            button("&Up", lambda: self._move(-1)),
            button("&Down", lambda: self._move(1)),
        ]
        self.remover = button("&Remove", self._remove)
        self.preview, self.topic, self.help = ScreenView(), label(role="heading"), label()
        self.warn, self.length = label(), label(role="quiet", wrap=False)
        self.trier = button("&Try it", self._try)
        self.trier.setIcon(icon("try"))
        self.saver = button("&Save", self._save, primary=True)
        (side := QWidget()).setFixedWidth(WIDTH)
        set_layout(side, vbox(self.preview, 6, self.topic, self.help, None), 0)
        left = vbox(self.sections, self.adder, hbox(*self.movers), self.remover)
        copy = button("Sa&ve As…", lambda: self._save(anew=True))
        foot = hbox(
            self.trier, 6, self.length, None, self.saver, copy, button("Cancel", self.reject)
        )
        set_layout(
            self, vbox(hbox(left, self.tabs, side, stretched=1), self.warn, foot, stretched=0)
        )
        fit(self, 1220, 680)
        theme.start(QApplication).focusChanged.connect(self._explain)
        self._list(None)
        self.forms["trial"].fields["trial"].setFocus()

    @property
    def section(self) -> Section:
        row = self.sections.currentRow()
        return row - 1 if row > 0 else None

    def _title(self, section: Section) -> str:
        kind = self._outline.section
        if section is None:
            return f"All {kind}s"
        return f"{section + 1}. {self.script.value(section, 'name') or kind.capitalize()}"

    def _list(self, chosen: Section) -> None:
        self.sections.blockSignals(True)
        self.sections.clear()
        self.sections.addItems([*map(self._title, (None, *range(len(self.script.sections))))])
        self.sections.setCurrentRow(0 if chosen is None else chosen + 1)
        self.sections.blockSignals(False)
        self._fill()

    def _fill(self) -> None:
        section, self._is_filling = self.section, True
        for name, form in self.forms.items():
            form.fields[name].value = self.script.value(section, name)
        self._is_filling = False
        self.remover.setEnabled(section is not None)
        self.movers[0].setEnabled(bool(section))
        self.movers[1].setEnabled(section is not None and section < len(self.script.sections) - 1)
        self.judge()

    def _edited(self, name: str) -> None:
        if not self._is_filling:
            self.script.set(self.section, name, self.forms[name].fields[name].value)
            self.sections.currentItem().setText(self._title(self.section))
            self._timer.start()

    def _add(self) -> None:
        self.script.add(name=f"{self._outline.section} {len(self.script.sections) + 1}")
        self._list(len(self.script.sections) - 1)

    def _remove(self) -> None:
        if (section := self.section) is not None:
            self.script.remove(section)
            self._list(section - 1 if section else None)

    def _move(self, by: int) -> None:
        if (section := self.section) is not None:
            self.script.swap(section, section + by)
            self._list(section + by)

    def _explain(self, old: QWidget | None, new: QWidget | None) -> None:
        for name, form in self.forms.items():
            if new is not None and form.fields[name].isAncestorOf(new):
                self.topic.setText(self.script.declared[name].label)
                self.help.setText(self.script.declared[name].help)

    def judge(self) -> None:
        self._timer.stop()
        text, name = self.script.text, self.path.name
        problems: list[tuple[Location, str]] = []
        try:
            step = self._step(self.path, text)
            rehearsal = rehearse(step)
            self.preview.show_screen(preview(step))
            length = captions.length(rehearsal.seconds, is_whole=rehearsal.is_whole)
            set_message(
                self.warn, "\n".join(each.text for each in step.diagnostics[:_TOLD]), "warning"
            )
        except CogbatError as error:
            cause = error.__cause__ or error
            problems = (
                cause.problems if isinstance(cause, ScriptError) else [(Location(name), str(error))]
            )
            self.preview.show_screen(None)
        self.length.setText("Correct the marked fields." if problems else f"Length: {length}")
        self.trier.setEnabled(not problems)
        self._mark(problems, text)

    def _mark(self, problems: list[tuple[Location, str]], text: str) -> None:
        section, lines = self.section, text.split("\n")
        here: dict[str, list[str]] = {}
        elsewhere = []
        for place, problem in problems:
            holder, name = place.key or (None, "")
            word = "".join(lines[place.line - 1][place.column - 1 :].split()[:1]).rstrip('"')
            is_inner = place.column > 1 and word and word not in problem and name != word
            problem = f"At {quoted(word)}: " * bool(is_inner and name in self.forms) + problem
            if name in self.forms and (
                holder == section or (holder is None and not self.script.is_set(section, name))
            ):
                here.setdefault(name, []).append(problem)
            else:
                elsewhere.append(f"{self._title(holder)}: {problem}")
        for index, form in enumerate(dict.fromkeys(self.forms.values())):
            form.mark({name: "\n".join(texts[:_TOLD]) for name, texts in here.items()})
            self.tabs.setTabIcon(index, icon("problem") if here.keys() & form.fields else QIcon())
            for name, caption in form.captions.items():
                font = caption.font()
                font.setBold(section is not None and self.script.is_set(section, name))
                caption.setFont(font)
        if problems:
            set_message(self.warn, "\n".join(elsewhere[:_TOLD]), "problem")
        self.warn.setVisible(bool(self.warn.text()))

    def _written(self, path: Path, text: str) -> bool:
        try:
            write_atomically(path, text.encode())
        except OSError as error:
            ask(self, "It was not saved", str(write_error(path, error)))
            return False
        return True

    def _try(self) -> None:
        # Beside the script, where its files are.
        copy = self.path.with_name(f".try-{uuid.uuid4().hex[:8]}{self.path.suffix}")
        if self._written(copy, self.script.text):
            text = "The task is running. Ctrl+E stops it. No results are kept."
            done = jobs.run(self, "Trying the task", text, ["try", copy])
            with contextlib.suppress(OSError):
                copy.unlink()
            done.explain(self, "The task did not run to its end")

    def _save(self, *, anew: bool = False) -> None:
        path, examples = self.path, theme.start(QApplication).property(EXAMPLES)
        is_example = bool(examples) and path.resolve().is_relative_to(Path(examples).resolve())
        if anew or is_example or not path.exists():
            start = Path.home() / path.name if is_example else path
            kinds = f"{self._task.title} (*{path.suffix})"
            if not (
                name := QFileDialog.getSaveFileName(self, "Save the task", str(start), kinds)[0]
            ):
                return
            path = Path(name if name.lower().endswith(path.suffix) else name + path.suffix)
        moved = OutlineText(self._outline, self.script.text)
        if path.parent.resolve() != self.path.parent.resolve():
            moved.move(self.path.parent, path.parent)
            if self.trier.isEnabled() and not self._runs_at(path, moved.text):
                text = "Its pictures or sounds are not in that folder, and must be copied there."
                if ask(self, "Save it there?", text, "&Save", "&Go Back") != "Save":
                    return
        if self._written(path, moved.text):
            self.path = path
            self.accept()

    def _runs_at(self, path: Path, text: str) -> bool:
        with contextlib.suppress(CogbatError):
            return bool(self._step(path, text))
        return False

    def _step(self, path: Path, text: str) -> Step:
        search_path = replace(origin_in(path.parent), written={path.name: text})
        return make_step(self._task, self._task.parse({"file": path.name}), Language(), search_path)

    def reject(self) -> None:
        text = "What you have changed in this task would be lost."
        if (
            self.script.text == self._saved
            or ask(self, "Discard it?", text, "&Discard", "&Go Back") == "Discard"
        ):
            super().reject()


def _outline_of(task: Task[Any]) -> Outline:
    outline: Outline = task.params.outline
    return outline


def compose(parent: QWidget, task: Task[Any], folder: Path, path: Path | None) -> Path | None:
    """Edit a script, or with no path begin one. Returns where it was saved, if it was."""
    try:
        text = read_text(path, 5 * MEGABYTE) if path else _outline_of(task).template
        names = (folder / f"MyTask{n or ''}{task.params.suffixes[0]}" for n in count())
        dialog = Composer(parent, task, path or next(p for p in names if not p.exists()), text)
    except CogbatError as error:
        ask(parent, "It cannot be opened in the form", f"{path}: {error}")
        return None
    saved = dialog.path if dialog.exec() else None
    dialog.deleteLater()
    return saved
