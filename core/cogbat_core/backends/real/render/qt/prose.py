"""Laying out and drawing `Prose`: wrapped text in any mixture of fonts and styles."""

import math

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
from cogbat_core.typeset import bundled_font, rgba_bytes
from cogbat_core.typeset.font_lookup import find_font_family

_MAX_SIDE_PIXELS = 8000
_MIN_FONT_SCALE = 0.1


def _font(span: Span, prose: Prose, per_mm: float) -> QFont:
    font = bundled_font(min(2000, max(1, round(span.size * per_mm))), bold=span.bold)
    font.setFamily(find_font_family(span.font, prose.font_files) or FAMILY)
    font.setItalic(span.italic)
    font.setUnderline(span.underline)
    if not prose.smooth:
        font.setStyleStrategy(QFont.StyleStrategy.NoAntialias)
    return font


def _format_ranges(prose: Prose, per_mm: float) -> list[QTextLayout.FormatRange]:
    ranges = []
    start = 0
    for span in prose.spans:
        char_format = QTextCharFormat()
        char_format.setFont(_font(span, prose, per_mm))
        char_format.setForeground(QColor(*span.colour))
        format_range = QTextLayout.FormatRange()
        format_range.start = start
        format_range.length = _utf16_length(span.text)
        format_range.format = char_format
        ranges.append(format_range)
        start += format_range.length
    return ranges


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def _lay_out(prose: Prose, per_mm: float, wrap: float | None) -> tuple[QTextLayout, float, float]:
    """Break a text into lines of `wrap` pixels. Return the layout, its width and its height."""
    text = prose.text.replace("\n", "\u2028")
    layout = QTextLayout(text, _font(prose.spans[0], prose, per_mm))
    layout.setFormats(_format_ranges(prose, per_mm))
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WordWrap)
    layout.setTextOption(option)
    layout.beginLayout()
    lines = []
    height = 0.0
    while (line := layout.createLine()).isValid():
        line.setLineWidth(wrap or 10 * _MAX_SIDE_PIXELS)
        lines.append((line, height))
        height += line.height() * prose.leading
    layout.endLayout()
    height += lines[-1][0].height() * (1 - prose.leading)
    width = max(line.naturalTextWidth() for line, _ in lines)
    box_width = max(width, wrap or 0) if prose.height else width
    alignment = {"left": 0, "center": 0.5, "right": 1}[prose.align]
    if is_right_to_left(text):
        alignment = 1 - alignment
    for line, top in lines:
        spare = box_width - line.naturalTextWidth()
        line.setPosition(QPointF(alignment * spare - line.naturalTextRect().left(), top))
    return layout, box_width, height


def _wrap_width(prose: Prose, per_mm: float) -> float | None:
    return prose.width * per_mm if prose.width else None


def extent(prose: Prose, per_mm: float) -> tuple[float, float]:
    """Return a text's width and height in millimetres."""
    if prose.width and prose.height:
        return prose.width, prose.height
    _, width, height = _lay_out(prose, per_mm, _wrap_width(prose, per_mm))
    return width / per_mm, height / per_mm


def fit(prose: Prose, per_mm: float) -> tuple[QTextLayout, float, float, float]:
    """Lay out a text, making its fonts smaller until it fits its `height`, if it has one.

    Return the layout, its width and height in pixels, and the factor applied to the font sizes.
    """
    wrap = _wrap_width(prose, per_mm)
    font_scale = 1.0
    while True:
        layout, width, height = _lay_out(prose, per_mm * font_scale, wrap)
        if not prose.height or font_scale < _MIN_FONT_SCALE:
            return layout, width, height, font_scale
        if height <= prose.height * per_mm + 1 and width <= (wrap or width) + 1:
            return layout, width, prose.height * per_mm, font_scale
        font_scale *= 0.94


def draw(prose: Prose, per_mm: float) -> tuple[bytes, tuple[int, int], int]:
    """Return RGBA pixels, their size, and the margin on each side for overhanging letters."""
    layout, width, height, font_scale = fit(prose, per_mm)
    margin = math.ceil(max(span.size for span in prose.spans) * per_mm * font_scale / 4)
    size = [max(1, min(_MAX_SIDE_PIXELS, math.ceil(side))) for side in (width + 2 * margin, height)]
    image = QImage(size[0], size[1], QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        layout.draw(painter, QPointF(margin, 0))
    return rgba_bytes(image), (size[0], size[1]), margin
