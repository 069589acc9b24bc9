"""A document laid out as one long page, of which any part can be drawn at any width.

Lines break in the same places on every screen: the page has a width of its own, and is magnified.
"""

import math
from collections import Counter

from PySide6.QtCore import QRectF, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QImage,
    QPainter,
    QPalette,
    QTextCursor,
    QTextDocument,
    QTextImageFormat,
)

from cogbat_core import typeset
from cogbat_core.documents.model import Document, Figure, TextRun, parts
from cogbat_core.media.colours import BLACK, readable_on
from cogbat_core.typeset.blocks import PIXELS_PER_POINT, Setter

# In pixels at 96 to the inch: the text of an A4 page, and about 70 letters of 12 points.
_WIDTH, _MARKUP_WIDTH = 624, 580
_DOTS_PER_METRE = 3780
_READABLE_POINTS = 12
_MOST_PICTURE_PIXELS = 2400
_STYLE = """
p, li { line-height: 120%; }
p { margin-top: 0; margin-bottom: 13px; }
h1, h2, h3 { margin-top: 14px; margin-bottom: 12px; }
h1 { font-size: x-large; }
h2 { font-size: large; }
h3 { font-size: medium; }
ul, ol { margin-top: 0; margin-bottom: 13px; }
li { margin-bottom: 4px; }
pre { white-space: pre-wrap; }
table { border-collapse: collapse; border-color: gray; border-style: solid; margin-bottom: 13px; }
td, th { padding: 4px 8px; }
"""


class _Sealed(QTextDocument):
    """Left to itself, Qt would look on the disk for whatever a document names."""

    def loadResource(self, type: int, name: QUrl | str) -> object:
        return b""


class Page:
    def __init__(self, document: Document) -> None:
        font = typeset.plain_font(16)
        font.setPointSize(_READABLE_POINTS)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._text = text = _Sealed()
        self._pictures = 0
        # In a program with windows, a point would otherwise have the size that the screen gives it.
        self._scale = QImage(1, 1, QImage.Format.Format_RGB32)
        self._scale.setDotsPerMeterX(_DOTS_PER_METRE)
        self._scale.setDotsPerMeterY(_DOTS_PER_METRE)
        text.documentLayout().setPaintDevice(self._scale)
        text.setUndoRedoEnabled(False)
        text.setUseDesignMetrics(True)
        text.setDefaultFont(font)
        text.setDocumentMargin(2)
        option = text.defaultTextOption()
        option.setTabStopDistance(48)
        text.setDefaultTextOption(option)
        self.paper = document.paper
        if document.blocks:
            width = _WIDTH * min(1, max(8, _usual_size(document)) / _READABLE_POINTS)
            Setter(self._image).put(QTextCursor(text), document.blocks, width, self.paper)
        else:
            width = _MARKUP_WIDTH
            self._set_html(document, width)
        text.setTextWidth(width + 4)
        # A table that will not fit makes the page wider, and so the letters smaller.
        self._width = text.size().width()

    def _set_html(self, document: Document, width: float) -> None:
        page = document.html
        for number, figure in enumerate(document.figures):
            image = self._image(figure, width)
            size = f'width="{image.width():.0f}" height="{image.height():.0f}"'
            page = page.replace(f'<img src="{number}">', f'<img src="{image.name()}" {size}>')
        self._text.setDefaultStyleSheet(_STYLE)
        self._text.setHtml(page)
        background = self._text.rootFrame().frameFormat().background()
        if background.isOpaque():
            colour = background.color()
            self.paper = (colour.red(), colour.green(), colour.blue())
        block = self._text.begin()
        while block.isValid():
            if "\ufffc" in block.text():
                # A line with a picture would be 120% of the picture high.
                shape = block.blockFormat()
                shape.setLineHeight(0, 0)
                QTextCursor(block).setBlockFormat(shape)
            block = block.next()

    def _image(self, figure: Figure, room: float) -> QTextImageFormat:
        from cogbat_core.media.pictures import read_picture

        whole = read_picture(figure.data, "A picture in the instructions", _MOST_PICTURE_PIXELS)
        left, top, right, bottom = (max(0, side) for side in figure.crop)
        if left + right < 0.99 and top + bottom < 0.99:
            wide, high = whole.size
            x, y = int(left * wide), int(top * high)
            whole = whole.crop(
                (x, y, math.ceil((1 - right) * wide), math.ceil((1 - bottom) * high))
            )
        shape = whole.height / whole.width
        width, height = (max(0, side) * PIXELS_PER_POINT for side in (figure.width, figure.height))
        width = width or height / shape or whole.width
        height = height or width * shape
        reduction = min(1, max(8, room) / width, 3000 / height)
        width, height = max(1, width * reduction), max(1, height * reduction)
        # Enough for a 4K screen.
        whole.thumbnail((math.ceil(4 * width), math.ceil(4 * height)))
        pixels = whole.convert("RGBA").tobytes()
        picture = QImage(*whole.size, QImage.Format.Format_ARGB32_Premultiplied)
        # Pictures were made for white paper, and black lines would vanish on a dark page.
        picture.fill(QColor("white") if self.paper == BLACK else QColor(0, 0, 0, 0))
        with QPainter(picture) as painter:
            painter.drawImage(0, 0, QImage(pixels, *whole.size, QImage.Format.Format_RGBA8888))
        self._pictures += 1
        style = QTextImageFormat()
        style.setName(f"picture:{self._pictures}")
        style.setWidth(width)
        style.setHeight(height)
        self._text.addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(style.name()), picture
        )
        return style

    @property
    def length(self) -> float:
        """Its height, in widths."""
        return self._text.size().height() / self._width

    def draw(self, width: int, top: float, height: int) -> bytes:
        """RGBA pixels: the part from `top` down, when the page is `width` pixels wide."""
        image = QImage(width, height, QImage.Format.Format_RGB32)
        image.fill(QColor(*self.paper))
        scale = width / self._width
        context = QAbstractTextDocumentLayout.PaintContext()
        context.clip = QRectF(0, top / scale, self._width, height / scale)
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Text, QColor(*readable_on(self.paper)))
        context.palette = palette
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate(0, -round(top))
            painter.scale(scale, scale)
            self._text.documentLayout().draw(painter, context)
        return typeset.rgba(image)


def _usual_size(document: Document) -> float:
    sizes: Counter[float] = Counter({_READABLE_POINTS: 0})
    for part in parts(document.blocks):
        if isinstance(part, TextRun):
            sizes[part.look.size] += len(part.text.strip())
    return sizes.most_common(1)[0][0]
