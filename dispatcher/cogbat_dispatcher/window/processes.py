"""The dispatcher's child processes: the runner, with a watchdog, and the sync."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QTimer, Signal

from cogbat_core.errors import Status
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_core.system.processes import cogbat_command
from cogbat_dispatcher import runner
from cogbat_ui import child_process

_HUNG_SECONDS = 60
_SYNC_TIMEOUT_SECONDS = 1800
# On Windows, the files that a process has open cannot be replaced until it has fully exited.
_EXIT_WAIT_MILLISECONDS = 2000 if sys.platform == "win32" else 50


def _last_error_line(process: QProcess) -> str:
    return child_process.decode_output(process.readAllStandardError()).rpartition("\n")[2]


class RunnerProcess(QObject):
    """Starts the runner, and kills it if its heartbeat stops."""

    launching = Signal()
    """Emitted when the runner is about to start another program."""
    ended = Signal(object, bool)
    """Emitted with the outcome, and with whether the runner has logged it."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_running = False
        self._output = b""
        self._silent_seconds = 0
        self._timeout_seconds = int(os.environ.get("COGBAT_HUNG_SECONDS") or _HUNG_SECONDS)
        self._process = child_process.create_process(self, cogbat_command())
        self._process.readyReadStandardOutput.connect(self._read_output)
        self._process.finished.connect(self._on_finished)
        self._process.errorOccurred.connect(self._on_error)
        # Ticks are counted, because a clock would also count the time that the computer slept.
        self._watchdog = QTimer(self, interval=1000)
        self._watchdog.timeout.connect(self._on_tick)

    def start(self, command: list[str]) -> None:
        self.is_running = True
        self._output = b""
        self._silent_seconds = 0
        self._watchdog.start()
        self._process.start(command[0], command[1:])

    def abort(self) -> None:
        self._process.write(runner.STOP)
        self._process.closeWriteChannel()

    def _read_output(self) -> None:
        data = bytes(self._process.readAllStandardOutput().data())
        if data:
            self._output += data
            self._silent_seconds = 0
        if runner.LAUNCHING.encode() in data:
            self.launching.emit()

    def _on_tick(self) -> None:
        self._silent_seconds += 1
        if self._silent_seconds > self._timeout_seconds:
            self._process.kill()

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._on_finished()

    def _on_finished(self) -> None:
        self.is_running = False
        has_hung = self._silent_seconds > self._timeout_seconds
        self._watchdog.stop()
        self._read_output()
        outcome = runner.parse_outcome(self._output.decode(errors="replace"))
        cause = _last_error_line(self._process)
        if has_hung:
            cause = f"The task hung for {self._timeout_seconds} seconds, and was stopped."
        elif self._process.exitStatus() == QProcess.ExitStatus.CrashExit or not cause:
            cause = "The program that shows the tasks stopped unexpectedly."
        self.ended.emit(outcome or RunOutcome(Status.FAILED, cause), outcome is not None)


class SyncProcess(QObject):
    """Runs `cogbat sync`. Unlike a thread, it can be stopped at once, however slow the hub is."""

    ended = Signal(bool, str)
    """Emitted with whether the sync succeeded, and with its last error message."""

    def __init__(self, parent: QObject, dispatch: Path) -> None:
        super().__init__(parent)
        self._command = cogbat_command("sync", dispatch)
        self._process: QProcess | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        if self._process:
            return
        process = child_process.create_process(self, self._command)
        self._process = process
        process.finished.connect(self._on_finished)
        process.finished.connect(process.deleteLater)
        process.start()
        QTimer.singleShot(1000 * _SYNC_TIMEOUT_SECONDS, process, process.kill)

    def stop(self) -> None:
        process = self._process
        self._process = None
        if process:
            process.finished.disconnect(self._on_finished)
            process.kill()
            process.waitForFinished(_EXIT_WAIT_MILLISECONDS)

    def start_detached(self) -> None:
        """Start one more sync, which outlives the dispatcher."""
        self.stop()
        process = child_process.create_process(None, self._command)
        process.setStandardOutputFile(QProcess.nullDevice())
        process.setStandardErrorFile(QProcess.nullDevice())
        process.startDetached()

    def _on_finished(self, exit_code: int) -> None:
        process = self._process
        self._process = None
        assert process is not None
        succeeded = exit_code == 0 and process.exitStatus() == QProcess.ExitStatus.NormalExit
        self.ended.emit(succeeded, _last_error_line(process) or "The hub did not answer.")
