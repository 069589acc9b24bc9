"""A task's own parameters, with its presets, its preview and help for the field in hand."""

from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QComboBox, QWidget

from cogbat_core.errors import CogbatError
from cogbat_core.io.number_parser import TypedText
from cogbat_core.protocol.steps import StepProblem
from cogbat_core.task.definition import Task
from cogbat_core.task.params import Params, parameters
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language
from cogbat_editor import captions
from cogbat_editor.forms.fields import field_for
from cogbat_editor.forms.form import Form
from cogbat_editor.forms.previews import WIDTH, ScreenView, typical_screen
from cogbat_editor.forms.script_field import ScriptField
from cogbat_ui import theme
from cogbat_ui.widgets import button, hbox, label, scrolling, set_layout, vbox

_MOST_TOLD = 30


def stored(params: Params) -> dict[str, Any]:
    """The values that differ from their defaults, as a schedule holds them."""

    def plain(value: object) -> object:
        if isinstance(value, tuple):
            return list(map(plain, value))
        return int(value) if isinstance(value, float) and value.is_integer() else value

    values = ((each, getattr(params, each.name)) for each in parameters(type(params)))
    return {each.name: plain(value) for each, value in values if value != each.default}


class ParameterPage(QWidget):
    changed = Signal()

    def __init__(
        self, task: Task[Any], values: Mapping[str, object], search_path: SearchPath
    ) -> None:
        super().__init__()
        self._task, self._search_path = task, search_path
        self._declared = {each.name: each for each in parameters(task.params)}
        self.form = Form()
        for name, each in self._declared.items():
            is_script = each.role.kind == "script"
            field = (
                ScriptField(search_path.folder, task)
                if is_script
                else field_for(each, search_path.folder, task.package)
            )
            self.form.add(name, each.label, field, values.get(name, each.default), each.help)
        self.form.changed.connect(self.changed)
        self.presets = QComboBox(placeholderText="Choose a preset")
        self.presets.setAccessibleName("Preset")
        for name in task.presets:
            self.presets.addItem(f"Preset: {name}", name)
        self.presets.activated.connect(self._take_preset)
        self.preview = ScreenView()
        self.topic, self.help = label(task.title, "heading"), label(task.description)
        self._limits = label(role="quiet")
        reset = button("Restore &defaults", lambda: self._take(self._declared, {}))
        side = QWidget()
        side.setFixedWidth(WIDTH)
        set_layout(
            side,
            vbox(self.preview, 6, self.topic, self.help, self._limits, None, hbox(None, reset)),
            0,
        )
        offer = [hbox(self.presets, None)] * bool(task.presets)
        set_layout(self, hbox(vbox(*offer, scrolling(self.form)), 8, side, stretched=0))
        theme.start(QApplication).focusChanged.connect(self._explain)

    def values(self) -> dict[str, object]:
        values = self.form.values()
        for name, value in values.items():
            if isinstance(value, tuple):
                values[name] = list(value)
            elif isinstance(value, str) and self._declared[name].kind in (int, float):
                values[name] = TypedText(value)
        return values

    def params(self) -> Params | None:
        try:
            params: Params = self._task.parse(self.values())
        except CogbatError:
            return None
        return params

    def _take(self, names: Iterable[str], values: Mapping[str, object]) -> None:
        self.form.blockSignals(True)
        for name in names:
            self.form.fields[name].value = values.get(name, self._declared[name].default)
        self.form.blockSignals(False)
        self.changed.emit()

    def _of_presets(self) -> set[str]:
        return {name for values in self._task.presets.values() for name in values}

    def _take_preset(self) -> None:
        self._take(self._of_presets(), self._task.presets[self.presets.currentData()])

    def _explain(self, old: QWidget | None, new: QWidget | None) -> None:
        for name, field in self.form.fields.items():
            if new is not None and field.isAncestorOf(new):
                each = self._declared[name]
                self.topic.setText(each.label)
                self.help.setText(each.help)
                default = {"true": "on", "false": "off", "": "empty"}
                spelt = captions.shown(each.default)
                self._limits.setText(f"Default: {default.get(spelt, spelt)} {each.unit}")

    def show_findings(
        self, findings: Iterable[StepProblem], language: Language
    ) -> set[StepProblem]:
        """Returns those that it has a place for."""
        own = [f for f in findings if f.within == "parameters" and f.key in self._declared]
        declared, prefix = list(self._declared.values()), f"{self._task.id}: "
        problems: dict[str, str] = {}
        for f in own[:_MOST_TOLD]:
            text = captions.in_form(f.text.removeprefix(prefix), f.key, declared)
            problems[f.key] = f"{problems.get(f.key, '')}\n{text}".strip()
        self.form.mark(problems)
        params = self.params()
        self.preview.show_screen(
            typical_screen(self._task, params, language, self._search_path) if params else None
        )
        # While the values are wrong, none may be out of reach.
        unused = {*params.unused(), *["seed"] * (not self._task.has_results)} if params else set()
        for name, field in self.form.fields.items():
            if params or name in problems:
                field.setEnabled(name not in unused)
                self.form.captions[name].setEnabled(name not in unused)
        names = self._of_presets()
        matching = (
            index
            for index, values in enumerate(self._task.presets.values())
            if params
            and all(getattr(params, n) == values.get(n, self._declared[n].default) for n in names)
        )
        self.presets.setCurrentIndex(next(matching, -1))
        return set(own)
