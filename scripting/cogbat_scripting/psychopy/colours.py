"""Converts colours from PsychoPy's colour spaces."""

import colorsys
import math
from functools import lru_cache
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.colours import parse_colour
from cogbat_scripting.textures import SignedRgb, signed_from_rgb

SPACES = ("rgb", "rgb1", "rgb255", "hsv", "dkl", "lms", "named", "hex")
_WITHOUT_ALPHA = {"rgba": "rgb", "rgba1": "rgb1", "rgba255": "rgb255", "hsva": "hsv"}
# These matrices describe a typical monitor. PsychoPy also uses them if there is no calibration.
_DKL_TO_RGB = ((1, 1, -0.1462), (1, -0.39, 0.2094), (1, 0.018, -1))
_LMS_TO_RGB = (
    (4.97068857, -4.14354132, 0.17285275),
    (-0.90913894, 2.15671326, -0.24757432),
    (-0.03976551, -0.14253782, 1.18230333),
)


class Color(ApiShim):
    """Stands in for `psychopy.colors.Color`."""

    rgb: Any
    alpha: float
    valid = True

    def __init__(self, color: Any = None, space: str | None = None) -> None:
        levels, self.alpha = to_signed_rgb(color, space or "rgb")
        self.rgb = np.array(levels)

    @property
    def rgb1(self) -> Any:
        return (self.rgb + 1) / 2

    @property
    def rgb255(self) -> Any:
        return np.round(self.rgb1 * 255)

    @property
    def hex(self) -> str:
        return "#" + bytes(map(int, self.rgb255)).hex()


def to_rgb255(value: Any, space: str, contrast: float = 1) -> Rgb | None:
    """Return red, green and blue from 0 to 255, or None if the colour is transparent."""
    levels, alpha = to_signed_rgb(value, space)
    red, green, blue = (max(0, min(255, int(127.5 * level * contrast + 128))) for level in levels)
    return (red, green, blue) if alpha else None


def to_signed_rgb(value: Any, space: str) -> tuple[SignedRgb, float]:
    """Return red, green and blue from -1 to 1, and the opacity, which is 0 for no colour."""
    if isinstance(value, Color):
        return (value.rgb[0], value.rgb[1], value.rgb[2]), value.alpha
    if value is not None and not isinstance(value, str):
        value = tuple(np.ravel(value).tolist())  # The cache needs a hashable value.
    return _parse_colour(value, space)


@lru_cache(1000)
def _parse_colour(value: Any, space: str) -> tuple[SignedRgb, float]:
    if value is None or str(value).strip().lower() in ("", "none", "transparent"):
        return (0, 0, 0), 0
    parts = value.strip("$[]() ").split(",") if isinstance(value, str) else value
    try:
        numbers = [float(part) for part in parts]
    except ValueError:
        name = str(parts[0] if len(parts) == 1 else value).strip("'\"")
        return signed_from_rgb(parse_colour(name)), 1
    if len(numbers) not in (1, 3, 4) or not all(map(math.isfinite, numbers)):
        raise CogbatError(f"{quoted(value)} is not a colour; give a name, or three numbers.")
    if len(numbers) == 1:
        numbers *= 3
    alpha = numbers[3] if len(numbers) == 4 else 1
    levels = _convert(numbers[:3], space)
    red, green, blue = (max(-1.0, min(1.0, float(level))) for level in levels)
    return (red, green, blue), alpha


def _convert(numbers: list[float], space: str) -> Any:
    """Convert three numbers in a colour space to signed RGB, which may be out of range."""
    match _WITHOUT_ALPHA.get(space, space):
        case "rgb1":
            return 2 * np.array(numbers) - 1
        case "rgb255":
            return np.array(numbers) / 127.5 - 1
        case "hsv":
            hue, saturation, brightness = numbers
            return 2 * np.array(colorsys.hsv_to_rgb(hue / 360 % 1, saturation, brightness)) - 1
        case "dkl":
            elevation, azimuth = map(math.radians, numbers[:2])
            radius = numbers[2]
            direction = (
                math.sin(elevation),
                math.cos(elevation) * math.cos(azimuth),
                math.cos(elevation) * math.sin(azimuth),
            )
            return radius * np.dot(_DKL_TO_RGB, direction)
        case "lms":
            return np.dot(_LMS_TO_RGB, numbers)
        case other if other not in SPACES:
            raise CogbatError(
                f"There is no colour space {quoted(space)}; {suggestion(space, SPACES)}"
            )
    return numbers
