"""The self-test from the dispatcher. It runs in a process of its own, as tasks do."""

import sys
from pathlib import Path

from PySide6.QtCore import QProcess, QProcessEnvironment
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from cogbat_dispatcher.window.controls import FormDialog, label


class SelftestDialog(FormDialog):
    def __init__(self, parent: QWidget, folder: Path, flags: list[str]) -> None:
        super().__init__(parent, "Self-test", 680)
        self.verdict = label("Testing. Have a bank card ready to measure the screen.", "title")
        self.verdict.setStyleSheet("font-size: 13pt")
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setMinimumHeight(380)
        self.form.addRow(self.verdict)
        self.form.addRow(self.details)
        self._close = self.end_with("Close", may_cancel=False)
        self._close.setEnabled(False)
        self._process = process = QProcess(self)
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONIOENCODING", "utf-8:backslashreplace")
        process.setProcessEnvironment(environment)
        process.finished.connect(self._show)
        process.start(sys.executable, ["-P", "-m", "cogbat", "selftest", str(folder), *flags])

    def _show(self) -> None:
        outputs = (self._process.readAllStandardOutput(), self._process.readAllStandardError())
        said, errors = (bytes(each.data()).decode(errors="replace").strip() for each in outputs)
        verdict, _, details = said.replace("\r", "").partition("\n\n")
        self.verdict.setText(verdict or "The self-test stopped.")
        self.details.setPlainText(details if "saved" in said else f"{details}\n\n{errors}".strip())
        self._close.setEnabled(True)
        self._close.setFocus()
        self.activateWindow()

    def reject(self) -> None:
        if self._process.state() == QProcess.ProcessState.NotRunning:
            super().reject()
