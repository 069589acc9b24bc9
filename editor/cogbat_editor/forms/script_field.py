"""The field for a script, with the way to the form that writes one."""

from pathlib import Path
from typing import Any

from cogbat_core.task.definition import Task
from cogbat_core.task.search_path import SearchPath
from cogbat_editor.forms.fields import File
from cogbat_editor.paths import written_from
from cogbat_ui.widgets import button, hbox


class ScriptField(File):
    def __init__(self, folder: Path, task: Task[Any]) -> None:
        super().__init__(
            folder, f"{task.title} ({' '.join('*' + s for s in task.params.suffixes)})"
        )
        self._task = task
        self.starter = button("&New task…", lambda: self._compose(None))
        self.changer = button("&Edit…", lambda: self._compose(self._found()))
        self.line.textChanged.connect(lambda: self.changer.setEnabled(bool(self._found())))
        self.changer.setEnabled(False)
        if task.params.outline:
            self._rows.addLayout(hbox(self.starter, self.changer, None))

    def _found(self) -> Path | None:
        return SearchPath(self._folder).find(self.line.text()) if self.line.text() else None

    def _compose(self, path: Path | None) -> None:
        from cogbat_editor.forms.composer import compose

        if saved := compose(self, self._task, self._folder, path):
            self.value = written_from(self._folder, saved)
