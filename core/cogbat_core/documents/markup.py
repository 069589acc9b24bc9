"""HTML, Markdown and plain text, as HTML that names nothing outside itself."""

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
    MAX_NESTING,
    MAX_PARAGRAPHS,
    MAX_TABLE_NESTING,
    Document,
    DocumentError,
    Figure,
    too_deep,
    too_long,
)
from cogbat_core.stimuli import BLACK, WHITE, Rgb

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
_WHOLE_ADDRESS = re.compile(r"\s*(//|\\\\|(?!file:)[a-z][a-z0-9+.-]+:)", re.IGNORECASE)
_STYLE_LINK = re.compile(r"url\s*\([^)]*\)?|@import[^;]*", re.IGNORECASE)
_LAYOUT = re.compile(
    r"display\s*:\s*(flex|grid|none)|position\s*:\s*(absolute|fixed)", re.IGNORECASE
)


def read_html(text: str, fetch: Fetch, paper: Rgb = WHITE) -> Document:
    sifter = _Sifter(fetch)
    try:
        sifter.feed(text)
        sifter.close()
    except AssertionError as error:
        cure = "a <! declaration is malformed; take it out"
        raise DocumentError(cure, sifter.getpos()[0]) from error
    lines = (line.strip() for line in "".join(sifter.words).replace(" \t", "\t").split("\n"))
    return Document(
        "\n".join(filter(None, lines)),
        html="".join(sifter.kept),
        figures=tuple(sifter.figures),
        paper=paper,
        omissions=tuple(sifter.omissions),
    )


def read_markdown(text: str, fetch: Fetch = lambda _: None) -> Document:
    from markdown_it import MarkdownIt

    if len(re.sub(r"\(data:[^)]*\)", "", text[: 100 * MAX_CHARACTERS])) > MAX_CHARACTERS:
        raise too_long()
    markdown = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING // 2})
    page = markdown.enable(["table", "strikethrough"]).render(text)
    try:
        return read_html(page.replace("<table>", '<table border="1">'), fetch, BLACK)
    except DocumentError as error:
        error.line = 0  # It is a line of the HTML, which the author never sees.
        raise


def read_plain(text: str) -> Document:
    """Its line ends and spaces are kept. Long lines wrap."""
    if len(text) > MAX_CHARACTERS or text.count("\n") > MAX_PARAGRAPHS:
        raise too_long()
    style = "white-space: pre-wrap; margin: 0"
    lines = (
        f'<p style="{style}">{html.escape(line) or " "}</p>'
        for line in text.strip("\n").split("\n")
    )
    return Document(text.strip("\n"), html="".join(lines), paper=BLACK)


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
        self._characters = self._paragraphs = 0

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
        if len(self._open) > MAX_NESTING or self._open.count("table") > MAX_TABLE_NESTING:
            raise too_deep(self.getpos()[0])
        self._paragraphs += tag in (*_BLOCKS, "td", "th")
        if self._paragraphs > MAX_PARAGRAPHS:
            raise too_long()
        kept = {name: self._style(value) for name, value in given.items() if name in _ATTRIBUTES}
        for span in given.keys() & {"colspan", "rowspan"}:
            if re.fullmatch("[0-9]{1,3}", given[span]):
                kept[span] = str(min(int(given[span]), MAX_COLUMNS))
        written = "".join(f' {name}="{html.escape(value)}"' for name, value in kept.items())
        self.kept.append(f"<{tag}{written}>")
        if tag in ("td", "th") and self.words[-1:] != ["\n"]:
            self.words.append("\t")
        self.words += ["\n"] * (tag in _BLOCKS)

    def handle_endtag(self, tag: str) -> None:
        tag = _RENAMED.get(tag, tag)
        if self._silent_until:
            self._silent_until *= tag != self._silent_until
        elif tag in _KEPT and tag not in ("br", "hr"):
            while tag in self._open and self._open.pop() != tag:
                pass
            self.kept.append(f"</{tag}>")
            self.words += ["\n"] * (tag in _BLOCKS)

    def handle_data(self, data: str) -> None:
        if self._silent_until:
            return
        if self._open[-1:] == ["style"]:
            self.kept.append(self._style(data).replace("<", " "))
            return
        self._characters += len(data)
        if self._characters > MAX_CHARACTERS:
            raise too_long()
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
        self.kept.append("<p>" * is_apart + f'<img src="{len(self.figures)}">')
        self.figures.append(Figure(data, width, height))


def _points(given: dict[str, str], side: str) -> float:
    styled = re.search(rf"(?<!-){side}\s*:\s*([^;]*)", given.get("style", ""))
    length = re.fullmatch(
        r"(\d{1,5}(?:\.\d+)?)(px|%)?", (styled[1] if styled else given.get(side, "")).strip()
    )
    if length is None or (length[2] == "%" and side == "height"):
        return 0.0
    return float(length[1]) * (4.8 if length[2] == "%" else 0.75)
