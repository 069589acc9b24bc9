"""The list of tasks to choose from, each with a thumbnail and a one-sentence description."""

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
from cogbat_editor.forms.previews import THUMBNAIL_SIZE, thumbnail
from cogbat_editor.window.step_model import TASK_MIME_TYPE, ModelIndex
from cogbat_ui.widgets import tooltip

_TASK_ID_ROLE = Qt.ItemDataRole.UserRole
_PADDING = 7


def sorted_tasks() -> list[Task[Any]]:
    """Return the tasks that measure something, then scripts, then the rest, each by title."""

    def sort_key(task: Task[Any]) -> tuple[int, str]:
        if task.is_script:
            rank = 1
        elif task.columns:
            rank = 0
        else:
            rank = 2
        return rank, task.title.casefold()

    return sorted(all_tasks(), key=sort_key)


def _summary(index: ModelIndex) -> str:
    """Return the first sentence of the description of the task at this index."""
    description = find_task(index.data(_TASK_ID_ROLE)).description
    return description.partition(". ")[0].removesuffix(".") + "."


class _TaskDelegate(QStyledItemDelegate):
    """Draws a task as a thumbnail, with its title and summary on the right."""

    def __init__(self, task_list: QListWidget) -> None:
        super().__init__(task_list)
        self._list = task_list
        self._summary_font = QFont(task_list.font())
        self._summary_font.setPointSizeF(0.9 * task_list.font().pointSizeF())

    def sizeHint(self, option: QStyleOptionViewItem, index: ModelIndex) -> QSize:
        width = self._list.viewport().width()
        text_width = max(80, width - THUMBNAIL_SIZE.width() - 3 * _PADDING)
        summary_area = QFontMetrics(self._summary_font).boundingRect(
            0, 0, text_width, 999, Qt.TextFlag.TextWordWrap, _summary(index)
        )
        text_height = self._list.fontMetrics().height() + summary_area.height()
        return QSize(width, max(THUMBNAIL_SIZE.height(), text_height) + 2 * _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        area = option.rect
        palette = option.palette
        title_brush = palette.text()
        summary_brush = palette.placeholderText()
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected and self._list.hasFocus():
            painter.fillRect(area, palette.highlight())
            title_brush = summary_brush = palette.highlightedText()
        elif option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(area, palette.window())
        picture = thumbnail(index.data(_TASK_ID_ROLE))
        painter.drawPixmap(area.x() + _PADDING, area.y() + _PADDING, picture)

        text_area = area.adjusted(THUMBNAIL_SIZE.width() + 2 * _PADDING, _PADDING - 2, -_PADDING, 0)
        summary_area = text_area.adjusted(0, option.fontMetrics.height() + 1, 0, 0)
        painter.setPen(summary_brush.color())
        painter.setFont(self._summary_font)
        painter.drawText(summary_area, Qt.TextFlag.TextWordWrap, _summary(index))
        title_font = QFont(option.font)
        title_font.setBold(True)
        painter.setFont(title_font)
        painter.setPen(title_brush.color())
        painter.drawText(text_area, Qt.TextFlag.TextSingleLine, index.data())
        painter.restore()


class TaskList(QListWidget):
    """All installed tasks. The user picks one with a double click or Enter, or drags it."""

    picked = Signal(str)
    """Emitted with the task's ID."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Tasks")
        self.setItemDelegate(_TaskDelegate(self))
        self.setDragDropMode(QListWidget.DragDropMode.DragOnly)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.setMinimumWidth(300)
        for task in sorted_tasks():
            item = QListWidgetItem(task.title, self)
            item.setData(_TASK_ID_ROLE, task.id)
            item.setToolTip(tooltip(f"{task.id}. {task.description}"))
        self.setCurrentRow(0)
        self.itemDoubleClicked.connect(self.pick)

    @property
    def current_task_id(self) -> str:
        return str(self.currentItem().data(_TASK_ID_ROLE))

    def pick(self) -> None:
        self.picked.emit(self.current_task_id)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.pick()
        else:
            super().keyPressEvent(event)

    def mimeData(self, items: Sequence[QListWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(TASK_MIME_TYPE, items[0].data(_TASK_ID_ROLE).encode())
        return data
