"""Parses the `draw` lines of a sketchpad."""

from dataclasses import dataclass

from cogbat_core.errors import quoted
from cogbat_core.task.script import Location
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.api import elements, patches
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import TOOL, ItemCommand
from cogbat_scripting.opensesame.templates import TextTemplate

ELEMENT_TYPES: dict[str, tuple[type[elements.Element], str]] = {
    "line": (elements.Line, "x1 y1 x2 y2"),
    "arrow": (elements.Arrow, "x1 y1 x2 y2"),
    "rect": (elements.Rect, "x y w h"),
    "rectangle": (elements.Rect, "x y w h"),
    "ellipse": (elements.Ellipse, "x y w h"),
    "circle": (elements.Circle, "x y r"),
    "fixdot": (elements.FixDot, "x y"),
    "textline": (elements.Text, "x y text"),
    "image": (elements.Image, "x y file"),
    "gabor": (patches.Gabor, "x y"),
    "noise": (patches.NoisePatch, "x y"),
}
"""Each element's class, and the keywords that older files give as positional arguments."""
_ATTRIBUTE_NAMES = {
    "x1": "sx",
    "y1": "sy",
    "x2": "ex",
    "y2": "ey",
    "file": "fname",
    "color1": "col1",
    "color2": "col2",
    "arrow_body_length": "body_length",
    "arrow_body_width": "body_width",
    "arrow_head_width": "head_width",
}
"""The element's attribute for each keyword whose name differs from it."""


@dataclass(frozen=True)
class DrawCommand:
    """One `draw` line. Besides the element's attributes, it may have a `z_index` and a `name`."""

    element_type: type[elements.Element]
    attributes: dict[str, TextTemplate]
    show_if: Expression
    location: Location


def parse_draw_command(command: ItemCommand, reader: DefinitionReader) -> DrawCommand:
    """Parse a `draw` line whose first argument is one of `ELEMENT_TYPES`."""
    location = command.location
    type_name, *arguments = command.arguments
    element_type, signature = ELEMENT_TYPES[type_name]
    positional = signature.split()
    if len(arguments) > len(positional):
        raise location.error(f"{type_name} takes {signature}; put quotes around a text.")
    texts = dict(zip(positional, arguments, strict=False)) | command.keywords
    for name in positional:
        if name not in texts and name not in ("x", "y"):
            raise location.error(f"This {type_name} lacks its {name}; add that.")
    show_if = reader.condition(texts.pop("show_if", ""), location)
    attributes = {
        _ATTRIBUTE_NAMES.get(keyword, keyword): reader.template(text, location)
        for keyword, text in texts.items()
    }
    for name in attributes:
        if not element_type.has_attribute(name) and name not in ("z_index", "name"):
            raise Unsupported(f"a {type_name} with {quoted(name)}", TOOL)
    return DrawCommand(element_type, attributes, show_if, location)
