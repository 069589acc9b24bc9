from pathlib import Path

import pytest

from cogbat_editor.window.main_window import EditorWindow
from support.harness import ROOT, write
from support.widgets import settle


@pytest.fixture(autouse=True)
def documents_are_closed(qt):
    yield
    for window in qt.topLevelWidgets():
        if isinstance(window, EditorWindow):
            window.document.close()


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
