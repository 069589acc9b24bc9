"""The start window, from which all else is in reach with no terminal."""

import re
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCommandLinkButton, QDialog, QFileDialog, QLabel, QWidget

from cogbat import __version__
from cogbat.examples import example_protocols
from cogbat_core import look
from cogbat_core.files import make_writable_folder
from cogbat_core.registry import find_task
from cogbat_editor import jobs
from cogbat_editor.controls import across, ask, button, down, fill, fit, label
from cogbat_editor.forms.run_dialog import RunDialog
from cogbat_editor.icons import icon
from cogbat_editor.window.main_window import EditorWindow, open_editor
from cogbat_editor.window.palette import Palette
from cogbat_editor.window.tables import show_results


def _own_folder() -> Path:
    """A program that is started from a menu has no current folder worth the name."""
    make_writable_folder(folder := user_documents_path() / "Cogbat")
    return folder


class StartWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Cogbat")
        self._editors: list[EditorWindow] = []
        badge = QLabel()
        badge.setPixmap(QIcon(str(look.ICON)).pixmap(72))
        about = label(f"A cognitive task battery. Version {__version__}", "quiet")
        self.choices = [
            self._choice(
                "&Build a Protocol", "Choose tasks, try them, and pack a zip.", "edit", self._edit
            ),
            self._choice("&Run Subjects", "Open a zip in the dispatcher.", "test", self._dispatch),
            self._choice("&Merge Results", "Make one table for each task.", "table", self._merge),
            self._choice("&Try a Task", "Run one task by itself.", "try", self._try),
            self._choice("See the &Demo", "Three minutes as a subject.", "dry", self._demo),
        ]
        top = across(badge, 10, down(None, label("Cogbat", "title"), about, None), stretched=2)
        fill(self, down(top, 14, *self.choices), 24)
        self.setMinimumWidth(480)

    def _choice(
        self, text: str, description: str, picture: str, command: Callable[[], None]
    ) -> QCommandLinkButton:
        choice = QCommandLinkButton(text, description)
        choice.setIcon(icon(picture))
        choice.setIconSize(QSize(30, 30))
        choice.setAutoDefault(True)
        choice.clicked.connect(lambda: command())
        return choice

    def _edit(self) -> None:
        self._editors.append(open_editor(None, _own_folder(), example_protocols()))

    def _dispatch(self) -> None:
        kinds = "Experiments (*.zip *.dispatch)"
        if name := QFileDialog.getOpenFileName(
            self, "Open an experiment", str(_own_folder()), kinds
        )[0]:
            done = jobs.run(
                self, "Run Subjects", "The dispatcher is open.", ["dispatch", name], may_stop=False
            )
            if done.errors:
                done.explain(self, "The dispatcher stopped")

    def _merge(self) -> None:
        title = "Choose the folder that holds the results"
        if not (source := QFileDialog.getExistingDirectory(self, title, str(_own_folder()))):
            return
        if not (
            out := QFileDialog.getExistingDirectory(self, "Choose a folder for the tables", source)
        ):
            return
        done = jobs.run(self, "Merge Results", "Merging.", ["merge", source, "--out", out])
        if done.said:
            if done.errors:
                ask(self, "Look into these", done.errors)
            show_results(self, "Merged results", done.said.partition(" into ")[0] + ".", Path(out))
        else:
            done.explain(self, "Nothing was merged")

    def _try(self) -> None:
        dialog, tasks = QDialog(self), Palette()
        dialog.setWindowTitle("Try a task")
        tasks.picked.connect(dialog.accept)
        buttons = across(
            None, button("Choose", tasks.pick, primary=True), button("Cancel", dialog.reject)
        )
        fill(dialog, down(tasks, buttons))
        fit(dialog, 620, 640)
        if dialog.exec():
            RunDialog(
                find_task(tasks.current), _own_folder(), {}, {"instructions": True}, self
            ).exec()

    def _demo(self) -> None:
        out = _own_folder() / "Demo"
        text = "In the dispatcher, press Ready for Subject and then Start. Ctrl+E stops a task."
        done = jobs.run(self, "Demo", text, ["demo", "--out", out])
        if merged := re.search(r"^Merged .*? into (.*):$", done.said, re.MULTILINE):
            show_results(
                self, "The demo’s results", "Each row is a trial or a summary.", Path(merged[1])
            )
        elif done.errors:
            done.explain(self, "The demo stopped")
