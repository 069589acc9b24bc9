"""Converting the visible content of a .docx to a `Document`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from cogbat_core.documents import builder
from cogbat_core.documents.docx.numbering import Numbering
from cogbat_core.documents.docx.package import DocxPackage, attribute_at, is_on, to_number
from cogbat_core.documents.docx.style import (
    ALIGNMENTS,
    TWIPS_PER_POINT,
    StyleSheet,
    hex_colour,
    paragraph_style,
)
from cogbat_core.documents.model import (
    MAX_COLUMNS,
    MAX_TABLE_NESTING,
    Block,
    Document,
    DocumentPicture,
    DocumentTable,
    TableCell,
    TextStyle,
    tables_too_deep,
)

_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "\u2011", "softHyphen": "\xad"}
_INVISIBLE_TAGS = ("del", "moveFrom", "Fallback", "sdtPr", "pPr", "rt")
_EMU_PER_POINT = 12_700
_DEFAULT_COLUMN_TWIPS = 1440


def read_docx(data: bytes) -> Document:
    return _DocxReader(DocxPackage(data)).read()


def _find_visible(parent: Element, *tags: str) -> Iterator[Element]:
    """Yield the outermost elements with these tags, even inside links or tracked changes."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _INVISIBLE_TAGS:
            yield from _find_visible(child, *tags)


def _column_edge(grid: list[float], column: int) -> float:
    """Return the position of a column's left edge in points. `grid` has the widths in twips."""
    builder.check_column_count(column)
    widths = (*grid, *[0.0] * column)[:column]
    return sum(width if width > 0 else _DEFAULT_COLUMN_TWIPS for width in widths) / TWIPS_PER_POINT


