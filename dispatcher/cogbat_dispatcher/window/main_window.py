"""The dispatcher's window: it turns from face to face, and sees each visit through."""

import json
from datetime import datetime
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent, QScreen
from PySide6.QtWidgets import QApplication, QStackedWidget

from cogbat_core.errors import CogbatError, Status, warn
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_dispatcher import readiness, runner, sync
from cogbat_dispatcher.agreement import agreement_question
from cogbat_dispatcher.kiosk import Ending, Kiosk
from cogbat_dispatcher.shortcut import make_shortcut
from cogbat_dispatcher.visit import Visit
from cogbat_dispatcher.window.children import Runner, Syncer
from cogbat_dispatcher.window.dialogs import NoteDialog, PinDialog
from cogbat_dispatcher.window.experimenter_face import ExperimenterFace
from cogbat_dispatcher.window.hardware_dialog import HardwareDialog
from cogbat_dispatcher.window.selftest_dialog import SelftestDialog
from cogbat_dispatcher.window.settings_dialog import SettingsDialog
from cogbat_dispatcher.window.subject_face import SubjectFace
from cogbat_ui import theme
from cogbat_ui.dialogs import confirm, tell

_ROOMY = "QPushButton, QComboBox { min-height: 26px; } QSpinBox, QLineEdit { min-height: 28px; }"
_TITLES = {
    Status.NOT_STARTED: "The task could not start",
    Status.ABORTED: "The run was aborted",
    Status.FAILED: "The task failed",
}
_SYNC_MILLISECONDS, _LEAVING_MILLISECONDS = 60_000, 20_000
# Qt calls a Mac's Control key Meta.
_CONTROL = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier
_PLACE_OF_E = {"xcb": 26, "wayland": 26, "windows": 18}
_MACS_E = 14


def _is_ctrl_e(event: QEvent) -> bool:
    if (
        event.type() != QEvent.Type.KeyPress
        or not isinstance(event, QKeyEvent)
        or event.isAutoRepeat()
    ):
        return False
    if not event.modifiers() & _CONTROL or event.modifiers() & Qt.KeyboardModifier.AltModifier:
        return False
    if event.key() < 128:
        return event.key() == Qt.Key.Key_E
    if QApplication.platformName() == "cocoa":
        return event.nativeVirtualKey() == _MACS_E
    return event.nativeScanCode() == _PLACE_OF_E.get(QApplication.platformName())


