"""Colours, as red, green and blue values from 0 to 255."""

Rgb = tuple[int, int, int]
BLACK: Rgb = (0, 0, 0)
WHITE: Rgb = (255, 255, 255)
GREY: Rgb = (160, 160, 160)


def rgb(colour: str) -> Rgb:
    """A colour parameter, `#rrggbb`, as numbers."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def readable_on(background: Rgb) -> Rgb:
    """Black or white, whichever stands out."""
    red, green, blue = background
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 128 else WHITE
