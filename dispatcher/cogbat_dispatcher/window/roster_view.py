"""The roster at a glance: each subject's runs, last visit, and where they go on."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QTableView

from cogbat_core.ids import fold_name
from cogbat_dispatcher.member import Member
from cogbat_ui import theme

Index = QModelIndex | QPersistentModelIndex
_COLUMNS = {"Subject": 100, "Runs done": 90, "Last visit": 135, "Next": 0}
_ROOT = QModelIndex()


def _spans(numbers: Sequence[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _cells(member: Member) -> tuple[str, ...]:
    run, step = member.position.run, member.position.step
    due = f"Run {run}, stopped at step {step + 1}" if member.is_midway else f"Run {run}"
    return member.id, _spans(member.finished), member.last_visit[:16].replace("T", " "), due


def _by_name(member: Member) -> list[str]:
    """S2 comes before S10."""
    return [
        part.zfill(20) if part.isdigit() else part
        for part in re.split(r"(\d+)", fold_name(member.id))
    ]


_ORDERS = (
    _by_name,
    lambda member: len(member.finished),
    lambda member: member.last_visit,
    lambda member: (member.is_midway, member.position),
)


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Member] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return list(_COLUMNS)[section] if is_title else None

    def data(self, index: Index, role: int = 0) -> object:
        member = self.rows[index.row()]
        if role == Qt.ItemDataRole.ForegroundRole and index.column() == 3 and member.is_midway:
            return theme.colour("warning")
        return _cells(member)[index.column()] if role == Qt.ItemDataRole.DisplayRole else None


class RosterView(QTableView):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._model, self._sought = _Model(), ""
        self._members: Mapping[str, Member] = {}
        self.setModel(self._model)
        self.setAccessibleName("Roster")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        top = self.horizontalHeader()
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        top.setHighlightSections(False)
        top.setStretchLastSection(True)
        top.setSortIndicatorShown(True)
        top.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        top.sortIndicatorChanged.connect(lambda: self.hold(self._members, self.subject))
        for column, width in enumerate(_COLUMNS.values()):
            self.setColumnWidth(column, width)
        self.selectionModel().selectionChanged.connect(self.chosen)

    @property
    def subject(self) -> str:
        rows = self.selectionModel().selectedRows()
        return self._model.rows[rows[0].row()].id if rows else ""

    def hold(self, members: Mapping[str, Member], subject: str | None) -> None:
        """Show these, with this one chosen. It gives no signal."""
        top, scrolled = self.horizontalHeader(), self.verticalScrollBar().value()
        self._members = members
        found = (each for each in members.values() if self._sought in fold_name(each.id))
        backwards = top.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.blockSignals(True)
        self._model.beginResetModel()
        self._model.rows = sorted(found, key=_ORDERS[top.sortIndicatorSection()], reverse=backwards)
        self._model.endResetModel()
        self.verticalScrollBar().setValue(scrolled)
        names = [each.id for each in self._model.rows]
        if subject in names:
            self.selectRow(names.index(subject))
            self.scrollTo(self.currentIndex())
        self.blockSignals(False)

    def seek(self, written: str) -> None:
        """Show only the IDs that hold this. Only a whole ID is chosen by typing it."""
        self._sought = fold_name(written.strip())
        whole = (name for name in self._members if fold_name(name) == self._sought)
        self.hold(self._members, next(whole, None))
        self.chosen.emit()

    def step(self, by: int) -> None:
        self.selectRow(max(0, self.currentIndex().row() + by))
