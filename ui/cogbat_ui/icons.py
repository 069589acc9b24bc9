"""Line icons, drawn from SVG paths in the colours of the current theme."""

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from cogbat_ui import theme

_PAGE = "M6 3h8l5 5v13H6zM14 3v5h5"
_RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0"
_PATHS = {
    "new": _PAGE,
    "open": "M3 19V5h6l2 2h8v4M3 19l3-8h16l-3 8z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-7h8v7",
    "undo": "M8 5 3 10l5 5M3 10h11a5 5 0 0 1 0 10h-3",
    "redo": "m16 5 5 5-5 5M21 10H10a5 5 0 0 0 0 10h3",
    "above": "M12 3v8M8 7h8M4 15h16v5H4z",
    "below": "M12 13v8M8 17h8M4 4h16v5H4z",
    "end": "M4 4h16M4 9h16M12 13v8M8 17h8",
    "edit": "m4 20 1-5L16 4l4 4L9 19zM13 7l4 4",
    "copy": "M9 8h11v13H9zM5 16H4V3h11v1",
    "paste": "M8 5H5v16h14V5h-3M9 3h6v4H9z",
    "delete": "M4 7h16M9 7V4h6v3M6 7l1 14h10l1-14M10 11v6M14 11v6",
    "up": "M12 20V4M6 10l6-6 6 6",
    "down": "M12 4v16M6 14l6 6 6-6",
    "order": "M3 7h4l9 10h5M3 17h4l9-10h5M18 4l3 3-3 3M18 14l3 3-3 3",
    "try": "M7 4v16l13-8z",
    "read": _PAGE + "M9 12h7M9 16h7",
    "dry": "M3 5v14l9-7zM13 5v14l9-7z",
    "test": "M3 4h18v12H3zM8 21h8M12 16v5M9 10l2 2 4-4",
    "pack": "m3 7 9-4 9 4v10l-9 4-9-4zM3 7l9 4 9-4M12 11v10",
    "language": _RING + "M3 12h18M12 3c-5 5-5 13 0 18c5-5 5-13 0-18",
    "table": "M3 5h18v14H3zM3 10h18M3 14.5h18M10 5v14",
    "plot": "M4 4v16h16M7 15l4-5 3 3 5-7",
    "problem": _RING + "M9 9l6 6M15 9l-6 6",
    "warning": "M12 3 22 20H2zM12 10v4M12 17v.2",
}


class _ThemedIconEngine(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def _colour(self, mode: QIcon.Mode) -> QColor:
        palette = QGuiApplication.palette()
        if mode == QIcon.Mode.Selected:
            return palette.highlightedText().color()
        if mode == QIcon.Mode.Disabled:
            return theme.colour("disabled")
        if self._name in ("problem", "warning"):
            return theme.colour(self._name)
        return palette.text().color()

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = self._colour(mode)
        svg = (
            f'<svg viewBox="0 0 24 24"><path d="{_PATHS[self._name]}" fill="none" '
            f'stroke-width="1.7" stroke="{colour.name()}" stroke-linecap="round" '
            'stroke-linejoin="round"/></svg>'
        )
        renderer = QSvgRenderer(svg.encode())
        renderer.setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
        renderer.render(painter, QRectF(rect))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap

    def actualSize(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QSize:
        side = min(size.width(), size.height())
        return QSize(side, side)

    def clone(self) -> QIconEngine:
        return _ThemedIconEngine(self._name)


def icon(name: str) -> QIcon:
    """Return the icon with this name, which is a key of _PATHS."""
    return QIcon(_ThemedIconEngine(name))
