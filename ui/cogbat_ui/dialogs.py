"""The labels and dialogs that the dispatcher's windows share."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QPushButton,
    QWidget,
)

_CONTROL_HEIGHT = 32


def label(text: str = "", role: str = "") -> QLabel:
    """A label that shows its text as it is, never as markup."""
    widget = QLabel(text)
    widget.setObjectName(role)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    return widget


def button(text: str, action: Callable[[], object] | None = None, role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setObjectName(role)
    widget.setAutoDefault(role == "primary")  # Enter presses it too, as the space bar does.
    if action:
        widget.clicked.connect(lambda: action())
    return widget


def row(*widgets: QWidget, stretched: int = -1) -> QHBoxLayout:
    box = QHBoxLayout()
    for place, widget in enumerate(widgets):
        box.addWidget(widget, place == stretched)
    if stretched < 0:
        box.addStretch()
    return box


def add_row(
    form: QFormLayout, caption: str, field: QWidget, *beside: QWidget, stretched: int = 0
) -> None:
    """A form row whose caption is level with its field, and leads there by its & letter."""
    name = QLabel(caption)
    name.setBuddy(field)
    name.setMinimumHeight(min(field.sizeHint().height(), _CONTROL_HEIGHT))
    line = row(field, *beside, stretched=stretched)
    line.addStretch()
    form.addRow(name, line)


class FormDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, width: int = 480) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(width)
        self.form = QFormLayout(self)
        self.form.setContentsMargins(18, 18, 18, 14)
        self.form.setSpacing(10)

    def end_with(self, text: str, *, may_cancel: bool = True) -> QPushButton:
        buttons = QDialogButtonBox()
        agree = buttons.addButton(text, QDialogButtonBox.ButtonRole.AcceptRole)
        agree.setDefault(True)
        if may_cancel:
            buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.addRow(buttons)
        return agree

    def ask(self) -> bool:
        answer = bool(self.exec())
        self.deleteLater()
        return answer


def tell(parent: QWidget | None, title: str, text: str, *, good: bool = False) -> None:
    _box(parent, title, text, good=good).exec()


def confirm(
    parent: QWidget | None, title: str, text: str, yes: str, *, is_safe: bool = False
) -> bool:
    """Escape says no, and so does Enter unless a yes can do no harm."""
    box = _box(parent, title, text, good=False)
    agree = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    cancel = box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(agree if is_safe else cancel)
    box.exec()
    return box.clickedButton() is agree


def _box(parent: QWidget | None, title: str, text: str, *, good: bool) -> QMessageBox:
    kind = QMessageBox.Icon.Information if good else QMessageBox.Icon.Warning
    box = QMessageBox(kind, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box
