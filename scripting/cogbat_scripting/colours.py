"""Colours as scripts write them."""

import re

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.colours import Rgb


def colour(written: str) -> Rgb:
    """A name from CSS, #rgb, #rrggbb, rgb(…), hsl(…), or three numbers up to 255."""
    from PIL import ImageColor

    text = written.strip().lower()
    if numbers := re.fullmatch(r"(\d{1,3})[ ,]+(\d{1,3})[ ,]+(\d{1,3})", text):
        text = "rgb({},{},{})".format(*numbers.groups())
    try:
        red, green, blue = ImageColor.getrgb(text.replace(" ", ""))[:3]
    except (ValueError, OverflowError):
        red = green = blue = 256
    if max(red, green, blue) > 255:
        cure = suggestion(text, ImageColor.colormap)
        cure = cure if cure.startswith("did") else "use a name such as red, or write #ff8800."
        raise CogbatError(f"There is no colour {quoted(written)}; {cure}")
    return red, green, blue
