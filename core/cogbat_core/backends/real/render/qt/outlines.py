"""Drawing a `Shape` with smooth edges and mitred corners, which SDL cannot do."""

import math
from itertools import pairwise

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from cogbat_core.stimuli.drawings import Shape
from cogbat_core.typeset import rgba_bytes


def draw(
    shape: Shape, per_mm: tuple[float, float], window: tuple[int, int]
) -> tuple[bytes, tuple[int, int], tuple[int, int]]:
    """Return RGBA pixels, their size, and their top left corner relative to the window's centre.

    Anything outside the window is cropped.
    """
    width = max(1, round(shape.line_width * per_mm[1])) if shape.line else 0
    points = [(x * per_mm[0], -y * per_mm[1]) for x, y in shape.points]
    edges = pairwise(points + points[:1] if shape.closed else points)
    if all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 1e-6 for a, b in edges):
        # Horizontal and vertical edges snap to whole pixels, so they are sharp and overlap exactly.
        half = width % 2 / 2
        points = [(_round_half_up(x) + half, _round_half_up(y) + half) for x, y in points]
    outline = QPolygonF([QPointF(_clamp(x), _clamp(y)) for x, y in points])
    padding = 2 * width + 1
    area = outline.boundingRect().toAlignedRect().adjusted(-padding, -padding, padding, padding)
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
            if shape.closed:
                painter.drawPolygon(outline)
            else:
                painter.drawPolyline(outline)
    return rgba_bytes(image), size, (area.left(), area.top())


def _clamp(pixels: float) -> float:
    return max(-1e5, min(1e5, pixels))


def _round_half_up(pixels: float) -> int:
    return math.floor(pixels + 0.5 + 1e-6)
