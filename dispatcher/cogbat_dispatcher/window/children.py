"""The dispatcher's child processes: the runner, under watch, and the sync."""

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
_SYNC_SECONDS = 1800
# On Windows, the files that a process has open cannot be replaced until it is quite gone.
_DYING_MILLISECONDS = 2000 if sys.platform == "win32" else 50


def _last_line(process: QProcess) -> str:
    return child_process.text_of(process.readAllStandardError()).rpartition("\n")[2]


class Runner(QObject):
    stepped_aside = Signal()
    ended = Signal(object, bool)
    """With the outcome, and whether the runner has logged it."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_running = False
        self._output, self._silence = b"", 0
        self._patience = int(os.environ.get("COGBAT_HUNG_SECONDS") or _HUNG_SECONDS)
        self._process = child_process.create_process(self, cogbat_command())
        self._process.readyReadStandardOutput.connect(self._listen)
        self._process.finished.connect(self._end)
        self._process.errorOccurred.connect(self._fail)
        # Ticks are counted, for a clock would also count the time that the computer was asleep.
        self._watch = QTimer(self, interval=1000)
        self._watch.timeout.connect(self._tick)

    def start(self, command: list[str]) -> None:
        self.is_running, self._output, self._silence = True, b"", 0
        self._watch.start()
        self._process.start(command[0], command[1:])

    def abort(self) -> None:
        self._process.write(runner.STOP)
        self._process.closeWriteChannel()

    def _listen(self) -> None:
        if said := bytes(self._process.readAllStandardOutput().data()):
            self._output, self._silence = self._output + said, 0
        if runner.ASIDE.encode() in said:
            self.stepped_aside.emit()

    def _tick(self) -> None:
        self._silence += 1
        if self._silence > self._patience:
            self._process.kill()

    def _fail(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._end()

    def _end(self) -> None:
        self.is_running, has_hung = False, self._silence > self._patience
        self._watch.stop()
        self._listen()
        report, why = (
            runner.reported(self._output.decode(errors="replace")),
            _last_line(self._process),
        )
        if has_hung:
            why = f"The task hung for {self._patience} seconds, and was stopped."
        elif self._process.exitStatus() == QProcess.ExitStatus.CrashExit or not why:
            why = "The program that shows the tasks stopped unexpectedly."
        self.ended.emit(report or RunOutcome(Status.FAILED, why), report is not None)


class Syncer(QObject):
    """A process can be stopped at once, however slow the hub is."""

    ended = Signal(bool, str)
    """Whether it went well, and its last words."""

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
        self._process = process = child_process.create_process(self, self._command)
        process.finished.connect(self._end)
        process.finished.connect(process.deleteLater)
        process.start()
        QTimer.singleShot(1000 * _SYNC_SECONDS, process, process.kill)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.finished.disconnect(self._end)
            process.kill()
            process.waitForFinished(_DYING_MILLISECONDS)

    def leave_behind(self) -> None:
        """Have one more sync, which outlives the dispatcher."""
        self.stop()
        process = child_process.create_process(None, self._command)
        process.setStandardOutputFile(QProcess.nullDevice())
        process.setStandardErrorFile(QProcess.nullDevice())
        process.startDetached()

    def _end(self, status: int) -> None:
        process, self._process = self._process, None
        assert process is not None
        is_good = not status and process.exitStatus() == QProcess.ExitStatus.NormalExit
        self.ended.emit(is_good, _last_line(process) or "The hub did not answer.")
