"""A document once it has been read. Lengths are in points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from cogbat_core.media.colours import WHITE, Rgb

Alignment = Literal["start", "end", "left", "right", "centre", "justify"]

MAX_CHARACTERS = 500_000
MAX_PARAGRAPHS = 20_000
MAX_NESTING = 250
MAX_TABLE_NESTING = 8
MAX_COLUMNS = 100
MAX_PICTURES = 500
MAX_CODES = 1_000_000
"""Tags in HTML or a .docx, or control words and braces in RTF."""


class DocumentError(Exception):
    """Why a document cannot be read, and how to fix it. `line` is 0 where there is none to give."""

    def __init__(self, problem: str, line: int = 0) -> None:
        super().__init__(problem)
        self.line = line


def too_many_characters() -> DocumentError:
    return DocumentError(f"it is over the limit of {MAX_CHARACTERS:,} characters; split it")


def too_many_paragraphs() -> DocumentError:
    return DocumentError(
        f"it is over the limit of {MAX_PARAGRAPHS:,} paragraphs, counting table cells; split it"
    )


def too_many_pictures() -> DocumentError:
    return DocumentError(f"it is over the limit of {MAX_PICTURES} pictures; split it")


def too_many_codes() -> DocumentError:
    return DocumentError(
        f"it is over the limit of {MAX_CODES:,} formatting codes; "
        "split it, or copy its text into a new document"
    )


def too_many_columns(line: int = 0) -> DocumentError:
    return DocumentError(f"a table is over the limit of {MAX_COLUMNS} columns; split it", line)


def too_deep(line: int = 0) -> DocumentError:
    return DocumentError(
        f"it is nested over the limit of {MAX_NESTING} levels; copy its text into a new document",
        line,
    )


def tables_too_deep(line: int = 0) -> DocumentError:
    return DocumentError(
        f"it is over the limit of {MAX_TABLE_NESTING} tables within each other; "
        "move the inner tables out",
        line,
    )


@dataclass(frozen=True, slots=True)
class TextStyle:
    font: str = ""
    kind: Literal["", "serif", "sans", "mono"] = ""
    """What to use if the font is not installed."""
    size: float = 12.0
    bold: bool = False
    italic: bool = False
    underline: bool = False
    strike: bool = False
    capitals: bool = False
    small_capitals: bool = False
    hidden: bool = False
    raised: int = 0
    """1 for a superscript, -1 for a subscript."""
    colour: Rgb | None = None
    highlight: Rgb | None = None


@dataclass(frozen=True, slots=True)
class TextRun:
    text: str
    """It may hold tabs, and `\\n` for a line break."""
    look: TextStyle


@dataclass(frozen=True, slots=True)
class Figure:
    data: bytes
    width: float = 0.0
    height: float = 0.0
    """With 0, the picture's own."""
    crop: tuple[float, float, float, float] = (0, 0, 0, 0)
    """The fractions cut from the left, top, right and bottom."""


@dataclass(frozen=True, slots=True)
class ParagraphStyle:
    alignment: Alignment = "start"
    right_to_left: bool = False
    start: float = 0.0
    end: float = 0.0
    first_line: float = 0.0
    before: float = 0.0
    after: float = 0.0
    line_spacing: float = 1.0
    tabs: tuple[tuple[float, Alignment], ...] = ()
    shading: Rgb | None = None


@dataclass(frozen=True, slots=True)
class Paragraph:
    parts: tuple[TextRun | Figure, ...]
    layout: ParagraphStyle
    look: TextStyle
    """Gives an empty paragraph its height."""


@dataclass(frozen=True, slots=True)
class Cell:
    left: float = 0.0
    right: float = 0.0
    blocks: tuple["Block", ...] = ()
    shading: Rgb | None = None
    bordered: bool = False
    joins_above: bool = False


@dataclass(frozen=True, slots=True)
class DocumentTable:
    rows: tuple[tuple[Cell, ...], ...]
    alignment: Alignment = "start"
    right_to_left: bool = False


Block = Paragraph | DocumentTable


@dataclass(frozen=True, eq=False)
class Document:
    text: str
    """The words alone."""
    blocks: tuple[Block, ...] = ()
    html: str = ""
    """In place of blocks. Its pictures are named by their place in `figures`."""
    figures: tuple[Figure, ...] = ()
    paper: Rgb = WHITE
    omissions: tuple[str, ...] = ()
    """What it holds and Cogbat cannot draw, each with its fix."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """What a package needs: the document under "", and more under what to add to its name."""


def parts(blocks: tuple[Block, ...]) -> Iterator[TextRun | Figure]:
    for block in blocks:
        if isinstance(block, Paragraph):
            yield from block.parts
        else:
            yield from (part for row in block.rows for cell in row for part in parts(cell.blocks))


def words(blocks: tuple[Block, ...], between: str = "\n") -> str:
    """A line for each paragraph and each row of a table."""
    lines = []
    for block in blocks:
        if isinstance(block, Paragraph):
            lines.append("".join(part.text for part in block.parts if isinstance(part, TextRun)))
        else:
            lines += ("\t".join(words(cell.blocks, " ") for cell in row) for row in block.rows)
    return between.join(lines)
