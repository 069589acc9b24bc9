"""The start window, which gives access to all of Cogbat without a terminal."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtCore import QEvent, QObject, QSize, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication, QCommandLinkButton, QFileDialog, QLabel, QWidget

from cogbat import __version__
from cogbat.examples import example_protocols
from cogbat.results_dialog import ResultsDialog, show_outcome
from cogbat_core.io.files import make_writable_folder
from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_editor.forms.run_dialog import RunDialog
from cogbat_editor.window.main_window import EditorWindow, open_editor
from cogbat_editor.window.task_chooser import choose_task
from cogbat_ui import jobs, theme
from cogbat_ui.icons import icon
from cogbat_ui.widgets import hbox, label, set_layout, vbox


def _working_folder() -> Path:
    """Return Documents/Cogbat. A program started from a menu has no useful current folder."""
    folder = user_documents_path() / "Cogbat"
    make_writable_folder(folder)
    return folder


class _FileOpenFilter(QObject):
    """Opens double-clicked files on macOS, which sends them as events and not as arguments."""

    def __init__(self, parent: QObject, open_file: Callable[[Path], None]) -> None:
        super().__init__(parent)
        self._open_file = open_file

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            QTimer.singleShot(0, self, partial(self._open_file, Path(event.file())))
            return True
        return False


def _link_button(
    text: str, description: str, icon_name: str, command: Callable[[], None]
) -> QCommandLinkButton:
    link = QCommandLinkButton(text, description)
    link.setIcon(icon(icon_name))
    link.setIconSize(QSize(30, 30))
    link.setAutoDefault(True)
    link.clicked.connect(lambda: command())
    return link


class StartWindow(QWidget):
    """A column of buttons, one for each main use of Cogbat."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Cogbat")
        # An editor has no parent, so it stays open only while something refers to it.
        self._editors: list[EditorWindow] = []
        logo = QLabel()
        logo.setPixmap(QIcon(str(theme.ICON)).pixmap(72))
        subtitle = label(f"A cognitive task battery. Version {__version__}", "quiet")
        self.buttons = [
            _link_button(
                "&Build a Protocol", "Choose tasks, try them, and pack a zip.", "edit", self._edit
            ),
            _link_button("&Run Subjects", "Open a zip in the dispatcher.", "test", self._dispatch),
            _link_button("&Merge Results", "Check them, and make tables.", "table", self._merge),
            _link_button(
                "Make a Re&port", "Who has done what, and how they did.", "plot", self._report
            ),
            _link_button("&Try a Task", "Run one task by itself.", "try", self._try_task),
            _link_button("See the &Demo", "Three minutes as a subject.", "dry", self._run_demo),
        ]
        header = hbox(logo, 10, vbox(None, label("Cogbat", "title"), subtitle, None), stretched=2)
        set_layout(self, vbox(header, 14, *self.buttons), 24)
        self.setMinimumWidth(480)
        if sys.platform == "darwin":
            theme.ensure_application(QApplication).installEventFilter(
                _FileOpenFilter(self, self.open)
            )

    def _edit(self, schedule: Path | None = None) -> None:
        self._editors.append(open_editor(schedule, _working_folder(), example_protocols()))

    def open(self, path: Path) -> None:
        """Open a schedule in the editor, or any other file in the dispatcher."""
        if path.suffix.lower() == SCHEDULE:
            self._edit(path)
            return
        text = "The dispatcher is open."
        result = jobs.run(self, "Run Subjects", text, ["dispatch", path], can_stop=False)
        if result.stderr:
            result.show_failure(self, "The dispatcher stopped")

    def _dispatch(self) -> None:
        start = str(_working_folder())
        file_filter = "Experiments (*.zip *.dispatch)"
        name, _ = QFileDialog.getOpenFileName(self, "Open an experiment", start, file_filter)
        if name:
            self.open(Path(name))

    @cached_property
    def _results_dialog(self) -> ResultsDialog:
        return ResultsDialog(self, _working_folder())

    def _merge(self) -> None:
        self._results_dialog.open_for(report=False)

    def _report(self) -> None:
        self._results_dialog.open_for(report=True)

    def _try_task(self) -> None:
        if task := choose_task(self, "Try a task"):
            RunDialog(task, _working_folder(), {}, {"instructions": True}, self).exec()

    def _run_demo(self) -> None:
        folder = _working_folder() / "Demo"
        text = "In the dispatcher, press Ready for Subject and then Start. Ctrl+E stops a task."
        result = jobs.run(self, "Demo", text, ["demo", "--out", folder])
        report = re.search(r"^The report on .*? is (.*)$", result.stdout, re.MULTILINE)
        if report:
            merge_output = result.stdout[result.stdout.index("Merged ") :]
            show_outcome(self, replace(result, stdout=merge_output), Path(report[1]))
        elif result.stderr:
            result.show_failure(self, "The demo stopped")
