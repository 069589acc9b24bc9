"""Putting the model's paragraphs and tables into a Qt text document."""

from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextFrameFormat,
    QTextImageFormat,
    QTextLength,
    QTextOption,
    QTextTableCellFormat,
    QTextTableFormat,
)

from cogbat_core.documents.model import (
    Alignment,
    Block,
    Cell,
    DocumentTable,
    Figure,
    Paragraph,
    ParagraphStyle,
    TextStyle,
)
from cogbat_core.media.colours import Rgb, readable_on
from cogbat_core.media.fonts import FAMILY

PIXELS_PER_POINT = 96 / 72
_FLAG = Qt.AlignmentFlag
_ALIGNMENTS: dict[Alignment, Qt.AlignmentFlag] = {
    "start": _FLAG.AlignLeading,
    "end": _FLAG.AlignTrailing,
    "left": _FLAG.AlignLeft | _FLAG.AlignAbsolute,
    "right": _FLAG.AlignRight | _FLAG.AlignAbsolute,
    "centre": _FLAG.AlignHCenter,
    "justify": _FLAG.AlignJustify,
}
_TABS = {"end": QTextOption.TabType.RightTab, "centre": QTextOption.TabType.CenterTab}
_HINTS = {"serif": QFont.StyleHint.Serif, "mono": QFont.StyleHint.Monospace}
_PADDING = 5.0
_HANG = 24.0


def _within(value: float, least: float, most: float) -> float:
    return max(least, min(most, value))


class Setter:
    """Widths are in the document's pixels. `image` makes a figure no wider than it is told."""

    def __init__(self, image: Callable[[Figure, float], QTextImageFormat]) -> None:
        self._image = image

    def put(self, cursor: QTextCursor, blocks: tuple[Block, ...], width: float, paper: Rgb) -> None:
        unused = True  # Qt gives an empty block to begin with, and another after each table.
        for before, block, after in zip((None, *blocks), blocks, (*blocks[1:], None), strict=False):
            if isinstance(block, DocumentTable):
                # Qt drops the space that a paragraph keeps from a table.
                above = before.layout.after if isinstance(before, Paragraph) else 0
                below = after.layout.before if isinstance(after, Paragraph) else 0
                self._table(cursor, block, width, paper, (above, below))
                unused = True
                continue
            if not unused:
                cursor.insertBlock()
            unused = False
            shape = _block_format(block.layout, width)
            cursor.setBlockFormat(shape)
            under = block.layout.shading or paper
            if not block.parts:
                height = QTextCharFormat()
                height.setFontPointSize(_within(block.look.size, 4, 200))
                # In a cell's first block, this format holds the cell's borders and spans too.
                cursor.mergeBlockCharFormat(height)
            for part in block.parts:
                if isinstance(part, Figure):
                    room = width - shape.leftMargin() - shape.rightMargin()
                    cursor.insertImage(self._image(part, room))
                else:
                    text = part.text.replace("\n", "\u2028")
                    cursor.insertText(text, _char_format(part.look, under))

    def _table(
        self,
        cursor: QTextCursor,
        table: DocumentTable,
        width: float,
        paper: Rgb,
        space: tuple[float, float],
    ) -> None:
        edges: list[float] = []
        for edge in sorted(
            e for row in table.rows for cell in row for e in (cell.left, cell.right)
        ):
            # Rows whose edges are a hair apart mean the same columns.
            if not edges or edge - edges[-1] > (3 if len(edges) < 200 else 1e9):
                edges.append(edge)
        edges += [edges[-1] + 72] * (len(edges) == 1)
        scale = min(PIXELS_PER_POINT, (width - 2) / (edges[-1] - edges[0]))
        widths = [(right - left) * scale for left, right in pairwise(edges)]
        step = -1 if table.right_to_left else 1

        def columns(cell: Cell) -> range:
            left, right = (sum(e <= side for e in edges) - 1 for side in (cell.left, cell.right))
            left = min(left, len(widths) - 1)
            right = max(right, left + 1)
            return (
                range(left, right) if step > 0 else range(len(widths) - right, len(widths) - left)
            )

        style = QTextTableFormat()
        style.setBorder(0)
        style.setBorderCollapse(True)
        style.setTopMargin(_within(space[0] * PIXELS_PER_POINT, 0, 300))
        style.setBottomMargin(_within(space[1] * PIXELS_PER_POINT, 0, 300))
        style.setCellSpacing(0)
        style.setCellPadding(_PADDING / 2)
        sides = {"start": _FLAG.AlignLeft, "end": _FLAG.AlignRight}
        if table.right_to_left:
            sides = {"start": _FLAG.AlignRight, "end": _FLAG.AlignLeft}
        style.setAlignment(sides.get(table.alignment, _FLAG.AlignHCenter))
        fixed = QTextLength.Type.FixedLength
        style.setColumnWidthConstraints([QTextLength(fixed, each) for each in widths[::step]])
        grid = cursor.insertTable(len(table.rows), len(widths), style)
        for number, row in enumerate(table.rows):
            for cell in row:
                span = columns(cell)
                top = (
                    grid.cellAt(number - 1, span.start).row()
                    if cell.joins_above and number
                    else number
                )
                grid.mergeCells(top, span.start, number - top + 1, len(span))
                if top == number:
                    place = grid.cellAt(number, span.start)
                    look = _cell_format(cell, paper, place.format().toTableCellFormat())
                    place.setFormat(look)
                    room = sum(widths[::step][span.start : span.stop]) - 2 * _PADDING - 2
                    self.put(place.lastCursorPosition(), cell.blocks, room, cell.shading or paper)
        cursor.setPosition(grid.lastPosition() + 1)


