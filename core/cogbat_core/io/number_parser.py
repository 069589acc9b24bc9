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

_ASCII_SIGNS = str.maketrans(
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
_MAX_LENGTH = 400


@dataclass(frozen=True)
class Number:
    """A number that `parse_number` has read.

    Text such as "3.000" is ambiguous: it means 3 in some countries and 3000 in others. Both
    readings are then given.

    Attributes:
        text: The number as it was written, with ASCII digits and signs.
        value: The value, which is an int if there was no decimal mark or exponent. For an
            ambiguous number, this is the smaller reading.
        as_thousands: The larger reading of an ambiguous number, or None if it is not ambiguous.
    """

    text: str
    value: int | float
    as_thousands: int | None = None

    @property
    def has_ambiguous_comma(self) -> bool:
        """Whether the number is ambiguous and is written with a comma, as 1,500 is."""
        return self.as_thousands is not None and "," in self.text

    @property
    def looks_like_thousands(self) -> bool:
        """Whether the number is ambiguous and ends in a zero, which a fraction would not need."""
        return self.as_thousands is not None and self.text.endswith("0")

    def is_ambiguous(self, low: float = -math.inf, high: float = math.inf) -> bool:
        """Return whether the number has a second, larger reading within a plausible range.

        Args:
            low: The lowest plausible value.
            high: The highest plausible value.
        """
        return self.as_thousands is not None and low <= self.as_thousands <= high

    @property
    def smaller(self) -> str:
        """The smaller reading of an ambiguous number, written so that it has only that reading."""
        shortest = f"{Decimal(self.text.replace(',', '.')).normalize():f}"
        return shortest + "0" if _AMBIGUOUS.fullmatch(shortest) else shortest

    def both_readings(self, unit: str = "") -> str:
        """Describe an ambiguous number with a clause such as "could mean 3 ms or 3000 ms".

        Args:
            unit: The unit to put after each reading, if any.
        """
        suffix = f" {unit}" if unit else ""
        return f"could mean {self.smaller}{suffix} or {self.as_thousands}{suffix}"

    def warning(self, unit: str = "") -> str:
        """Return a warning that this ambiguous number is given its smaller reading.

        Use it for a number in a stored file, whose meaning must not change.

        Args:
            unit: The unit to put after each reading, if any.
        """
        return (
            f"{self.text} {self.both_readings(unit)}, and is read as {self.smaller}; "
            "write the one that you mean."
        )


def to_ascii(text: str) -> str:
    """Replace typographic signs and other scripts' digits with their ASCII equivalents."""
    translated = text.translate(_ASCII_SIGNS)
    if translated.isascii():
        return translated
    return "".join(str(unicodedata.decimal(character, character)) for character in translated)


def parse_number(text: str) -> Number | None:
    """Read a number as people write it, such as "2.5", "2,5", "1 000" or "1e3".

    Args:
        text: The text to read. It may use the digits of any script.

    Returns:
        A `Number`, whose `value` is the result, or None if the text is not a finite number.
    """
    text = to_ascii(text).strip()
    if len(text) > _MAX_LENGTH:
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
    """Text that a user has just typed. An ambiguous number is refused, as they can correct it."""


class FloatLiteral(float):
    """A float such as 3.000 from a TOML file, which keeps its text for the ambiguity check."""

    text: str

    def __str__(self) -> str:
        return self.text


def toml_float(literal: str) -> float:
    """Parse a float for tomllib's `parse_float`, keeping the text if it looks like thousands."""
    number = parse_number(literal)
    if number is None or not number.looks_like_thousands:
        return float(literal)
    value = FloatLiteral(literal)
    value.text = literal
    return value
