"""The tasks to choose from, each with a picture and a sentence."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QMimeData, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from cogbat_core.task.definition import Task
from cogbat_core.task.registry import all_tasks, find_task
from cogbat_editor.forms.previews import THUMBNAIL, thumbnail
from cogbat_editor.window.grid import TASK_DRAG, Index
from cogbat_ui.widgets import tooltip

_ID = Qt.ItemDataRole.UserRole
_GAP = 7


def tasks_in_order() -> list[Task[Any]]:
    """Those that measure something come first."""
    return sorted(
        all_tasks(),
        key=lambda task: (
            not task.columns or task.is_script,
            not task.is_script,
            task.title.casefold(),
        ),
    )


class _Card(QStyledItemDelegate):
    def __init__(self, palette: QListWidget) -> None:
        super().__init__(palette)
        self._list = palette
        self._small = QFont(palette.font())
        self._small.setPointSizeF(0.9 * palette.font().pointSizeF())

    def _sentence(self, index: Index) -> str:
        return find_task(index.data(_ID)).description.partition(". ")[0].removesuffix(".") + "."

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width, metrics = self._list.viewport().width(), self._list.fontMetrics()
        room = max(80, width - THUMBNAIL.width() - 3 * _GAP)
        words = QFontMetrics(self._small).boundingRect(
            0, 0, room, 999, Qt.TextFlag.TextWordWrap, self._sentence(index)
        )
        return QSize(width, max(THUMBNAIL.height(), metrics.height() + words.height()) + 2 * _GAP)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        area, colours = option.rect, option.palette
        title, words = colours.text(), colours.placeholderText()
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected and self._list.hasFocus():
            painter.fillRect(area, colours.highlight())
            title = words = colours.highlightedText()
        elif option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(area, colours.window())
        painter.drawPixmap(area.x() + _GAP, area.y() + _GAP, thumbnail(index.data(_ID)))
        area = area.adjusted(THUMBNAIL.width() + 2 * _GAP, _GAP - 2, -_GAP, 0)
        painter.setPen(words.color())
        painter.setFont(self._small)
        under = area.adjusted(0, option.fontMetrics.height() + 1, 0, 0)
        painter.drawText(under, Qt.TextFlag.TextWordWrap, self._sentence(index))
        bold = QFont(option.font)
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(title.color())
        painter.drawText(area, Qt.TextFlag.TextSingleLine, index.data())
        painter.restore()


class Palette(QListWidget):
    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Tasks")
        self.setItemDelegate(_Card(self))
        self.setDragDropMode(QListWidget.DragDropMode.DragOnly)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.setMinimumWidth(300)
        for task in tasks_in_order():
            item = QListWidgetItem(task.title, self)
            item.setData(_ID, task.id)
            item.setToolTip(tooltip(f"{task.id}. {task.description}"))
        self.setCurrentRow(0)
        self.itemDoubleClicked.connect(self.pick)

    @property
    def current(self) -> str:
        return str(self.currentItem().data(_ID))

    def pick(self) -> None:
        self.picked.emit(self.current)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.pick()
        else:
            super().keyPressEvent(event)

    def mimeData(self, items: Sequence[QListWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(TASK_DRAG, items[0].data(_ID).encode())
        return data