def _cell_format(cell: Cell, paper: Rgb, style: QTextTableCellFormat) -> QTextTableCellFormat:
    padding = _PADDING if cell.right - cell.left > 40 else 1
    style.setLeftPadding(padding)
    style.setRightPadding(padding)
    if cell.shading:
        style.setBackground(QColor(*cell.shading))
    if cell.bordered:
        style.setBorder(1)
        style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        style.setBorderBrush(QColor(*readable_on(paper)))
    return style


def _block_format(layout: ParagraphStyle, width: float) -> QTextBlockFormat:
    style = QTextBlockFormat()
    style.setAlignment(_ALIGNMENTS[layout.alignment])
    start = _within(layout.start * PIXELS_PER_POINT, 0, width * 0.6)
    end = _within(layout.end * PIXELS_PER_POINT, 0, width * 0.25)
    first = _within(layout.first_line * PIXELS_PER_POINT, -start, width * 0.1)
    if first < 0:
        # Word sets Roman numerals flush right in a narrow hang; here they need a wide one.
        first = max(-start, min(first, -_HANG))
    left, right = (end, start) if layout.right_to_left else (start, end)
    if layout.right_to_left:
        style.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
    style.setLeftMargin(left)
    style.setRightMargin(right)
    style.setTextIndent(first)
    style.setTopMargin(_within(layout.before * PIXELS_PER_POINT, 0, 300))
    style.setBottomMargin(_within(layout.after * PIXELS_PER_POINT, 0, 300))
    # A proportional height would put half a picture's height of nothing under each picture.
    extra = _within(layout.line_spacing - 1, 0, 3) * 18
    style.setLineHeight(extra, QTextBlockFormat.LineHeightTypes.LineDistanceHeight.value)
    stops = [(place * PIXELS_PER_POINT, kind) for place, kind in layout.tabs]
    # A hanging indent is a tab stop too, and Qt counts stops from where the line begins.
    stops += [(start, "start")] * (first < 0)
    tabs = []
    for place, kind in sorted(stops):
        if place > start + first:
            tab = QTextOption.Tab()
            tab.position = min(place, width - end - 1) - start - first
            tab.type = _TABS.get(kind, QTextOption.TabType.LeftTab)
            tabs.append(tab)
    style.setTabPositions(tabs)
    if layout.shading:
        style.setBackground(QColor(*layout.shading))
    return style


def _char_format(look: TextStyle, paper: Rgb) -> QTextCharFormat:
    style = QTextCharFormat()
    style.setFontFamilies([look.font or FAMILY])
    style.setFontStyleHint(
        _HINTS.get(look.kind, QFont.StyleHint.SansSerif), QFont.StyleStrategy.NoSubpixelAntialias
    )
    style.setFontPointSize(_within(look.size, 4, 200))
    style.setFontWeight(QFont.Weight.Bold if look.bold else QFont.Weight.Normal)
    style.setFontItalic(look.italic)
    style.setFontUnderline(look.underline)
    style.setFontStrikeOut(look.strike)
    if look.capitals or look.small_capitals:
        kinds = QFont.Capitalization
        style.setFontCapitalization(kinds.AllUppercase if look.capitals else kinds.SmallCaps)
    if look.raised:
        places = QTextCharFormat.VerticalAlignment
        style.setVerticalAlignment(
            places.AlignSuperScript if look.raised > 0 else places.AlignSubScript
        )
    style.setForeground(QColor(*(look.colour or readable_on(look.highlight or paper))))
    if look.highlight:
        style.setBackground(QColor(*look.highlight))
    return style
