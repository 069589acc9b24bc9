"""What a script's commands make: graphics objects and events."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cogbat_core.task.script import Location
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.words import Word

Properties = dict[str, list[Word]]
"""The arguments of each command that has set one, by the command's name."""
MAX_DEPTH = 40
MAX_BOX_DEPTH = 50
EVENTS_TOO_DEEP = f"Events are nested over the limit of {MAX_DEPTH} deep; nest fewer."
BOXES_TOO_DEEP = f"Object boxes are nested over the limit of {MAX_BOX_DEPTH} deep; nest fewer."
COMPOUNDS = ("Trial", "Block", "Grouping")


@dataclass(eq=False)
class Graphic:
    kind: str
    arguments: list[Word]
    defaults: Properties
    own: Properties = field(default_factory=dict)
    members: list[tuple["Graphic", list[Word]]] = field(default_factory=list)
    """Of a box, each with any position and alignment."""
    holder: "Graphic | None" = None
    """The box of the event that was made with it."""

    def get(self, *names: str) -> list[Word] | None:
        found = (each.get(name) for each in (self.own, self.defaults) for name in names)
        return next((words for words in found if words is not None), None)

    def holds(self, other: "Graphic") -> bool:
        found, waiting = {self}, [self]
        while waiting:
            new = {member for member, _ in waiting.pop().members} - found
            found |= new
            waiting += new
        return other in found

    def is_deeper_than(self, most: int) -> bool:
        """Whether objects lie more than `most` boxes deep in it."""
        level = {self}
        for _ in range(most + 1):
            level = {member for box in level for member, _ in box.members}
        return bool(level)


@dataclass(eq=False)
class Event:
    kind: str
    name: str
    place: Location
    arguments: list[Word] = field(default_factory=list)
    condition: Condition | None = None
    box: Graphic | None = None
    properties: Properties = field(default_factory=dict)
    members: list[tuple["Event", Condition]] = field(default_factory=list)

    @property
    def column_names(self) -> list[str]:
        """Of a data event: `Event`, and then a name for each of its values."""
        names = {"Event": None}
        for number, word in enumerate(self.arguments, 1):
            name = word.variable or f"Column{number}"
            names[f"{name}_{number}" if name in names else name] = None
        return list(names)

    def within(self, *, trials: bool = True) -> Iterator["Event"]:
        """Itself and each event that it holds, once. Without `trials`, not what those hold."""
        seen, waiting = {self}, [self]
        while waiting:
            yield (event := waiting.pop())
            if trials or event is self or event.kind != "Trial":
                new = [*dict.fromkeys(each for each, _ in event.members if each not in seen)]
                seen.update(new)
                waiting += reversed(new)

    def is_deeper_than(self, most: int) -> bool:
        """Whether it holds a chain of more than `most` events, counting itself."""
        level = {self}
        for _ in range(most):
            level = {member for event in level for member, _ in event.members}
        return bool(level)
