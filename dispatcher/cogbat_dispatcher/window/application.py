"""Starting Qt, and the look and the dialogs that the dispatcher's windows share."""

import os
import signal
import sys

from PySide6.QtCore import QMessageLogContext, Qt, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFont, QFontDatabase
from PySide6.QtWidgets import QApplication, QFormLayout, QHBoxLayout, QLabel, QMessageBox, QWidget

from cogbat_core.errors import Status
from cogbat_core.typeface import font_file

_CONTROL_HEIGHT = 32
_STYLE = """
QLabel#title { font-size: 20pt; font-weight: bold; }
QLabel#quiet { color: palette(placeholder-text); }
QLabel#problem { color: #c62828; }
QPushButton, QComboBox { min-height: 28px; }
QSpinBox, QLineEdit { min-height: 30px; }
QPushButton#primary {
    background: #1d5fbf; color: white; font-weight: bold;
    border: 2px solid #1d5fbf; border-radius: 5px; padding: 5px 22px;
}
QPushButton#primary:hover { background: #174c99; }
QPushButton#primary:focus { border-color: #9cc2f7; }
QPushButton#primary:disabled { background: #a9b2bd; border-color: #a9b2bd; }
#subjectFace { background: black; }
#subjectFace QLabel { color: white; font-size: 15pt; }
#subjectFace QLabel#title { font-size: 30pt; }
#subjectFace QLabel#quiet { color: #a0a0a0; font-size: 11pt; }
#subjectFace QPushButton#primary { font-size: 22pt; padding: 14px 70px; border-radius: 9px; }
"""


def _on_qt_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
    # Left to itself, Qt ends with a page of plug-in names and a core dump.
    if kind == QtMsgType.QtFatalMsg:
        print(
            "The dispatcher cannot open a window; start it from a desktop (on Linux, "
            "`python run.py` names any system library that is missing).",
            file=sys.stderr,
            flush=True,
        )
        os._exit(Status.NOT_STARTED)


def start() -> QApplication:
    running = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    if running:
        running.shutdown()  # It was started for its fonts alone, and can open no window.
    qInstallMessageHandler(_on_qt_message)
    application = QApplication(["Cogbat"])
    qInstallMessageHandler(None)
    application.setStyle("Fusion")
    if not QFontDatabase.families():
        for bold in (False, True):
            QFontDatabase.addApplicationFont(str(font_file(bold=bold)))
        application.setFont(QFont("DejaVu Sans"))
    font = application.font()
    font.setPointSizeF(max(font.pointSizeF(), 10.5))
    application.setFont(font)
    application.setStyleSheet(_STYLE)
    # Python's own handler would never get a turn while Qt's event loop waits.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return application


def label(text: str = "", role: str = "") -> QLabel:
    """A label that shows its text as it is, never as markup."""
    widget = QLabel(text)
    widget.setObjectName(role)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    return widget


def add_row(form: QFormLayout, caption: str, field: QWidget, *beside: QWidget) -> None:
    """A form row whose caption is level with its field, and leads there by its & letter."""
    name = QLabel(caption)
    name.setBuddy(field)
    name.setMinimumHeight(min(field.sizeHint().height(), _CONTROL_HEIGHT))
    row = QHBoxLayout()
    row.addWidget(field, 1)
    for widget in beside:
        row.addWidget(widget)
    row.addStretch()
    form.addRow(name, row)


def tell(parent: QWidget | None, title: str, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
    box.deleteLater()
