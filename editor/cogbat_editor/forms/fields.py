"""One widget for each kind of parameter. They hold what was typed, and judge nothing."""

import csv
import io
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QWidget,
)

from cogbat_core.documents.reading import SUFFIXES
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.values import format_value, normalise_name
from cogbat_core.task.params import Parameter, Role
from cogbat_core.task.search_path import SearchPath
from cogbat_editor.captions import shown
from cogbat_editor.paths import written_from
from cogbat_ui.widgets import Part, ask, button, hbox, label, restyle, set_layout, vbox

NARROW = 110
_TALL = ("rows", "instruction_text")
_FILTERS = {
    "document": f"Documents ({' '.join('*' + each for each in SUFFIXES)})",
    "table": "Tables (*.csv *.tsv *.txt *.xlsx)",
}


class Field(QWidget):
    """Until it is edited, its value is exactly what it was given, be that of the wrong type."""

    changed = Signal()

    def __init__(self, entry: QWidget, *beside: Part, is_wide: bool = False) -> None:
        super().__init__()
        self.entry = entry
        self._value: object = None
        self._is_setting = False
        self.setFocusProxy(entry)
        self._rows = vbox(
            hbox(entry, *beside, stretched=0) if is_wide else hbox(entry, *beside, None)
        )
        set_layout(self, self._rows, 0)

    @property
    def value(self) -> object:
        return self._value

    @value.setter
    def value(self, value: object) -> None:
        self._is_setting = True
        self._show(value)
        self._value, self._is_setting = value, False
        self.changed.emit()

    def _edited(self, value: object) -> None:
        if not self._is_setting:
            self._value = value
            self.changed.emit()

    def _show(self, value: object) -> None:
        raise NotImplementedError

    def mark(self, *, invalid: bool) -> None:
        if bool(self.entry.property("invalid")) != invalid:
            self.entry.setProperty("invalid", invalid)
            restyle(self.entry)


class Line(Field):
    def __init__(self, *beside: Part, width: int | None = NARROW) -> None:
        self.line = QLineEdit()
        if width:
            self.line.setFixedWidth(width)
        super().__init__(self.line, *beside, is_wide=not width)
        self.line.textChanged.connect(self._edited)

    def _show(self, value: object) -> None:
        self.line.setText(shown(value))


class Lines(Field):
    def __init__(self, *beside: Part, lines: int | None = 6) -> None:
        self.box = QPlainTextEdit(tabChangesFocus=True)
        if lines:
            self.box.setFixedHeight(lines * self.box.fontMetrics().lineSpacing() + 14)
        super().__init__(self.box, *beside, is_wide=True)
        self.box.textChanged.connect(lambda: self._edited(self._typed()))

    def _typed(self) -> object:
        # toPlainText would turn no-break spaces into plain ones.
        return self.box.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")

    def _show(self, value: object) -> None:
        self.box.setPlainText(shown(value))


class Switch(Field):
    def __init__(self) -> None:
        self.box = QCheckBox()
        super().__init__(self.box)
        self.box.toggled.connect(self._edited)

    def _show(self, value: object) -> None:
        self.box.setChecked(str(value).lower() in ("true", "yes", "on", "1"))


class Menu(Field):
    def __init__(self, choices: dict[str, str]) -> None:
        self.menu = QComboBox()
        self.menu.setMinimumWidth(NARROW)
        for value, caption in choices.items():
            self.menu.addItem(caption, value)
        super().__init__(self.menu)
        self.menu.currentIndexChanged.connect(lambda: self._edited(self.menu.currentData()))

    def _show(self, value: object) -> None:
        self.menu.setCurrentIndex(self.menu.findData(normalise_name(str(value)).replace("_", "-")))


class Grey(Line):
    def __init__(self, limits: str) -> None:
        self._slider = QSlider(Qt.Orientation.Horizontal)
        self._slider.setMaximum(255)
        self._slider.setFixedWidth(130)
        self._slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        super().__init__(self._slider, label(limits, "quiet", wrap=False))
        self._slider.actionTriggered.connect(
            lambda: self.line.setText(str(self._slider.sliderPosition()))
        )
        self.line.textChanged.connect(self._slide)

    def _slide(self, text: str) -> None:
        if text.isdecimal():
            self._slider.setValue(int(text[:4]))


class Colour(Line):
    def __init__(self) -> None:
        self.chooser = button("Choose…", self._choose)
        super().__init__(self.chooser)
        self.line.textChanged.connect(self._paint)

    def _colour(self) -> QColor:
        text = self.line.text().strip()
        return QColor(text) if QColor.isValidColorName(text) else QColor(f"#{text}")

    def _paint(self) -> None:
        patch = QPixmap(16, 16)
        patch.fill(QColor("grey"))
        with QPainter(patch) as painter:
            painter.fillRect(1, 1, 14, 14, self._colour())
        self.chooser.setIcon(QIcon(patch) if self._colour().isValid() else QIcon())

    def _choose(self) -> None:
        if (colour := QColorDialog.getColor(self._colour(), self, "Choose a colour")).isValid():
            self.value = colour.name()


