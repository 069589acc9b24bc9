"""The dialog in which a user writes a task as a script, and tries it."""

import contextlib
import uuid
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QListWidget, QTabWidget, QWidget

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.text import MEGABYTE, read_text
from cogbat_core.runtime.rehearsal import preview, rehearse
from cogbat_core.task.definition import Task
from cogbat_core.task.script import Location, ScriptError, ScriptForm
from cogbat_core.task.step import Step, make_step
from cogbat_core.task.words import Language
from cogbat_editor import captions
from cogbat_editor.forms.field_factory import create_field
from cogbat_editor.forms.fields import FormField, MultilineField
from cogbat_editor.forms.form import FieldForm
from cogbat_editor.forms.previews import PREVIEW_WIDTH, ScreenPreview
from cogbat_editor.forms.prompts import confirm_discard, write_or_warn
from cogbat_editor.image_checker import background_search_path
from cogbat_editor.script_draft import ScriptDraft, SectionIndex
from cogbat_ui import jobs, theme
from cogbat_ui.icons import icon
from cogbat_ui.widgets import (
    ask,
    button,
    hbox,
    label,
    resize_to_fit,
    scroll_area,
    set_layout,
    set_message,
    vbox,
)

EXAMPLES_PROPERTY = "examples"
"""The QApplication property that holds the folder of examples, which are never overwritten."""
_VALIDATION_DELAY_MILLISECONDS = 200
_MAX_MESSAGES_SHOWN = 3


