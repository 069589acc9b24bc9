"""Building tables from RTF's flat stream of paragraphs, cell ends and row ends."""

from dataclasses import dataclass, field, replace

from cogbat_core.documents.builder import DocumentBuilder, Parts, check_column_count
from cogbat_core.documents.model import (
    MAX_TABLE_NESTING,
    Alignment,
    Block,
    DocumentTable,
    TableCell,
    tables_too_deep,
)
from cogbat_core.documents.rtf.header import RtfHeader
from cogbat_core.documents.rtf.parser import ControlWord
from cogbat_core.documents.rtf.style import TWIPS_PER_POINT, FormatState

_DEFAULT_COLUMN_POINTS = 72.0
_ALIGNMENTS: dict[str, Alignment] = {"trqc": "centre", "trqr": "end"}


@dataclass
class RowDefinition:
    """The format of a row's cells. It may come before their text, after it, or not at all."""

    cells: list[TableCell] = field(default_factory=list)
    merged_with_left: set[int] = field(default_factory=set)
    """The indices of the cells that are merged with the cell before them."""
    next_cell: TableCell = field(default_factory=TableCell)
    alignment: Alignment = "start"
    right_to_left: bool = False

    def apply(self, word: ControlWord, header: RtfHeader) -> None:
        """Update the definition. Control words that are not about rows are ignored."""
        name = word.name
        number = word.number or 0
        if name == "cellx":
            self.cells.append(replace(self.next_cell, right=number / TWIPS_PER_POINT))
            self.next_cell = TableCell(left=number / TWIPS_PER_POINT)
        elif name == "trleft" and not self.cells:
            self.next_cell = replace(self.next_cell, left=number / TWIPS_PER_POINT)
        elif name == "clcbpat":
            self.next_cell = replace(self.next_cell, shading=header.colour(number))
        elif name == "clvmrg":
            self.next_cell = replace(self.next_cell, merges_with_above=True)
        elif name in ("brdrs", "brdrdb", "brdrth", "brdrdot", "brdrdash", "brdrhair"):
            self.next_cell = replace(self.next_cell, bordered=True)
        elif name == "clmrg":
            self.merged_with_left.add(len(self.cells))
        elif name == "rtlrow":
            self.right_to_left = True
        elif name in _ALIGNMENTS:
            self.alignment = _ALIGNMENTS[name]

    def make_row(self, contents: list[list[Block]]) -> tuple[TableCell, ...]:
        """Return the row's cells, given the blocks that each of them contains."""
        row: list[TableCell] = []
        left = self.cells[0].left if self.cells else 0.0
        for index, blocks in enumerate(contents):
            cell = self.cells[index] if index < len(self.cells) else TableCell()
            right = cell.right if cell.right > left else left + _DEFAULT_COLUMN_POINTS
            if row and index in self.merged_with_left:
                non_empty = (
                    block for block in blocks if isinstance(block, DocumentTable) or block.parts
                )
                row[-1] = replace(row[-1], right=right, blocks=(*row[-1].blocks, *non_empty))
            else:
                row.append(replace(cell, left=left, right=right, blocks=tuple(blocks)))
            left = right
        return tuple(row)


@dataclass
class _NestingLevel:
    """The page itself, or a table that is still being read."""

    blocks: list[Block] = field(default_factory=list)
    """The contents of the page, or of the table's current cell."""
    cells: list[list[Block]] = field(default_factory=list)
    """The contents of the finished cells in the current row."""
    rows: list[tuple[TableCell, ...]] = field(default_factory=list)
    definition: RowDefinition = field(default_factory=RowDefinition)


class BlockAssembler:
    """Puts each paragraph on the page or in a table cell. `depth` counts the tables around it."""

    def __init__(self, builder: DocumentBuilder) -> None:
        self.parts: Parts = []
        """The contents of the current paragraph."""
        self._builder = builder
        self._levels = [_NestingLevel()]

    def end_paragraph(self, state: FormatState, depth: int) -> None:
        self._set_depth(depth)
        paragraph = self._builder.make_paragraph(self.parts, state.layout, state.text_style)
        self._levels[-1].blocks.append(paragraph)
        self.parts = []

    def end_cell(self, state: FormatState, depth: int) -> None:
        self.end_paragraph(state, depth)
        level = self._levels[-1]
        level.cells.append(level.blocks)
        level.blocks = []
        check_column_count(len(level.cells))

    def end_row(self, definition: RowDefinition, depth: int) -> None:
        self._set_depth(depth)
        level = self._levels[-1]
        if level.cells:
            level.rows.append(definition.make_row(level.cells))
        level.cells = []
        level.definition = definition

    def finish(self, state: FormatState) -> list[Block]:
        """End the last paragraph and any open tables, and return the page's blocks."""
        if self.parts:
            self.end_paragraph(state, 0)
        self._set_depth(0)
        return self._levels[0].blocks

    def _set_depth(self, depth: int) -> None:
        """Open or close tables until exactly `depth` of them are open."""
        if depth > MAX_TABLE_NESTING:
            raise tables_too_deep()
        while len(self._levels) <= depth:
            self._levels.append(_NestingLevel())
        while len(self._levels) > depth + 1:
            self._close_table()

    def _close_table(self) -> None:
        table = self._levels.pop()
        definition = table.definition
        outer_blocks = self._levels[-1].blocks
        if table.cells:
            table.rows.append(definition.make_row(table.cells))
        if table.rows:
            outer_blocks.append(
                DocumentTable(tuple(table.rows), definition.alignment, definition.right_to_left)
            )
        outer_blocks.extend(table.blocks)
