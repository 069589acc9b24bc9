"""Building a `Document` within the size limits. The .docx and RTF readers both use this."""

from dataclasses import replace

from cogbat_core.documents import metafile, symbols
from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_COLUMNS,
    MAX_PARAGRAPHS,
    MAX_PICTURES,
    Block,
    Document,
    DocumentPicture,
    Paragraph,
    ParagraphStyle,
    TextRun,
    TextStyle,
    plain_text,
    too_many_characters,
    too_many_columns,
    too_many_paragraphs,
    too_many_pictures,
)
from cogbat_core.media.colours import WHITE, Rgb

Parts = list[TextRun | DocumentPicture]
"""The contents of a paragraph that is still being read."""

# Warnings about content that Cogbat cannot draw.
_PICTURE_HINT = "insert it as a PNG or JPEG picture"
OMITTED_VECTOR = f"a picture in a metafile or another rare format is left out; {_PICTURE_HINT}"
OMITTED_SHAPE = f"a drawn shape or a chart is left out; {_PICTURE_HINT}"
OMITTED_EQUATION = f"an equation is left out; {_PICTURE_HINT}"
OMITTED_LINK = "a picture that is linked to, and not in the document, is left out; insert it"
OMITTED_HEADER = "the page's header and footer are left out; move their text into the page"


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise too_many_columns()


class DocumentBuilder:
    """Collects footnotes and warnings, and raises `DocumentError` as soon as a limit is passed."""

    def __init__(self) -> None:
        self.footnotes: list[Block] = []
        """These are placed at the end of the document."""
        self._omissions: dict[str, None] = {}
        self._character_count = 0
        self._paragraph_count = 0
        self._picture_count = 0

    def omit(self, warning: str) -> None:
        """Record that something is left out. Each warning is kept only once."""
        self._omissions[warning] = None

    def add_text(self, parts: Parts, text: str, style: TextStyle) -> None:
        """Append text to `parts`, joining it to the last run if that has the same style."""
        self._character_count += len(text)
        if self._character_count > MAX_CHARACTERS:
            raise too_many_characters()
        if style.hidden or not text:
            return
        if symbols.is_symbol_font(style.font):
            text = symbols.to_unicode(text, style.font)
            style = replace(style, font="", generic_family="")
        if parts and isinstance(parts[-1], TextRun) and parts[-1].style == style:
            text = parts[-1].text + text
            parts.pop()
        parts.append(TextRun(text, style))

    def add_figure(self, parts: Parts, figure: DocumentPicture) -> None:
        """Append a picture to `parts`. A metafile is left out unless it just wraps a bitmap."""
        data = figure.data
        bitmap = metafile.extract_bitmap(data) if metafile.is_metafile(data) else data
        if not bitmap:
            self.omit(OMITTED_VECTOR)
            return
        self._picture_count += 1
        if self._picture_count > MAX_PICTURES:
            raise too_many_pictures()
        parts.append(replace(figure, data=bitmap))

    def make_paragraph(self, parts: Parts, layout: ParagraphStyle, style: TextStyle) -> Paragraph:
        self.count_paragraphs(1)
        return Paragraph(tuple(parts), layout, style)

    def count_paragraphs(self, count: int) -> None:
        self._paragraph_count += count
        if self._paragraph_count > MAX_PARAGRAPHS:
            raise too_many_paragraphs()

    def build(self, body: list[Block], background: Rgb | None) -> Document:
        """Return the document, without trailing empty paragraphs and followed by its footnotes."""
        while body and isinstance(body[-1], Paragraph) and not body[-1].parts:
            body.pop()
        if self.footnotes:
            rule = TextRun("―" * 8, TextStyle())
            body.append(Paragraph((rule,), ParagraphStyle(space_before=12), TextStyle()))
        blocks = (*body, *self.footnotes)
        return Document(
            plain_text(blocks),
            blocks,
            background=background or WHITE,
            omissions=tuple(self._omissions),
        )
