"""The start window, from which all else is in reach with no terminal."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtCore import QEvent, QObject, QSize, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import (
    QApplication,
    QCommandLinkButton,
    QDialog,
    QFileDialog,
    QLabel,
    QWidget,
)

from cogbat import __version__
from cogbat.examples import example_protocols
from cogbat.results_dialog import ResultsDialog, show_outcome
from cogbat_core.io.files import make_writable_folder
from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_core.task.registry import find_task
from cogbat_editor.forms.run_dialog import RunDialog
from cogbat_editor.window.main_window import EditorWindow, open_editor
from cogbat_editor.window.palette import Palette
from cogbat_ui import jobs, theme
from cogbat_ui.icons import icon
from cogbat_ui.widgets import button, fit, hbox, label, set_layout, vbox


def _own_folder() -> Path:
    """A program that is started from a menu has no current folder worth the name."""
    make_writable_folder(folder := user_documents_path() / "Cogbat")
    return folder


class _Finder(QObject):
    """macOS tells a program of a double-clicked file by an event, and not by an argument."""

    def __init__(self, parent: QObject, open_file: Callable[[Path], None]) -> None:
        super().__init__(parent)
        self._open_file = open_file

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            QTimer.singleShot(0, self, partial(self._open_file, Path(event.file())))
            return True
        return False


class StartWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Cogbat")
        self._editors: list[EditorWindow] = []
        badge = QLabel()
        badge.setPixmap(QIcon(str(theme.ICON)).pixmap(72))
        about = label(f"A cognitive task battery. Version {__version__}", "quiet")
        self.choices = [
            self._choice(
                "&Build a Protocol", "Choose tasks, try them, and pack a zip.", "edit", self._edit
            ),
            self._choice("&Run Subjects", "Open a zip in the dispatcher.", "test", self._dispatch),
            self._choice("&Merge Results", "Check them, and make tables.", "table", self._merge),
            self._choice(
                "Make a Re&port", "Who has done what, and how they did.", "plot", self._report
            ),
            self._choice("&Try a Task", "Run one task by itself.", "try", self._try),
            self._choice("See the &Demo", "Three minutes as a subject.", "dry", self._demo),
        ]
        top = hbox(badge, 10, vbox(None, label("Cogbat", "title"), about, None), stretched=2)
        set_layout(self, vbox(top, 14, *self.choices), 24)
        self.setMinimumWidth(480)
        if sys.platform == "darwin":
            theme.start(QApplication).installEventFilter(_Finder(self, self.open))

    def _choice(
        self, text: str, description: str, picture: str, command: Callable[[], None]
    ) -> QCommandLinkButton:
        choice = QCommandLinkButton(text, description)
        choice.setIcon(icon(picture))
        choice.setIconSize(QSize(30, 30))
        choice.setAutoDefault(True)
        choice.clicked.connect(lambda: command())
        return choice

    def _edit(self, schedule: Path | None = None) -> None:
        self._editors.append(open_editor(schedule, _own_folder(), example_protocols()))

    def open(self, path: Path) -> None:
        if path.suffix.lower() == SCHEDULE:
            self._edit(path)
            return
        done = jobs.run(
            self, "Run Subjects", "The dispatcher is open.", ["dispatch", path], may_stop=False
        )
        if done.errors:
            done.explain(self, "The dispatcher stopped")

    def _dispatch(self) -> None:
        kinds = "Experiments (*.zip *.dispatch)"
        if name := QFileDialog.getOpenFileName(
            self, "Open an experiment", str(_own_folder()), kinds
        )[0]:
            self.open(Path(name))

    @cached_property
    def _results(self) -> ResultsDialog:
        return ResultsDialog(self, _own_folder())

    def _merge(self) -> None:
        self._results.open_for(report=False)

    def _report(self) -> None:
        self._results.open_for(report=True)

    def _try(self) -> None:
        dialog, tasks = QDialog(self), Palette()
        dialog.setWindowTitle("Try a task")
        tasks.picked.connect(dialog.accept)
        buttons = hbox(
            None, button("Choose", tasks.pick, primary=True), button("Cancel", dialog.reject)
        )
        set_layout(dialog, vbox(tasks, buttons))
        fit(dialog, 620, 640)
        if dialog.exec():
            RunDialog(
                find_task(tasks.current), _own_folder(), {}, {"instructions": True}, self
            ).exec()

    def _demo(self) -> None:
        out = _own_folder() / "Demo"
        text = "In the dispatcher, press Ready for Subject and then Start. Ctrl+E stops a task."
        done = jobs.run(self, "Demo", text, ["demo", "--out", out])
        if report := re.search(r"^The report on .*? is (.*)$", done.said, re.MULTILINE):
            show_outcome(
                self, replace(done, said=done.said[done.said.index("Merged ") :]), Path(report[1])
            )
        elif done.errors:
            done.explain(self, "The demo stopped")
