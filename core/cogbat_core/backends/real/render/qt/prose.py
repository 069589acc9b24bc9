"""Wrapped text in any font and mixture of styles."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPainter,
    QTextCharFormat,
    QTextLayout,
    QTextOption,
)

from cogbat_core.media.fonts import FAMILY
from cogbat_core.stimuli.drawings import Prose, Span
from cogbat_core.stimuli.glyphs import is_right_to_left
from cogbat_core.typeset import plain_font, rgba
from cogbat_core.typeset.font_lookup import find_font_family

_LARGEST, _SMALLEST_ZOOM = 8000, 0.1


def _font(span: Span, prose: Prose, per_mm: float) -> QFont:
    font = plain_font(min(2000, max(1, round(span.size * per_mm))), bold=span.bold)
    font.setFamily(find_font_family(span.font, prose.font_files) or FAMILY)
    font.setItalic(span.italic)
    font.setUnderline(span.underline)
    if not prose.smooth:
        font.setStyleStrategy(QFont.StyleStrategy.NoAntialias)
    return font


def _styles(spans: Sequence[Span], prose: Prose, per_mm: float) -> list[QTextLayout.FormatRange]:
    styles, place = [], 0
    for span in spans:
        look = QTextCharFormat()
        look.setFont(_font(span, prose, per_mm))
        look.setForeground(QColor(*span.colour))
        style = QTextLayout.FormatRange()
        style.start, style.length, style.format = place, _units(span.text), look
        styles.append(style)
        place += style.length
    return styles


def _units(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def _laid_out(prose: Prose, per_mm: float, wrap: float | None) -> tuple[QTextLayout, float, float]:
    text = prose.text.replace("\n", "\u2028")
    layout = QTextLayout(text, _font(prose.spans[0], prose, per_mm))
    layout.setFormats(_styles(prose.spans, prose, per_mm))
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WordWrap)
    layout.setTextOption(option)
    layout.beginLayout()
    lines, height = [], 0.0
    while (line := layout.createLine()).isValid():
        line.setLineWidth(wrap or 10 * _LARGEST)
        lines.append((line, height))
        height += line.height() * prose.leading
    layout.endLayout()
    height += lines[-1][0].height() * (1 - prose.leading)
    width = max(line.naturalTextWidth() for line, _ in lines)
    room = max(width, wrap or 0) if prose.height else width
    share = {"left": 0, "center": 0.5, "right": 1}[prose.align]
    share = 1 - share if is_right_to_left(text) else share
    for line, top in lines:
        spare = room - line.naturalTextWidth()
        line.setPosition(QPointF(share * spare - line.naturalTextRect().left(), top))
    return layout, room, height


def extent(prose: Prose, per_mm: float) -> tuple[float, float]:
    """In millimetres."""
    if prose.width and prose.height:
        return prose.width, prose.height
    _, width, height = _laid_out(prose, per_mm, prose.width and prose.width * per_mm)
    return width / per_mm, height / per_mm


def draw(prose: Prose, per_mm: float) -> tuple[bytes, tuple[int, int], int]:
    """RGBA pixels, their size, and the margin on each side into which letters may lean."""
    wrap, zoom = prose.width and prose.width * per_mm, 1.0
    while True:
        layout, width, height = _laid_out(prose, per_mm * zoom, wrap)
        if not prose.height or zoom < _SMALLEST_ZOOM:
            break
        if height <= prose.height * per_mm + 1 and width <= (wrap or width) + 1:
            height = prose.height * per_mm
            break
        zoom *= 0.94
    margin = math.ceil(max(span.size for span in prose.spans) * per_mm * zoom / 4)
    size = [max(1, min(_LARGEST, math.ceil(side))) for side in (width + 2 * margin, height)]
    image = QImage(size[0], size[1], QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        layout.draw(painter, QPointF(margin, 0))
    return rgba(image), (size[0], size[1]), margin
