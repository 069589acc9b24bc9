"""Run a cogbat command in a child process, behind a modal progress dialog."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QProcess, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from cogbat_core.system.processes import cogbat_command
from cogbat_core.system.progress import PROGRESS_LINE, PROGRESS_VARIABLE
from cogbat_ui import child_process
from cogbat_ui.widgets import ask, button, hbox, label, set_layout, vbox

_KILL_AFTER_MILLISECONDS = 3000
_MAX_ERROR_LINES = 12


@dataclass(frozen=True)
class JobResult:
    """How a command ended, and what it printed."""

    succeeded: bool
    was_stopped: bool
    """Whether the user pressed Stop."""
    stdout: str
    stderr: str
    """The error output, without progress reports."""

    def show_failure(self, parent: QWidget, title: str) -> None:
        """Show the end of the error output, unless the command succeeded or was stopped."""
        if not self.succeeded and not self.was_stopped:
            last_lines = "\n".join(self.stderr.splitlines()[-_MAX_ERROR_LINES:])
            ask(parent, title, last_lines or "The command stopped unexpectedly.")


class _ProgressDialog(QDialog):
    """Shows the progress that a process reports on stderr, and closes when the process ends."""

    def __init__(
        self, parent: QWidget, title: str, text: str, process: QProcess, *, can_stop: bool
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.was_stopped = False
        self.stderr = b""
        self._can_stop = can_stop
        self.process = process
        process.setParent(self)
        process.finished.connect(self.accept)
        process.readyReadStandardError.connect(self.read_stderr)
        self.status = label(text)
        self.bar = QProgressBar(maximum=0, textVisible=False)
        buttons = hbox(None)
        if can_stop:
            stop_button = button("&Stop", self.reject)
            # A space bar press that is meant for the task's window, which is about to open,
            # must not press this button.
            stop_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            buttons.addWidget(stop_button)
        set_layout(self, vbox(self.status, 6, self.bar, 6, buttons), 18)

    def read_stderr(self) -> None:
        self.stderr += bytes(self.process.readAllStandardError().data())
        reports = PROGRESS_LINE.findall(self.stderr[-200:].decode(errors="replace"))
        if reports:
            activity, percent = reports[-1]
            self.status.setText(f"{activity}…")
            self.bar.setRange(0, 100)
            self.bar.setValue(int(percent))

    def reject(self) -> None:
        """Ask the process to stop, and kill it if it has not done so in time."""
        if not self._can_stop:
            return
        self.was_stopped = True
        self.process.terminate()
        QTimer.singleShot(_KILL_AFTER_MILLISECONDS, self.process, self.process.kill)


def run(
    parent: QWidget,
    title: str,
    text: str,
    arguments: Sequence[object],
    folder: Path | None = None,
    *,
    can_stop: bool = True,
) -> JobResult:
    """Run cogbat with these arguments, in `folder` if one is given, and wait until it ends."""
    process = child_process.create_process(
        None, cogbat_command(*arguments), **{PROGRESS_VARIABLE: "1"}
    )
    process.setWorkingDirectory(str(folder or ""))
    dialog = _ProgressDialog(parent, title, text, process, can_stop=can_stop)
    process.start()
    if not process.waitForStarted():
        dialog.deleteLater()
        message = f"Cogbat cannot be started ({process.errorString()})."
        return JobResult(succeeded=False, was_stopped=False, stdout="", stderr=message)
    dialog.exec()
    dialog.read_stderr()
    stdout = child_process.decode_output(process.readAllStandardOutput())
    stderr = PROGRESS_LINE.sub("", dialog.stderr.decode(errors="replace")).replace("\r", "").strip()
    succeeded = process.exitStatus() == QProcess.ExitStatus.NormalExit and process.exitCode() == 0
    dialog.deleteLater()
    return JobResult(succeeded, dialog.was_stopped, stdout, stderr)
