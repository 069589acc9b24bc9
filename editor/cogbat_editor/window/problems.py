"""The live list of what `check` would say."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from cogbat_editor.document import Document
from cogbat_editor.survey import Problem
from cogbat_ui.icons import icon
from cogbat_ui.widgets import label, set_layout, vbox

_MOST_LISTED = 100


def _counted(number: int, noun: str) -> list[str]:
    return [f"{number:,} {noun}{'s' * (number > 1)}"] * bool(number)


class ProblemList(QWidget):
    chosen = Signal(object)
    opened = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._problems: list[Problem] = []
        self.heading = label(role="heading")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Problems")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setSpacing(2)
        self._icons = {False: icon("problem"), True: icon("warning")}
        set_layout(self, vbox(self.heading, self.list), 0)
        self.list.itemClicked.connect(self._choose)
        self.list.itemSelectionChanged.connect(self._choose)
        self.list.itemActivated.connect(lambda: self.opened.emit(self._current()))
        document.surveyed.connect(self._refresh)
        self.hide()

    def _current(self) -> Problem:
        return self._problems[self.list.currentRow()]

    def _choose(self) -> None:
        if self.list.selectedItems():
            self.chosen.emit(self._current())

    def _refresh(self) -> None:
        problems = sorted(self._document.problems, key=lambda each: bool(each[1].severity))
        if not self._document.is_surveyed or problems == self._problems:
            return
        # As its lines go, the list would select one after the other.
        with QSignalBlocker(self.list):
            self.list.clear()
        self._problems = problems
        for row, finding in problems[:_MOST_LISTED]:
            place = "Protocol" if row is None else f"Step {row + 1}"
            text = f"{place}: {finding.text[:1000]}"
            QListWidgetItem(self._icons[bool(finding.severity)], text, self.list)
        warnings = sum(bool(finding.severity) for _, finding in problems)
        counts = _counted(len(problems) - warnings, "problem") + _counted(warnings, "warning")
        more = f"; the first {_MOST_LISTED} are listed" * (len(problems) > _MOST_LISTED)
        self.heading.setText(" and ".join(counts) + more)
        self.setVisible(bool(problems))
