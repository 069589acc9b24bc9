"""Waiting for a cogbat command in a dialog that shows how far it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QProcess, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from cogbat_core.system.processes import cogbat_command
from cogbat_core.system.progress import PROGRESS_LINE, WATCHED
from cogbat_ui import child_process
from cogbat_ui.widgets import ask, button, hbox, label, set_layout, vbox

_GRACE_MILLISECONDS = 3000
_LAST_LINES = 12


@dataclass(frozen=True)
class JobResult:
    succeeded: bool
    was_stopped: bool
    said: str
    errors: str

    def explain(self, parent: QWidget, title: str) -> bool:
        """Say what went wrong, if anything did. Returns whether all went well."""
        if not self.succeeded and not self.was_stopped:
            last = "\n".join(self.errors.splitlines()[-_LAST_LINES:])
            ask(parent, title, last or "It stopped unexpectedly.")
        return self.succeeded


class _Job(QDialog):
    def __init__(
        self, parent: QWidget, title: str, text: str, process: QProcess, *, may_stop: bool
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.was_stopped = False
        self.process = process
        process.setParent(self)
        self.process.finished.connect(self.accept)
        self.process.readyReadStandardError.connect(self.listen)
        self.errors = b""
        self.words, self.bar = label(text), QProgressBar(maximum=0, textVisible=False)
        self._may_stop = may_stop
        stopper = button("&Stop", self.reject)
        # A space that is meant for the task's window, which is about to open, must not press it.
        stopper.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        stop = hbox(None, *[stopper] * may_stop)
        set_layout(self, vbox(self.words, 6, self.bar, 6, stop), 18)

    def listen(self) -> None:
        self.errors += bytes(self.process.readAllStandardError().data())
        if reached := PROGRESS_LINE.findall(self.errors[-200:].decode(errors="replace")):
            self.words.setText(f"{reached[-1][0]}…")
            self.bar.setRange(0, 100)
            self.bar.setValue(int(reached[-1][1]))

    def reject(self) -> None:
        if not self._may_stop:
            return
        self.was_stopped = True
        self.process.terminate()
        QTimer.singleShot(_GRACE_MILLISECONDS, self.process, self.process.kill)


def run(
    parent: QWidget,
    title: str,
    text: str,
    arguments: Sequence[object],
    folder: Path | None = None,
    *,
    may_stop: bool = True,
) -> JobResult:
    process = child_process.create_process(None, cogbat_command(*arguments), **{WATCHED: "1"})
    process.setWorkingDirectory(str(folder or ""))
    job = _Job(parent, title, text, process, may_stop=may_stop)
    process.start()
    has_started = process.waitForStarted()
    if has_started:
        job.exec()
    job.listen()
    said = child_process.text_of(process.readAllStandardOutput())
    errors = PROGRESS_LINE.sub("", job.errors.decode(errors="replace")).replace("\r", "").strip()
    has_ended = has_started and process.exitStatus() == QProcess.ExitStatus.NormalExit
    job.deleteLater()
    errors = errors if has_started else f"Cogbat cannot be started ({process.errorString()})."
    return JobResult(has_ended and not process.exitCode(), job.was_stopped, said, errors)
