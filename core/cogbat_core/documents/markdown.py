"""Markdown, which is converted to HTML and then sanitised like any HTML."""

import re

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_core import StateCore

from cogbat_core.documents.markup import PictureLoader, read_html
from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_NESTING,
    MAX_PARAGRAPHS,
    Document,
    DocumentError,
    too_deep,
    too_many_characters,
    too_many_paragraphs,
    too_many_pictures,
)
from cogbat_core.media.colours import BLACK

_PICTURE_DATA = re.compile(r"(data:image/[\w+]{1,20};base64,)([A-Za-z0-9+/=]{64,}+)")
_PLACEHOLDER = re.compile(r"(?<=;base64,)CogbatPicture(\d{1,9})")
_MAX_EMBEDDED = 10_000
_CONTAINERS = ("blockquote", "ul", "ol")
# The parser would scan such a line again at each level before it reached the limit.
_DEEP_LINE = re.compile(
    rf"^(?:[ \t]*+(?:>|[-+*][ \t]|\d{{1,9}}[.)][ \t])){{{MAX_NESTING + 1}}}.*\w", re.MULTILINE
)
# The parser recurses for each open bracket. Beyond this depth it takes them as plain text.
_MAX_BRACKETS = 20


def read_markdown(text: str, load_picture: PictureLoader = lambda _: None) -> Document:
    """Read Markdown as a black page. By default, no linked picture can be match."""
    embedded: list[str] = []

    def to_placeholder(match: re.Match[str]) -> str:
        if len(embedded) == _MAX_EMBEDDED:
            raise too_many_pictures()
        embedded.append(match[2])
        return f"{match[1]}CogbatPicture{len(embedded) - 1}"

    def from_placeholder(match: re.Match[str]) -> str:
        index = int(match[1])
        return embedded[index] if index < len(embedded) else match[0]

    # Embedded pictures are not text, and the parser would go through them letter by letter.
    text = _PICTURE_DATA.sub(to_placeholder, text)
    if len(text.rstrip("\n")) > MAX_CHARACTERS:
        raise too_many_characters()
    if deep_line := _DEEP_LINE.search(text):
        raise too_deep(text.count("\n", 0, deep_line.start()) + 1)
    page = _PLACEHOLDER.sub(from_placeholder, _parser().render(text))
    try:
        return read_html(page.replace("<table>", '<table border="1">'), load_picture, BLACK)
    except DocumentError as error:
        error.line = 0  # The number refers to the generated HTML, which the author never sees.
        raise


def _parser() -> MarkdownIt:
    # Past its own maxNesting the parser silently drops text, so MAX_NESTING must be reached first.
    # It counts a list and its item as two levels.
    parser = MarkdownIt("commonmark", {"maxNesting": 2 * MAX_NESTING + 10})
    parser.enable(["table", "strikethrough"])
    parser.block.ruler.before("table", "limits", _BlockLimits().check)
    parser.core.ruler.before("inline", "limit_brackets", _limit_brackets)
    return parser


def _limit_brackets(state: StateCore) -> None:
    state.md.options["maxNesting"] = _MAX_BRACKETS


class _BlockLimits:
    """Stops the parser as soon as the document is over a limit."""

    def __init__(self) -> None:
        self._tokens_seen = 0
        self._depth = 0
        self._paragraphs = 0

    def check(self, state: StateBlock, line: int, _end: int, _silent: bool) -> bool:
        """Check the limits. The parser tries this rule before each block, and it never matches."""
        for token in state.tokens[self._tokens_seen :]:
            if token.tag in _CONTAINERS:
                self._depth += token.nesting
            elif token.type == "inline":
                self._paragraphs += 1
        self._tokens_seen = len(state.tokens)
        if self._depth > MAX_NESTING:
            raise too_deep(line + 1)
        if self._paragraphs > MAX_PARAGRAPHS:
            raise too_many_paragraphs()
        return False
