"""The variables of the experiment and of each item, which code knows as `var` and `self.var`."""

from collections.abc import Iterator, Mapping
from numbers import Number
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import auto_type
from cogbat_scripting.workspace import Workspace

_REQUIRED: Any = object()


class VarStore(ApiShim):
    """A set of variables, which can also be read and assigned as attributes.

    A variable in `templates` is filled in whenever it is read, until it is assigned a value. An
    item's store has the experiment's store as its `parent`, and looks there for any other name.
    """

    has_dynamic_attributes = True
    _workspace: Workspace
    _values: dict[str, Any]
    _templates: Mapping[str, TextTemplate]
    _parent: "VarStore | None"
    _resolving: "set[str]"
    """The variables whose templates are being filled in at this moment."""
    _resolved: dict[str, Any]

    def __init__(
        self,
        workspace: Workspace,
        values: dict[str, Any],
        templates: Mapping[str, TextTemplate],
        parent: "VarStore | None" = None,
    ) -> None:
        # Ordinary assignment would create variables with these names.
        vars(self).update(
            _workspace=workspace,
            _values=values,
            _templates=templates,
            _parent=parent,
            _resolving=set(),
            _resolved={},
        )

    def get(self, var: str, default: Any = _REQUIRED, _eval: bool = True) -> Any:
        """Return a variable's value. `_eval` is accepted for OpenSesame's sake, and ignored."""
        if var in self._values and not var.startswith("__"):
            return auto_type(self._values[var])
        # If an item sets its timeout to "[timeout]", that refers to the experiment's variable.
        if var in self._templates and var not in self._resolving:
            return self._resolve(var)
        if self._parent is not None:
            return self._parent.get(var, default)
        if default is _REQUIRED:
            raise CogbatError(
                f"The variable {quoted(var)} has no value yet; give it one before this item is "
                "prepared."
            )
        return default

    def _resolve(self, var: str) -> Any:
        """Fill in a variable's template.

        Results are cached until the outermost call returns, so a variable is filled in only once
        however often other variables refer to it.
        """
        if var in self._resolved:
            return self._resolved[var]
        self._resolving.add(var)
        try:
            value = self._templates[var].value(self)
            if not self._workspace.has_code:  # Code may return a different value each time.
                self._resolved[var] = value
            return value
        finally:
            self._resolving.discard(var)
            if not self._resolving:
                self._resolved.clear()

    def evaluate(self, expression: Expression) -> Any:
        """Evaluate an expression, in which an item's variables shadow the experiment's."""
        if self._parent is None:
            return self._workspace.evaluate(expression)
        local_names = {*self._values, *self._templates} - self._resolving
        shadowing = {name: self.get(name) for name in expression.names & local_names}
        names = self._workspace.names | shadowing if shadowing else None
        return self._workspace.evaluate(expression, names)

    def set(self, var: str, val: Any) -> None:
        if not str(var).isidentifier() or var.startswith("__"):
            raise CogbatError(f"{quoted(var)} cannot be a variable; use letters, digits and _.")
        self._values[var] = val

    def unset(self, var: str) -> None:
        self._values.pop(var, None)

    def has(self, var: str) -> bool:
        is_local = var in self._values or var in self._templates
        return is_local or (self._parent is not None and self._parent.has(var))

    def vars(self) -> list[str]:
        """Return the names of the public variables that hold a number, a text or None."""
        loggable = (
            name for name, value in self._values.items() if isinstance(value, str | Number | None)
        )
        return sorted(name for name in {*loggable, *self._templates} if not name.startswith("_"))

    def items(self) -> list[tuple[str, Any]]:
        return [(name, self.get(name)) for name in self.vars()]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self.get(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.vars())

    __setattr__ = set
    __delattr__ = unset
    __contains__ = has
