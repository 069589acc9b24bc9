"""HTML and plain text, converted to HTML that refers to no external file or URL."""

import base64
import binascii
import html
import re
from collections.abc import Callable
from html.parser import HTMLParser
from urllib.parse import unquote

from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_COLUMNS,
    MAX_FORMATTING_CODES,
    MAX_NESTING,
    MAX_PARAGRAPHS,
    MAX_PICTURES,
    MAX_TABLE_NESTING,
    Document,
    DocumentError,
    DocumentPicture,
    tables_too_deep,
    too_deep,
    too_many_characters,
    too_many_codes,
    too_many_columns,
    too_many_paragraphs,
    too_many_pictures,
)
from cogbat_core.media.colours import BLACK, WHITE, Rgb

PictureLoader = Callable[[str], bytes | None]
"""Returns the contents of the picture file that a link names, or None if there is no such file."""

_BLOCK_TAGS = {
    *("p", "div", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "pre", "center", "hr", "br"),
    *("ul", "ol", "li", "dl", "dt", "dd", "table", "thead", "tbody", "tfoot", "tr", "caption"),
}
_ALLOWED_TAGS = _BLOCK_TAGS | {
    *("html", "body", "style", "td", "th", "span", "font", "b", "strong", "i", "em", "u", "s"),
    *("sub", "sup", "big", "small", "code", "tt", "cite", "var", "a"),
}
_TAG_REPLACEMENTS = {
    **dict.fromkeys(("section", "article", "header", "footer", "main", "figure", "aside"), "div"),
    "figcaption": "p",
    "del": "s",
    "strike": "s",
    "ins": "u",
    "kbd": "code",
    "samp": "code",
}
_ALLOWED_ATTRIBUTES = {
    *("style", "class", "id", "align", "valign", "dir", "color", "face", "size", "bgcolor", "text"),
    *("width", "height", "border", "cellpadding", "cellspacing", "start", "type"),
}
# The first are dropped silently with their content, and the second with a warning.
_IGNORED_TAGS = ("title", "template", "xml")
_UNSUPPORTED_TAGS = (
    "script",
    "svg",
    "video",
    "audio",
    "iframe",
    "object",
    "canvas",
    "math",
    "select",
)
# These often have no end tag, so they do not count as nesting.
_OPTIONAL_END_TAGS = ("br", "hr", "p", "li", "dt", "dd", "tr", "td", "th")
# A block that opens directly inside one of a lower rank does not count as another paragraph.
_RANKS = {
    **dict.fromkeys(("div", "blockquote", "center", "ul", "ol", "dl", "table"), 0),
    **dict.fromkeys(("thead", "tbody", "tfoot"), 1),
    "tr": 2,
    **dict.fromkeys(("li", "dt", "dd", "td", "th"), 3),
}
_PARAGRAPH_RANK = 4
_POINTS_PER_PIXEL = 0.75
_POINTS_PER_PERCENT = 4.8
_MAX_UNFINISHED_TAGS = 1000
_ENDLESS_TAG = re.compile(rf"<[a-zA-Z/](?:[^<>\s]*+\s++){{{MAX_FORMATTING_CODES}}}+")
_NETWORK_URL = re.compile(r"\s*(//|\\\\|(?!file:)[a-z][a-z0-9+.-]+:)", re.IGNORECASE)
_STYLE_LINK = re.compile(r"url\s*\([^)]*\)?|@import[^;]*", re.IGNORECASE)
_UNSUPPORTED_LAYOUT = re.compile(
    r"display\s*:\s*(flex|grid|none)|position\s*:\s*(absolute|fixed)", re.IGNORECASE
)


def read_html(text: str, load_picture: PictureLoader, background: Rgb = WHITE) -> Document:
    """Read HTML, keeping only the tags and attributes that are safe to give to Qt."""
    sanitiser = _HtmlSanitiser(load_picture)
    try:
        if text.count("<") > MAX_FORMATTING_CODES or _ENDLESS_TAG.search(text):
            # The first part may already pass a limit that is easier for the author to understand.
            sanitiser.feed(text[: 2 * MAX_CHARACTERS])
            raise too_many_codes()
        sanitiser.feed(text)
        # To recover, the parser would search the rest of the file again for each of these.
        if sanitiser.rawdata.count("<") > _MAX_UNFINISHED_TAGS:
            problem = "a tag, comment or script is never closed; close it or take it out"
            raise DocumentError(problem, sanitiser.getpos()[0])
        sanitiser.close()
    except AssertionError as error:
        problem = "a <! declaration is malformed; take it out"
        raise DocumentError(problem, sanitiser.getpos()[0]) from error
    plain = "".join(sanitiser.text_parts).replace(" \t", "\t")
    lines = (line.strip() for line in plain.split("\n"))
    return Document(
        "\n".join(filter(None, lines)),
        html="".join(sanitiser.html_parts),
        figures=tuple(sanitiser.figures),
        background=background,
        omissions=tuple(sanitiser.omissions),
    )


