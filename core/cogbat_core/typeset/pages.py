"""A document laid out as one long page, of which any part can be drawn at any width.

The page is laid out at a fixed width and then scaled, so lines break alike on every screen.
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
from cogbat_core.documents.model import Document, DocumentPicture, TextRun, iter_parts
from cogbat_core.media.colours import BLACK, readable_on
from cogbat_core.typeset.blocks import PIXELS_PER_POINT, BlockWriter

# Widths are in pixels, at 96 to the inch.
_BLOCKS_WIDTH = 624  # The text area of an A4 page.
_HTML_WIDTH = 580  # About 70 letters at 12 points.
_DOTS_PER_METRE = 3780
_READABLE_POINTS = 12
_PICTURE_DECODE_SIZE = 2400
_DEFAULT_CSS = """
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


class _IsolatedTextDocument(QTextDocument):
    """Stops Qt from loading the files that a document refers to."""

    def loadResource(self, type: int, name: QUrl | str) -> object:
        return b""


class DocumentPage:
    """A document that has been laid out. `background` is its background colour."""

    def __init__(self, document: Document) -> None:
        font = typeset.bundled_font(16)
        font.setPointSize(_READABLE_POINTS)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._text = text = _IsolatedTextDocument()
        self._picture_count = 0
        # Without this, the size of a point would depend on the screen in a program with windows.
        self._paint_device = QImage(1, 1, QImage.Format.Format_RGB32)
        self._paint_device.setDotsPerMeterX(_DOTS_PER_METRE)
        self._paint_device.setDotsPerMeterY(_DOTS_PER_METRE)
        text.documentLayout().setPaintDevice(self._paint_device)
        text.setUndoRedoEnabled(False)
        text.setUseDesignMetrics(True)
        text.setDefaultFont(font)
        text.setDocumentMargin(2)
        option = text.defaultTextOption()
        option.setTabStopDistance(48)
        text.setDefaultTextOption(option)
        self.background = document.background
        if document.blocks:
            # A narrower page is scaled up more, which makes small text readable.
            width = _BLOCKS_WIDTH * min(
                1, max(8, _most_common_font_size(document)) / _READABLE_POINTS
            )
            BlockWriter(self._add_image).insert(
                QTextCursor(text), document.blocks, width, self.background
            )
        else:
            width = _HTML_WIDTH
            self._set_html(document, width)
        text.setTextWidth(width + 4)
        # A table that will not fit makes the page wider, and so the letters smaller.
        self._width = text.size().width()

    def _set_html(self, document: Document, width: float) -> None:
        page = document.html
        for index, figure in enumerate(document.figures):
            image = self._add_image(figure, width)
            size = f'width="{image.width():.0f}" height="{image.height():.0f}"'
            page = page.replace(f'<img src="{index}">', f'<img src="{image.name()}" {size}>')
        self._text.setDefaultStyleSheet(_DEFAULT_CSS)
        self._text.setHtml(page)
        background = self._text.rootFrame().frameFormat().background()
        if background.isOpaque():
            colour = background.color()
            self.background = (colour.red(), colour.green(), colour.blue())
        block = self._text.begin()
        while block.isValid():
            if "\ufffc" in block.text():
                # Otherwise a line with a picture would be 120% as high as the picture.
                block_format = block.blockFormat()
                block_format.setLineHeight(0, 0)
                QTextCursor(block).setBlockFormat(block_format)
            block = block.next()

    def _add_image(self, figure: DocumentPicture, max_width: float) -> QTextImageFormat:
        """Crop and scale a picture, add it to the Qt document, and return how to insert it."""
        from cogbat_core.media.pictures import read_picture

        picture = read_picture(figure.data, "A picture in the instructions", _PICTURE_DECODE_SIZE)
        left, top, right, bottom = (max(0, side) for side in figure.crop)
        if left + right < 0.99 and top + bottom < 0.99:
            box = (
                int(left * picture.width),
                int(top * picture.height),
                math.ceil((1 - right) * picture.width),
                math.ceil((1 - bottom) * picture.height),
            )
            picture = picture.crop(box)
        width, height = _display_size(figure, picture.size, max_width)
        # Four times the size on the page is enough for a 4K screen.
        picture.thumbnail((math.ceil(4 * width), math.ceil(4 * height)))
        pixels = picture.convert("RGBA").tobytes()
        image = QImage(*picture.size, QImage.Format.Format_ARGB32_Premultiplied)
        # Pictures were made for white paper, and black lines would vanish on a dark page.
        image.fill(QColor("white") if self.background == BLACK else QColor(0, 0, 0, 0))
        with QPainter(image) as painter:
            painter.drawImage(0, 0, QImage(pixels, *picture.size, QImage.Format.Format_RGBA8888))
        self._picture_count += 1
        image_format = QTextImageFormat()
        image_format.setName(f"picture:{self._picture_count}")
        image_format.setWidth(width)
        image_format.setHeight(height)
        url = QUrl(image_format.name())
        self._text.addResource(QTextDocument.ResourceType.ImageResource, url, image)
        return image_format

    @property
    def relative_height(self) -> float:
        """The page's height divided by its width."""
        return self._text.size().height() / self._width

    def draw(self, width: int, top: float, height: int) -> bytes:
        """Scale the page to `width` pixels, and return `height` rows from `top` down, as RGBA."""
        image = QImage(width, height, QImage.Format.Format_RGB32)
        image.fill(QColor(*self.background))
        scale = width / self._width
        context = QAbstractTextDocumentLayout.PaintContext()
        context.clip = QRectF(0, top / scale, self._width, height / scale)
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Text, QColor(*readable_on(self.background)))
        context.palette = palette
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.translate(0, -round(top))
            painter.scale(scale, scale)
            self._text.documentLayout().draw(painter, context)
        return typeset.rgba_bytes(image)


def _display_size(
    figure: DocumentPicture, pixels: tuple[int, int], max_width: float
) -> tuple[float, float]:
    """Return a picture's size on the page. A side that is not stated follows from `pixels`."""
    height_per_width = pixels[1] / pixels[0]
    width = max(0, figure.width) * PIXELS_PER_POINT
    height = max(0, figure.height) * PIXELS_PER_POINT
    if not width:
        width = height / height_per_width if height else pixels[0]
    if not height:
        height = width * height_per_width
    reduction = min(1, max(8, max_width) / width, 3000 / height)
    return max(1, width * reduction), max(1, height * reduction)


def _most_common_font_size(document: Document) -> float:
    sizes: Counter[float] = Counter({_READABLE_POINTS: 0})
    for part in iter_parts(document.blocks):
        if isinstance(part, TextRun):
            sizes[part.style.size] += len(part.text.strip())
    return sizes.most_common(1)[0][0]
