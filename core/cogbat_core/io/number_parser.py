"""The one parser for numbers that people write in flags, forms, tables and answers.

It accepts a decimal point or comma, any script's digits and minus signs, and thousands that are
grouped in a way that can mean nothing else. A number such as 3.000 or 3,000 has two readings,
and the parser reports both so that no caller has to guess.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–‒‐‑－﹣", "-"),
        **dict.fromkeys("\xa0\u2009\u202f٬’'_", " "),
        **dict.fromkeys("．٫", "."),
        "，": ",",
        "＋": "+",
    }
)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[., ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?", re.ASCII
)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_LONGEST = 400


@dataclass(frozen=True)
class Number:
    text: str
    """What was written, in ASCII."""
    value: int | float
    """An int if only digits were written. For an ambiguous number, the smaller reading."""
    as_thousands: int | None = None
    """The other reading, if the point or comma could separate thousands."""

    @property
    def has_ambiguous_comma(self) -> bool:
        return self.as_thousands is not None and "," in self.text

    @property
    def looks_like_thousands(self) -> bool:
        """Whether it is ambiguous and ends in a zero, which a decimal fraction would not need."""
        return self.as_thousands is not None and self.text.endswith("0")

    def is_ambiguous(self, low: float = -math.inf, high: float = math.inf) -> bool:
        """Whether it could stand for a number of thousands between these limits."""
        return self.as_thousands is not None and low <= self.as_thousands <= high

    @property
    def smaller(self) -> str:
        """The smaller reading of an ambiguous number, written so that it has only that reading."""
        shortest = f"{Decimal(self.text.replace(',', '.')).normalize():f}"
        return shortest + "0" if _AMBIGUOUS.fullmatch(shortest) else shortest

    def both_readings(self, unit: str = "") -> str:
        """A clause such as "could mean 3 ms or 3000 ms"."""
        suffix = f" {unit}" if unit else ""
        return f"could mean {self.smaller}{suffix} or {self.as_thousands}{suffix}"

    def warning(self, unit: str = "") -> str:
        """What to say when the smaller reading is used, because a stored file has always had it."""
        return (
            f"{self.text} {self.both_readings(unit)}, and is read as {self.smaller}; "
            "write the one that you mean."
        )


def in_ascii(text: str) -> str:
    """The text with ASCII digits and signs in place of other scripts' and of typographic ones."""
    signs = text.translate(_SIGNS)
    if signs.isascii():
        return signs
    return "".join(str(unicodedata.decimal(character, character)) for character in signs)


def parse_number(written: str) -> Number | None:
    """Read a finite number, or return None if the text is not one."""
    text = in_ascii(written).strip()
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text):
        digits = text
    elif grouped := _GROUPED.fullmatch(text):
        digits = text.replace(grouped["group"], "")
    else:
        return None
    value = float(digits.replace(",", "."))
    if not math.isfinite(value):
        return None
    if _AMBIGUOUS.fullmatch(text):
        return Number(text, value, int(re.sub("[.,]", "", text)))
    return Number(text, int(digits) if digits.lstrip("+-").isdigit() else value)


class TypedText(str):
    """Text that someone has just typed, and can correct. An ambiguous number in it is refused."""


class WrittenFloat(float):
    """A number such as 3.000 in a TOML file. It keeps its spelling, so that a check can see it."""

    text: str

    def __str__(self) -> str:
        return self.text


def toml_float(literal: str) -> float:
    """For the `parse_float` argument of tomllib."""
    number = parse_number(literal)
    if number is None or not number.looks_like_thousands:
        return float(literal)
    value = WrittenFloat(literal)
    value.text = literal
    return value
