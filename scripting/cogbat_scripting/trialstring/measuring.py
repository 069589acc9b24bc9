"""Numbers, lengths and places as a trial string writes them."""

import math
import re
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.number_parser import parse_number
from cogbat_core.stimuli.drawings import Point, Shape, polygon

_LENGTH = re.compile(r"([-+]?(?:\d{1,9}\.?\d*|\.\d+))(px|mm|cm|deg|°|%|)")
MAX_MILLISECONDS = 86_400_000


def number(written: str, what: str, most: float = MAX_MILLISECONDS) -> float:
    """A number from 0 to `most`. A decimal comma works, but for 1,000, which could be either."""
    found = parse_number(written)
    if found and found.has_ambiguous_comma:
        raise CogbatError(
            f"{what} cannot be {quoted(written)}, which {found.both_readings()}; write one of them."
        )
    if found is None or not 0 <= found.value <= most:
        raise CogbatError(f"{what} cannot be {quoted(written)}; use a number from 0 to {most:,}.")
    return float(found.value)


def words(written: str) -> list[str]:
    return [word for word in re.split(r"[\s,{}]+", written) if word]


@dataclass(frozen=True)
class Ruler:
    """Pixels and % count from the top left, and mm and degrees from the centre; y runs down."""

    window: Point
    pixel: Point
    distance: float
    """All in millimetres."""

    def _read(self, written: str) -> tuple[float, str]:
        found = _LENGTH.fullmatch(written.strip().lower().replace(" ", ""))
        if not found or (found[2] in ("deg", "°") and abs(float(found[1])) >= 90):
            raise CogbatError(
                f"{quoted(written)} is no length; write pixels, or 20mm, 1.5deg or 50%."
            )
        return float(found[1]), "deg" if found[2] == "°" else found[2] or "px"

    def length(self, written: str, axis: int = 1) -> float:
        amount, unit = self._read(written)
        if unit == "deg":
            return 2 * self.distance * math.tan(math.radians(amount / 2))
        each = {"px": self.pixel[axis], "mm": 1, "cm": 10, "%": self.window[axis] / 100}
        return amount * each[unit]

    def size(self, written: str, axis: int = 1) -> float:
        if (length := self.length(written, axis)) <= 0:
            raise CogbatError(f"A size cannot be {quoted(written)}; make it more than 0.")
        return length

    def _coordinate(self, written: str, axis: int) -> float:
        amount, unit = self._read(written)
        if unit == "deg":
            return self.distance * math.tan(math.radians(amount))
        return self.length(written, axis) - self.window[axis] / 2 * (unit in ("px", "%"))

    def point(self, x: str, y: str) -> Point:
        return self._coordinate(x, 0), -self._coordinate(y, 1)

    def area(self, written: str) -> Shape:
        sides = words(written)
        if len(sides) != 4:
            raise CogbatError(f"{quoted(written)} is no area; give left, top, right and bottom.")
        (left, top), (right, bottom) = self.point(*sides[:2]), self.point(*sides[2:])
        return polygon(((left, top), (right, top), (right, bottom), (left, bottom)))

    def in_pixels(self, x: float, y: float) -> tuple[int, int]:
        across, down = x + self.window[0] / 2, self.window[1] / 2 - y
        return round(across / self.pixel[0]), round(down / self.pixel[1])
