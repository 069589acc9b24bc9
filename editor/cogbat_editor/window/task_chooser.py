"""The dialog for choosing one task."""

from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from cogbat_core.task.definition import Task
from cogbat_core.task.registry import find_task
from cogbat_editor.window.task_list import TaskList
from cogbat_ui.widgets import button, hbox, resize_to_fit, set_layout, vbox


def choose_task(parent: QWidget, title: str) -> Task[Any] | None:
    """Ask the user for a task. Return None if they cancel."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    tasks = TaskList()
    tasks.picked.connect(dialog.accept)
    choose_button = button("Choose", tasks.pick, primary=True)
    set_layout(dialog, vbox(tasks, hbox(None, choose_button, button("Cancel", dialog.reject))))
    resize_to_fit(dialog, 620, 640)
    return find_task(tasks.current_task_id) if dialog.exec() else None
