"""The table of subjects, with each one's finished runs, last visit and next position."""

import re
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QTableView

from cogbat_core.ids import fold_name
from cogbat_dispatcher.subject_record import SubjectRecord
from cogbat_ui import theme

_Index = QModelIndex | QPersistentModelIndex
_COLUMN_WIDTHS = {"Subject": 100, "Runs done": 90, "Last visit": 135, "Next": 0}
_NEXT_COLUMN = 3
_ROOT = QModelIndex()


def _format_ranges(numbers: Sequence[int]) -> str:
    """Return, for example, "1–3, 5" for 1, 2, 3 and 5."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in ranges)


def _cells(record: SubjectRecord) -> tuple[str, ...]:
    last_visit = record.last_visit[:16].replace("T", " ")
    due = f"Run {record.position.run}"
    if record.is_mid_run:
        due += f", stopped at step {record.position.step + 1}"
    return record.id, _format_ranges(record.finished), last_visit, due


def _natural_order(record: SubjectRecord) -> list[str]:
    """Return a sort key that puts S2 before S10."""
    parts = re.split(r"(\d+)", fold_name(record.id))
    return [part.zfill(20) if part.isdigit() else part for part in parts]


# There is one key for each column.
_SORT_KEYS = (
    _natural_order,
    lambda record: len(record.finished),
    lambda record: record.last_visit,
    lambda record: (record.is_mid_run, record.position),
)


class _RosterModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[SubjectRecord] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(_COLUMN_WIDTHS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return list(_COLUMN_WIDTHS)[section] if is_title else None

    def data(self, index: _Index, role: int = 0) -> object:
        record = self.rows[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return _cells(record)[index.column()]
        is_highlighted = index.column() == _NEXT_COLUMN and record.is_mid_run
        if role == Qt.ItemDataRole.ForegroundRole and is_highlighted:
            return theme.colour("warning")
        return None


class RosterView(QTableView):
    """A sortable, filterable table in which one subject can be chosen."""

    chosen = Signal()
    """Emitted when the user changes the selection."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _RosterModel()
        self._filter = ""
        self._records: Mapping[str, SubjectRecord] = {}
        self.setModel(self._model)
        self.setAccessibleName("Roster")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(lambda: self.set_records(self._records, self.subject))
        for column, width in enumerate(_COLUMN_WIDTHS.values()):
            self.setColumnWidth(column, width)
        self.selectionModel().selectionChanged.connect(self.chosen)

    @property
    def subject(self) -> str:
        """The selected subject's ID, or an empty string."""
        rows = self.selectionModel().selectedRows()
        return self._model.rows[rows[0].row()].id if rows else ""

    def set_records(self, records: Mapping[str, SubjectRecord], subject: str | None) -> None:
        """Show these records and select this subject, without emitting `chosen`."""
        self._records = records
        header = self.horizontalHeader()
        scroll_position = self.verticalScrollBar().value()
        matching = (record for record in records.values() if self._filter in fold_name(record.id))
        sort_key = _SORT_KEYS[header.sortIndicatorSection()]
        is_descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.blockSignals(True)
        self._model.beginResetModel()
        self._model.rows = sorted(matching, key=sort_key, reverse=is_descending)
        self._model.endResetModel()
        self.verticalScrollBar().setValue(scroll_position)
        subjects = [record.id for record in self._model.rows]
        if subject in subjects:
            self.selectRow(subjects.index(subject))
            self.scrollTo(self.currentIndex())
        self.blockSignals(False)

    def set_filter(self, text: str) -> None:
        """Show only the IDs that contain this text, and select one only if it matches in full."""
        self._filter = fold_name(text.strip())
        exact = (subject for subject in self._records if fold_name(subject) == self._filter)
        self.set_records(self._records, next(exact, None))
        self.chosen.emit()

    def move_selection(self, rows: int) -> None:
        self.selectRow(max(0, self.currentIndex().row() + rows))
