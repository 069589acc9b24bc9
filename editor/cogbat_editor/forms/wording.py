"""The form for rewording the texts that a subject sees."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QSignalBlocker

from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.steps import StepProblem
from cogbat_core.task.words import Texts
from cogbat_editor.forms.fields import LineField, MultilineField
from cogbat_editor.forms.form import FieldForm


class WordingForm(FieldForm):
    """One field for each default text, which starts with the user's override if there is one."""

    def __init__(self, defaults: Texts, overrides: Mapping[str, object]) -> None:
        super().__init__()
        self._defaults = defaults
        overrides = {normalise_name(name): text for name, text in overrides.items()}
        for name, default in defaults.items():
            value = overrides.get(name, default)
            is_multiline = "\n" in default or "\n" in str(value)
            field = MultilineField(lines=8) if is_multiline else LineField(width=None)
            self.add(name, name.replace("_", " ").capitalize(), field, value, help=default)
            if isinstance(field, LineField):
                field.line_edit.setCursorPosition(0)

    def set_defaults(self, defaults: Texts) -> None:
        """Switch to another language's defaults, updating the fields that were not reworded."""
        old_defaults = self._defaults
        self._defaults = defaults
        with QSignalBlocker(self):
            for name, field in self.fields.items():
                if field.value == old_defaults[name] and field.value != defaults[name]:
                    field.value = defaults[name]

    def overrides(self) -> dict[str, object]:
        """Return the texts that differ from their defaults."""
        return {name: text for name, text in self.values().items() if text != self._defaults[name]}

    def show_text_errors(self, errors: Iterable[StepProblem]) -> set[StepProblem]:
        """Show and return the errors that belong to this form."""
        relevant = {
            error for error in errors if error.subtable == "texts" and error.key in self.fields
        }
        self.show_errors({error.key: error.text.partition(": ")[2] for error in relevant})
        return relevant
