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
    MAX_CODES,
    MAX_COLUMNS,
    MAX_NESTING,
    MAX_PARAGRAPHS,
    MAX_PICTURES,
    MAX_TABLE_NESTING,
    Document,
    DocumentError,
    Figure,
    tables_too_deep,
    too_deep,
    too_many_characters,
    too_many_codes,
    too_many_columns,
    too_many_paragraphs,
    too_many_pictures,
)
from cogbat_core.media.colours import BLACK, WHITE, Rgb

Fetch = Callable[[str], bytes | None]
"""The picture at a path, or None if it is not there."""

_BLOCKS = {
    *("p", "div", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "pre", "center", "hr", "br"),
    *("ul", "ol", "li", "dl", "dt", "dd", "table", "thead", "tbody", "tfoot", "tr", "caption"),
}
_KEPT = _BLOCKS | {
    *("html", "body", "style", "td", "th", "span", "font", "b", "strong", "i", "em", "u", "s"),
    *("sub", "sup", "big", "small", "code", "tt", "cite", "var", "a"),
}
_RENAMED = {
    **dict.fromkeys(("section", "article", "header", "footer", "main", "figure", "aside"), "div"),
    "figcaption": "p",
    "del": "s",
    "strike": "s",
    "ins": "u",
    "kbd": "code",
    "samp": "code",
}
_ATTRIBUTES = {
    *("style", "class", "id", "align", "valign", "dir", "color", "face", "size", "bgcolor", "text"),
    *("width", "height", "border", "cellpadding", "cellspacing", "start", "type"),
}
_SILENT = ("title", "template", "xml")
_UNDRAWN = ("script", "svg", "video", "audio", "iframe", "object", "canvas", "math", "select")
_UNCLOSED = ("br", "hr", "p", "li", "dt", "dd", "tr", "td", "th")
# A block that opens straight inside one of a lower rank starts no further paragraph.
_RANKS = {
    **dict.fromkeys(("div", "blockquote", "center", "ul", "ol", "dl", "table"), 0),
    **dict.fromkeys(("thead", "tbody", "tfoot"), 1),
    "tr": 2,
    **dict.fromkeys(("li", "dt", "dd", "td", "th"), 3),
}
_PARAGRAPH_RANK = 4
_MAX_UNFINISHED_TAGS = 1000
_ENDLESS_TAG = re.compile(rf"<[a-zA-Z/](?:[^<>\s]*+\s++){{{MAX_CODES}}}+")
_WHOLE_ADDRESS = re.compile(r"\s*(//|\\\\|(?!file:)[a-z][a-z0-9+.-]+:)", re.IGNORECASE)
_STYLE_LINK = re.compile(r"url\s*\([^)]*\)?|@import[^;]*", re.IGNORECASE)
_LAYOUT = re.compile(
    r"display\s*:\s*(flex|grid|none)|position\s*:\s*(absolute|fixed)", re.IGNORECASE
)


def read_html(text: str, fetch: Fetch, paper: Rgb = WHITE) -> Document:
    sifter = _Sifter(fetch)
    try:
        if text.count("<") > MAX_CODES or _ENDLESS_TAG.search(text):
            # Its start may be over a limit that means more to the author.
            sifter.feed(text[: 2 * MAX_CHARACTERS])
            raise too_many_codes()
        sifter.feed(text)
        # To recover, the parser would search the rest of the file again for each of these.
        if sifter.rawdata.count("<") > _MAX_UNFINISHED_TAGS:
            problem = "a tag, comment or script is never closed; close it or take it out"
            raise DocumentError(problem, sifter.getpos()[0])
        sifter.close()
    except AssertionError as error:
        problem = "a <! declaration is malformed; take it out"
        raise DocumentError(problem, sifter.getpos()[0]) from error
    lines = (line.strip() for line in "".join(sifter.words).replace(" \t", "\t").split("\n"))
    return Document(
        "\n".join(filter(None, lines)),
        html="".join(sifter.kept),
        figures=tuple(sifter.figures),
        paper=paper,
        omissions=tuple(sifter.omissions),
    )


def read_plain(text: str) -> Document:
    """Its line ends and spaces are kept. Long lines wrap."""
    text = text.strip("\n")
    if len(text) > MAX_CHARACTERS:
        raise too_many_characters()
    if text.count("\n") >= MAX_PARAGRAPHS:
        raise too_many_paragraphs()
    style = "white-space: pre-wrap; margin: 0"
    lines = (f'<p style="{style}">{html.escape(line) or " "}</p>' for line in text.split("\n"))
    return Document(text, html="".join(lines), paper=BLACK)


