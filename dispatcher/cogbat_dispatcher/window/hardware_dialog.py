"""The dialog for this computer's devices, made from their declaration."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from cogbat_core.errors import CogbatError
from cogbat_core.hardware import Hardware, declared, keep_hardware, read_hardware
from cogbat_core.number_parser import TypedText
from cogbat_core.params import Parameter, Setting, parse, spelled
from cogbat_dispatcher.window.controls import FormDialog, add_row, label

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
        return QLineEdit(spelled(value))
    choice = QComboBox(editable=not parameter.choices)
    choice.addItems(parameter.choices or ["", *_ports()])
    choice.setCurrentText(spelled(value))
    return choice


def _value(entry: Entry) -> str | bool:
    if isinstance(entry, QCheckBox):
        return entry.isChecked()
    return entry.currentText() if isinstance(entry, QComboBox) else TypedText(entry.text())


class HardwareDialog(FormDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "This computer’s hardware", 820)
        self.remark = label(role="problem")
        try:
            hardware = read_hardware()
        except CogbatError as error:
            hardware = Hardware()
            self.remark.setText(str(error))
        self.entries: dict[str, Entry] = {}
        self.form.setSpacing(6)
        for each in declared():
            entry = self.entries[each.name] = _entry(each, getattr(hardware, each.name))
            entry.setFixedWidth(190)
            caption = each.label + f" ({each.unit})" * bool(each.unit)
            add_row(self.form, caption, entry, label(each.help, "quiet"), stretched=1)
            for signal in ("toggled", "currentTextChanged", "textChanged"):
                if hasattr(entry, signal):
                    getattr(entry, signal).connect(self._judge)
        self.form.addRow(self.remark)
        self.ok = self.end_with("OK")
        self._grey_out(hardware)

    def _read(self) -> Hardware:
        return parse(Hardware, {name: _value(entry) for name, entry in self.entries.items()})

    def _grey_out(self, hardware: Hardware) -> None:
        unused = set(hardware.unused())
        for name, entry in self.entries.items():
            entry.setEnabled(name not in unused)

    def _judge(self) -> None:
        self.remark.clear()
        try:
            self._grey_out(self._read())
        except CogbatError as error:
            self.remark.setText(str(error))
        self.ok.setEnabled(not self.remark.text())

    def accept(self) -> None:
        keep_hardware(self._read())
        super().accept()