def read_plain(text: str) -> Document:
    """Read plain text, keeping its line ends and spaces. Long lines wrap."""
    text = text.strip("\n")
    if len(text) > MAX_CHARACTERS:
        raise too_many_characters()
    if text.count("\n") >= MAX_PARAGRAPHS:
        raise too_many_paragraphs()
    style = "white-space: pre-wrap; margin: 0"
    lines = (f'<p style="{style}">{html.escape(line) or " "}</p>' for line in text.split("\n"))
    return Document(text, html="".join(lines), background=BLACK)


class _HtmlSanitiser(HTMLParser):
    """Copies the allowed parts of a page, and collects its plain text, pictures and warnings."""

    def __init__(self, load_picture: PictureLoader) -> None:
        super().__init__()
        self.html_parts: list[str] = []
        self.text_parts: list[str] = []
        self.figures: list[DocumentPicture] = []
        self.omissions: dict[str, None] = {}
        self._load_picture = load_picture
        self._open_tags: list[str] = []
        self._skipped_tag = ""
        """The tag whose content is being dropped, if any."""
        self._character_count = 0
        self._paragraph_count = 0
        self._empty_block = ""
        """The block that was opened last, while it is still empty."""
        self._rows: dict[int, list[int]] = {}
        """The column spans in the current row of each open table, by the table's depth."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        tag = _TAG_REPLACEMENTS.get(tag, tag)
        if self._skipped_tag:
            return
        if tag in (*_UNSUPPORTED_TAGS, "input", "embed") or "stylesheet" in attributes.get(
            "rel", ""
        ):
            self.omissions[f"<{tag}> is left out; use text, <style>, tables and pictures"] = None
        if tag in (*_IGNORED_TAGS, *_UNSUPPORTED_TAGS):
            self._skipped_tag = tag
        elif tag == "img":
            self._add_picture(attributes)
        elif tag in _ALLOWED_TAGS:
            self._open_tag(tag, attributes)

    def _open_tag(self, tag: str, attributes: dict[str, str]) -> None:
        if tag not in _OPTIONAL_END_TAGS:
            self._open_tags.append(tag)
        if len(self._open_tags) > MAX_NESTING:
            raise too_deep(self.getpos()[0])
        if tag == "table" and self._open_tags.count("table") > MAX_TABLE_NESTING:
            raise tables_too_deep(self.getpos()[0])
        if tag in _BLOCK_TAGS or tag in ("td", "th"):
            self._count_paragraph(tag)
        allowed = {
            name: self._sanitise_css(value)
            for name, value in attributes.items()
            if name in _ALLOWED_ATTRIBUTES
        }
        for span in attributes.keys() & {"colspan", "rowspan"}:
            if re.fullmatch("[0-9]{1,3}", attributes[span]):
                allowed[span] = str(min(int(attributes[span]), MAX_COLUMNS))
        if tag in ("table", "tr", "td", "th"):
            self._count_columns(tag, int(allowed.get("colspan", 1)))
        attribute_text = "".join(
            f' {name}="{html.escape(value)}"' for name, value in allowed.items()
        )
        self.html_parts.append(f"<{tag}{attribute_text}>")
        if tag in ("td", "th") and self.text_parts[-1:] != ["\n"]:
            self.text_parts.append("\t")
        if tag in _BLOCK_TAGS:
            self.text_parts.append("\n")

    def _count_paragraph(self, tag: str) -> None:
        outer = _RANKS.get(self._empty_block, _PARAGRAPH_RANK)
        if outer > 0 and outer >= _RANKS.get(tag, _PARAGRAPH_RANK):
            self._paragraph_count += 1
        self._empty_block = tag
        if self._paragraph_count > MAX_PARAGRAPHS:
            raise too_many_paragraphs()

    def _count_columns(self, tag: str, span: int) -> None:
        row = self._rows.setdefault(self._open_tags.count("table"), [])
        if tag in ("table", "tr"):
            row.clear()
            return
        # One huge colspan is a common way to say "the rest of the row".
        is_rest_of_row = span == MAX_COLUMNS and 0 not in row
        row.append(0 if is_rest_of_row else max(1, span))
        if sum(row) > MAX_COLUMNS:
            raise too_many_columns(self.getpos()[0])

    def handle_endtag(self, tag: str) -> None:
        tag = _TAG_REPLACEMENTS.get(tag, tag)
        if self._skipped_tag:
            if tag == self._skipped_tag:
                self._skipped_tag = ""
        elif tag in _ALLOWED_TAGS and tag not in ("br", "hr"):
            while tag in self._open_tags and self._open_tags.pop() != tag:
                pass
            self.html_parts.append(f"</{tag}>")
            if tag in _BLOCK_TAGS:
                self.text_parts.append("\n")
                self._empty_block = ""
            if tag == "tr":
                self._count_columns(tag, 0)

    def handle_data(self, data: str) -> None:
        if self._skipped_tag:
            return
        if self._open_tags[-1:] == ["style"]:
            self.html_parts.append(self._sanitise_css(data).replace("<", " "))
            return
        # The indentation and line ends between tags are not text.
        self._character_count += len(data) if "pre" in self._open_tags else _visible_length(data)
        if self._character_count > MAX_CHARACTERS:
            raise too_many_characters()
        if not data.isspace():
            self._empty_block = ""
        self.html_parts.append(html.escape(data, quote=False))
        if "pre" in self._open_tags:
            self.text_parts.append(data)
        elif data.strip() or self.text_parts[-1:] != ["\n"]:
            self.text_parts.append(re.sub(r"[ \t\n]+", " ", data))

    def _sanitise_css(self, css: str) -> str:
        if _STYLE_LINK.search(css):
            self.omissions["files that its styles load are left out; use <img> and <style>"] = None
        if layout := _UNSUPPORTED_LAYOUT.search(css):
            self.omissions[f"the style {layout[0]!r} has no effect; lay it out with tables"] = None
        return _STYLE_LINK.sub("", css)

    def _add_picture(self, attributes: dict[str, str]) -> None:
        source = attributes.get("src", "")
        inline = re.fullmatch(r"data:image/[\w+]+;base64,(.*)", source, re.DOTALL)
        if re.search(r"^data:image/svg|\.svg$", source, re.IGNORECASE):
            self.omissions["an SVG picture is left out; save it as PNG"] = None
            return
        if not inline and _NETWORK_URL.match(source):
            omission = f"the picture {source[:80]} is left out; save it beside the document"
            self.omissions[f"{omission}, because nothing is loaded from the network"] = None
            return
        if len(self.figures) == MAX_PICTURES:
            raise too_many_pictures()
        try:
            data = base64.b64decode(inline[1]) if inline else self._load_picture(source)
        except (binascii.Error, ValueError):
            data = None
        if data is None:
            name = unquote(source)[-80:]
            problem = f"the picture {name!r} is not there; put it beside the document"
            raise DocumentError(problem, self.getpos()[0])
        width, height = (_size_in_points(attributes, side) for side in ("width", "height"))
        # Qt would put a picture that follows a paragraph at that paragraph's end.
        previous = next((part for part in reversed(self.html_parts) if part.strip()), "")
        follows_block = previous.startswith("</") and previous[2:-1] in _BLOCK_TAGS
        image = f'<img src="{len(self.figures)}">'
        self.html_parts.append(f"<p>{image}" if follows_block else image)
        self.figures.append(DocumentPicture(data, width, height))


def _visible_length(text: str) -> int:
    """Count the characters that remain once white space is collapsed."""
    if len(text) > 2 * MAX_CHARACTERS:
        return len(text)
    return 0 if text.isspace() and "\n" in text else len(re.sub(r"[ \t\n]+", " ", text))


def _size_in_points(attributes: dict[str, str], side: str) -> float:
    """Return the "width" or "height" that an <img> asks for, or 0 if it gives no usable one."""
    in_style = re.search(rf"(?<!-){side}\s*:\s*([^;]*)", attributes.get("style", ""))
    text = in_style[1] if in_style else attributes.get(side, "")
    length = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)(px|%)?", text.strip())
    if length is None:
        return 0.0
    if length[2] != "%":
        return float(length[1]) * _POINTS_PER_PIXEL
    return float(length[1]) * _POINTS_PER_PERCENT if side == "width" else 0.0
