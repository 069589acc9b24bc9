"""This kiosk's settings: what follows a run, the screen, the PIN and the hub."""

import contextlib
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QWidget

from cogbat_core.errors import CogbatError
from cogbat_core.hub.address import (
    S3,
    SFTP,
    Credentials,
    checked_address,
    read_credentials,
    save_credentials,
    scheme_of,
)
from cogbat_dispatcher import sync
from cogbat_dispatcher.settings import keep_settings, read_settings
from cogbat_ui.dialogs import FormDialog, add_row, button, label

# For each part of `Credentials`: its caption, its example, and the kinds of hub that have it.
_ACCESS = {
    "key_file": ("&Key file", "If empty, your usual SSH keys", (SFTP,)),
    "host_key": ("H&ost key", "SHA256:…  If empty, your known_hosts", (SFTP,)),
    "endpoint": ("&Endpoint", "If empty, Amazon’s", (S3,)),
    "key_id": ("Key &ID", "If empty, your usual AWS keys", (S3,)),
    "secret": ("Pass&word", "Or secret key. It stays on this computer", (SFTP, S3)),
}
_UNCHANGED = "\0\0\0\0"


class SettingsDialog(FormDialog):
    def __init__(self, parent: QWidget, dispatch: Path) -> None:
        super().__init__(parent, "Settings of this kiosk", 620)
        self._dispatch, self._folder = dispatch, dispatch.parent
        self._before = read_settings(self._folder)
        settings, form = self._before, self.form
        self.after = QComboBox()
        self.after.addItems(["Close the dispatcher", "Stay ready for the next subject"])
        self.after.setCurrentIndex(settings.stays_open)
        self.screens = QComboBox()
        self.screens.addItem("The main one", "")
        for screen in QGuiApplication.screens():
            size = screen.size() * screen.devicePixelRatio()
            self.screens.addItem(
                f"{screen.name()}, {size.width()} × {size.height()}", screen.name()
            )
        if self.screens.findData(settings.screen) < 0:
            self.screens.addItem(f"{settings.screen}, not plugged in", settings.screen)
        self.screens.setCurrentIndex(self.screens.findData(settings.screen))
        self.pin, self.again = (QLineEdit(_UNCHANGED * bool(settings.pin)) for _ in range(2))
        self.pin.setPlaceholderText("None")
        self.again.setPlaceholderText("The same again")
        self.hub = QLineEdit(settings.hub, placeholderText="A folder, sftp://… or s3://…")
        self.access = {name: QLineEdit(placeholderText=said[1]) for name, said in _ACCESS.items()}
        for secret in (self.pin, self.again, self.access["secret"]):
            secret.setEchoMode(QLineEdit.EchoMode.Password)
        self.by_itself = QCheckBox("S&ync before and after every visit")
        self.by_itself.setChecked(settings.syncs_itself or not settings.hub)
        self.warn = label(role="problem")

        add_row(form, "&After a run", self.after)
        add_row(form, "Subject’s &screen", self.screens)
        add_row(form, "&PIN", self.pin, self.again)
        form.addRow("", label("It locks these controls. It does not protect the files.", "quiet"))
        add_row(form, "&Hub", self.hub, button("&Browse…", self._browse))
        self._first_access_row = form.rowCount()
        for name, (caption, *_) in _ACCESS.items():
            add_row(form, caption, self.access[name])
        form.addRow("", self.by_itself)
        form.addRow(
            "", label("Kiosks copy their results there, and learn where subjects are.", "quiet")
        )
        form.addRow(self.warn)
        self.end_with("OK")
        self.hub.textChanged.connect(self._suit_the_hub)
        self._suit_the_hub()

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose the hub’s folder"):
            self.hub.setText(name)

    def _suit_the_hub(self) -> None:
        scheme, known = scheme_of(self.hub.text()), Credentials()
        with contextlib.suppress(CogbatError):
            known = read_credentials(checked_address(self.hub.text())) if scheme else known
        for place, (name, (*_, kinds)) in enumerate(_ACCESS.items(), self._first_access_row):
            self.form.setRowVisible(place, scheme in kinds)
            if known != Credentials():
                self.access[name].setText(getattr(known, name))
        self.by_itself.setEnabled(bool(self.hub.text().strip()))

    def _check_hub(self, hub: str, access: Credentials) -> None:
        """A hub that has worked is replaced only by one that works."""
        sync.check_place(self._folder, hub)
        is_changed = hub != self._before.hub or (scheme_of(hub) and access != read_credentials(hub))
        if is_changed and self._before.hub and sync.last_sync(self._folder) is not None:
            sync.try_hub(self._dispatch, hub, access)

    def accept(self) -> None:
        try:
            if self.pin.text() != self.again.text() and self.pin.text():
                raise CogbatError("The two PINs differ; type the same one twice.")
            hub = checked_address(self.hub.text()) if self.hub.text().strip() else ""
            settings = replace(
                self._before,
                stays_open=bool(self.after.currentIndex()),
                screen=self.screens.currentData(),
                hub=hub,
                syncs_itself=bool(hub) and self.by_itself.isChecked(),
            )
            if self.pin.text() != _UNCHANGED:
                settings = settings.with_pin(self.pin.text().replace("\0", ""))
            scheme = scheme_of(hub)
            names = (name for name, (*_, kinds) in _ACCESS.items() if scheme in kinds)
            access = Credentials(**{name: self.access[name].text().strip() for name in names})
            if hub:
                self._check_hub(hub, access)
            if scheme:
                save_credentials(hub, access)
            keep_settings(self._folder, settings)
        except CogbatError as error:
            self.warn.setText(str(error))
        else:
            super().accept()
