"""What an imported experiment's Python may hold in place of its own tool's objects."""

import inspect
import types
from collections.abc import Mapping
from typing import Any, ClassVar

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import IN_THE_TOOL


class Unsupported(CogbatError):
    """What the tool would run, and Cogbat does not."""

    def __init__(self, what: str, tool: str) -> None:
        super().__init__(f"Cogbat does not run {what}; {IN_THE_TOOL} {tool}.")


class ApiShim:
    """Its names follow the tool's, and `check` holds an experiment's code against them."""

    lacks: ClassVar[tuple[str, ...]] = ()
    """The tool's attributes that would change what happens if they were set."""
    is_open: ClassVar[bool] = False
    """Whether it has attributes that are known only when it runs."""
    holds: ClassVar[Mapping[str, type["ApiShim"]]] = {}
    """The classes of its attributes, where `check` is to look into those too."""
    is_owner: ClassVar[bool] = False
    """Whether the tool wants it as the first argument of what is made."""

    @classmethod
    def offers(cls, name: str) -> bool:
        declared = any(name in inspect.get_annotations(each) for each in cls.__mro__)
        return cls.is_open or declared or hasattr(cls, name)

    @classmethod
    def takes(cls, keyword: str) -> bool:
        """When it is made."""
        own = inspect.signature(cls.__init__).parameters
        takes_more = any(each.kind is each.VAR_KEYWORD for each in own.values())
        return keyword in own or (takes_more and cls.offers(keyword))


class ShimModule(types.ModuleType):
    """Stands in for one of the tool's, or for the part of Python's that an expression may use."""

    def __init__(self, name: str, /, **members: object) -> None:
        super().__init__(name)
        vars(self).update(members)

    @classmethod
    def part_of(cls, module: object, name: str, members: str, **more: object) -> "ShimModule":
        return cls(name, **{each: getattr(module, each) for each in members.split()}, **more)


class ShimFactory:
    """One of the tool's classes, which is handed the running experiment unasked."""

    def __init__(self, kind: type[ApiShim], owner: object, **usual: object) -> None:
        self.kind, self._owner, self._usual = kind, owner, usual

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        make: Any = self.kind
        is_given = arguments and isinstance(arguments[0], ApiShim) and arguments[0].is_owner
        keywords.pop("win", None)
        return make(self._owner, *arguments[1 if is_given else 0 :], **self._usual | keywords)

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self.kind)


def do_nothing(*_: object, **__: object) -> None:
    """For calls that have no bearing on what is shown or kept, such as those for a debug log."""


def as_list(value: Any) -> list[Any]:
    """One thing or several, as several."""
    if value is None or (isinstance(value, str) and not value):
        return []
    is_one = isinstance(value, str | bytes | Mapping | ApiShim) or not hasattr(value, "__iter__")
    return [value] if is_one else list(value)
