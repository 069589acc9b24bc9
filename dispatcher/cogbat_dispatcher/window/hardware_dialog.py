"""The dialog for this computer's devices, made from their declaration."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from cogbat_core.backends.real.hardware import (
    Hardware,
    hardware_parameters,
    read_hardware,
    save_hardware,
)
from cogbat_core.errors import CogbatError
from cogbat_core.io.number_parser import TypedText
from cogbat_core.io.values import Setting, format_value
from cogbat_core.task.param_parsing import parse_params
from cogbat_core.task.params import Parameter
from cogbat_ui.dialogs import FormDialog, add_row, label

Entry = QCheckBox | QComboBox | QLineEdit


def _ports() -> list[str]:
    try:
        from serial.tools.list_ports import comports
    except ImportError:
        return []
    return sorted(port.device for port in comports())


def _entry(parameter: Parameter, value: Setting) -> Entry:
    if parameter.kind is bool:
        (box := QCheckBox()).setChecked(bool(value))
        return box
    if not parameter.choices and not parameter.name.endswith("_port"):
        return QLineEdit(format_value(value))
    choice = QComboBox(editable=not parameter.choices)
    choice.addItems(parameter.choices or ["", *_ports()])
    choice.setCurrentText(format_value(value))
    return choice


def _value(entry: Entry) -> str | bool:
    if isinstance(entry, QCheckBox):
        return entry.isChecked()
    return entry.currentText() if isinstance(entry, QComboBox) else TypedText(entry.text())


class HardwareDialog(FormDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "This computer’s hardware", 820)
        self.warn = label(role="problem")
        try:
            hardware = read_hardware()
        except CogbatError as error:
            hardware = Hardware()
            self.warn.setText(str(error))
        self.entries: dict[str, Entry] = {}
        self.form.setSpacing(6)
        for each in hardware_parameters():
            entry = self.entries[each.name] = _entry(each, getattr(hardware, each.name))
            entry.setFixedWidth(190)
            caption = each.label + f" ({each.unit})" * bool(each.unit)
            add_row(self.form, caption, entry, label(each.help, "quiet"), stretched=1)
            for signal in ("toggled", "currentTextChanged", "textChanged"):
                if hasattr(entry, signal):
                    getattr(entry, signal).connect(self._judge)
        self.form.addRow(self.warn)
        self.ok = self.end_with("OK")
        self._grey_out(hardware)

    def _read(self) -> Hardware:
        return parse_params(Hardware, {name: _value(entry) for name, entry in self.entries.items()})

    def _grey_out(self, hardware: Hardware) -> None:
        unused = set(hardware.unused())
        for name, entry in self.entries.items():
            entry.setEnabled(name not in unused)

    def _judge(self) -> None:
        self.warn.clear()
        try:
            self._grey_out(self._read())
        except CogbatError as error:
            self.warn.setText(str(error))
        self.ok.setEnabled(not self.warn.text())

    def accept(self) -> None:
        save_hardware(self._read())
        super().accept()
