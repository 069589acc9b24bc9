"""Building tables from RTF's flat stream of paragraphs, cell ends and row ends."""

from dataclasses import dataclass, field, replace

from cogbat_core.documents.draft import Draft, Parts
from cogbat_core.documents.model import (
    MAX_TABLE_NESTING,
    Alignment,
    Block,
    Cell,
    DocumentTable,
    tables_too_deep,
)
from cogbat_core.documents.rtf.groups import Word
from cogbat_core.documents.rtf.header import Header
from cogbat_core.documents.rtf.style import TWIPS, Style

_UNSTATED_WIDTH = 72.0
_ALIGNMENTS: dict[str, Alignment] = {"trqc": "centre", "trqr": "end"}


@dataclass
class RowPlan:
    """A row's definition, which may come before its text, after it, or not at all."""

    cells: list[Cell] = field(default_factory=list)
    joining_left: set[int] = field(default_factory=set)
    coming: Cell = field(default_factory=Cell)
    alignment: Alignment = "start"
    right_to_left: bool = False

    def take(self, word: Word, header: Header) -> None:
        name, number = word.name, word.number or 0
        if name == "cellx":
            self.cells.append(replace(self.coming, right=number / TWIPS))
            self.coming = Cell(left=number / TWIPS)
        elif name == "trleft" and not self.cells:
            self.coming = replace(self.coming, left=number / TWIPS)
        elif name == "clcbpat":
            self.coming = replace(self.coming, shading=header.colour(number))
        elif name == "clvmrg":
            self.coming = replace(self.coming, joins_above=True)
        elif name in ("brdrs", "brdrdb", "brdrth", "brdrdot", "brdrdash", "brdrhair"):
            self.coming = replace(self.coming, bordered=True)
        elif name == "clmrg":
            self.joining_left.add(len(self.cells))
        elif name == "rtlrow":
            self.right_to_left = True
        elif name in _ALIGNMENTS:
            self.alignment = _ALIGNMENTS[name]

    def filled(self, contents: list[list[Block]]) -> tuple[Cell, ...]:
        row: list[Cell] = []
        for place, blocks in enumerate(contents):
            left = row[-1].right if row else self.cells[0].left if self.cells else 0.0
            cell = self.cells[place] if place < len(self.cells) else Cell()
            right = cell.right if cell.right > left else left + _UNSTATED_WIDTH
            if row and place in self.joining_left:
                said = (
                    block for block in blocks if isinstance(block, DocumentTable) or block.parts
                )
                row[-1] = replace(row[-1], right=right, blocks=(*row[-1].blocks, *said))
            else:
                row.append(replace(cell, left=left, right=right, blocks=tuple(blocks)))
        return tuple(row)


@dataclass
class _Level:
    """The page, or a table that is under way with the blocks of its present cell."""

    blocks: list[Block] = field(default_factory=list)
    cells: list[list[Block]] = field(default_factory=list)
    rows: list[tuple[Cell, ...]] = field(default_factory=list)
    plan: RowPlan = field(default_factory=RowPlan)


class Flow:
    def __init__(self, draft: Draft) -> None:
        self.parts: Parts = []
        """Of the paragraph that is under way."""
        self._draft = draft
        self._levels = [_Level()]

    def end_paragraph(self, style: Style, depth: int) -> None:
        self._go_to(depth)
        self._levels[-1].blocks.append(self._draft.paragraph(self.parts, style.layout, style.look))
        self.parts = []

    def end_cell(self, style: Style, depth: int) -> None:
        self.end_paragraph(style, depth)
        level = self._levels[-1]
        level.cells.append(level.blocks)
        level.blocks = []
        self._draft.count(0, len(level.cells))

    def end_row(self, plan: RowPlan, depth: int) -> None:
        self._go_to(depth)
        level = self._levels[-1]
        if level.cells:
            level.rows.append(plan.filled(level.cells))
        level.cells, level.plan = [], plan

    def finish(self, style: Style) -> list[Block]:
        if self.parts:
            self.end_paragraph(style, 0)
        self._go_to(0)
        return self._levels[0].blocks

    def _go_to(self, depth: int) -> None:
        if depth > MAX_TABLE_NESTING:
            raise tables_too_deep()
        while len(self._levels) <= depth:
            self._levels.append(_Level())
        while len(self._levels) > depth + 1:
            left = self._levels.pop()
            rows = left.rows + [left.plan.filled(left.cells)] * bool(left.cells)
            table = DocumentTable(tuple(rows), left.plan.alignment, left.plan.right_to_left)
            self._levels[-1].blocks += [table] * bool(rows) + left.blocks
