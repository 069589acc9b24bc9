"""Stand-ins for the PsychoPy and OpenSesame objects that an imported experiment's Python uses."""

import inspect
import types
from collections.abc import Mapping
from typing import Any, ClassVar

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import USE_ORIGINAL_TOOL_HINT


class Unsupported(CogbatError):
    """The experiment uses a feature of its original tool that Cogbat does not have."""

    def __init__(self, feature: str, tool: str) -> None:
        super().__init__(f"Cogbat does not run {feature}; {USE_ORIGINAL_TOOL_HINT} {tool}.")


class ApiShim:
    """The base of classes that imitate one of the original tool's, with the same attribute names.

    `check` compares an experiment's code with these attributes before the experiment runs.
    """

    unsupported_attributes: ClassVar[tuple[str, ...]] = ()
    """Attributes that have an effect in the original tool but not here. Code may not set them."""
    has_dynamic_attributes: ClassVar[bool] = False
    """Whether instances have attributes that are known only at run time."""
    attribute_classes: ClassVar[Mapping[str, type["ApiShim"]]] = {}
    """The classes of attributes whose own attributes `check` should also verify."""
    is_owner: ClassVar[bool] = False
    """Whether the original tool's constructors take this object as their first argument."""

    @classmethod
    def has_attribute(cls, name: str) -> bool:
        """Return whether instances may have an attribute with this name."""
        is_declared = any(name in inspect.get_annotations(base) for base in cls.__mro__)
        return cls.has_dynamic_attributes or is_declared or hasattr(cls, name)

    @classmethod
    def accepts_keyword(cls, keyword: str) -> bool:
        """Return whether the constructor accepts this keyword argument."""
        parameters = inspect.signature(cls.__init__).parameters
        has_var_keyword = any(
            parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()
        )
        return keyword in parameters or (has_var_keyword and cls.has_attribute(keyword))


class ShimModule(types.ModuleType):
    """Replaces one of the original tool's modules, or exposes the safe part of a Python module."""

    def __init__(self, name: str, /, **members: object) -> None:
        super().__init__(name)
        vars(self).update(members)

    @classmethod
    def subset_of(cls, module: object, name: str, members: str, **extra: object) -> "ShimModule":
        """Return a module with only the space-separated `members` of another, plus `extra`."""
        return cls(name, **{member: getattr(module, member) for member in members.split()}, **extra)


class ShimFactory:
    """Acts as one of the original tool's classes, and passes `owner` to each new instance.

    The owner is the running experiment or its window. If the code passes one too, that is dropped.
    """

    def __init__(self, kind: type[ApiShim], owner: object, **defaults: object) -> None:
        self.kind = kind
        self._owner = owner
        self._defaults = defaults

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        constructor: Any = self.kind
        if arguments and isinstance(arguments[0], ApiShim) and arguments[0].is_owner:
            arguments = arguments[1:]
        keywords.pop("win", None)
        return constructor(self._owner, *arguments, **(self._defaults | keywords))

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self.kind)


def do_nothing(*_: object, **__: object) -> None:
    """Replace a function that affects neither the display nor the data, such as debug logging."""


def as_list(value: Any) -> list[Any]:
    """Convert a single value or an iterable to a list. None and "" give an empty list."""
    if value is None or (isinstance(value, str) and not value):
        return []
    if isinstance(value, str | bytes | Mapping | ApiShim) or not hasattr(value, "__iter__"):
        return [value]
    return list(value)
