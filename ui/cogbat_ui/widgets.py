"""Small widgets and dialogs. All show a user's text as it is, never as markup."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | int | None
"""A number is a gap, and None takes up the room that is left."""


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    widget = QLabel(text, wordWrap=wrap)
    widget.setObjectName(role)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    return widget


def set_message(widget: QLabel, text: str, role: str) -> None:
    widget.setText(text)
    widget.setObjectName(role)
    restyle(widget)


def restyle(widget: QWidget) -> None:
    widget.style().unpolish(widget)
    widget.style().polish(widget)


def tooltip(text: str) -> str:
    return f'<p style="white-space: pre-wrap">{html.escape(text[:2000])}</p>' if text else ""


def button(text: str, action: Callable[[], object], *, primary: bool = False) -> QPushButton:
    widget = QPushButton(text)
    widget.setObjectName("primary" * primary)
    widget.setAutoDefault(primary)
    widget.setDefault(primary)
    widget.clicked.connect(lambda: action())
    return widget


def _filled(box: QBoxLayout, parts: tuple[Part, ...]) -> QBoxLayout:
    box.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, int):
            box.addSpacing(part)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def hbox(*parts: Part, stretched: int | None = None) -> QBoxLayout:
    box = _filled(QHBoxLayout(), parts)
    box.setStretch(-1 if stretched is None else stretched, 1)
    return box


def vbox(*parts: Part, stretched: int | None = None) -> QBoxLayout:
    box = _filled(QVBoxLayout(), parts)
    box.setStretch(-1 if stretched is None else stretched, 1)
    return box


def set_layout(widget: QWidget, layout: QLayout, margin: int = 12) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    for each in (content, area.viewport()):
        each.setAutoFillBackground(False)
    return area


def fit(window: QWidget, width: int, height: int) -> None:
    room = window.screen().availableSize()
    window.resize(min(width, room.width() - 20), min(height, room.height() - 50))


def ask(parent: QWidget | None, title: str, text: str, *answers: str, good: bool = False) -> str:
    """Enter gives the first answer, and Escape the last. Returns it without its &."""
    kind = QMessageBox.Icon.Information if good else QMessageBox.Icon.Warning
    box = QMessageBox(kind, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    buttons = [box.addButton(each, QMessageBox.ButtonRole.ActionRole) for each in answers or ["OK"]]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    return (box.clickedButton() or buttons[-1]).text().replace("&", "")


def reveal(parent: QWidget, path: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute()))):
        ask(parent, "It cannot be opened from here", f"This computer has no program for {path}.")