class _DocxReader:
    def __init__(self, package: DocxPackage) -> None:
        self._package = package
        self._part = package.main_part
        """The name of the part that is being read, which changes inside a footnote."""
        self._styles = StyleSheet(package)
        self._numbering = Numbering(package.related_xml("numbering"))
        self._notes = {
            kind: (package.related_part(f"{kind}s"), package.related_xml(f"{kind}s"))
            for kind in ("footnote", "endnote")
        }
        self._builder = builder.DocumentBuilder()
        self._table_styles: list[list[Element]] = []
        """The style chain of each open table, outermost first."""
        self._note_count = 0

    def read(self) -> Document:
        root = self._package.xml(self._part)
        margins = map(self._package.related_xml, ("header", "footer"))
        if any(margin.find(".//t") is not None for margin in margins):
            self._builder.omit(builder.OMITTED_HEADER)
        background = hex_colour(attribute_at(root, "background", "color"))
        return self._builder.build(self._read_blocks(root), background)

    def _read_blocks(self, parent: Element) -> list[Block]:
        blocks: list[Block] = []
        for child in _find_visible(parent, "p", "tbl", "altChunk"):
            if child.tag == "p":
                blocks += self._read_paragraph(child)
            elif child.tag == "tbl":
                blocks += self._read_table(child)
            else:
                self._builder.omit("an embedded document is left out; save the file again in Word")
        return blocks

    def _read_paragraph(self, paragraph: Element) -> list[Block]:
        """Return the paragraph, followed by the text boxes that are anchored in it."""
        table_styles = self._table_styles[-1] if self._table_styles else []
        sources = self._styles.paragraph_sources(paragraph, table_styles)
        mark_style = self._styles.text_style(sources, paragraph.find("pPr"))
        parts: builder.Parts = []
        text_boxes: list[Block] = []
        layout = paragraph_style(sources)
        if list_item := self._numbering.next_marker(sources):
            marker, level = list_item
            style = self._styles.text_style([*sources, *paragraph.findall("pPr")], level)
            self._builder.add_text(parts, marker, replace(style, underline=False))
            layout = paragraph_style([*sources[:-1], level, paragraph])
        for run in _find_visible(paragraph, "r", "oMath"):
            if run.tag == "oMath":
                self._builder.omit(builder.OMITTED_EQUATION)
                continue
            style = self._styles.text_style(sources, run)
            for child in run:
                if child.tag in ("drawing", "pict", "object", "AlternateContent"):
                    text_boxes += self._read_drawing(child, parts)
                else:
                    self._builder.add_text(parts, *self._read_text(child, style))
        return [self._builder.make_paragraph(parts, layout, mark_style), *text_boxes]

    def _read_text(self, element: Element, style: TextStyle) -> tuple[str, TextStyle]:
        """Return the text of one element in a run, and the style to draw it in."""
        match element.tag:
            case "t":
                return element.text or "", style
            case "sym" if re.fullmatch("[0-9a-fA-F]{2,4}", code := element.get("char", "")):
                return chr(int(code, 16)), replace(style, font=element.get("font", ""))
            case "ruby":
                return "".join(base.text or "" for base in element.findall("rubyBase//t")), style
            case "footnoteRef" | "endnoteRef":
                return str(self._note_count), replace(style, vertical_shift=1)
            case "footnoteReference" | "endnoteReference" if self._part == self._package.main_part:
                self._read_note(element)
                return str(self._note_count), replace(style, vertical_shift=1)
        return _CHARACTERS.get(element.tag, ""), style

    def _read_note(self, reference: Element) -> None:
        self._note_count += 1
        self._part, notes = self._notes[reference.tag.removesuffix("Reference")]
        for note in notes:
            if note.get("id") == reference.get("id"):
                self._builder.footnotes += self._read_blocks(note)
        self._part = self._package.main_part

    def _read_drawing(self, drawing: Element, parts: builder.Parts) -> list[Block]:
        """Add the drawing's pictures to `parts`, and return the contents of its text boxes."""
        elements = list(_find_visible(drawing, "blipFill", "imagedata", "txbxContent"))
        if not elements:
            self._builder.omit(builder.OMITTED_SHAPE)
        width = height = 0.0
        if len(elements) == 1:
            width = to_number(attribute_at(drawing, ".//extent", "cx")) / _EMU_PER_POINT
            height = to_number(attribute_at(drawing, ".//extent", "cy")) / _EMU_PER_POINT
        text_boxes: list[Block] = []
        for element in elements:
            link_id = attribute_at(element, "blip", "embed") or element.get("id")
            if element.tag == "txbxContent":
                text_boxes += self._read_blocks(element)
            elif data := self._package.linked_data(self._part, link_id):
                left, top, right, bottom = (
                    to_number(attribute_at(element, "srcRect", side)) / 1e5 for side in "ltrb"
                )
                figure = DocumentPicture(data, width, height, (left, top, right, bottom))
                self._builder.add_figure(parts, figure)
            else:
                self._builder.omit(builder.OMITTED_LINK)
        return text_boxes

    def _read_table(self, table: Element) -> list[Block]:
        """Return a list that holds the table, or an empty list if it has no cells."""
        if len(self._table_styles) >= MAX_TABLE_NESTING:
            raise tables_too_deep()
        styles = self._styles.chain(attribute_at(table, "tblPr/tblStyle"))
        borders = {
            border.tag: border
            for source in (*styles, table)
            for border in source.findall("tblPr/tblBorders/*")
        }
        grid = [to_number(column.get("w")) for column in table.findall("tblGrid/gridCol")]
        del grid[MAX_COLUMNS:]
        self._table_styles.append(styles)
        rows = []
        for row in _find_visible(table, "tr"):
            if cells := self._read_row(row, grid, borders):
                rows.append(cells)
        self._table_styles.pop()
        if not rows:
            return []
        alignment = ALIGNMENTS.get(attribute_at(table, "tblPr/jc"), "start")
        return [DocumentTable(tuple(rows), alignment, is_on(table.find("tblPr/bidiVisual")))]

    def _read_row(
        self, row: Element, grid: list[float], table_borders: dict[str, Element]
    ) -> tuple[TableCell, ...]:
        column = max(0, int(to_number(attribute_at(row, "trPr/gridBefore"))))
        cells = []
        for cell in _find_visible(row, "tc"):
            span = max(1, int(to_number(attribute_at(cell, "tcPr/gridSpan"))))
            cell_borders = {border.tag: border for border in cell.findall("tcPr/tcBorders/*")}
            borders = (table_borders | cell_borders).values()
            merge = cell.find("tcPr/vMerge")
            cells.append(
                TableCell(
                    left=_column_edge(grid, column),
                    right=_column_edge(grid, column + span),
                    blocks=tuple(self._read_blocks(cell)),
                    shading=hex_colour(attribute_at(cell, "tcPr/shd", "fill")),
                    bordered=any(is_on(line) and line.get("val") != "nil" for line in borders),
                    merges_with_above=merge is not None and merge.get("val") != "restart",
                )
            )
            column += span
        # The other cells have already been counted by their paragraphs.
        empty_cells = [cell for cell in cells if not cell.blocks]
        self._builder.count_paragraphs(len(empty_cells))
        return tuple(cells)
