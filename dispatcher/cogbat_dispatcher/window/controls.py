"""The labels and dialogs that the dispatcher's windows share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QMessageBox, QWidget

_CONTROL_HEIGHT = 32


def label(text: str = "", role: str = "") -> QLabel:
    """A label that shows its text as it is, never as markup."""
    widget = QLabel(text)
    widget.setObjectName(role)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    return widget


def add_row(form: QFormLayout, caption: str, field: QWidget, *beside: QWidget) -> None:
    """A form row whose caption is level with its field, and leads there by its & letter."""
    name = QLabel(caption)
    name.setBuddy(field)
    name.setMinimumHeight(min(field.sizeHint().height(), _CONTROL_HEIGHT))
    row = QHBoxLayout()
    row.addWidget(field, 1)
    for widget in beside:
        row.addWidget(widget)
    row.addStretch()
    form.addRow(name, row)


def tell(parent: QWidget | None, title: str, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
    box.deleteLater()
