"""Parsing the colours that scripts specify."""

import contextlib
import re

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb


def parse_colour(text: str) -> Rgb:
    """Parse a CSS colour name, #rgb, #rrggbb, rgb(…), hsl(…), or three numbers up to 255."""
    from PIL import ImageColor

    css = text.strip().lower()
    if numbers := re.fullmatch(r"(\d{1,3})[ ,]+(\d{1,3})[ ,]+(\d{1,3})", css):
        css = "rgb({},{},{})".format(*numbers.groups())
    with contextlib.suppress(ValueError, OverflowError):
        red, green, blue = ImageColor.getrgb(css.replace(" ", ""))[:3]
        if max(red, green, blue) <= 255:
            return red, green, blue
    hint = suggestion(css, ImageColor.colormap)
    if not hint.startswith("did"):
        hint = "use a name such as red, or write #ff8800."
    raise CogbatError(f"There is no colour {quoted(text)}; {hint}")
