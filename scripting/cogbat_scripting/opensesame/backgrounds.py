"""The colour behind each image of a sketchpad, where that is known before the run."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Photo, Pose
from cogbat_scripting.backgrounds import colour_behind
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame import elements
from cogbat_scripting.opensesame.markup import ink
from cogbat_scripting.opensesame.pool import Pool
from cogbat_scripting.opensesame.texts import flag, number
from cogbat_scripting.opensesame.variables import Variables

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker
    from cogbat_scripting.opensesame.presenting import Draw, Sketchpad

_SURFACES = (elements.Rect, elements.Circle, elements.Image, elements.Gabor, elements.NoisePatch)
_PATCH_SIZE = 96


def image_backgrounds(
    checker: "Checker", pad: "Sketchpad", draws: Sequence["Draw"], rows: Conditions
) -> Iterator[tuple[Path, Rgb]]:
    """Each picture that the sketchpad shows on one colour, with that colour."""
    surfaces = [each for each in draws if issubclass(each.kind, _SURFACES)]
    for row in rows:
        var = checker.scope(pad, row)
        # A value that is not known yet raises, and so ends the looking at this row.
        with contextlib.suppress(CogbatError):
            paper = ink(var.get("background"))
            shown = [
                (draw.kind, {name: each.value(var) for name, each in draw.values.items()})
                for draw in surfaces
                if checker.scope(None, row).evaluate(draw.condition)
            ]
            shown.sort(key=lambda each: -number(each[1].get("z_index", 0), "z_index"))
            beneath: list[Drawing] = []
            for kind, values in shown:
                drawing = _outline(kind, values, var, checker.reader.pool)
                is_image = kind is elements.Image and isinstance(drawing, Photo)
                if is_image and (colour := colour_behind(drawing, beneath, paper)):
                    yield drawing.path, colour
                beneath.append(drawing)


def _outline(
    kind: type[elements.Element], values: dict[str, Any], var: Variables, pool: Pool
) -> Any:
    """A drawing that covers the same area as the element, in the experiment's pixels."""

    def get(name: str, usual: float = 0) -> float:
        return number(values.get(name, usual), name)

    x, y = get("x"), get("y")
    if kind is elements.Image:
        path = pool.find(values["fname"], "picture")
        width, height = (get("scale", 1) * side for side in pool.beside.pixels(path))
        if not flag(values.get("center", 1)):
            x, y = x + width / 2, y + height / 2
        return Photo(path, width, height, Pose(x, y))
    if issubclass(kind, elements.Rect):
        shape = drawings.rectangle(get("w"), get("h")).moved(x + get("w") / 2, y + get("h") / 2)
    elif kind is elements.Circle:
        shape = drawings.rectangle(2 * get("r"), 2 * get("r")).moved(x, y)
    else:
        return Photo(Path(), get("size", _PATCH_SIZE), get("size", _PATCH_SIZE), Pose(x, y))
    if not flag(values.get("fill", 0)):
        return shape.painted(None)
    return shape.painted(ink(values["color"] if "color" in values else var.get("foreground")))
