"""Finding the colour behind a picture that is drawn over other stimuli."""

from collections.abc import Sequence

from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Bounds, Drawing, Photo, Prose, Shape
from cogbat_scripting.timeline import bounds_of, encloses


def colour_behind(picture: Photo, beneath: Sequence[Drawing], background: Rgb) -> Rgb | None:
    """Return the colour behind a picture, or None if it is unknown or is not a single colour.

    `beneath` lists what is drawn before the picture, in drawing order.
    """
    bounds = bounds_of(picture)
    if bounds is None:
        return None
    for drawing in reversed(beneath):
        if isinstance(drawing, Prose) or (isinstance(drawing, Shape) and not drawing.fill):
            continue
        drawing_bounds = bounds_of(drawing)
        if drawing_bounds is None:
            return None
        if _are_disjoint(drawing_bounds, bounds):
            continue
        if isinstance(drawing, Shape) and encloses(drawing_bounds, bounds):
            return drawing.fill
        return None
    return background


def _are_disjoint(first: Bounds, second: Bounds) -> bool:
    left, bottom, right, top = second
    return first[0] >= right or first[1] >= top or first[2] <= left or first[3] <= bottom
