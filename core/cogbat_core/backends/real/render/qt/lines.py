"""Drawing a `Text` in a writing system that SDL and the bundled font cannot handle."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter, QTextOption

from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.glyphs import is_right_to_left
from cogbat_core.typeset import bundled_font, rgba_bytes

_UNBOUNDED = 100_000


def draw(text: Text, em: int, wrap_width: int) -> tuple[bytes, tuple[int, int]]:
    """Return RGBA pixels and their size, which exceeds `wrap_width` only if one word does."""
    font = bundled_font(em, bold=text.bold)
    flags = Qt.TextFlag.TextWordWrap.value
    bounds = QRect(0, 0, wrap_width or _UNBOUNDED, _UNBOUNDED)
    needed = QFontMetrics(font).boundingRect(bounds, flags, text.text)
    image = QImage(
        max(1, wrap_width, needed.width() + 1),
        needed.height(),
        QImage.Format.Format_ARGB32_Premultiplied,
    )
    image.fill(0)
    option = QTextOption(
        Qt.AlignmentFlag.AlignLeading if text.left else Qt.AlignmentFlag.AlignHCenter
    )
    if is_right_to_left(text.text):
        option.setTextDirection(Qt.LayoutDirection.RightToLeft)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.setPen(QColor(*text.colour))
        painter.drawText(image.rect().toRectF(), text.text, option)
    return rgba_bytes(image), (image.width(), image.height())
