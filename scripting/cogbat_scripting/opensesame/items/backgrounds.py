"""Finds the colour behind each image of a sketchpad, so that `check` can warn of invisible ones."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Photo, Pose
from cogbat_scripting.backgrounds import colour_behind
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.api import elements, patches
from cogbat_scripting.opensesame.api.markup import parse_colour
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.items.draw_commands import DrawCommand
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.values import to_bool, to_number
from cogbat_scripting.opensesame.variables import VarStore

_SURFACES = (elements.Rect, elements.Circle, elements.Image, patches.Gabor, patches.NoisePatch)
"""The elements that can be the background of an image."""


def image_backgrounds(
    checker: ItemChecker, sketchpad: BaseItem, draws: Sequence[DrawCommand], rows: Conditions
) -> Iterator[tuple[Path, Rgb]]:
    """Yield each picture that is known to be shown on a single colour, with that colour."""
    surfaces = [draw for draw in draws if issubclass(draw.element_type, _SURFACES)]
    for row in rows:
        var = checker.variables_for(sketchpad, row)
        # A value that is not known before the run raises an error, which skips the rest of the row.
        with contextlib.suppress(CogbatError):
            background = parse_colour(var.get("background"))
            shown = []
            for draw in surfaces:
                if checker.variables_for(None, row).evaluate(draw.show_if):
                    values = {name: text.value(var) for name, text in draw.attributes.items()}
                    shown.append((draw.element_type, values))
            shown.sort(key=lambda entry: -to_number(entry[1].get("z_index", 0), "z_index"))
            beneath: list[Drawing] = []
            for element_type, values in shown:
                drawing = _footprint(element_type, values, var, checker.reader.pool)
                if element_type is elements.Image and isinstance(drawing, Photo):
                    colour = colour_behind(drawing, beneath, background)
                    if colour:
                        yield drawing.path, colour
                beneath.append(drawing)


def _footprint(
    element_type: type[elements.Element], values: dict[str, Any], var: VarStore, pool: FilePool
) -> Drawing:
    """Return a drawing that covers the element's bounding box, in the experiment's pixels."""

    def number(name: str, default: float = 0) -> float:
        return to_number(values.get(name, default), name)

    x, y = number("x"), number("y")
    if element_type is elements.Image:
        path = pool.find(values["fname"], "picture")
        width, height = (number("scale", 1) * side for side in pool.script_files.picture_size(path))
        if not to_bool(values.get("center", 1)):
            x += width / 2
            y += height / 2
        return Photo(path, width, height, Pose(x, y))
    if issubclass(element_type, elements.Rect):
        width, height = number("w"), number("h")
        shape = drawings.rectangle(width, height).moved(x + width / 2, y + height / 2)
    elif element_type is elements.Circle:
        diameter = 2 * number("r")
        shape = drawings.rectangle(diameter, diameter).moved(x, y)
    else:  # Like a photo, a patch has no single colour.
        size = number("size", patches.DEFAULT_PATCH_SIZE)
        return Photo(Path(), size, size, Pose(x, y))
    if not to_bool(values.get("fill", 0)):
        return shape.painted(None)
    colour = values["color"] if "color" in values else var.get("foreground")
    return shape.painted(parse_colour(colour))
