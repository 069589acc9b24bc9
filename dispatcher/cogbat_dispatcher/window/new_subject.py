"""The dialog that adds a subject."""

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QWidget,
)

from cogbat_core.errors import CogbatError
from cogbat_core.ids import resemblance
from cogbat_core.results.writer import machine
from cogbat_dispatcher.kiosk import Kiosk
from cogbat_dispatcher.roster import new_id
from cogbat_dispatcher.window.controls import add_row, label


class NewSubjectDialog(QDialog):
    def __init__(self, kiosk: Kiosk, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a subject")
        self.setMinimumWidth(460)
        self._roster = kiosk.experiment.roster
        self._known = list(kiosk.subjects())
        self.subject = ""

        current = QListWidget()
        current.addItems(self._known)
        current.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        current.setMaximumHeight(120)
        self.entry = QLineEdit(placeholderText="Letters and digits, such as S001")
        self.entry.textChanged.connect(self._judge)
        self.remark = label(role="problem")
        self.remark.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add = buttons.addButton("Add Subject", QDialogButtonBox.ButtonRole.AcceptRole)
        self.add.setDefault(True)
        self.add.setEnabled(False)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.setSpacing(10)
        add_row(form, "Machine", label(machine()))
        add_row(form, "Subjects so far", current)
        add_row(form, "New &ID", self.entry)
        form.addRow(self.remark)
        form.addRow(buttons)
        self.entry.setFocus()

    def _judge(self, written: str) -> None:
        try:
            remark, usable = resemblance(new_id(written, self._known), self._known), True
        except CogbatError as error:
            remark, usable = str(error) if written.strip() else "", False
        self.remark.setText(remark)
        self.add.setEnabled(usable)

    def _add(self) -> None:
        try:
            self.subject = self._roster.add(self.entry.text())
        except CogbatError as error:
            self.remark.setText(str(error))
        else:
            self.accept()
