"""RTF's syntax: groups in braces, which hold control words, text and further groups."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_CODES,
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


class Word(NamedTuple):
    """A control word, or a control symbol such as `*`."""

    name: str
    number: int | None = None


class Binary(NamedTuple):
    data: bytes


class Utf8Text(bytes):
    """Text that a text editor saved as UTF-8, whatever code page the file declares."""


class Group(list["Group | Word | Binary | bytes"]):
    """Text stays bytes, for its code page depends on the font in which it stands."""

    @property
    def name(self) -> str:
        """The first control word, which says what the group is for."""
        first = self[self.is_optional] if len(self) > self.is_optional else None
        return first.name if isinstance(first, Word) else ""

    @property
    def is_optional(self) -> bool:
        """Whether a reader that does not know the name is to skip it."""
        return bool(self) and self[0] == Word("*")

    def words(self) -> dict[str, int | None]:
        return dict(item for item in self if isinstance(item, Word))

    def text(self) -> bytes:
        return b"".join(item for item in self if isinstance(item, bytes))

    def within(self, name: str) -> Iterator["Group"]:
        """The groups of this name, at any depth."""
        for item in self:
            if isinstance(item, Group):
                yield from [item] if item.name == name else item.within(name)


def parse(data: bytes, start: int) -> tuple[Group, int]:
    """Parse the group whose opening brace is at `start`. Return it and the offset of its end."""
    open_groups = [Group()]
    at = start
    is_utf8 = _is_utf8(data)
    codes = 0

    def line() -> int:
        return data.count(b"\n", 0, at) + 1

    while codes <= MAX_CODES:
        token = _TOKEN.match(data, at)
        if token is None:
            raise DocumentError(f"it ends before its last closing brace; {_HINT}", line())
        at, group = token.end(), open_groups[-1]
        brace, name, number, escaped, symbol, text = token.groups()
        if text:
            if text := text.translate(None, b"\r\n\0"):
                group.append(Utf8Text(text) if is_utf8 and not text.isascii() else text)
            continue
        codes += 1
        if brace == b"{":
            if len(open_groups) > MAX_NESTING:
                raise too_deep(line())
            open_groups.append(Group())
            group.append(open_groups[-1])
        elif brace:
            open_groups.pop()
            if len(open_groups) == 1:
                return group, at
        elif name == b"bin":
            group.append(Binary(data[at : (at := at + max(0, int(number or 0)))]))
        elif name:
            group.append(Word(name.decode(), int(number) if number else None))
        elif escaped:
            group.append(bytes.fromhex(escaped.replace(b"\\'", b"").decode()))
        elif symbol in (b"\\", b"{", b"}"):
            group.append(symbol)
        else:
            group.append(Word("par" if symbol in b"\r\n" else symbol.decode("latin-1")))
    raise _excess(open_groups[0])


def _is_utf8(data: bytes) -> bool:
    """Text in a code page is almost never valid UTF-8 by chance."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _excess(top: Group) -> DocumentError:
    """Name the limit that means most to the author of a file with too many codes."""
    paragraphs = characters = 0
    waiting = [top]
    while waiting:
        for item in waiting.pop():
            if isinstance(item, Group):
                if not item.is_optional and item.name != "pict":
                    waiting.append(item)
            elif isinstance(item, bytes):
                characters += len(item)
            elif item[0] in ("par", "cell"):
                paragraphs += 1
    if paragraphs > MAX_PARAGRAPHS:
        return too_many_paragraphs()
    return too_many_characters() if characters > MAX_CHARACTERS else too_many_codes()
