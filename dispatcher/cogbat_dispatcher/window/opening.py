"""Opening an experiment: choosing it, updating it, and what must be said before the first visit."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from cogbat_core.errors import CogbatError, Status, warn
from cogbat_core.protocol.manifest import version_of
from cogbat_core.protocol.package import EARLIER, ProtocolDiffers
from cogbat_dispatcher import readiness
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.history import has_begun, other_copies
from cogbat_dispatcher.kiosk import Kiosk, open_kiosk, update
from cogbat_dispatcher.settings import read_settings
from cogbat_dispatcher.window.dialogs import PinDialog
from cogbat_dispatcher.window.main_window import DispatcherWindow
from cogbat_ui import theme
from cogbat_ui.dialogs import confirm, tell


def open_asking(place: Path) -> Experiment:
    """A zip with another protocol than its running study's replaces that only if the RA agrees."""
    try:
        opened = open_experiment(place)
        return opened if place.is_dir() or place.suffix.lower() != ".zip" else _or_its_copy(opened)
    except ProtocolDiffers as differs:
        if not theme.can_start():
            raise
        theme.start(QApplication)
        folder, old = differs.dispatch.parent, version_of(differs.dispatch)
        text = (
            f"{place.name} holds protocol {differs.version}, and the study in {folder} has {old}."
        )
        if differs.version == old:
            text = f"Some files in {folder} are no longer as {place.name} has them."
        elif (folder / EARLIER / differs.version).exists():
            text += " The zip’s is an older one, which the study has had before."
        text += (
            f"\n\nUpdating keeps all results, the roster and the log, and puts what it replaces in "
            f"{EARLIER}. With Cancel, the study opens as it is."
        )
        settings = read_settings(folder)
        if confirm(None, "Update the protocol?", text, "&Update") and (
            not settings.pin or PinDialog(None, settings).ask()
        ):
            try:
                return update(place, differs.dispatch)
            except CogbatError as error:
                tell(None, "The protocol was not updated", str(error))
        return open_experiment(differs.dispatch)


def _or_its_copy(experiment: Experiment) -> Experiment:
    """A zip unpacks to a new folder if the study's own has been renamed, so that one is offered."""
    folder, name = experiment.folder, experiment.protocol.experiment
    if has_begun(folder, name) or not (copies := other_copies(folder, name)):
        return experiment
    text = f"{name} has begun in {copies[0]}, and {folder} has none of its subjects or results."
    warn(text)
    if theme.can_start():
        theme.start(QApplication)
        text += f"\n\nWith Cancel, {folder.name} opens as a new study."
        if confirm(None, "Go on with the study?", text, "&Open the Begun Study", is_safe=True):
            return open_experiment(copies[0])
    return experiment


def _ask_for_path(parent: QWidget | None) -> Path | None:
    kinds = "Experiments (*.zip *.dispatch)"
    start = str(theme.preferences().value("experiments", ""))
    if name := QFileDialog.getOpenFileName(parent, "Open an experiment", start, kinds)[0]:
        theme.preferences().setValue("experiments", str(Path(name).parent))
    return Path(name) if name else None


def _opened(path: Path | None) -> Experiment | None:
    """If it will not open, another is asked for."""
    while path:
        try:
            return open_asking(path)
        except CogbatError as error:
            tell(None, "That experiment cannot be opened", str(error))
            path = _ask_for_path(None)
    return None


def _open_up(window: DispatcherWindow, kiosk: Kiosk, *, start: bool) -> None:
    if start and window.get_ready():
        window.start()
        return
    window.sync_if_wanted()
    if window.currentWidget() is not window.controls and not window.unlock():
        window.close()
        return
    notices = "\n\n".join(kiosk.notices)
    if kiosk.interrupted and window.controls.visit().subject == kiosk.interrupted:
        if confirm(window, "Resume the run?", notices, "&Resume", is_safe=True):
            window.get_ready()
    elif notices and not start:
        tell(window, "Before you begin", notices)


def _warn_batch_file(kiosk: Kiosk, subject: str) -> None:
    """With --start, nobody sees the controls, which show these warnings."""
    member = kiosk.experiment.roster.members()[subject]
    for warning in filter(None, (readiness.long_pause(member), kiosk.imbalance())):
        warn(warning)


def show_dispatcher(
    experiment: Experiment | None,
    subject: str | None,
    *,
    start: bool,
    windowed: bool,
    fixed: bool = False,
) -> Status:
    """Show the window until it is closed or a run completes. Returns how the last visit ended.

    With `start`, that is NOT_STARTED if no visit began.
    With `fixed`, no other experiment can be opened from it.
    """
    qt, status = theme.start(QApplication), Status.NOT_STARTED if start else Status.COMPLETED
    theme.show_failures(lambda text: tell(QApplication.activeWindow(), "That cannot be done", text))
    experiment = experiment or _opened(_ask_for_path(None))
    wanted: list[Path] = []

    def open_another() -> None:
        if path := _ask_for_path(window):
            wanted.append(path)
            window.close()

    while experiment:
        with open_kiosk(experiment) as kiosk:
            for notice in kiosk.notices:
                warn(notice)
            window = DispatcherWindow(kiosk, windowed=windowed, is_batch=start)
            window.controls.opener.clicked.connect(open_another)
            window.controls.opener.setVisible(not fixed)
            window.controls.choose(kiosk.enrol(subject) if subject else kiosk.interrupted)
            if start:
                _warn_batch_file(kiosk, window.controls.visit().subject)
            if kiosk.settings.pin:
                window.lock()
            window.show()
            QTimer.singleShot(0, partial(_open_up, window, kiosk, start=start))
            qt.exec()
            status = status if window.status is None else window.status
            subject, start = None, False
        # Only now is the folder free, should the zip be an update of this very experiment.
        experiment = (_opened(wanted.pop()) or experiment) if wanted else None
    return status
