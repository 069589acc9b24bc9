"""Colours, as red, green and blue values from 0 to 255."""

Rgb = tuple[int, int, int]
"""A colour: red, green and blue, each from 0 to 255."""
BLACK: Rgb = (0, 0, 0)
"""Black."""
WHITE: Rgb = (255, 255, 255)
"""White."""
GREY: Rgb = (160, 160, 160)
"""The grey of hints and other quiet stimuli."""


def rgb(colour: str) -> Rgb:
    """Convert a `colour` that is written as #rrggbb to red, green and blue from 0 to 255.

    For example, `rgb("#ff8800")` is `(255, 136, 0)`.
    """
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def readable_on(background: Rgb) -> Rgb:
    """Return black or white, whichever is easier to read on `background`."""
    red, green, blue = background
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 128 else WHITE
