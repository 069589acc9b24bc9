from pathlib import Path

import pytest

from cogbat_editor.window.main_window import EditorWindow
from support.harness import ROOT, write
from support.widgets import process_events


@pytest.fixture(autouse=True)
def close_documents(qt):
    yield
    for window in qt.topLevelWidgets():
        if isinstance(window, EditorWindow):
            window.document.close()


@pytest.fixture
def editor():
    """Return a function that opens an editor, on a schedule with the given text if any."""

    def open_window(text=None, name="Exp.sched"):
        window = EditorWindow(Path.cwd(), ROOT / "protocols")
        window.show()
        if text is not None:
            window.files.open(write(name, text))
        process_events()
        return window

    return open_window
