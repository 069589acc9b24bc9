"""Parsing the numbers, lengths and positions in a trial string."""

import math
import re
from dataclasses import dataclass
from statistics import fmean

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.number_parser import parse_number
from cogbat_core.stimuli.drawings import Point, Shape, polygon

X_AXIS = 0
Y_AXIS = 1
_LENGTH = re.compile(r"([-+]?(?:\d{1,9}\.?\d*|\.\d+))(px|mm|cm|deg|°|%|)")
_MAX_MILLISECONDS = 86_400_000


def parse_amount(text: str, description: str, maximum: float = _MAX_MILLISECONDS) -> float:
    """Parse a number from 0 to `maximum`. An error message begins with `description`.

    A decimal comma is accepted, except where it could also separate thousands, as in 1,000.
    """
    number = parse_number(text)
    if number and number.has_ambiguous_comma:
        raise CogbatError(
            f"{description} cannot be {quoted(text)}, which {number.both_readings()}; write one "
            "of them."
        )
    if number is None or not 0 <= number.value <= maximum:
        raise CogbatError(
            f"{description} cannot be {quoted(text)}; use a number from 0 to {maximum:,}."
        )
    return float(number.value)


def split_arguments(text: str) -> list[str]:
    """Split the text in a code's brackets at spaces, commas and braces."""
    return [argument for argument in re.split(r"[\s,{}]+", text) if argument]


def centre_of(area: Shape) -> Point:
    return fmean(x for x, _ in area.points), fmean(y for _, y in area.points)


def _parse_length(text: str) -> tuple[float, str]:
    """Return a length's amount, and its unit: px, mm, cm, deg or %."""
    if found := _LENGTH.fullmatch(text.strip().lower().replace(" ", "")):
        amount = float(found[1])
        unit = found[2].replace("°", "deg") or "px"
        if unit != "deg" or abs(amount) < 90:
            return amount, unit
    raise CogbatError(f"{quoted(text)} is not a length; write pixels, or 20mm, 1.5deg or 50%.")


@dataclass(frozen=True)
class UnitConverter:
    """Converts a trial string's lengths and positions to the stage's millimetres.

    In a trial string, positions in pixels and % count from the top left, those in other units count
    from the centre, and y runs down. On the stage, all count from the centre, and y runs up.
    """

    screen_mm: Point
    pixel_mm: Point
    viewing_distance_mm: float

    def length(self, text: str, axis: int = Y_AXIS) -> float:
        """Convert a length along an axis. It may be negative."""
        amount, unit = _parse_length(text)
        if unit == "deg":
            return 2 * self.viewing_distance_mm * math.tan(math.radians(amount / 2))
        unit_mm = {"px": self.pixel_mm[axis], "mm": 1, "cm": 10, "%": self.screen_mm[axis] / 100}
        return amount * unit_mm[unit]

    def size(self, text: str, axis: int = Y_AXIS) -> float:
        """Convert a length that must be more than 0."""
        length = self.length(text, axis)
        if length <= 0:
            raise CogbatError(f"A size cannot be {quoted(text)}; make it more than 0.")
        return length

    def point(self, x: str, y: str) -> Point:
        return self._from_centre(x, X_AXIS), -self._from_centre(y, Y_AXIS)

    def area(self, text: str) -> Shape:
        """Convert `left top right bottom` to a rectangle."""
        sides = split_arguments(text)
        if len(sides) != 4:
            raise CogbatError(f"{quoted(text)} is not an area; give left, top, right and bottom.")
        left, top = self.point(*sides[:2])
        right, bottom = self.point(*sides[2:])
        return polygon(((left, top), (right, top), (right, bottom), (left, bottom)))

    def to_pixels(self, x: float, y: float) -> tuple[int, int]:
        """Convert a point on the stage to pixels from the top left."""
        from_left = x + self.screen_mm[X_AXIS] / 2
        from_top = self.screen_mm[Y_AXIS] / 2 - y
        return round(from_left / self.pixel_mm[X_AXIS]), round(from_top / self.pixel_mm[Y_AXIS])

    def _from_centre(self, coordinate: str, axis: int) -> float:
        amount, unit = _parse_length(coordinate)
        if unit == "deg":
            return self.viewing_distance_mm * math.tan(math.radians(amount))
        length = self.length(coordinate, axis)
        return length - self.screen_mm[axis] / 2 if unit in ("px", "%") else length
