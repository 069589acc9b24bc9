"""The texts that a subject sees, each open to rewording."""

from collections.abc import Iterable, Mapping

from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.steps import StepProblem
from cogbat_core.task.words import Texts
from cogbat_editor.forms.fields import Line, Lines
from cogbat_editor.forms.form import Form


class WordingForm(Form):
    def __init__(self, usual: Texts, own: Mapping[str, object]) -> None:
        super().__init__()
        self._usual = usual
        given = {normalise_name(name): text for name, text in own.items()}
        for name, text in usual.items():
            field = Lines(lines=8) if "\n" in f"{text}{given.get(name)}" else Line(width=None)
            self.add(name, name.replace("_", " ").capitalize(), field, given.get(name, text), text)
            if isinstance(field, Line):
                field.line.setCursorPosition(0)

    def set_usual(self, usual: Texts) -> None:
        """Texts that were not reworded change with the language."""
        before, self._usual = self._usual, usual
        self.blockSignals(True)
        for name, field in self.fields.items():
            if field.value == before[name] != usual[name]:
                field.value = usual[name]
        self.blockSignals(False)

    def reworded(self) -> dict[str, object]:
        return {name: text for name, text in self.values().items() if text != self._usual[name]}

    def show_findings(self, findings: Iterable[StepProblem]) -> set[StepProblem]:
        """Returns those that it has a place for."""
        own = {each for each in findings if each.within == "texts" and each.key in self.fields}
        self.mark({each.key: each.text.partition(": ")[2] for each in own})
        return own
