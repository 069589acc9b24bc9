"""The dispatcher's window, which starts the runner and waits for it to end."""

from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QProcess, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QStackedWidget

from cogbat_core import look
from cogbat_core.errors import CogbatError, Status, warn
from cogbat_core.presentation import Outcome
from cogbat_dispatcher import runner
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.kiosk import Ending, Kiosk, open_kiosk
from cogbat_dispatcher.window.controls import tell
from cogbat_dispatcher.window.faces import ExperimenterFace, SubjectFace

_ROOMY = "QPushButton, QComboBox { min-height: 28px; } QSpinBox, QLineEdit { min-height: 30px; }"
_TITLES = {
    Status.NOT_STARTED: "The task could not start",
    Status.ABORTED: "The run was aborted",
    Status.FAILED: "The task failed",
}
# Qt calls a Mac's Control key Meta.
_CONTROL = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier
_PLACE_OF_E = {"xcb": 26, "wayland": 26, "windows": 18}


def _is_ctrl_e(event: QEvent) -> bool:
    if (
        not isinstance(event, QKeyEvent)
        or event.type() != event.Type.KeyPress
        or event.isAutoRepeat()
    ):
        return False
    if not event.modifiers() & _CONTROL or event.modifiers() & Qt.KeyboardModifier.AltModifier:
        return False
    if event.key() < 128:
        return event.key() == Qt.Key.Key_E
    return event.nativeScanCode() == _PLACE_OF_E.get(QApplication.platformName())


class DispatcherWindow(QStackedWidget):
    def __init__(self, kiosk: Kiosk, *, windowed: bool) -> None:
        super().__init__()
        self._kiosk, self._windowed = kiosk, windowed
        self.status = Status.COMPLETED
        """How the last visit ended."""
        self.setWindowTitle(f"{kiosk.experiment.protocol.experiment} - Cogbat dispatcher")
        self.resize(720, 420)
        self.setStyleSheet(_ROOMY)
        self.controls, self.subject_face = (
            ExperimenterFace(kiosk),
            SubjectFace(kiosk.experiment.protocol.words),
        )
        self.addWidget(self.controls)
        self.addWidget(self.subject_face)
        self.controls.ready.clicked.connect(self.get_ready)
        self.subject_face.start.clicked.connect(self.start)
        self._running = False
        self._process = QProcess(self)
        self._output = b""
        self._process.readyReadStandardOutput.connect(self._runner_spoke)
        self._process.finished.connect(self._runner_ended)
        self._process.errorOccurred.connect(self._runner_error)
        look.start(QApplication).installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not _is_ctrl_e(event) or QApplication.activeModalWidget():
            return False
        if self._running:
            # The runner is still starting, or has lost the keyboard to us.
            self._process.closeWriteChannel()
        elif self.currentWidget() is self.subject_face:
            self._show_controls()
        elif self.controls.ready.isEnabled():
            self.get_ready()
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        # Alt+F4 from the subject is a slip.
        event.setAccepted(not event.spontaneous() or self.currentWidget() is self.controls)

    def _show_controls(self) -> None:
        self.setCurrentWidget(self.controls)
        self.showNormal()
        self.controls.focus_next_action()

    def get_ready(self) -> bool:
        visit = self.controls.visit()
        try:
            self._kiosk.check(visit)
        except CogbatError as error:
            tell(self, "Not ready", str(error))
            return False
        self.setCurrentWidget(self.subject_face)
        self.subject_face.invite(visit)
        if not self._windowed:
            self.showFullScreen()
        return True

    def start(self) -> None:
        if self._running:
            return
        visit = self.controls.visit()
        try:
            self._kiosk.begin(visit)
        except CogbatError as error:
            self._halt(Ending(Status.NOT_STARTED, str(error), visit.first_step))
            return
        self._running, self._output = True, b""
        self.subject_face.go_dark()
        program, *arguments = runner.command(self._kiosk.experiment, visit, windowed=self._windowed)
        self._process.start(program, arguments)

    def _runner_spoke(self) -> None:
        said = bytes(self._process.readAllStandardOutput().data())
        self._output += said
        if runner.ASIDE.encode() in said:
            # A click on a window that fills the screen would bury the other program under it.
            self.subject_face.stand_by()
            self.showNormal()

    def _runner_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._runner_ended()

    def _runner_ended(self) -> None:
        self._running = False
        visit = self.controls.visit()
        self._runner_spoke()
        errors = bytes(self._process.readAllStandardError().data()).decode(errors="replace").strip()
        report = runner.reported(self._output.decode(errors="replace"))
        last_words = errors.rpartition("\n")[2]
        if self._process.exitStatus() == QProcess.ExitStatus.CrashExit or not last_words:
            last_words = "The program that shows the tasks stopped unexpectedly."
        outcome = report or Outcome(Status.FAILED, last_words)
        try:
            ending = self._kiosk.end(visit, outcome, logged=report is not None)
            self.controls.choose(visit.subject)
        except CogbatError as error:
            ending = Ending(Status.FAILED, f"{outcome.message}\n\n{error}", visit.first_step)
        self.activateWindow()
        if ending.step is not None:
            self._halt(ending)
            return
        self.status = Status.COMPLETED
        if ending.message:
            tell(self, "The run is complete", ending.message)
        self.close()

    def _halt(self, ending: Ending) -> None:
        self.status = ending.status
        visit = self.controls.visit()
        where = self.controls.start_at.itemData(ending.step or 0)
        self.subject_face.halt()
        tell(
            self,
            _TITLES.get(ending.status, _TITLES[Status.FAILED]),
            f"Subject {visit.subject} stopped in run {visit.run}, at {where}.\n\n"
            f"{ending.message}\n\n"
            "The run will resume there. Press OK, then Ctrl+E for the controls.",
        )


def _ask_for_experiment() -> Experiment | None:
    kinds = "Experiments (*.zip *.dispatch)"
    while name := QFileDialog.getOpenFileName(None, "Open an experiment", "", kinds)[0]:
        try:
            return open_experiment(Path(name))
        except CogbatError as error:
            tell(None, "That experiment cannot be opened", str(error))
    return None


def show_dispatcher(
    experiment: Experiment | None, subject: str | None, *, start: bool, windowed: bool
) -> Status:
    """Show the window until it is closed or a run completes. Returns how the last visit ended."""
    qt = look.start(QApplication)
    experiment = experiment or _ask_for_experiment()
    if experiment is None:
        return Status.COMPLETED
    with open_kiosk(experiment) as kiosk:
        for notice in kiosk.notices:
            warn(notice)
        window = DispatcherWindow(kiosk, windowed=windowed)
        window.controls.choose(None if subject is None else kiosk.enrol(subject))
        window.show()

        def open_up() -> None:
            if start and window.get_ready():
                window.start()
            elif kiosk.notices:
                tell(window, "Before you begin", "\n\n".join(kiosk.notices))

        QTimer.singleShot(0, open_up)
        qt.exec()
        return window.status
