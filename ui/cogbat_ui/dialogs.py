"""The form dialog and the confirmation box that the dispatcher's windows share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QMessageBox,
    QPushButton,
    QWidget,
)

from cogbat_ui.widgets import hbox

_CONTROL_HEIGHT = 32


def add_row(
    form: QFormLayout, caption: str, field: QWidget, *beside: QWidget, stretched: int = 0
) -> None:
    """Add a row whose caption is level with its field. An & in the caption marks its shortcut.

    `stretched` is the index of the widget that takes the spare width; the field's index is 0.
    """
    caption_label = QLabel(caption)
    caption_label.setBuddy(field)
    caption_label.setMinimumHeight(min(field.sizeHint().height(), _CONTROL_HEIGHT))
    row = hbox(field, *beside, stretched=stretched)
    row.addStretch()
    form.addRow(caption_label, row)


class FormDialog(QDialog):
    """A modal dialog whose rows a subclass adds to `form`."""

    def __init__(self, parent: QWidget | None, title: str, width: int = 480) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(width)
        self.form = QFormLayout(self)
        self.form.setContentsMargins(18, 18, 18, 14)
        self.form.setSpacing(10)

    def add_buttons(self, accept_text: str, *, may_cancel: bool = True) -> QPushButton:
        """Add the last row, and return the button that accepts the dialog, which Enter presses."""
        buttons = QDialogButtonBox()
        accept = buttons.addButton(accept_text, QDialogButtonBox.ButtonRole.AcceptRole)
        accept.setDefault(True)
        if may_cancel:
            buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.addRow(buttons)
        return accept

    def ask(self) -> bool:
        """Show the dialog once, and return whether it was accepted."""
        is_accepted = bool(self.exec())
        self.deleteLater()
        return is_accepted


def confirm(
    parent: QWidget | None, title: str, text: str, yes: str, *, is_safe: bool = False
) -> bool:
    """Ask a yes-or-no question. Escape cancels, and so does Enter unless a yes `is_safe`.

    `widgets.ask` cannot do this, because there Enter and Escape give different answers.
    """
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    accept = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    cancel = box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(accept if is_safe else cancel)
    box.exec()
    return box.clickedButton() is accept
