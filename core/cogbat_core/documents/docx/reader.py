"""Walking a .docx's body, and making a document of what is meant to be seen."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from cogbat_core.documents import draft
from cogbat_core.documents.docx.numbering import Numbering
from cogbat_core.documents.docx.package import Package, is_on, number, value
from cogbat_core.documents.docx.style import ALIGNMENTS, TWIPS, Styles, colour, layout_of
from cogbat_core.documents.model import (
    MAX_COLUMNS,
    MAX_TABLE_NESTING,
    Block,
    Cell,
    Document,
    DocumentTable,
    Figure,
    TextStyle,
    tables_too_deep,
)

_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "\u2011", "softHyphen": "\xad"}
_UNSEEN = ("del", "moveFrom", "Fallback", "sdtPr", "pPr", "rt")
_EMU = 12_700
_UNSTATED_WIDTH = 1440


def read_docx(data: bytes) -> Document:
    return _Reading(Package(data)).document()


def _seen(parent: Element, *tags: str) -> Iterator[Element]:
    """The nearest elements of these kinds, through links, tracked changes and other wrappers."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _UNSEEN:
            yield from _seen(child, *tags)


class _Reading:
    def __init__(self, package: Package) -> None:
        self._package, self._part = package, package.main
        self._styles = Styles(package)
        self._numbering = Numbering(package.beside("numbering")[1])
        self._notes = {kind: package.beside(f"{kind}s") for kind in ("footnote", "endnote")}
        self._draft = draft.Draft()
        self._tables: list[list[Element]] = []
        self._note_count = 0

    def document(self) -> Document:
        root = self._package.xml(self._part)
        if any(
            self._package.beside(kind)[1].find(".//t") is not None for kind in ("header", "footer")
        ):
            self._draft.omit(draft.MARGINS)
        return self._draft.document(self._blocks(root), colour(value(root, "background", "color")))

    def _blocks(self, parent: Element) -> list[Block]:
        blocks: list[Block] = []
        for child in _seen(parent, "p", "tbl", "altChunk"):
            if child.tag == "altChunk":
                self._draft.omit("a document within it is left out; save it again in Word")
            else:
                blocks += self._paragraph(child) if child.tag == "p" else self._table(child)
        return blocks

    def _paragraph(self, paragraph: Element) -> list[Block]:
        """The paragraph, and after it the text boxes that are anchored in it."""
        sources = self._styles.of_paragraph(paragraph, self._tables[-1] if self._tables else [])
        mark = self._styles.look(sources, paragraph.find("pPr"))
        parts: draft.Parts = []
        boxes: list[Block] = []
        layout = layout_of(sources)
        if item := self._numbering.next(sources):
            marker, level = item
            look = self._styles.look([*sources, *paragraph.findall("pPr")], level)
            self._draft.add_text(parts, marker, replace(look, underline=False))
            layout = layout_of([*sources[:-1], level, paragraph])
        for run in _seen(paragraph, "r", "oMath"):
            if run.tag == "oMath":
                self._draft.omit(draft.EQUATION)
                continue
            look = self._styles.look(sources, run)
            for piece in run:
                if piece.tag in ("drawing", "pict", "object", "AlternateContent"):
                    boxes += self._drawing(piece, parts)
                else:
                    self._draft.add_text(parts, *self._text(piece, look))
        return [self._draft.paragraph(parts, layout, mark), *boxes]

    def _text(self, piece: Element, look: TextStyle) -> tuple[str, TextStyle]:
        match piece.tag:
            case "t":
                return piece.text or "", look
            case "sym" if re.fullmatch("[0-9a-fA-F]{2,4}", code := piece.get("char", "")):
                return chr(int(code, 16)), replace(look, font=piece.get("font", ""))
            case "ruby":
                return "".join(t.text or "" for t in piece.findall("rubyBase//t")), look
            case "footnoteRef" | "endnoteRef":
                return str(self._note_count), replace(look, raised=1)
            case "footnoteReference" | "endnoteReference" if self._part == self._package.main:
                self._note_count += 1
                self._part, notes = self._notes[piece.tag.removesuffix("Reference")]
                for note in (note for note in notes if note.get("id") == piece.get("id")):
                    self._draft.notes += self._blocks(note)
                self._part = self._package.main
                return str(self._note_count), replace(look, raised=1)
        return _CHARACTERS.get(piece.tag, ""), look

    def _drawing(self, drawing: Element, parts: draft.Parts) -> list[Block]:
        found = list(_seen(drawing, "blipFill", "imagedata", "txbxContent"))
        if not found:
            self._draft.omit(draft.SHAPE)
        size = [number(value(drawing, ".//extent", side)) / _EMU for side in ("cx", "cy")]
        boxes: list[Block] = []
        for each in found:
            link = value(each, "blip", "embed") or each.get("id")
            if each.tag == "txbxContent":
                boxes += self._blocks(each)
            elif data := self._package.linked(self._part, link):
                left, top, right, bottom = (number(value(each, "srcRect", s)) / 1e5 for s in "ltrb")
                width, height = size if len(found) == 1 else (0, 0)
                self._draft.add_figure(
                    parts, Figure(data, width, height, (left, top, right, bottom))
                )
            else:
                self._draft.omit(draft.LINKED)
        return boxes

    def _table(self, table: Element) -> list[Block]:
        if len(self._tables) >= MAX_TABLE_NESTING:
            raise tables_too_deep()
        styles = self._styles.chain(value(table, "tblPr/tblStyle"))
        self._tables.append(styles)
        lines = {b.tag: b for each in (*styles, table) for b in each.findall("tblPr/tblBorders/*")}
        grid = [number(column.get("w")) for column in table.findall("tblGrid/gridCol")]
        del grid[MAX_COLUMNS:]

        def edge(column: int) -> float:
            self._draft.count(0, column)
            widths = (*grid, *[0.0] * column)[:column]
            return sum(width if width > 0 else _UNSTATED_WIDTH for width in widths) / TWIPS

        rows = []
        for row in _seen(table, "tr"):
            column, cells = max(0, int(number(value(row, "trPr/gridBefore")))), []
            for cell in _seen(row, "tc"):
                first, column = column, column + max(1, int(number(value(cell, "tcPr/gridSpan"))))
                borders = lines | {
                    border.tag: border for border in cell.findall("tcPr/tcBorders/*")
                }
                merge = cell.find("tcPr/vMerge")
                cells.append(
                    Cell(
                        edge(first),
                        edge(column),
                        tuple(self._blocks(cell)),
                        colour(value(cell, "tcPr/shd", "fill")),
                        any(is_on(b) and b.get("val") != "nil" for b in borders.values()),
                        merge is not None and merge.get("val") != "restart",
                    )
                )
            # A cell with paragraphs has been counted through them.
            self._draft.count(sum(not cell.blocks for cell in cells))
            rows += [tuple(cells)] * bool(cells)
        self._tables.pop()
        alignment = ALIGNMENTS.get(value(table, "tblPr/jc"), "start")
        return [
            DocumentTable(tuple(rows), alignment, is_on(table.find("tblPr/bidiVisual")))
        ] * bool(rows)
