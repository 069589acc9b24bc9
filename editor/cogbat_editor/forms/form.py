"""Fields in rows, each with room under it for what is wrong with it."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from cogbat_editor.forms.fields import Field
from cogbat_ui.widgets import label, tooltip


class Form(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self.captions: dict[str, QLabel] = {}
        self.reasons: dict[str, QLabel] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 8, 0)
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)

    def add(self, name: str, caption: str, field: Field, value: object, help: str = "") -> None:
        row = 2 * len(self.fields)
        field.value = value
        field.changed.connect(self.changed)
        field.setToolTip(tooltip(help))
        field.entry.setAccessibleName(caption.replace("&", ""))
        field.entry.setAccessibleDescription(help)
        self.fields[name] = field
        self.captions[name] = title = label(caption, wrap=False)
        title.setBuddy(field.entry)
        title.setMinimumHeight(title.fontMetrics().height() + 8)
        self.reasons[name] = reason = label(role="problem")
        reason.hide()
        self._grid.addWidget(title, row, 0, Qt.AlignmentFlag.AlignTop)
        self._grid.addWidget(field, row, 1)
        self._grid.addWidget(reason, row + 1, 1)
        self._grid.setRowStretch(row, 0)
        self._grid.setRowStretch(row + 2, 1)

    def values(self) -> dict[str, object]:
        return {name: field.value for name, field in self.fields.items()}

    def text(self, name: str) -> str:
        return str(self.fields[name].value).strip()

    def mark(self, problems: Mapping[str, str]) -> None:
        for name, field in self.fields.items():
            field.mark(invalid=name in problems)
            self.reasons[name].setText(problems.get(name, ""))
            self.reasons[name].setVisible(name in problems)
