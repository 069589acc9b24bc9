"""The model that every document format is read into, and its limits. Lengths are in points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from cogbat_core.media.colours import WHITE, Rgb

Alignment = Literal["start", "end", "left", "right", "centre", "justify"]
GenericFamily = Literal["", "serif", "sans", "mono"]

MAX_CHARACTERS = 500_000
MAX_PARAGRAPHS = 20_000
MAX_NESTING = 250
MAX_TABLE_NESTING = 8
MAX_COLUMNS = 100
MAX_PICTURES = 500
MAX_FORMATTING_CODES = 1_000_000
"""This counts tags in HTML or a .docx, and control words and braces in RTF."""


class DocumentError(Exception):
    """A document cannot be read. The message says why and how to fix it. `line` is 0 if unknown."""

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
        f"it is over the limit of {MAX_FORMATTING_CODES:,} formatting codes; "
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
    generic_family: GenericFamily = ""
    """The kind of font to use if the named one is not installed."""
    size: float = 12.0
    bold: bool = False
    italic: bool = False
    underline: bool = False
    strike: bool = False
    capitals: bool = False
    small_capitals: bool = False
    hidden: bool = False
    vertical_shift: int = 0
    """1 for a superscript, -1 for a subscript."""
    colour: Rgb | None = None
    highlight: Rgb | None = None


@dataclass(frozen=True, slots=True)
class TextRun:
    """A stretch of text in a single style."""

    text: str
    """The text may contain tabs, and `\\n` for a line break."""
    style: TextStyle


@dataclass(frozen=True, slots=True)
class DocumentPicture:
    """A picture in a document. A width or height of 0 is worked out from the picture itself."""

    data: bytes
    width: float = 0.0
    height: float = 0.0
    crop: tuple[float, float, float, float] = (0, 0, 0, 0)
    """The fractions cut from the left, top, right and bottom."""


@dataclass(frozen=True, slots=True)
class ParagraphStyle:
    alignment: Alignment = "start"
    right_to_left: bool = False
    start_indent: float = 0.0
    end_indent: float = 0.0
    first_line_indent: float = 0.0
    space_before: float = 0.0
    space_after: float = 0.0
    line_spacing: float = 1.0
    tabs: tuple[tuple[float, Alignment], ...] = ()
    shading: Rgb | None = None


@dataclass(frozen=True, slots=True)
class Paragraph:
    parts: tuple[TextRun | DocumentPicture, ...]
    layout: ParagraphStyle
    mark_style: TextStyle
    """The style of the paragraph mark, which gives an empty paragraph its height."""


@dataclass(frozen=True, slots=True)
class TableCell:
    """A cell of a table. `left` and `right` are the positions of its edges."""

    left: float = 0.0
    right: float = 0.0
    blocks: tuple["Block", ...] = ()
    shading: Rgb | None = None
    bordered: bool = False
    merges_with_above: bool = False


@dataclass(frozen=True, slots=True)
class DocumentTable:
    rows: tuple[tuple[TableCell, ...], ...]
    alignment: Alignment = "start"
    right_to_left: bool = False


Block = Paragraph | DocumentTable


@dataclass(frozen=True, eq=False)
class Document:
    """A document that has been read. It has either `blocks` (RTF and .docx) or `html`."""

    text: str
    """The text without any formatting."""
    blocks: tuple[Block, ...] = ()
    html: str = ""
    """Sanitised HTML, in which the `src` of each picture is an index into `figures`."""
    figures: tuple[DocumentPicture, ...] = ()
    background: Rgb = WHITE
    """The colour of the page."""
    omissions: tuple[str, ...] = ()
    """Warnings about content that Cogbat cannot draw, each with its fix."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The files to pack, by the suffix to add to the document's name. "" is the document itself."""


def iter_parts(blocks: tuple[Block, ...]) -> Iterator[TextRun | DocumentPicture]:
    """Yield every text run and picture in reading order, including those in tables."""
    for block in blocks:
        if isinstance(block, Paragraph):
            yield from block.parts
            continue
        for row in block.rows:
            for cell in row:
                yield from iter_parts(cell.blocks)


def plain_text(blocks: tuple[Block, ...], separator: str = "\n") -> str:
    """Return the text, with a line for each paragraph or table row and tabs between cells."""
    lines = []
    for block in blocks:
        if isinstance(block, Paragraph):
            lines.append("".join(part.text for part in block.parts if isinstance(part, TextRun)))
            continue
        for row in block.rows:
            lines.append("\t".join(plain_text(cell.blocks, " ") for cell in row))
    return separator.join(lines)
