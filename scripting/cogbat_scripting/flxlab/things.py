"""What a script's commands make: graphics objects and events."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cogbat_core.script import Place
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.words import Word

Properties = dict[str, list[Word]]
"""The arguments of each command that has set one, by the command's name."""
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
            found, waiting = found | new, [*waiting, *new]
        return other in found


@dataclass(eq=False)
class Event:
    kind: str
    name: str
    place: Place
    arguments: list[Word] = field(default_factory=list)
    condition: Condition | None = None
    box: Graphic | None = None
    properties: Properties = field(default_factory=dict)
    members: list[tuple["Event", Condition]] = field(default_factory=list)

    def within(self, *, trials: bool = True) -> Iterator["Event"]:
        """Itself and each event that it holds, once. Without `trials`, not what those hold."""
        seen, waiting = {self}, [self]
        while waiting:
            yield (event := waiting.pop())
            if trials or event is self or event.kind != "Trial":
                new = [*dict.fromkeys(each for each, _ in event.members if each not in seen)]
                seen, waiting = seen | {*new}, waiting + new[::-1]
