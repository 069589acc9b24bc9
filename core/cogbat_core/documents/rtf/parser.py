"""Parsing RTF's syntax: groups in braces, which hold control words, text and further groups."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_FORMATTING_CODES,
    MAX_NESTING,
    MAX_PARAGRAPHS,
    DocumentError,
    too_deep,
    too_many_characters,
    too_many_codes,
    too_many_paragraphs,
)

_TOKEN = re.compile(
    rb"([{}])|\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|((?:\\'[0-9a-fA-F]{2})++)|\\(.?)|([^{}\\]+)",
    re.DOTALL,
)
_HINT = "open it in a word processor and save it again as RTF"


class ControlWord(NamedTuple):
    """A control word, or a control symbol such as `*`."""

    name: str
    number: int | None = None


class BinaryData(NamedTuple):
    """The raw bytes that follow the control word `bin`."""

    data: bytes


class Utf8Text(bytes):
    """Text that a text editor saved as UTF-8, whatever code page the file declares."""


class RtfGroup(list["RtfGroup | ControlWord | BinaryData | bytes"]):
    """The contents of a pair of braces. Text stays bytes, as its code page depends on its font."""

    @property
    def name(self) -> str:
        """The first control word, which says what the group is for."""
        index = 1 if self.is_optional else 0
        first = self[index] if index < len(self) else None
        return first.name if isinstance(first, ControlWord) else ""

    @property
    def is_optional(self) -> bool:
        """Whether a reader that does not know the group's name should skip it."""
        return bool(self) and self[0] == ControlWord("*")

    def words(self) -> dict[str, int | None]:
        """Return the numbers of the control words directly in this group, by name."""
        return dict(item for item in self if isinstance(item, ControlWord))

    def text(self) -> bytes:
        return b"".join(item for item in self if isinstance(item, bytes))

    def find_groups(self, name: str) -> Iterator["RtfGroup"]:
        """Yield the outermost groups with this name, at any depth."""
        for item in self:
            if not isinstance(item, RtfGroup):
                continue
            if item.name == name:
                yield item
            else:
                yield from item.find_groups(name)


def parse(data: bytes, start: int) -> tuple[RtfGroup, int]:
    """Parse the group whose opening brace is at `start`. Return it and the offset of its end."""
    open_groups = [RtfGroup()]
    offset = start
    is_utf8 = _is_utf8(data)
    codes = 0

    def line() -> int:
        return data.count(b"\n", 0, offset) + 1

    while codes <= MAX_FORMATTING_CODES:
        token = _TOKEN.match(data, offset)
        if token is None:
            raise DocumentError(f"it ends before its last closing brace; {_HINT}", line())
        offset = token.end()
        group = open_groups[-1]
        brace, name, number, escaped, symbol, text = token.groups()
        if text:
            text = text.translate(None, b"\r\n\0")
            if text:
                group.append(Utf8Text(text) if is_utf8 and not text.isascii() else text)
            continue
        codes += 1
        if brace == b"{":
            if len(open_groups) > MAX_NESTING:
                raise too_deep(line())
            open_groups.append(RtfGroup())
            group.append(open_groups[-1])
        elif brace:
            open_groups.pop()
            if len(open_groups) == 1:
                return group, offset
        elif name == b"bin":
            length = max(0, int(number or 0))
            group.append(BinaryData(data[offset : offset + length]))
            offset += length
        elif name:
            group.append(ControlWord(name.decode(), int(number) if number else None))
        elif escaped:
            group.append(bytes.fromhex(escaped.replace(b"\\'", b"").decode()))
        elif symbol in (b"\\", b"{", b"}"):
            group.append(symbol)
        else:
            group.append(ControlWord("par" if symbol in b"\r\n" else symbol.decode("latin-1")))
    raise _limit_error(open_groups[0])


def _is_utf8(data: bytes) -> bool:
    """Return whether the file is valid UTF-8, which text in a code page almost never is."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _limit_error(top: RtfGroup) -> DocumentError:
    """Return the error for a file with too many codes, naming the limit clearest to its author."""
    paragraphs = characters = 0
    stack = [top]
    while stack:
        for item in stack.pop():
            if isinstance(item, RtfGroup):
                if not item.is_optional and item.name != "pict":
                    stack.append(item)
            elif isinstance(item, bytes):
                characters += len(item)
            elif item[0] in ("par", "cell"):
                paragraphs += 1
    if paragraphs > MAX_PARAGRAPHS:
        return too_many_paragraphs()
    return too_many_characters() if characters > MAX_CHARACTERS else too_many_codes()
