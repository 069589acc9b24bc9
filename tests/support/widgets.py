"""Working Qt's widgets from within the test's own process, on a screen that nobody sees."""

import time
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from cogbat_editor.inspector import inspector

NO_KEYS = Qt.KeyboardModifier.NoModifier
_NESTED = []


def settle(condition=lambda: True):
    deadline = time.monotonic() + 30
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline
        time.sleep(0.001)


def surveyed(window):
    settle(lambda: window.document.is_surveyed and not inspector().is_busy)


def enter(field, text):
    """Type over what a field holds."""
    field.entry.selectAll()
    QTest.keyClick(field.entry, Qt.Key.Key_Delete)
    for character in text:
        if character == "\n":
            QTest.keyClick(field.entry, Qt.Key.Key_Return)
        else:
            QTest.sendKeyEvent(QTest.KeyAction.Click, field.entry, Qt.Key.Key_A, character, NO_KEYS)


def doing(action, *answers):
    """Do something that opens dialogs. Returns the text of each message box.

    An answer is a function that works a dialog, a message box's button, or a path to choose.
    """
    waiting, told, failures, seen = list(answers), [], [], [QApplication.activeModalWidget()]

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog in (None, *seen) or hasattr(dialog, "process") or _NESTED[-1:] != [answer]:
            return
        seen.append(dialog)
        try:
            assert waiting, f"an unexpected dialog: {getattr(dialog, 'text', dialog.windowTitle)()}"
            _answer(dialog, waiting.pop(0), told)
        except BaseException as error:
            failures.append(error)
            dialog.done(0)

    timer = QTimer(interval=1)
    # Each answer gets a timer of its own, for one timer does not fire within its own slot.
    timer.timeout.connect(lambda: QTimer.singleShot(0, answer))
    timer.start()
    _NESTED.append(answer)
    try:
        action()
        settle(lambda: not waiting or failures)
    finally:
        timer.stop()
        _NESTED.pop()
        settle()
    if failures:
        raise failures[0]
    return told


def _answer(dialog, answer, told):
    if isinstance(answer, Path):
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer.absolute()))
        dialog.accept()
    elif isinstance(answer, str):
        assert isinstance(dialog, QMessageBox)
        told.append(dialog.text())
        [button] = (b for b in dialog.buttons() if b.text().replace("&", "").startswith(answer))
        button.click()
    else:
        answer(dialog)
        assert not dialog.isVisible(), "the dialog is still open"


def command(window, name, *answers):
    assert window.commands[name].isEnabled()
    return doing(window.commands[name].trigger, *answers)


def insert(window, where, title, *answers):
    [action] = (each for each in window.commands[where].menu().actions() if each.text() == title)
    return doing(action.trigger, *answers)


def filling(**values):
    """An answer that types these parameters and presses OK."""

    def work(dialog):
        for name, value in values.items():
            enter(dialog.parameters.form.fields[name], str(value))
        dialog.ok.click()

    return work


def click_row(window, row, keys=NO_KEYS):
    header = window.grid.verticalHeader()
    place = header.rect().topLeft()
    place.setX(5)
    place.setY(header.sectionViewportPosition(row) + 5)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, keys, place)
    return lambda: QTest.mouseDClick(header.viewport(), Qt.MouseButton.LeftButton, keys, place)


def shown(window, title):
    """A column of the grid."""
    model = window.grid.model()
    titles = [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]
    return [model.index(row, titles.index(title)).data() for row in range(model.rowCount())]


def listed(window):
    surveyed(window)
    problems = window.problems.list
    return [problems.item(row).text() for row in range(problems.count())]