class ScriptDialog(QDialog):
    """Edits a script: its sections on the left, the selected one's settings, and a preview."""

    def __init__(self, parent: QWidget, task: Task[Any], path: Path, text: str) -> None:
        super().__init__(parent)
        self._task = task
        self.path = path
        self._outline = _outline_of(task)
        self.script = ScriptDraft(self._outline, text)
        self._original_text = text
        self._is_loading_fields = False
        self.setWindowTitle(f"{path.stem} - {task.title}")
        self._validation_timer = QTimer(
            self, interval=_VALIDATION_DELAY_MILLISECONDS, singleShot=True
        )
        self._validation_timer.timeout.connect(self.validate)

        self.tabs = QTabWidget()
        self.forms: list[FieldForm] = []
        self.fields: dict[str, FormField] = {}
        self._create_forms()

        self.sections = QListWidget()
        self.sections.setAccessibleName(f"{self._outline.section.capitalize()}s")
        self.sections.setFixedWidth(170)
        self.sections.currentRowChanged.connect(self._load_fields)
        self.add_button = button(f"&Add a {self._outline.section}", self._add_section)
        self.up_button = button("&Up", lambda: self._move_section(-1))
        self.down_button = button("&Down", lambda: self._move_section(1))
        self.remove_button = button("&Remove", self._remove_section)
        self.preview = ScreenPreview()
        self._help_title = label(role="heading")
        self._help_text = label()
        self.message = label()
        self.length = label(role="quiet", wrap=False)
        self.try_button = button("&Try it", self._try)
        self.try_button.setIcon(icon("try"))
        self.save_button = button("&Save", self._save, primary=True)
        self.save_as_button = button("Sa&ve As…", lambda: self._save(ask_for_name=True))
        self._lay_out()
        theme.ensure_application(QApplication).focusChanged.connect(self._show_help)
        self._list_sections(selected=None)
        self.fields["trial"].setFocus()

    def _create_forms(self) -> None:
        """Create a field for each setting, starting a new tab at the first of each group."""
        for name, parameter in self.script.declared.items():
            if title := self._outline.groups.get(name):
                form = FieldForm()
                form.setContentsMargins(12, 12, 4, 12)
                self.tabs.addTab(scroll_area(form), title)
                self.forms.append(form)
            field = create_field(parameter, self.path.parent, self._task.package)
            if isinstance(field, MultilineField) and not name.startswith("instruction"):
                monospaced = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
                field.text_edit.setFont(monospaced)
            self.forms[-1].add(name, parameter.label, field, parameter.default, parameter.help)
            field.changed.connect(partial(self._on_edited, name))
            self.fields[name] = field

    def _lay_out(self) -> None:
        move_buttons = hbox(self.up_button, self.down_button)
        left = vbox(self.sections, self.add_button, move_buttons, self.remove_button)
        sidebar = QWidget()
        sidebar.setFixedWidth(PREVIEW_WIDTH)
        set_layout(sidebar, vbox(self.preview, 6, self._help_title, self._help_text, None), 0)
        columns = hbox(left, self.tabs, sidebar, stretched=1)
        buttons = (self.save_button, self.save_as_button, button("Cancel", self.reject))
        footer = hbox(self.try_button, 6, self.length, None, *buttons)
        set_layout(self, vbox(columns, self.message, footer, stretched=0))
        resize_to_fit(self, 1220, 680)

    @property
    def _section(self) -> SectionIndex:
        """The selected section. The list's first row is the top level."""
        row = self.sections.currentRow()
        return row - 1 if row > 0 else None

    def _section_title(self, section: SectionIndex) -> str:
        noun = self._outline.section
        if section is None:
            return f"All {noun}s"
        return f"{section + 1}. {self.script.value(section, 'name') or noun.capitalize()}"

    def _list_sections(self, selected: SectionIndex) -> None:
        titles = [self._section_title(section) for section in self.script.section_indices]
        with QSignalBlocker(self.sections):
            self.sections.clear()
            self.sections.addItems(titles)
            self.sections.setCurrentRow(0 if selected is None else selected + 1)
        self._load_fields()

    def _load_fields(self) -> None:
        section = self._section
        self._is_loading_fields = True
        for name, field in self.fields.items():
            field.value = self.script.value(section, name)
        self._is_loading_fields = False
        self.remove_button.setEnabled(section is not None)
        self.up_button.setEnabled(section is not None and section > 0)
        self.down_button.setEnabled(section is not None and section < len(self.script.sections) - 1)
        self.validate()

    def _on_edited(self, name: str) -> None:
        if not self._is_loading_fields:
            self.script.set(self._section, name, self.fields[name].value)
            self.sections.currentItem().setText(self._section_title(self._section))
            self._validation_timer.start()

    def _add_section(self) -> None:
        index = len(self.script.sections)
        self.script.add_section(name=f"{self._outline.section} {index + 1}")
        self._list_sections(selected=index)

    def _remove_section(self) -> None:
        section = self._section
        if section is not None:
            self.script.remove_section(section)
            self._list_sections(selected=section - 1 if section > 0 else None)

    def _move_section(self, offset: int) -> None:
        section = self._section
        if section is not None:
            self.script.swap_sections(section, section + offset)
            self._list_sections(selected=section + offset)

    def _show_help(self, unfocused: QWidget | None, focused: QWidget | None) -> None:
        for name, field in self.fields.items():
            if focused is not None and field.isAncestorOf(focused):
                self._help_title.setText(self.script.declared[name].label)
                self._help_text.setText(self.script.declared[name].help)

    def validate(self) -> None:
        """Compile and simulate the script, and show its errors or its preview and length."""
        self._validation_timer.stop()
        text = self.script.text
        errors: list[tuple[Location, str]] = []
        try:
            step = self._make_step(self.path, text)
            rehearsal = rehearse(step)
            self.preview.show_screen(preview(step))
        except CogbatError as error:
            cause = error.__cause__ or error
            if isinstance(cause, ScriptError):
                errors = cause.problems
            else:
                errors = [(Location(self.path.name), str(error))]
            self.preview.show_screen(None)
            self.length.setText("Correct the marked fields.")
        else:
            length = captions.format_duration(rehearsal.seconds, is_complete=rehearsal.is_complete)
            self.length.setText(f"Length: {length}")
            warnings = [diagnostic.text for diagnostic in step.diagnostics]
            set_message(self.message, _join_first(warnings), "warning")
        self.try_button.setEnabled(not errors)
        self._show_errors(errors, text)
        self._embolden_overrides()

    def _show_errors(self, errors: list[tuple[Location, str]], text: str) -> None:
        """Show each error under its field if that field is on display, or else at the bottom."""
        lines = text.split("\n")
        by_field: dict[str, list[str]] = {}
        elsewhere = []
        for location, message in errors:
            section, name = location.key or (None, "")
            if name in self.fields:
                message = _with_faulty_word(message, location, name, lines)
            if self._is_displayed(section, name):
                by_field.setdefault(name, []).append(message)
            else:
                elsewhere.append(f"{self._section_title(section)}: {message}")
        field_messages = {name: _join_first(messages) for name, messages in by_field.items()}
        for tab, form in enumerate(self.forms):
            form.show_errors(field_messages)
            has_errors = any(name in by_field for name in form.fields)
            self.tabs.setTabIcon(tab, icon("problem") if has_errors else QIcon())
        if errors:
            set_message(self.message, _join_first(elsewhere), "problem")
        self.message.setVisible(bool(self.message.text()))

    def _is_displayed(self, section: SectionIndex, name: str) -> bool:
        """Return whether a field now shows the value that this section gives the setting."""
        if name not in self.fields:
            return False
        is_inherited = section is None and not self.script.is_set(self._section, name)
        return section == self._section or is_inherited

    def _embolden_overrides(self) -> None:
        """Make the captions bold of the settings that the selected section sets itself."""
        section = self._section
        for form in self.forms:
            for name, caption in form.captions.items():
                font = caption.font()
                font.setBold(section is not None and self.script.is_set(section, name))
                caption.setFont(font)

    def _try(self) -> None:
        # The copy must be in the script's folder, so that it finds the same files.
        copy = self.path.with_name(f".try-{uuid.uuid4().hex[:8]}{self.path.suffix}")
        if write_or_warn(self, copy, self.script.text.encode()):
            text = "The task is running. Ctrl+E stops it. No results are kept."
            result = jobs.run(self, "Trying the task", text, ["try", copy])
            with contextlib.suppress(OSError):
                copy.unlink()
            result.show_failure(self, "The task did not finish")

    def _save(self, *, ask_for_name: bool = False) -> None:
        path = self.path
        is_example = _is_example(path)
        if ask_for_name or is_example or not path.exists():
            chosen = self._ask_for_path(Path.home() / path.name if is_example else path)
            if chosen is None:
                return
            path = chosen
        script = ScriptDraft(self._outline, self.script.text)
        if path.parent.resolve() != self.path.parent.resolve():
            script.relocate(self.path.parent, path.parent)
            was_valid = self.try_button.isEnabled()
            if was_valid and not self._is_valid_at(path, script.text):
                text = "The task’s pictures or sounds are not in that folder. Copy them there too."
                if ask(self, "Save it there?", text, "&Save", "&Go Back") != "Save":
                    return
        if write_or_warn(self, path, script.text.encode()):
            self.path = path
            self.accept()

    def _ask_for_path(self, suggestion: Path) -> Path | None:
        suffix = suggestion.suffix
        file_filter = f"{self._task.title} (*{suffix})"
        name, _ = QFileDialog.getSaveFileName(self, "Save the task", str(suggestion), file_filter)
        if not name:
            return None
        return Path(name if name.lower().endswith(suffix) else name + suffix)

    def _is_valid_at(self, path: Path, text: str) -> bool:
        try:
            self._make_step(path, text)
        except CogbatError:
            return False
        return True

    def _make_step(self, path: Path, text: str) -> Step:
        """Compile `text` as if it were saved at `path`."""
        search_path = replace(background_search_path(path.parent), inline_texts={path.name: text})
        return make_step(self._task, self._task.parse({"file": path.name}), Language(), search_path)

    def reject(self) -> None:
        text = "What you have changed in this task would be lost."
        if self.script.text == self._original_text or confirm_discard(self, text):
            super().reject()


