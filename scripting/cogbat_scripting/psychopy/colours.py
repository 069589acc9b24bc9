"""PsychoPy's colour spaces."""

import colorsys
import math
from functools import lru_cache
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.colours import colour
from cogbat_scripting.textures import Signed, signed

SPACES = ("rgb", "rgb1", "rgb255", "hsv", "dkl", "lms", "named", "hex")
_OWN_NUMBERS = {"rgba": "rgb", "rgba1": "rgb1", "rgba255": "rgb255", "hsva": "hsv"}
# Those of a typical monitor, which PsychoPy too takes for one that has not been calibrated.
_FROM_DKL = ((1, 1, -0.1462), (1, -0.39, 0.2094), (1, 0.018, -1))
_FROM_LMS = (
    (4.97068857, -4.14354132, 0.17285275),
    (-0.90913894, 2.15671326, -0.24757432),
    (-0.03976551, -0.14253782, 1.18230333),
)


class Color(ApiShim):
    rgb: Any
    alpha: float
    valid = True

    def __init__(self, color: Any = None, space: str | None = None) -> None:
        levels, self.alpha = levels_of(color, space or "rgb")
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


def levels_of(value: Any, space: str) -> tuple[Signed, float]:
    """With the opacity, which is 0 for no colour at all."""
    if isinstance(value, Color):
        return (value.rgb[0], value.rgb[1], value.rgb[2]), value.alpha
    is_plain = value is None or isinstance(value, str)
    return _levels(value if is_plain else tuple(np.ravel(value).tolist()), space)


@lru_cache(1000)
def _levels(value: Any, space: str) -> tuple[Signed, float]:
    if value is None or str(value).strip().lower() in ("", "none", "transparent"):
        return (0, 0, 0), 0
    parts = value.strip("$[]() ").split(",") if isinstance(value, str) else value
    try:
        numbers = [float(each) for each in parts]
    except ValueError:
        return signed(colour(str(parts[0] if len(parts) == 1 else value).strip("'\""))), 1
    if len(numbers) not in (1, 3, 4) or not all(map(math.isfinite, numbers)):
        raise CogbatError(f"{quoted(value)} is no colour; give a name, or three numbers.")
    a, b, c, alpha = [*numbers * (3 if len(numbers) == 1 else 1), 1][:4]
    levels: Any = (a, b, c)
    match _OWN_NUMBERS.get(space, space):
        case "rgb1":
            levels = 2 * np.array(levels) - 1
        case "rgb255":
            levels = np.array(levels) / 127.5 - 1
        case "hsv":
            levels = 2 * np.array(colorsys.hsv_to_rgb(a / 360 % 1, b, c)) - 1
        case "dkl":
            up, around = math.radians(a), math.radians(b)
            axes = (math.sin(up), math.cos(up) * math.cos(around), math.cos(up) * math.sin(around))
            levels = c * np.dot(_FROM_DKL, axes)
        case "lms":
            levels = np.dot(_FROM_LMS, levels)
        case other if other not in SPACES:
            raise CogbatError(
                f"There is no colour space {quoted(space)}; {suggestion(space, SPACES)}"
            )
    red, green, blue = (max(-1.0, min(1.0, float(each))) for each in levels)
    return (red, green, blue), alpha


def rgb_of(value: Any, space: str, contrast: float = 1) -> Rgb | None:
    levels, alpha = levels_of(value, space)
    red, green, blue = (max(0, min(255, int(127.5 * each * contrast + 128))) for each in levels)
    return (red, green, blue) if alpha else None