class _Sifter(HTMLParser):
    def __init__(self, fetch: Fetch) -> None:
        super().__init__()
        self.kept: list[str] = []
        self.words: list[str] = []
        self.figures: list[Figure] = []
        self.omissions: dict[str, None] = {}
        self._fetch = fetch
        self._open: list[str] = []
        self._silent_until = ""
        self._characters = 0
        self._paragraphs = 0
        self._empty_block = ""
        """The block that was opened last, while it is still empty."""
        self._rows: dict[int, list[int]] = {}
        """The column spans in the current row of each open table, by the table's depth."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        tag = _RENAMED.get(tag, tag)
        if self._silent_until:
            return
        if tag in (*_UNDRAWN, "input", "embed") or "stylesheet" in given.get("rel", ""):
            self.omissions[f"<{tag}> is left out; use text, <style>, tables and pictures"] = None
        if tag in (*_SILENT, *_UNDRAWN):
            self._silent_until = tag
        elif tag == "img":
            self._picture(given)
        elif tag in _KEPT:
            self._begin(tag, given)

    def _begin(self, tag: str, given: dict[str, str]) -> None:
        if tag not in _UNCLOSED:
            self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise too_deep(self.getpos()[0])
        if tag == "table" and self._open.count("table") > MAX_TABLE_NESTING:
            raise tables_too_deep(self.getpos()[0])
        if tag in _BLOCKS or tag in ("td", "th"):
            self._count_paragraph(tag)
        kept = {name: self._style(value) for name, value in given.items() if name in _ATTRIBUTES}
        for span in given.keys() & {"colspan", "rowspan"}:
            if re.fullmatch("[0-9]{1,3}", given[span]):
                kept[span] = str(min(int(given[span]), MAX_COLUMNS))
        if tag in ("table", "tr", "td", "th"):
            self._count_columns(tag, int(kept.get("colspan", 1)))
        written = "".join(f' {name}="{html.escape(value)}"' for name, value in kept.items())
        self.kept.append(f"<{tag}{written}>")
        if tag in ("td", "th") and self.words[-1:] != ["\n"]:
            self.words.append("\t")
        if tag in _BLOCKS:
            self.words.append("\n")

    def _count_paragraph(self, tag: str) -> None:
        outer = _RANKS.get(self._empty_block, _PARAGRAPH_RANK)
        if outer > 0 and outer >= _RANKS.get(tag, _PARAGRAPH_RANK):
            self._paragraphs += 1
        self._empty_block = tag
        if self._paragraphs > MAX_PARAGRAPHS:
            raise too_many_paragraphs()

    def _count_columns(self, tag: str, span: int) -> None:
        row = self._rows.setdefault(self._open.count("table"), [])
        if tag in ("table", "tr"):
            row.clear()
            return
        # One huge colspan is a common way to say "the rest of the row".
        is_rest_of_row = span == MAX_COLUMNS and 0 not in row
        row.append(0 if is_rest_of_row else max(1, span))
        if sum(row) > MAX_COLUMNS:
            raise too_many_columns(self.getpos()[0])

    def handle_endtag(self, tag: str) -> None:
        tag = _RENAMED.get(tag, tag)
        if self._silent_until:
            if tag == self._silent_until:
                self._silent_until = ""
        elif tag in _KEPT and tag not in ("br", "hr"):
            while tag in self._open and self._open.pop() != tag:
                pass
            self.kept.append(f"</{tag}>")
            if tag in _BLOCKS:
                self.words.append("\n")
                self._empty_block = ""
            if tag == "tr":
                self._count_columns(tag, 0)

    def handle_data(self, data: str) -> None:
        if self._silent_until:
            return
        if self._open[-1:] == ["style"]:
            self.kept.append(self._style(data).replace("<", " "))
            return
        # The indentation and line ends between tags are not text.
        self._characters += len(data) if "pre" in self._open else _visible_length(data)
        if self._characters > MAX_CHARACTERS:
            raise too_many_characters()
        if not data.isspace():
            self._empty_block = ""
        self.kept.append(html.escape(data, quote=False))
        if "pre" in self._open:
            self.words.append(data)
        elif data.strip() or self.words[-1:] != ["\n"]:
            self.words.append(re.sub(r"[ \t\n]+", " ", data))

    def _style(self, css: str) -> str:
        if _STYLE_LINK.search(css):
            self.omissions["what its styles load is left out; use <img> and <style>"] = None
        if found := _LAYOUT.search(css):
            self.omissions[f"the style {found[0]!r} has no effect; lay it out with tables"] = None
        return _STYLE_LINK.sub("", css)

    def _picture(self, given: dict[str, str]) -> None:
        source = given.get("src", "")
        inline = re.fullmatch(r"data:image/[\w+]+;base64,(.*)", source, re.DOTALL)
        if re.search(r"^data:image/svg|\.svg$", source, re.IGNORECASE):
            self.omissions["an SVG picture is left out; save it as PNG"] = None
            return
        if not inline and _WHOLE_ADDRESS.match(source):
            omission = f"the picture {source[:80]} is left out; save it beside the document"
            self.omissions[f"{omission}, for nothing is loaded from the network"] = None
            return
        if len(self.figures) == MAX_PICTURES:
            raise too_many_pictures()
        try:
            data = base64.b64decode(inline[1]) if inline else self._fetch(source)
        except (binascii.Error, ValueError):
            data = None
        if data is None:
            name = unquote(source)[-80:]
            problem = f"the picture {name!r} is not there; put it beside the document"
            raise DocumentError(problem, self.getpos()[0])
        width, height = (_points(given, side) for side in ("width", "height"))
        # Qt would put a picture that follows a paragraph at that paragraph's end.
        before = next((each for each in reversed(self.kept) if each.strip()), "")
        is_apart = before.startswith("</") and before[2:-1] in _BLOCKS
        image = f'<img src="{len(self.figures)}">'
        self.kept.append(f"<p>{image}" if is_apart else image)
        self.figures.append(Figure(data, width, height))


def _visible_length(text: str) -> int:
    if len(text) > 2 * MAX_CHARACTERS:
        return len(text)
    return 0 if text.isspace() and "\n" in text else len(re.sub(r"[ \t\n]+", " ", text))


def _points(given: dict[str, str], side: str) -> float:
    styled = re.search(rf"(?<!-){side}\s*:\s*([^;]*)", given.get("style", ""))
    length = re.fullmatch(
        r"(\d{1,5}(?:\.\d+)?)(px|%)?", (styled[1] if styled else given.get(side, "")).strip()
    )
    if length is None or (length[2] == "%" and side == "height"):
        return 0.0
    return float(length[1]) * (4.8 if length[2] == "%" else 0.75)
