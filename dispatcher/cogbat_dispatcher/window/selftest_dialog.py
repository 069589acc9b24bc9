"""The self-test from the dispatcher. It runs in a process of its own, as tasks do."""

from pathlib import Path

from PySide6.QtCore import QProcess
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from cogbat_core.system.processes import cogbat_command
from cogbat_ui import child_process
from cogbat_ui.dialogs import FormDialog, label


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
        self._process = process = child_process.create_process(
            self, cogbat_command("selftest", folder, *flags)
        )
        process.finished.connect(self._show)
        process.start()

    def _show(self) -> None:
        outputs = (self._process.readAllStandardOutput(), self._process.readAllStandardError())
        said, errors = map(child_process.text_of, outputs)
        verdict, _, details = said.partition("\n\n")
        self.verdict.setText(verdict or "The self-test stopped.")
        self.details.setPlainText(details if "saved" in said else f"{details}\n\n{errors}".strip())
        self._close.setEnabled(True)
        self._close.setFocus()
        self.raise_()
        self.activateWindow()

    def reject(self) -> None:
        if self._process.state() == QProcess.ProcessState.NotRunning:
            super().reject()
