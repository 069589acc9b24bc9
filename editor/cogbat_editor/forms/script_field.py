"""The field for a script's path, with buttons that open the script in a form."""

from pathlib import Path
from typing import Any

from cogbat_core.task.definition import Task
from cogbat_core.task.search_path import SearchPath
from cogbat_editor.forms.file_fields import FileField
from cogbat_editor.forms.script_dialog import edit_script
from cogbat_editor.paths import path_for_schedule
from cogbat_ui.widgets import button, hbox


class ScriptField(FileField):
    """A script's path. The buttons appear only if the task's scripts can be edited in a form."""

    def __init__(self, folder: Path, task: Task[Any]) -> None:
        patterns = " ".join("*" + suffix for suffix in task.params.suffixes)
        super().__init__(folder, f"{task.title} ({patterns})")
        self._task = task
        self.new_button = button("&New task…", lambda: self._edit(None))
        self.edit_button = button("&Edit…", lambda: self._edit(self._find_script()))
        self.edit_button.setEnabled(False)
        self.line_edit.textChanged.connect(
            lambda: self.edit_button.setEnabled(self._find_script() is not None)
        )
        if task.params.outline:
            self._rows.addLayout(hbox(self.new_button, self.edit_button, None))

    def _find_script(self) -> Path | None:
        text = self.line_edit.text()
        return SearchPath(self._folder).find(text) if text else None

    def _edit(self, path: Path | None) -> None:
        if saved_path := edit_script(self, self._task, self._folder, path):
            self.value = path_for_schedule(self._folder, saved_path)