class File(Line):
    def __init__(self, folder: Path, kinds: str) -> None:
        self._folder, self._kinds = folder, kinds
        self.chooser = button("Browse…", self._choose)
        super().__init__(self.chooser, width=None)

    def _pick(self, start: str) -> str:
        kinds = f"{self._kinds};;All files (*)"
        return QFileDialog.getOpenFileName(self, "Choose a file", start, kinds)[0]

    def _choose(self) -> None:
        if name := self._pick(
            str((self._folder / self.line.text()).parent if self.line.text() else self._folder)
        ):
            self.value = written_from(self._folder, Path(name))


class Pictures(File):
    def __init__(self, folder: Path, role: Role) -> None:
        super().__init__(folder, "")
        self._role, self.count = role, label(role="quiet")
        self._rows.addWidget(self.count)
        self.line.textChanged.connect(self._count)
        self._count("")

    def _pick(self, start: str) -> str:
        return QFileDialog.getExistingDirectory(self, "Choose the folder of pictures", start)

    def _count(self, written: str) -> None:
        found = SearchPath(self._folder).find(written, folder=True) if written else None
        try:
            paths = found.iterdir() if found else ()
            names = [path.name for path in paths if path.name[0] != "." and path.is_file()]
        except OSError:
            names = []
        fitting = sum(bool(self._role.conforms(name)) for name in names)
        self.count.setText(f"{fitting} of {len(names)} files have names that conform.")
        self.count.setVisible(found is not None)


class Items(File):
    """A table of the user's, or one of those that come with the task."""

    def __init__(self, folder: Path, role: Role, package: str) -> None:
        super().__init__(folder, _FILTERS["table"])
        self._package = package
        self.own = QComboBox(placeholderText="Or choose one…")
        self.own.addItems(role.own)
        self.own.textActivated.connect(self.line.setText)
        self.copier = button("Save a copy to edit…", self._copy)
        self.line.textChanged.connect(self._follow)
        if role.own:
            self._rows.addLayout(hbox(self.own, self.copier, None))

    def _follow(self, text: str) -> None:
        self.own.setCurrentIndex(self.own.findText(text.lower()))
        self.copier.setEnabled(self.own.currentIndex() >= 0)

    def _copy(self) -> None:
        name = self.own.currentText()
        start = str(self._folder / f"{name}.csv")
        if chosen := QFileDialog.getSaveFileName(self, "Save a copy", start, "CSV (*.csv)")[0]:
            shipped = (files(self._package) / "tables" / f"{name}.tsv").read_text("utf-8")
            csv.writer(text := io.StringIO()).writerows(
                csv.reader(shipped.splitlines(), "excel-tab")
            )
            try:
                # Without its mark, Excel would not take the file for UTF-8.
                write_atomically(Path(chosen), text.getvalue().encode("utf-8-sig"))
            except OSError as error:
                ask(self, "It was not saved", str(write_error(Path(chosen), error)))
            else:
                self.value = written_from(self._folder, Path(chosen))


class Arguments(Lines):
    def __init__(self, folder: Path) -> None:
        super().__init__(lines=7)
        self._folder = folder
        self.box.setPlaceholderText("One on each line, such as\npython\ntapping.py\n{subject}")
        program = button("Add a program…", lambda: self._add(is_packed=False))
        packed = button("Add a file to pack…", lambda: self._add(is_packed=True))
        self._rows.addLayout(hbox(program, packed, None))

    def _typed(self) -> object:
        return [line.strip() for line in str(super()._typed()).split("\n") if line.strip()]

    def _show(self, value: object) -> None:
        self.box.setPlainText(
            "\n".join(map(shown, value if isinstance(value, list | tuple) else [value]))
        )

    def _add(self, *, is_packed: bool) -> None:
        if name := QFileDialog.getOpenFileName(self, "Choose a file", str(self._folder))[0]:
            near = written_from(self._folder, Path(name), however_far=True)
            self.box.appendPlainText(near if is_packed else name)


def document_field(folder: Path) -> File:
    return File(folder, _FILTERS["document"])


def field_for(parameter: Parameter, folder: Path, package: str) -> Field:
    role = parameter.role
    limits = " to ".join(format_value(each) if each < 1e6 else "" for each in parameter.range)
    limits = limits.replace(" to ", " or more") if limits.endswith(" ") else limits
    makers: dict[str, Callable[[], Field]] = {
        "key": lambda: Line(width=44),
        "colour": Colour,
        "grey": lambda: Grey(limits),
        "table": lambda: Items(folder, role, package),
        "document": lambda: document_field(folder),
        "pictures": lambda: Pictures(folder, role),
        "lines": lambda: Lines(lines=7 if parameter.name in _TALL else 3),
        "command": lambda: Arguments(folder),
    }
    if role.kind:
        return makers[role.kind]()
    if parameter.kind is bool:
        return Switch()
    if parameter.choices:
        return Menu({each: each.capitalize() for each in parameter.choices})
    if parameter.kind is str:
        return Arguments(folder) if parameter.is_list else Line(width=2 * NARROW)
    unit = label(parameter.unit, wrap=False)
    unit.setMinimumWidth(28)
    limits += ", with spaces between" * parameter.is_list
    return Line(unit, label(limits, "quiet", wrap=False))
