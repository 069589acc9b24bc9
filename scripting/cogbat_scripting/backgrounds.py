"""The colour behind a picture that is drawn over other things."""

from collections.abc import Sequence

from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Drawing, Photo, Prose, Shape
from cogbat_scripting.timeline import bounds_of


def colour_behind(picture: Photo, beneath: Sequence[Drawing], paper: Rgb) -> Rgb | None:
    """Return None if it is not one colour. `beneath` is in the order of drawing."""
    own = bounds_of(picture)
    if own is None:
        return None
    left, bottom, right, top = own
    for drawing in reversed(beneath):
        if isinstance(drawing, Prose) or (isinstance(drawing, Shape) and not drawing.fill):
            continue
        other = bounds_of(drawing)
        if other is None:
            return None
        if other[0] >= right or other[1] >= top or other[2] <= left or other[3] <= bottom:
            continue
        covers = other[0] <= left and other[1] <= bottom and other[2] >= right and other[3] >= top
        return drawing.fill if isinstance(drawing, Shape) and covers else None
    return paper
