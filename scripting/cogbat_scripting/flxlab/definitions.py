"""The graphics objects and events that a script's commands define."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cogbat_core.task.script import Location
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.tokens import Token

MAX_DEPTH = 40
MAX_BOX_DEPTH = 50
EVENTS_TOO_DEEP = f"Events are nested over the limit of {MAX_DEPTH} deep; nest fewer."
BOXES_TOO_DEEP = f"Object boxes are nested over the limit of {MAX_BOX_DEPTH} deep; nest fewer."
COMPOUND_KINDS = ("Trial", "Block", "Grouping")
MICROPHONE_KINDS = ("RecordSound", "VoiceKey")

Properties = dict[str, list[Token]]
"""The arguments of property commands such as `Color` and `Size`, by the command's name."""


@dataclass(eq=False)
class Graphic:
    """A graphics object: a shape, a text, an image, or a box that contains other objects."""

    kind: str
    """The command's name without `Object`, such as `Rectangle`, or else `Box`."""
    arguments: list[Token] = field(default_factory=list)
    defaults: Properties = field(default_factory=dict)
    """The script's default properties at the point where the object was defined."""
    properties: Properties = field(default_factory=dict)
    members: list[tuple["Graphic", list[Token]]] = field(default_factory=list)
    """The objects in a box, each with its optional position and alignment."""
    display_box: "Graphic | None" = None
    """The box of the display event, if a command such as `TextEvent` defined both at once."""

    def find_property(self, *names: str) -> list[Token] | None:
        """Return the first of these properties that is set on the object, or else by default."""
        for properties in (self.properties, self.defaults):
            for name in names:
                if name in properties:
                    return properties[name]
        return None

    def contains(self, other: "Graphic") -> bool:
        """Return whether `other` is this object, or is inside it at any depth."""
        seen = {self}
        stack = [self]
        while stack:
            unseen = {member for member, _ in stack.pop().members} - seen
            seen |= unseen
            stack += unseen
        return other in seen

    def is_deeper_than(self, limit: int) -> bool:
        """Return whether it has objects that are more than `limit` boxes deep."""
        level = {self}
        for _ in range(limit + 1):
            level = {member for box in level for member, _ in box.members}
        return bool(level)


@dataclass(eq=False)
class Event:
    """An action that a script can start, such as a display, a delay or a whole trial."""

    kind: str
    """The command's name without `Event`, such as `Delay`. All that draw are `Display`."""
    name: str
    location: Location
    arguments: list[Token] = field(default_factory=list)
    condition: Condition | None = None
    """A wait or a compound event goes on for as long as this is true."""
    box: Graphic | None = None
    """The box of objects that a display event draws."""
    properties: Properties = field(default_factory=dict)
    members: list[tuple["Event", Condition]] = field(default_factory=list)
    """The events in a compound event, each with the condition that triggers it."""

    def data_columns(self) -> Iterator[tuple[str, Token]]:
        """Yield the name and the value of each column that a data event writes after `Event`."""
        used_names = {"Event"}
        for number, token in enumerate(self.arguments, 1):
            name = token.variable or f"Column{number}"
            if name in used_names:
                name = f"{name}_{number}"
            used_names.add(name)
            yield name, token

    def walk(self, *, into_trials: bool = True) -> Iterator["Event"]:
        """Yield this event and every event inside it, once each.

        Unless `into_trials` is true, the contents of nested trial events are left out.
        """
        seen = {self}
        stack = [self]
        while stack:
            event = stack.pop()
            yield event
            if into_trials or event is self or event.kind != "Trial":
                unseen = dict.fromkeys(member for member, _ in event.members if member not in seen)
                seen.update(unseen)
                stack += reversed(unseen)

    def is_deeper_than(self, limit: int) -> bool:
        """Return whether it has a chain of more than `limit` nested events, counting itself."""
        level = {self}
        for _ in range(limit):
            level = {member for event in level for member, _ in event.members}
        return bool(level)
