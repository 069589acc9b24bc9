"""Inserting a document's paragraphs and tables into a Qt text document."""

from bisect import bisect_right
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
    QTextTableCell,
    QTextTableCellFormat,
    QTextTableFormat,
)

from cogbat_core.documents.model import (
    Alignment,
    Block,
    DocumentPicture,
    DocumentTable,
    Paragraph,
    ParagraphStyle,
    TableCell,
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
_TAB_TYPES = {"end": QTextOption.TabType.RightTab, "centre": QTextOption.TabType.CenterTab}
_STYLE_HINTS = {"serif": QFont.StyleHint.Serif, "mono": QFont.StyleHint.Monospace}
_CELL_PADDING = 5.0
_MIN_HANGING_INDENT = 24.0
_MAX_COLUMN_EDGES = 200


def _clamp(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


def _margin_pixels(points: float) -> float:
    return _clamp(points * PIXELS_PER_POINT, 0, 300)


class BlockWriter:
    """Inserts blocks at a cursor. Widths are in the Qt document's pixels.

    `add_image` prepares a picture that is no wider than the width that it is given.
    """

    def __init__(self, add_image: Callable[[DocumentPicture, float], QTextImageFormat]) -> None:
        self._add_image = add_image

    def insert(
        self, cursor: QTextCursor, blocks: tuple[Block, ...], width: float, background: Rgb
    ) -> None:
        # Qt provides an empty block at the start, and another after each table.
        has_empty_block = True
        neighbours = zip((None, *blocks), blocks, (*blocks[1:], None), strict=False)
        for previous, block, following in neighbours:
            if isinstance(block, DocumentTable):
                # Qt ignores a paragraph's margin next to a table, so the table takes it instead.
                above = previous.layout.space_after if isinstance(previous, Paragraph) else 0
                below = following.layout.space_before if isinstance(following, Paragraph) else 0
                self._insert_table(cursor, block, width, background, (above, below))
                has_empty_block = True
            else:
                if not has_empty_block:
                    cursor.insertBlock()
                self._fill_block(cursor, block, width, background)
                has_empty_block = False

    def _fill_block(
        self, cursor: QTextCursor, paragraph: Paragraph, width: float, background: Rgb
    ) -> None:
        block_format = _block_format(paragraph.layout, width)
        cursor.setBlockFormat(block_format)
        background = paragraph.layout.shading or background
        if not paragraph.parts:
            mark_format = QTextCharFormat()
            mark_format.setFontPointSize(_clamp(paragraph.mark_style.size, 4, 200))
            # Merge it, because in a cell's first block this format also has the borders and spans.
            cursor.mergeBlockCharFormat(mark_format)
        for part in paragraph.parts:
            if isinstance(part, DocumentPicture):
                max_width = width - block_format.leftMargin() - block_format.rightMargin()
                cursor.insertImage(self._add_image(part, max_width))
            else:
                text = part.text.replace("\n", "\u2028")
                cursor.insertText(text, _char_format(part.style, background))

    def _insert_table(
        self,
        cursor: QTextCursor,
        table: DocumentTable,
        width: float,
        background: Rgb,
        margins: tuple[float, float],
    ) -> None:
        edges = _column_edges(table)
        scale = min(PIXELS_PER_POINT, (width - 2) / (edges[-1] - edges[0]))
        widths = [(right - left) * scale for left, right in pairwise(edges)]
        if table.right_to_left:
            widths.reverse()
        table_format = _table_format(table, widths, margins)
        grid = cursor.insertTable(len(table.rows), len(widths), table_format)
        for row_index, row in enumerate(table.rows):
            for cell in row:
                columns = _columns_spanned(cell, edges, right_to_left=table.right_to_left)
                top = row_index
                if cell.merges_with_above and row_index > 0:
                    top = grid.cellAt(row_index - 1, columns.start).row()
                grid.mergeCells(top, columns.start, row_index - top + 1, len(columns))
                if top == row_index:
                    cell_width = sum(widths[columns.start : columns.stop])
                    self._fill_cell(grid.cellAt(top, columns.start), cell, cell_width, background)
        cursor.setPosition(grid.lastPosition() + 1)

    def _fill_cell(
        self, target: QTextTableCell, cell: TableCell, width: float, background: Rgb
    ) -> None:
        target.setFormat(_cell_format(cell, background, target.format().toTableCellFormat()))
        text_width = width - 2 * _CELL_PADDING - 2
        self.insert(
            target.lastCursorPosition(), cell.blocks, text_width, cell.shading or background
        )


def _column_edges(table: DocumentTable) -> list[float]:
    """Return the edges, in points, of a grid of columns that fits every row."""
    cells = [cell for row in table.rows for cell in row]
    edges: list[float] = []
    for edge in sorted(edge for cell in cells for edge in (cell.left, cell.right)):
        # Edges that are almost equal in different rows are meant to be the same.
        min_gap = 3 if len(edges) < _MAX_COLUMN_EDGES else 1e9
        if not edges or edge - edges[-1] > min_gap:
            edges.append(edge)
    if len(edges) == 1:
        edges.append(edges[0] + 72)
    return edges


def _columns_spanned(cell: TableCell, edges: list[float], *, right_to_left: bool) -> range:
    """Return the indices of the grid's columns that a cell covers. There is at least one."""
    column_count = len(edges) - 1
    first = min(bisect_right(edges, cell.left) - 1, column_count - 1)
    end = max(bisect_right(edges, cell.right) - 1, first + 1)
    if right_to_left:
        return range(column_count - end, column_count - first)
    return range(first, end)


def _table_format(
    table: DocumentTable, widths: list[float], margins: tuple[float, float]
) -> QTextTableFormat:
    above, below = margins
    result = QTextTableFormat()
    result.setBorder(0)
    result.setBorderCollapse(True)
    result.setTopMargin(_margin_pixels(above))
    result.setBottomMargin(_margin_pixels(below))
    result.setCellSpacing(0)
    result.setCellPadding(_CELL_PADDING / 2)
    sides = {"start": _FLAG.AlignLeft, "end": _FLAG.AlignRight}
    if table.right_to_left:
        sides = {"start": _FLAG.AlignRight, "end": _FLAG.AlignLeft}
    result.setAlignment(sides.get(table.alignment, _FLAG.AlignHCenter))
    fixed = QTextLength.Type.FixedLength
    result.setColumnWidthConstraints([QTextLength(fixed, width) for width in widths])
    return result


def _cell_format(
    cell: TableCell, background: Rgb, result: QTextTableCellFormat
) -> QTextTableCellFormat:
    """Add the cell's padding, shading and borders to the format that Qt has given it."""
    padding = _CELL_PADDING if cell.right - cell.left > 40 else 1
    result.setLeftPadding(padding)
    result.setRightPadding(padding)
    if cell.shading:
        result.setBackground(QColor(*cell.shading))
    if cell.bordered:
        result.setBorder(1)
        result.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        result.setBorderBrush(QColor(*readable_on(background)))
    return result


def _block_format(layout: ParagraphStyle, width: float) -> QTextBlockFormat:
    result = QTextBlockFormat()
    result.setAlignment(_ALIGNMENTS[layout.alignment])
    start = _clamp(layout.start_indent * PIXELS_PER_POINT, 0, width * 0.6)
    end = _clamp(layout.end_indent * PIXELS_PER_POINT, 0, width * 0.25)
    first_line = _clamp(layout.first_line_indent * PIXELS_PER_POINT, -start, width * 0.1)
    if first_line < 0:
        # Word right-aligns Roman numerals in a narrow hanging indent. Here they need a wide one.
        first_line = max(-start, min(first_line, -_MIN_HANGING_INDENT))
    left, right = (end, start) if layout.right_to_left else (start, end)
    if layout.right_to_left:
        result.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
    result.setLeftMargin(left)
    result.setRightMargin(right)
    result.setTextIndent(first_line)
    result.setTopMargin(_margin_pixels(layout.space_before))
    result.setBottomMargin(_margin_pixels(layout.space_after))
    # A proportional line height would leave a large gap under each picture.
    leading = _clamp(layout.line_spacing - 1, 0, 3) * 18
    result.setLineHeight(leading, QTextBlockFormat.LineHeightTypes.LineDistanceHeight.value)
    stops = [(position * PIXELS_PER_POINT, alignment) for position, alignment in layout.tabs]
    if first_line < 0:
        stops.append((start, "start"))  # A hanging indent is a tab stop too.
    tabs = []
    for position, alignment in sorted(stops):
        if position > start + first_line:
            tab = QTextOption.Tab()
            # Qt measures tab stops from where the line begins.
            tab.position = min(position, width - end - 1) - start - first_line
            tab.type = _TAB_TYPES.get(alignment, QTextOption.TabType.LeftTab)
            tabs.append(tab)
    result.setTabPositions(tabs)
    if layout.shading:
        result.setBackground(QColor(*layout.shading))
    return result


def _char_format(style: TextStyle, background: Rgb) -> QTextCharFormat:
    result = QTextCharFormat()
    result.setFontFamilies([style.font or FAMILY])
    hint = _STYLE_HINTS.get(style.generic_family, QFont.StyleHint.SansSerif)
    result.setFontStyleHint(hint, QFont.StyleStrategy.NoSubpixelAntialias)
    result.setFontPointSize(_clamp(style.size, 4, 200))
    result.setFontWeight(QFont.Weight.Bold if style.bold else QFont.Weight.Normal)
    result.setFontItalic(style.italic)
    result.setFontUnderline(style.underline)
    result.setFontStrikeOut(style.strike)
    if style.capitals:
        result.setFontCapitalization(QFont.Capitalization.AllUppercase)
    elif style.small_capitals:
        result.setFontCapitalization(QFont.Capitalization.SmallCaps)
    if style.vertical_shift > 0:
        result.setVerticalAlignment(QTextCharFormat.VerticalAlignment.AlignSuperScript)
    elif style.vertical_shift < 0:
        result.setVerticalAlignment(QTextCharFormat.VerticalAlignment.AlignSubScript)
    result.setForeground(QColor(*(style.colour or readable_on(style.highlight or background))))
    if style.highlight:
        result.setBackground(QColor(*style.highlight))
    return result
