"""RTF's syntax: groups in braces, which hold control words, text and further groups."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cogbat_core.documents.model import MAX_NESTING, DocumentError, too_deep, too_long

MAX_TOKENS = 1_000_000
_TOKEN = re.compile(
    rb"([{}])|\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|((?:\\'[0-9a-fA-F]{2})+)|\\(.?)|([^{}\\]+)",
    re.DOTALL,
)
_CURE = "open it in a word processor and save it again as RTF"


class Word(NamedTuple):
    """A control word, or a control symbol such as `*`."""

    name: str
    number: int | None = None


class Binary(NamedTuple):
    data: bytes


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


def parse(data: bytes) -> Group:
    """The outermost group. `data` begins with its brace."""
    open_groups = [Group()]
    at = 0

    def line() -> int:
        return data.count(b"\n", 0, at) + 1

    for _ in range(MAX_TOKENS):
        token = _TOKEN.match(data, at)
        if token is None:
            raise DocumentError(f"it ends before its last closing brace; {_CURE}", line())
        at, group = token.end(), open_groups[-1]
        brace, name, number, escaped, symbol, text = token.groups()
        if brace == b"{":
            if len(open_groups) > MAX_NESTING:
                raise too_deep(line())
            open_groups.append(Group())
            group.append(open_groups[-1])
        elif brace:
            open_groups.pop()
            if len(open_groups) == 1:
                if re.search(rb"[^\s\0}\x1a]", data[at:]):
                    raise DocumentError(f"it goes on after its last closing brace; {_CURE}", line())
                return group
        elif name == b"bin":
            group.append(Binary(data[at : (at := at + max(0, int(number or 0)))]))
        elif name:
            group.append(Word(name.decode(), int(number) if number else None))
        elif escaped:
            group.append(bytes.fromhex(escaped.replace(b"\\'", b"").decode()))
        elif symbol in (b"\\", b"{", b"}"):
            group.append(symbol)
        elif symbol is not None:
            group.append(Word("par" if symbol in b"\r\n" else symbol.decode("latin-1")))
        elif text := text.translate(None, b"\r\n\0"):
            group.append(text)
    raise too_long()
