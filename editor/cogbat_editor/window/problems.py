"""The live list of the problems that `cogbat check` would report."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from cogbat_editor.document import ScheduleDocument
from cogbat_editor.validation import ListedProblem
from cogbat_ui.icons import icon
from cogbat_ui.widgets import label, set_layout, vbox

_MAX_LISTED = 100


def _describe_counts(problems: list[ListedProblem]) -> str:
    warning_count = sum(problem.is_warning for problem in problems)
    parts = []
    for noun, number in (("problem", len(problems) - warning_count), ("warning", warning_count)):
        if number == 1:
            parts.append(f"1 {noun}")
        elif number > 1:
            parts.append(f"{number:,} {noun}s")
    text = " and ".join(parts)
    if len(problems) > _MAX_LISTED:
        text += f"; the first {_MAX_LISTED} are listed"
    return text


class ProblemList(QWidget):
    """Lists errors and then warnings, and hides itself when there are none."""

    selected = Signal(object)
    """Emitted with the ListedProblem that the user has selected."""
    opened = Signal(object)
    """Emitted with the ListedProblem that the user wants to fix."""

    def __init__(self, document: ScheduleDocument) -> None:
        super().__init__()
        self._document = document
        self._problems: list[ListedProblem] = []
        self.heading = label(role="heading")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Problems")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setSpacing(2)
        self._error_icon = icon("problem")
        self._warning_icon = icon("warning")
        set_layout(self, vbox(self.heading, self.list), 0)
        self.list.itemClicked.connect(self._emit_selected)
        self.list.itemSelectionChanged.connect(self._emit_selected)
        self.list.itemActivated.connect(lambda: self.opened.emit(self._current()))
        document.validation_progressed.connect(self._refresh)
        self.hide()

    def _current(self) -> ListedProblem:
        return self._problems[self.list.currentRow()]

    def _emit_selected(self) -> None:
        if self.list.selectedItems():
            self.selected.emit(self._current())

    def _refresh(self) -> None:
        problems = sorted(self._document.problems, key=lambda problem: problem.is_warning)
        if not self._document.is_validated or problems == self._problems:
            return
        # While it is cleared, the list would select each remaining item in turn.
        with QSignalBlocker(self.list):
            self.list.clear()
        self._problems = problems
        for problem in problems[:_MAX_LISTED]:
            location = "Protocol" if problem.row is None else f"Step {problem.row + 1}"
            item_icon = self._warning_icon if problem.is_warning else self._error_icon
            QListWidgetItem(item_icon, f"{location}: {problem.finding.text[:1000]}", self.list)
        self.heading.setText(_describe_counts(problems))
        self.setVisible(bool(problems))
