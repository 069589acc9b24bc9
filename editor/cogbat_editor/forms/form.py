"""A column of captioned fields, each with space under it for an error message."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from cogbat_editor.forms.fields import FormField, MultilineField
from cogbat_ui.widgets import label, tooltip


class FieldForm(QWidget):
    """A form whose fields, captions and error labels are looked up by name."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, FormField] = {}
        self.captions: dict[str, QLabel] = {}
        self.error_labels: dict[str, QLabel] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 8, 0)
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)

    def add(self, name: str, caption: str, field: FormField, value: object, help: str = "") -> None:
        """Append a field with its initial value."""
        row = 2 * len(self.fields)
        field.value = value
        field.changed.connect(self.changed)
        field.setToolTip(tooltip(help))
        field.control.setAccessibleName(caption.replace("&", ""))
        field.control.setAccessibleDescription(help)
        caption_label = label(caption, wrap=False)
        caption_label.setBuddy(field.control)
        caption_label.setMinimumHeight(caption_label.fontMetrics().height() + 8)
        error_label = label(role="problem")
        error_label.hide()
        self.fields[name] = field
        self.captions[name] = caption_label
        self.error_labels[name] = error_label
        self._grid.addWidget(caption_label, row, 0, Qt.AlignmentFlag.AlignTop)
        self._grid.addWidget(field, row, 1)
        self._grid.addWidget(error_label, row + 1, 1)
        # Spare height goes to the empty row under the last field.
        self._grid.setRowStretch(row, 0)
        self._grid.setRowStretch(row + 2, 1)

    def add_note(self, note: str, lines: int) -> None:
        """Append the field for a note, which the schedule stores as comments."""
        help = "For you alone. Subjects do not see it."
        self.add("note", "&Note", MultilineField(lines=lines), note, help)

    def note(self) -> str:
        """Return the text of the field that `add_note` added."""
        return "\n".join(line.rstrip() for line in self.text("note").split("\n"))

    def values(self) -> dict[str, object]:
        return {name: field.value for name, field in self.fields.items()}

    def text(self, name: str) -> str:
        """Return a field's value as text, without surrounding spaces."""
        return str(self.fields[name].value).strip()

    def set_row_enabled(self, name: str, is_enabled: bool) -> None:
        self.fields[name].setEnabled(is_enabled)
        self.captions[name].setEnabled(is_enabled)

    def show_errors(self, messages: Mapping[str, str]) -> None:
        """Show these messages under the fields that they are keyed by, and clear all others."""
        for name, field in self.fields.items():
            field.set_invalid(name in messages)
            self.error_labels[name].setText(messages.get(name, ""))
            self.error_labels[name].setVisible(name in messages)