def _outline_of(task: Task[Any]) -> ScriptForm:
    outline: ScriptForm = task.params.outline
    return outline


def _is_example(path: Path) -> bool:
    examples = theme.ensure_application(QApplication).property(EXAMPLES_PROPERTY)
    return bool(examples) and path.resolve().is_relative_to(Path(examples).resolve())


def _join_first(messages: list[str]) -> str:
    return "\n".join(messages[:_MAX_MESSAGES_SHOWN])


def _with_faulty_word(message: str, location: Location, name: str, lines: list[str]) -> str:
    """Start the message with the word of the setting's value that it is about, if that helps."""
    words = lines[location.line - 1][location.column - 1 :].split()
    word = words[0].rstrip('"') if words else ""
    if location.column > 1 and word and word != name and word not in message:
        return f"At {quoted(word)}: {message}"
    return message


def _unused_path(folder: Path, suffix: str) -> Path:
    paths = (folder / f"MyTask{number or ''}{suffix}" for number in count())
    return next(path for path in paths if not path.exists())


def edit_script(parent: QWidget, task: Task[Any], folder: Path, path: Path | None) -> Path | None:
    """Edit a script, or a new one if `path` is None. Return where it was saved, if it was."""
    try:
        if path:
            dialog = ScriptDialog(parent, task, path, read_text(path, 5 * MEGABYTE))
        else:
            new_path = _unused_path(folder, task.params.suffixes[0])
            dialog = ScriptDialog(parent, task, new_path, _outline_of(task).template)
    except CogbatError as error:
        ask(parent, "The script cannot be opened in the form", f"{path}: {error}")
        return None
    saved_path = dialog.path if dialog.exec() else None
    dialog.deleteLater()
    return saved_path
