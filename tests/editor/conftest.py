import sys
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication

from cogbat_core import look
from cogbat_editor.window.main_window import EditorWindow
from support.harness import ROOT, write
from support.widgets import settle


@pytest.fixture(autouse=True)
def qt(own_folders, monkeypatch, tmp_path):
    """Qt only prints what a slot raises, so that is collected here."""
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: raised.append(error))
    application = look.start(QApplication)
    yield application
    for window in application.topLevelWidgets():
        if isinstance(window, EditorWindow):
            window.document.close()
        window.deleteLater()
    settle()
    if raised:
        raise raised[0]


@pytest.fixture
def editor():
    """Opens an editor, on a schedule with this text if one is given."""

    def open_it(text=None, name="Exp.sched"):
        window = EditorWindow(Path.cwd(), ROOT / "protocols")
        window.show()
        if text is not None:
            window.files.open(write(name, text))
        settle()
        return window

    return open_it
