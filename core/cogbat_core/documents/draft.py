"""What the readers of word processors' files share as they put a document together."""

from dataclasses import replace

from cogbat_core.documents import metafile, symbols
from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_COLUMNS,
    MAX_PARAGRAPHS,
    MAX_PICTURES,
    Block,
    Document,
    Figure,
    Paragraph,
    ParagraphStyle,
    TextRun,
    TextStyle,
    too_many_characters,
    too_many_columns,
    too_many_paragraphs,
    too_many_pictures,
    words,
)
from cogbat_core.media.colours import WHITE, Rgb

Parts = list[TextRun | Figure]
_AS_A_PICTURE = "put it in as a PNG or JPEG picture"
VECTOR = f"a picture in a metafile or another rare format is left out; {_AS_A_PICTURE}"
SHAPE = f"a drawn shape or a chart is left out; {_AS_A_PICTURE}"
EQUATION = f"an equation is left out; {_AS_A_PICTURE}"
LINKED = "a picture that is linked to, and not in the document, is left out; insert it"
MARGINS = "the page's header and footer are left out; move their words into the page"


class Draft:
    def __init__(self) -> None:
        self.notes: list[Block] = []
        """Footnotes, which go at the end."""
        self._omissions: dict[str, None] = {}
        self._characters = 0
        self._paragraphs = 0
        self._pictures = 0

    def omit(self, what: str) -> None:
        self._omissions[what] = None

    def add_text(self, parts: Parts, text: str, look: TextStyle) -> None:
        self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            raise too_many_characters()
        if look.hidden or not text:
            return
        if symbols.is_symbol_font(look.font):
            text, look = symbols.signs(text, look.font), replace(look, font="", kind="")
        if parts and isinstance(parts[-1], TextRun) and parts[-1].look == look:
            text = parts[-1].text + text
            parts.pop()
        parts.append(TextRun(text, look))

    def add_figure(self, parts: Parts, figure: Figure) -> None:
        data = figure.data
        if bitmap := metafile.bitmap_in(data) if metafile.is_metafile(data) else data:
            self._pictures += 1
            if self._pictures > MAX_PICTURES:
                raise too_many_pictures()
            parts.append(replace(figure, data=bitmap))
        else:
            self.omit(VECTOR)

    def paragraph(self, parts: Parts, layout: ParagraphStyle, look: TextStyle) -> Paragraph:
        self.count(1)
        return Paragraph(tuple(parts), layout, look)

    def count(self, paragraphs: int, columns: int = 0) -> None:
        self._paragraphs += paragraphs
        if self._paragraphs > MAX_PARAGRAPHS:
            raise too_many_paragraphs()
        if columns > MAX_COLUMNS:
            raise too_many_columns()

    def document(self, body: list[Block], paper: Rgb | None) -> Document:
        while body and isinstance(body[-1], Paragraph) and not body[-1].parts:
            body.pop()
        if self.notes:
            body.append(
                Paragraph((TextRun("―" * 8, TextStyle()),), ParagraphStyle(before=12), TextStyle())
            )
        blocks = (*body, *self.notes)
        return Document(
            words(blocks), blocks, paper=paper or WHITE, omissions=tuple(self._omissions)
        )
