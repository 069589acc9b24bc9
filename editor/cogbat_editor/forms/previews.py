"""What a subject will see: a task's screen, and a page of instructions."""

import math
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QLabel

from cogbat_core.backends.real.render.offscreen import OffscreenRenderer
from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError
from cogbat_core.runtime.rehearsal import preview
from cogbat_core.stimuli.screen import SAFE_HEIGHT, SAFE_WIDTH, Screen
from cogbat_core.task.definition import Task
from cogbat_core.task.params import Params
from cogbat_core.task.registry import find_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import Step, make_step
from cogbat_core.task.words import Language
from cogbat_core.typeset.pages import Page

WIDTH = 380
THUMBNAIL = QSize(80, 56)


def typical_screen(
    task: Task[Any], params: Params, language: Language, search_path: SearchPath
) -> Screen | None:
    try:
        try:
            step = make_step(task, params, language, search_path)
        except CogbatError:
            words = language.words(task.id, task.texts, task.package)
            step = Step(task, params, words, "", None, {}, ())
        return preview(step)
    except Exception:  # Its files are missing, or it is a plug-in that fails; the form says which.
        return None


def picture_of(screen: Screen, width: int) -> QImage:
    size = (width, round(width * SAFE_HEIGHT / SAFE_WIDTH))
    with closing(OffscreenRenderer(size, width / SAFE_WIDTH)) as camera:
        return QImage(camera.render(screen), *size, 3 * width, QImage.Format.Format_RGB888).copy()


@cache
def thumbnail(task_id: str) -> QPixmap:
    task = find_task(task_id)
    screen = typical_screen(task, task.params.model_construct(), Language(), SearchPath(Path()))
    sharp = picture_of(screen or Screen(), 4 * THUMBNAIL.width()).scaled(
        THUMBNAIL * 2, mode=Qt.TransformationMode.SmoothTransformation
    )
    sharp.setDevicePixelRatio(2)
    return QPixmap.fromImage(sharp)


class ScreenView(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(WIDTH, round(WIDTH * SAFE_HEIGHT / SAFE_WIDTH))
        self.setAccessibleName("Preview")
        self._screen: Screen | None = None

    def show_screen(self, screen: Screen | None) -> None:
        """With None, the last one stays, greyed."""
        self.setEnabled(screen is not None)
        if screen is None or screen == self._screen:
            return
        self._screen, ratio = screen, self.devicePixelRatioF()
        try:
            picture = picture_of(screen, round(WIDTH * ratio))
        except CogbatError:
            picture = picture_of(Screen(), round(WIDTH * ratio))
        picture.setDevicePixelRatio(ratio)
        self.setPixmap(QPixmap.fromImage(picture))


class PageView(QAbstractScrollArea):
    """Its lines break where they do on the subject's screen."""

    def __init__(self) -> None:
        super().__init__()
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(24)
        self.setAccessibleName("Preview of the instructions")
        self.document: Document | None = None
        self._page: Page | None = None

    def show_document(self, document: Document | None) -> None:
        if document is None or self.document is None or document.files != self.document.files:
            self._page = Page(document) if document else None
        self.document = document
        self._measure()

    def _margin(self) -> int:
        return self.viewport().width() // 20

    def _measure(self) -> None:
        width, height = self.viewport().width() - 2 * self._margin(), self.viewport().height()
        length = math.ceil(self._page.length * width) + 2 * self._margin() if self._page else 0
        self.verticalScrollBar().setRange(0, max(0, length - height))
        self.verticalScrollBar().setPageStep(height)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()

    def paintEvent(self, event: QPaintEvent) -> None:
        area, margin, ratio = self.viewport().rect(), self._margin(), self.devicePixelRatioF()
        with QPainter(self.viewport()) as painter:
            if self._page is None:
                painter.fillRect(area, self.palette().window())
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "Nothing to show")
                return
            painter.fillRect(area, QColor(*self._page.paper))
            size = (round((area.width() - 2 * margin) * ratio), round(area.height() * ratio))
            top = (self.verticalScrollBar().value() - margin) * ratio
            pixels = self._page.draw(size[0], top, size[1])
            picture = QImage(pixels, *size, QImage.Format.Format_RGBA8888)
            picture.setDevicePixelRatio(ratio)
            painter.drawImage(margin, 0, picture)
