"""The grid of steps: its model, and its view with drag and drop."""

import json
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QMimeData,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from cogbat_core.protocol.steps import StepProblem, read_step_order
from cogbat_editor import captions
from cogbat_editor.document import Document
from cogbat_editor.edits import Rows
from cogbat_editor.forms.previews import thumbnail
from cogbat_ui import theme
from cogbat_ui.icons import icon
from cogbat_ui.widgets import tooltip

Index = QModelIndex | QPersistentModelIndex
TASK_DRAG, ROWS_DRAG = "application/x-cogbat-task", "application/x-cogbat-rows"
COLUMNS = {"Instructions": 170, "Task": 160, "Parameters": 0, "When": 150, "Length": 85}
INSTRUCTIONS, TASK, PARAMETERS, WHEN, LENGTH = range(5)
_ROLE = Qt.ItemDataRole
_ROOT = QModelIndex()
_EMPTY = (
    "Double-click a task on the left, or drag it here.\n\n"
    "To begin from a whole protocol, use File ▸ New from Example."
)


class StepModel(QAbstractTableModel):
    dropped_task = Signal(str, int)
    dropped_rows = Signal(list, int)
    dropped_files = Signal(list, int)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._count = 0
        self._findings: dict[int | None, list[StepProblem]] = {}
        self._icons = {name: icon(name) for name in ("problem", "warning")}
        document.changed.connect(self._follow)
        document.surveyed.connect(self._refresh)

    def _follow(self) -> None:
        count = len(self._document.draft.entries)
        if count > self._count:
            self.beginInsertRows(_ROOT, self._count, count - 1)
            self._count = count
            self.endInsertRows()
        elif count < self._count:
            self.beginRemoveRows(_ROOT, count, self._count - 1)
            self._count = count
            self.endRemoveRows()
        self._refresh()

    def _refresh(self) -> None:
        self._findings = {}
        for row, finding in self._document.problems if self._document.is_surveyed else ():
            self._findings.setdefault(row, []).append(finding)
        if self._count:
            self.dataChanged.emit(self.index(0, 0), self.index(self._count - 1, LENGTH))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if role != _ROLE.DisplayRole:
            return None
        is_across = orientation == Qt.Orientation.Horizontal
        return list(COLUMNS)[section] if is_across else str(section + 1)

    def data(self, index: Index, role: int = 0) -> object:
        row, column = index.row(), index.column()
        if row >= len(self._document.draft.entries):
            return None
        if role == _ROLE.DisplayRole:
            return self._text(row, column)
        if role == _ROLE.DecorationRole and column == TASK:
            task = self._document.draft.entries[row].task
            return QIcon(thumbnail(task.id)) if task else None
        if role == _ROLE.DecorationRole and column == PARAMETERS:
            return self._icons.get(self._mark(row))
        if role == _ROLE.BackgroundRole and self._mark(row) == "problem":
            tint: QColor = theme.colour("problem")
            tint.setAlpha(36)
            return tint
        if role == _ROLE.ToolTipRole:
            said = (each.text for each in self._findings.get(row, ()))
            note = self._document.draft.entries[row].note
            return tooltip("\n\n".join(filter(None, (self._text(row, column), note, *said))))
        return None

    def _mark(self, row: int) -> str:
        sight = self._document.survey.sight(self._document.draft.entries[row])
        found = self._findings.get(row) or (sight.reading.findings if sight else ())
        return "problem" if any(not each.severity for each in found) else "warning" * bool(found)

    def _text(self, row: int, column: int) -> str:
        entry = self._document.draft.entries[row]
        if column == INSTRUCTIONS:
            return captions.instructions(entry)
        if column == TASK:
            return str(entry.table.get("task", "None"))[:100]
        if column == PARAMETERS:
            return captions.settings(entry)
        if column == WHEN:
            return captions.placing(read_step_order(entry.table, lambda *_: None), row)
        sight = self._document.survey.sight(entry)
        if sight is None or sight.reading.step is None:
            return ""
        return captions.length(sight.seconds, is_whole=sight.is_whole)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _ROW_FLAGS if index.isValid() else Qt.ItemFlag.ItemIsDropEnabled

    def supportedDropActions(self) -> Qt.DropAction:
        # After a move, Qt would take the rows from their source itself, past the undo stack.
        return Qt.DropAction.CopyAction

    def mimeTypes(self) -> list[str]:
        return [ROWS_DRAG, TASK_DRAG, "text/uri-list"]

    def mimeData(self, indexes: Sequence[QModelIndex]) -> QMimeData:
        data = QMimeData()
        rows = sorted({index.row() for index in indexes})
        data.setData(ROWS_DRAG, json.dumps([self._document.identity, rows]).encode())
        return data

    def dropMimeData(
        self, data: QMimeData, action: Qt.DropAction, row: int, column: int, parent: Index
    ) -> bool:
        row = self._count if row < 0 else row
        if data.hasFormat(ROWS_DRAG):
            identity, rows = json.loads(bytes(data.data(ROWS_DRAG).data()))
            if identity == self._document.identity:
                self.dropped_rows.emit(rows, row)
        elif data.hasFormat(TASK_DRAG):
            self.dropped_task.emit(bytes(data.data(TASK_DRAG).data()).decode(), row)
        else:
            paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
            self.dropped_files.emit(paths, row)
        return True


