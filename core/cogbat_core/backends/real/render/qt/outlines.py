"""Shapes with smooth edges and joined lines, which SDL cannot draw."""

import math

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from cogbat_core.stimuli.drawings import Shape
from cogbat_core.typeset import rgba


def draw(
    shape: Shape, per_mm: tuple[float, float], window: tuple[int, int]
) -> tuple[bytes, tuple[int, int], tuple[int, int]]:
    """RGBA pixels, their size, and their top left corner from the window's centre."""
    width = max(1, round(shape.line_width * per_mm[1])) if shape.line else 0
    points = [(x * per_mm[0], -y * per_mm[1]) for x, y in shape.points]
    edges = zip(points, points[1:] + points[: shape.closed], strict=False)
    if all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 1e-6 for a, b in edges):
        # Upright edges keep to whole pixels, where they are sharp and cover one another exactly.
        half = width % 2 / 2
        points = [(_whole(x) + half, _whole(y) + half) for x, y in points]
    outline = QPolygonF([QPointF(*(max(-1e5, min(1e5, n)) for n in point)) for point in points])
    reach = 2 * width + 1
    area = outline.boundingRect().toAlignedRect().adjusted(-reach, -reach, reach, reach)
    area &= QRect(-window[0] // 2 - 1, -window[1] // 2 - 1, window[0] + 2, window[1] + 2)
    size = (max(1, area.width()), max(1, area.height()))
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(-area.topLeft())
        painter.setOpacity(shape.opacity)
        pen = QPen(QColor(*shape.line), width) if shape.line else QPen(Qt.PenStyle.NoPen)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
        if shape.fill:
            painter.setBrush(QColor(*shape.fill))
            painter.setPen(pen if shape.closed else QPen(Qt.PenStyle.NoPen))
            painter.drawPolygon(outline)
        if not (shape.fill and shape.closed):
            painter.setPen(pen)
            (painter.drawPolygon if shape.closed else painter.drawPolyline)(outline)
    return rgba(image), size, (area.left(), area.top())


def _whole(pixels: float) -> int:
    return math.floor(pixels + 0.5 + 1e-6)
