"""The commands that define graphics objects and the display events that draw them."""

from functools import partial

from cogbat_core.errors import CogbatError
from cogbat_scripting.flxlab.commands.base import CommandGroup, CommandHost
from cogbat_scripting.flxlab.commands.events import define_event
from cogbat_scripting.flxlab.definitions import BOXES_TOO_DEEP, MAX_BOX_DEPTH, Graphic
from cogbat_scripting.flxlab.tokens import Token
from cogbat_scripting.limits import LimitError

OBJECT_COMMANDS = CommandGroup()

_OBJECT_SIGNATURES = {
    "Rectangle": "name",
    "Ellipse": "name",
    "Line": "name start end",
    "Vector": "name angle length",
    "Text": "name text",
    "TextBox": "name text",
    "Image": "name file",
    "ImagePattern": "name file",
}
_KINDS_WITH_EVENT = ("Text", "TextBox", "Image", "ImagePattern")
_PROPERTY_SIGNATURES = {
    "Color": "color",
    "BoxColor": "color",
    "TextColor": "color",
    "Filled": "[setting]",
    "Antialiased": "[setting]",
    "Font": "typeface size",
    "Size": "x y",
    "LineWidth": "width",
    "Justification": "value",
}


def _define_object(kind: str, host: CommandHost, name: Token, *arguments: Token) -> Graphic:
    """Define a graphics object with the current default properties, and select it."""
    state = host.state
    graphic = Graphic(kind, list(arguments), defaults=dict(state.defaults))
    state.selected_graphic = graphic
    state.graphics[state.variables.text(name)] = graphic
    return graphic


def _define_object_with_event(kind: str, host: CommandHost, name: Token, content: Token) -> None:
    """Define an object and a display event that draws it, under one name, as `TextEvent` does."""
    event = define_event("Display", host, name)
    event.box = Graphic("Box")
    graphic = _define_object(kind, host, name, content)
    graphic.display_box = event.box
    event.box.members.append((graphic, []))


def _set_property(name: str, host: CommandHost, *values: Token) -> None:
    """Set a property on the selected object or, if there is none yet, as the default."""
    state = host.state
    if state.selected_graphic:
        state.selected_graphic.properties[name] = list(values)
    else:
        state.defaults[name] = list(values)


def _add_similar_commands() -> None:
    for kind, signature in _OBJECT_SIGNATURES.items():
        OBJECT_COMMANDS.add(f"{kind}Object", signature, partial(_define_object, kind))
        if kind in _KINDS_WITH_EVENT:
            OBJECT_COMMANDS.add(f"{kind}Event", signature, partial(_define_object_with_event, kind))
    for name, signature in _PROPERTY_SIGNATURES.items():
        OBJECT_COMMANDS.add(name, signature, partial(_set_property, name))


_add_similar_commands()


@OBJECT_COMMANDS.command("ObjectBox", "name [position] [alignment]")
def _object_box(host: CommandHost, name: Token, *placement: Token) -> None:
    _define_object("Box", host, name, *placement)


@OBJECT_COMMANDS.command("DisplayEvent", "name [position] [alignment]")
def _display_event(host: CommandHost, name: Token, *placement: Token) -> None:
    box = _define_object("Box", host, name, *placement)
    define_event("Display", host, name).box = box


@OBJECT_COMMANDS.command("AddObject", "object [position] [alignment]")
def _add_object(host: CommandHost, name: Token, *placement: Token) -> None:
    member = host.state.find_graphic(name)
    box = host.state.selected_graphic
    if box and box.display_box:
        box = box.display_box
    if box is None or box.kind != "Box":
        raise CogbatError("AddObject needs a DisplayEvent or an ObjectBox; put it under one.")
    if member.contains(box):
        raise name.location.error(f"{name.text} would contain itself; add another object.")
    if member.members and member.is_deeper_than(MAX_BOX_DEPTH - 1):
        raise LimitError(BOXES_TOO_DEEP)
    box.members.append((member, list(placement)))


@OBJECT_COMMANDS.command("SelectObject", "object")
def _select_object(host: CommandHost, name: Token) -> None:
    host.state.selected_graphic = host.state.find_graphic(name)


@OBJECT_COMMANDS.command("DefineColor", "name red green blue")
def _define_color(host: CommandHost, name: Token, *levels: Token) -> None:
    host.state.colours[name.text] = list(levels)
    # Literal levels can be checked now. Variables are read when the colour is used.
    for level in levels:
        if not level.variable:
            host.state.variables.number(level, 0, 255)


@OBJECT_COMMANDS.command("DefinePosition", "name x y")
def _define_position(host: CommandHost, name: Token, x: Token, y: Token) -> None:
    host.state.positions[name.text] = [x, y]
