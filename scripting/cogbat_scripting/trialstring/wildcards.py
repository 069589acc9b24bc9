"""Texts with wildcards, such as `?word` and `?1`, which are filled in from a table's row."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import normalise_name

WILDCARD_PATTERN = r"\?(?:\d|\([^()]*\)|[^\W\d]\w*)"
_PIECE = re.compile(rf"\?\?|{WILDCARD_PATTERN}|\?|[^?]+")
_SEVERAL_DIGITS = re.compile(r"(?<!\?)\?(\d)(\d+)")


@dataclass(frozen=True)
class Wildcard:
    """A reference to a table's column, or to a built-in value such as `?trial`."""

    name: str
    """The normalised name, or a column's number from 1."""


@dataclass(frozen=True)
class WildcardText:
    """A text with wildcards. The values that fill them are never read as codes."""

    pieces: tuple[str | Wildcard, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.pieces)

    @property
    def wildcard_names(self) -> list[str]:
        return [piece.name for piece in self.pieces if isinstance(piece, Wildcard)]

    def fill(self, values: Mapping[str, str]) -> str:
        """Return the text with each wildcard replaced by its value."""
        return "".join(
            _look_up(piece.name, values) if isinstance(piece, Wildcard) else piece
            for piece in self.pieces
        )


def _look_up(name: str, values: Mapping[str, str]) -> str:
    if name in values:
        return values[name]
    known_names = [key for key in values if not key.isdecimal()]
    if name.isdecimal():
        hint = f"the table has {len(values) - len(known_names)} columns."
    else:
        hint = suggestion(name, known_names)
    raise CogbatError(f"There is no column {quoted(name)}; {hint}")


def parse_wildcards(text: str, column_numbers: Iterator[int] | None = None) -> WildcardText:
    """Find the wildcards in a text. `??` is a question mark.

    A lone `?` refers to the next of the `column_numbers`. Without those, it is ordinary text.
    """
    if unclear := _SEVERAL_DIGITS.search(text):
        raise CogbatError(
            f"{unclear[0][:20]} is unclear; write ?({unclear[0][1:20]}) for that column, or "
            f"?({unclear[1]}){unclear[2][:20]}."
        )
    pieces: list[str | Wildcard] = []
    for piece in _PIECE.findall(text):
        if piece == "?" and column_numbers is not None:
            pieces.append(Wildcard(str(next(column_numbers))))
        elif piece in ("?", "??"):
            pieces.append("?")
        elif piece.startswith("?"):
            pieces.append(Wildcard(normalise_name(piece[1:].strip("()"))))
        else:
            pieces.append(piece)
    return WildcardText(tuple(pieces))