class DispatcherWindow(QStackedWidget):
    def __init__(self, kiosk: Kiosk, *, windowed: bool, is_batch: bool = False) -> None:
        super().__init__()
        self._kiosk, self._windowed, experiment = kiosk, windowed, kiosk.experiment
        self.status: Status | None = None
        """How the last visit ended, if there was one."""
        self._visit: Visit | None = None
        """The one that Start would begin, or that is under way."""
        self._is_unsent = self._is_leaving = False
        self._is_batch = is_batch
        self._synced_before: float | None = None
        self.setWindowTitle(f"{experiment.protocol.experiment} - Cogbat dispatcher")
        self.resize(1020, 560)
        self.setStyleSheet(_ROOMY)
        self.controls = controls = ExperimenterFace(kiosk)
        self.subject_face = SubjectFace(experiment.protocol.words)
        self.addWidget(controls)
        self.addWidget(self.subject_face)
        self.runner, self.syncer = Runner(self), Syncer(self, experiment.dispatch)
        controls.ready.clicked.connect(self.get_ready)
        controls.settings.clicked.connect(self._edit_settings)
        controls.shortcut.clicked.connect(self._make_shortcut)
        controls.hardware.clicked.connect(lambda: HardwareDialog(self).ask())
        controls.selftest.clicked.connect(self._test_computer)
        controls.sync.clicked.connect(self._sync)
        self.subject_face.start.clicked.connect(self.start)
        self.runner.stepped_aside.connect(self._step_aside)
        self.runner.ended.connect(self._end)
        self.syncer.ended.connect(self._synced)
        self._sync_timer = QTimer(self, interval=_SYNC_MILLISECONDS)
        self._sync_timer.timeout.connect(self.sync_if_wanted)
        self._sync_timer.start()
        self._say_of_hub()
        theme.start(QApplication).installEventFilter(self)

    @property
    def _is_locked(self) -> bool:
        return self.currentWidget() is not self.controls

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Quit and self.isVisible() and self._is_locked:
            event.ignore()  # Cmd+Q from the subject is a slip.
            return True
        if not _is_ctrl_e(event) or QApplication.activeModalWidget():
            return False
        if self.runner.is_running:
            self.runner.abort()  # It is still starting, or has lost the keyboard to us.
        elif self.currentWidget() is self.subject_face:
            self.unlock()
        elif self.controls.ready.isEnabled():
            self.get_ready()
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        # Alt+F4 from the subject is a slip.
        event.setAccepted(not (event.spontaneous() and self._is_locked))
        if event.isAccepted():
            self._sync_timer.stop()
            theme.start(QApplication).removeEventFilter(self)
            if self._is_unsent and self._kiosk.settings.syncs_itself:
                self.syncer.leave_behind()
            self.syncer.stop()

    def unlock(self) -> bool:
        """Show the controls, to whoever knows the PIN if there is one."""
        settings = self._kiosk.settings
        if settings.pin and not PinDialog(self, settings).ask():
            return False
        self._visit, self._is_leaving = None, False
        self.setCurrentWidget(self.controls)
        self.showNormal()
        self.controls.focus_next_action()
        return True

    def lock(self) -> None:
        self.subject_face.halt()
        self.setCurrentWidget(self.subject_face)

    def _screen(self) -> QScreen:
        name = self._kiosk.settings.screen
        if not name:
            return QApplication.primaryScreen()
        if found := next((each for each in QApplication.screens() if each.name() == name), None):
            return found
        raise CogbatError(
            f"The screen {name} is not there; plug it in, or choose another in Settings."
        )

    def _monitor(self) -> runner.Place | None:
        """The chosen screen, if one is."""
        corner, size = self._screen().geometry().topLeft(), self._screen().physicalSize()
        place = ((corner.x(), corner.y()), (size.width(), size.height()))
        return place if self._kiosk.settings.screen else None

    def _test_computer(self) -> None:
        flags = ["--windowed"] * self._windowed
        if monitor := self._monitor():
            flags += ["--monitor", json.dumps(monitor)]
        self.syncer.stop()
        self._sync_timer.stop()
        SelftestDialog(self, self._kiosk.experiment.folder, flags).ask()
        self._sync_timer.start()
        self._say_of_hub()

    def _is_agreed(self) -> bool:
        if self._kiosk.unagreed_programs():
            title, text = agreement_question(self._kiosk.experiment.protocol)
            if not confirm(self, title, text, "&Allow"):
                return False
            self._kiosk.agree()
        return True

    def _is_meant(self, visit: Visit) -> bool:
        warning = readiness.repetition(self._kiosk.experiment, visit)
        text = f"{warning} Both sets of results would be kept, under the one run number."
        return not warning or confirm(self, f"Use run {visit.run} again?", text, "&Use It Again")

    def _has_caught_up(self) -> bool:
        """Whether the results put the chosen subject further on than the RA has been shown."""
        subject = self.controls.visit().subject
        notices = self._kiosk.catch_up([subject]) if subject else []
        if notices:
            self.controls.choose(subject)
            tell(self, "The roster was out of date", notices[0])
        return bool(notices)

    def get_ready(self) -> bool:
        try:
            self._take_news()
            if self._has_caught_up():
                return False
            screen = self._screen()
            if not self._is_agreed() or not self._is_meant(visit := self.controls.visit()):
                return False
            self._kiosk.check(visit)
        except CogbatError as error:
            tell(self, "Not ready", str(error))
            return False
        if not self._is_batch and (held := readiness.held_files(self._kiosk.experiment, visit)):
            text = f"{held}\n\nIf you go on, the new rows wait beside it, and join it later."
            if not confirm(self, "A file cannot be written", text, "&Go On", is_safe=True):
                return False
        self._invite(visit)
        if not self._windowed:
            if self.screen() is not screen:
                self.move(screen.availableGeometry().topLeft())
                self.setScreen(screen)
            self.showFullScreen()
        self.sync_if_wanted()
        return True

    def _invite(self, visit: Visit) -> None:
        self._visit = visit
        self.setCurrentWidget(self.subject_face)
        self.subject_face.invite(visit)

    def start(self) -> None:
        if self.runner.is_running or self._visit is None:
            return
        self.syncer.stop()  # Nothing may compete with the task for the processor or the disk.
        self._take_news()  # A sync fetches before it sends, so even one that is cut off has some.
        visit = self._visit
        try:
            monitor = self._monitor()
            self._kiosk.begin(visit)
        except CogbatError as error:
            self._halt(visit, Ending(Status.NOT_STARTED, str(error), visit.first_step))
            return
        self._is_unsent = True
        self.subject_face.go_dark()
        self.runner.start(
            runner.command(self._kiosk.experiment, visit, windowed=self._windowed, monitor=monitor)
        )

    def _step_aside(self) -> None:
        # A click on a window that fills the screen would bury the other program under it.
        self.subject_face.stand_by()
        self.showNormal()

    def _end(self, outcome: RunOutcome, logged: bool) -> None:
        visit, self._visit = self._visit, None
        assert visit is not None
        try:
            ending = self._kiosk.end(visit, outcome, logged=logged)
            self.controls.choose(visit.subject)
        except CogbatError as error:
            ending = Ending(Status.FAILED, f"{outcome.message}\n\n{error}", visit.first_step)
        self.raise_()
        self.activateWindow()
        if ending.step is not None:
            self._halt(visit, ending)
            return
        self.status = Status.COMPLETED
        if ending.message:
            tell(self, "The run is complete", ending.message)
        if self._kiosk.settings.stays_open:
            self.subject_face.thank()
            self.sync_if_wanted()
            if not self._kiosk.settings.pin:
                self.unlock()
            self.controls.choose(None)
        elif self._kiosk.settings.syncs_itself and self._kiosk.settings.hub:
            self._is_leaving = True
            self.subject_face.thank()
            self._sync()
            QTimer.singleShot(_LEAVING_MILLISECONDS, self, lambda: self._leave("The hub is slow."))
        else:
            self.close()

    def _leave(self, trouble: str) -> None:
        """Another kiosk would offer this run again, so the RA must know if it is not on the hub."""
        if not self._is_leaving:
            return
        self._is_leaving, self._is_unsent = False, bool(trouble)
        text = f"The run is safe on this kiosk, but other kiosks do not know of it yet. {trouble}"
        if trouble and self._is_batch:
            warn(text)
        elif trouble:
            tell(self, "The run has not reached the hub", text)
        self.close()

    def _halt(self, visit: Visit, ending: Ending) -> None:
        self.status, self._visit = ending.status, None
        self.lock()
        self.sync_if_wanted()
        step = ending.step or 0
        text = (
            f"Subject {visit.subject} stopped in run {visit.run}, at "
            f"{self.controls.start_at.itemData(step)}.\n\n{ending.message}\n\n"
            "Press OK, then Ctrl+E for the controls. There Ready for Subject resumes; or skip the "
            "step, restart the run or go on to the next."
        )
        keep = partial(self._kiosk.note, visit.subject, visit.run, step)
        title = _TITLES.get(ending.status, _TITLES[Status.FAILED])
        NoteDialog(self, title, text, keep, may_cancel=False).ask()

    def _edit_settings(self) -> None:
        if SettingsDialog(self, self._kiosk.experiment.dispatch).ask():
            self.syncer.stop()
            self._say_of_hub()
            self.sync_if_wanted()

    def _make_shortcut(self) -> None:
        made = make_shortcut(self._kiosk.experiment.dispatch, theme.ICON)
        tell(self, "Shortcut made", f"{made} opens this experiment.", good=True)

    def sync_if_wanted(self) -> None:
        if self._kiosk.settings.syncs_itself and not self.runner.is_running:
            self._sync()

    def _sync(self) -> None:
        if not self._kiosk.settings.hub:
            self._edit_settings()
            return
        if not self.syncer.is_running:
            self._synced_before = sync.last_sync(self._kiosk.experiment.folder)
        self.syncer.start()
        self._say_of_hub()

    def _synced(self, is_good: bool, last_words: str) -> None:
        self._say_of_hub("" if is_good else last_words)
        if self._is_leaving:
            # Trouble with another kiosk's folder does not keep this run from the hub.
            synced = sync.last_sync(self._kiosk.experiment.folder)
            self._leave("" if is_good or synced != self._synced_before else last_words)
        elif QApplication.activeModalWidget():
            # What a dialog asks about must not change under it.
            QTimer.singleShot(500, self, lambda: self._synced(is_good, last_words))
        elif not self.runner.is_running:
            self._take_news()

    def _take_news(self) -> None:
        if notices := self._kiosk.take_news():
            self._say_of_hub(" ".join(notices))
        if self.controls.refresh() and self._visit:
            self._invite(self.controls.visit())

    def _say_of_hub(self, trouble: str = "") -> None:
        hub, when = self._kiosk.settings.hub, sync.last_sync(self._kiosk.experiment.folder)
        said = "No hub is set, so the results are on this computer alone."
        if self.syncer.is_running:
            said = f"Syncing with {hub}…"
        elif hub:
            last = (
                f"{datetime.fromtimestamp(when).astimezone():%Y-%m-%d %H:%M}" if when else "never"
            )
            said = (
                f"{trouble} Last synced: {last}." if trouble else f"Last synced with {hub}: {last}."
            )
        self.controls.hub.setText(said)
        self.controls.hub.setStyleSheet(f"color: {theme.colour('warning').name()}" * bool(trouble))
