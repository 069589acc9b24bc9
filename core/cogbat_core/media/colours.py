"""Colours, as red, green and blue values from 0 to 255."""

Rgb = tuple[int, int, int]
BLACK: Rgb = (0, 0, 0)
WHITE: Rgb = (255, 255, 255)
GREY: Rgb = (160, 160, 160)


def rgb(colour: str) -> Rgb:
    """Convert a colour parameter to red, green and blue values from 0 to 255.

    For example, `rgb("#ff8800")` is `(255, 136, 0)`.
    """
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def readable_on(background: Rgb) -> Rgb:
    """Return black or white, whichever is easier to read on this background."""
    red, green, blue = background
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 128 else WHITE