_ROW_FLAGS = (
    Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsDragEnabled
)


class StepGrid(QTableView):
    opened = Signal()
    chosen = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._is_following = False
        self.steps = StepModel(document)
        self.setModel(self.steps)
        self.setAccessibleName("Steps")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setDragDropMode(QTableView.DragDropMode.DragDrop)
        self.setDragDropOverwriteMode(False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setIconSize(QSize(36, 22))
        top, side = self.horizontalHeader(), self.verticalHeader()
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for column, width in enumerate(COLUMNS.values()):
            self.setColumnWidth(column, width)
        top.setSectionResizeMode(PARAMETERS, QHeaderView.ResizeMode.Stretch)
        top.setSectionsClickable(False)
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        side.setDefaultSectionSize(self.fontMetrics().height() + 16)
        side.setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0000") + 10)
        for header in (top, side):
            header.setHighlightSections(False)
        side.sectionDoubleClicked.connect(self.opened)
        self.doubleClicked.connect(self.opened)
        self.selectionModel().selectionChanged.connect(self._report)
        self.steps.rowsAboutToBeRemoved.connect(self._stop_reporting)
        document.changed.connect(lambda: self.select(document.selection))

    def _stop_reporting(self) -> None:
        self._is_following = True

    def _report(self) -> None:
        if not self._is_following:
            spans = self.selectionModel().selection()
            ranges = (spans.at(n) for n in range(spans.count()))
            rows = {row for each in ranges for row in range(each.top(), each.bottom() + 1)}
            self._document.selection = sorted(rows)
            self.chosen.emit()

    def select(self, rows: Rows) -> None:
        self._is_following, self._document.selection = True, rows
        selection, chosen = QItemSelection(), set(rows)
        firsts = (row for row in rows if row - 1 not in chosen)
        lasts = (row for row in rows if row + 1 not in chosen)
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(self.steps.index(first, 0), self.steps.index(last, LENGTH))
        how = QItemSelectionModel.SelectionFlag
        if rows:
            self.selectionModel().setCurrentIndex(self.steps.index(rows[0], TASK), how.NoUpdate)
        self.selectionModel().select(selection, how.ClearAndSelect)
        self._is_following = False
        self.chosen.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            # By itself, each would only go along the row.
            keys = event.modifiers() | Qt.KeyboardModifier.ControlModifier
            super().keyPressEvent(QKeyEvent(event.type(), event.key(), keys))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.steps.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)
