"""The base class of all items."""

import copy
from typing import Any, ClassVar, Self

from cogbat_core.errors import quoted
from cogbat_core.task.script import Location
from cogbat_scripting.api_shim import ApiShim, Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.syntax import TOOL, ItemCommand, ItemDefinition, RawSetting
from cogbat_scripting.opensesame.values import to_number
from cogbat_scripting.opensesame.variables import VarStore


class BaseItem(ApiShim):
    """An item of an experiment. Subclasses override the methods for each stage of its life.

    1. When the experiment is loaded, the item is built (`read_settings`, `read_command`) and
       checked (`check`).
    2. Each run makes its own copy of the item with `bind`, which calls `on_bind`.
    3. Each time the item comes up, it is prepared (`on_prepare`) and then run (`on_run`).
    """

    default_settings: ClassVar[dict[str, Any]] = {}
    verbatim_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that are not templates, such as code and conditions."""
    sets_unknown_variables = False
    """Whether the item sets variables whose names are known only during the run."""
    name: str
    var: VarStore
    experiment: Any
    _runtime: OpenSesameRuntime
    _prepare_count: int

    def __init__(self, definition: ItemDefinition, reader: DefinitionReader) -> None:
        self.name = definition.name
        self._location = definition.location
        defaults = {
            name: RawSetting(str(value), self._location)
            for name, value in self.default_settings.items()
        }
        self.settings = defaults | definition.settings
        self.templates = reader.templates(self.settings, exclude=self.verbatim_settings)
        self.children: list[tuple[str, Location]] = []
        """The name of each item that this one runs, and the line that says so."""
        self.defined_variables = {f"count_{self.name}", f"time_{self.name}"}
        """The variables that this item sets."""
        self.read_settings(reader)
        for command in definition.commands:
            with reader.problems.collect_at(command.location):
                self.read_command(command, reader)

    def read_settings(self, reader: DefinitionReader) -> None:
        """Set the item up from its settings, before its commands are read."""

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        """Read a line of the definition other than `set`. By default, none is supported."""
        excerpt = " ".join((command.name, *command.arguments[:5]))
        raise Unsupported(f"{quoted(excerpt)} in {self.name}", TOOL)

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        """Check this item and its children for each row that the enclosing loops may give it."""
        checker.check_settings(self, self.templates, rows)
        for name, _ in self.children:
            checker.visit(name, rows, checker.min_runs if self._always_runs(name) else 1)

    def _always_runs(self, child: str) -> bool:
        """Return whether a child is certain to run whenever this item does."""
        return False

    def bind(self, runtime: OpenSesameRuntime, experiment: Any) -> Self:
        """Return a copy of the item for one run of the experiment."""
        item = copy.copy(self)
        item._runtime = runtime
        item._prepare_count = 0
        item.experiment = experiment
        item.var = VarStore(runtime.workspace, {}, self.templates, runtime.var)
        item.on_bind()
        return item

    def on_bind(self) -> None:
        """Create any state that lasts for one run of the experiment."""

    def prepare(self) -> None:
        self._runtime.timeline.count_step()
        self._set_item_variable("count", self._prepare_count)
        self._prepare_count += 1
        self._runtime.workspace.call_at(self._location, self.name, self.on_prepare)

    def run(self) -> None:
        self.record_onset(self._runtime.item_time)
        self._runtime.workspace.call_at(self._location, self.name, self.on_run)

    def on_prepare(self) -> None:
        """Do any work that can be done before the enclosing sequence starts to run."""

    def on_run(self) -> None:
        """Run the item. It may return during a pause, which then delays the next item."""

    def record_onset(self, time: float) -> None:
        """Set the item's `time_` variable."""
        self._set_item_variable("time", self._runtime.timestamp(time))

    def _set_item_variable(self, prefix: str, value: float) -> None:
        name = f"{prefix}_{self.name}"
        if name.isidentifier():
            self._runtime.var.set(name, value)

    def _is_true(self, condition: Expression) -> bool:
        """Evaluate a condition, in which `self` is this item."""
        self._runtime.workspace.names["self"] = self
        return bool(self._runtime.workspace.evaluate(condition))

    def _number(self, name: str) -> float:
        """Return the current value of a numeric setting."""
        return to_number(self.var.get(name), name)

    # The methods below are for code that was written before OpenSesame 3.

    def get(self, var: str, *default: Any) -> Any:
        return self.var.get(var, *default)

    def set(self, var: str, val: Any) -> None:
        self.var.set(var, val)

    def has(self, var: str) -> bool:
        return self.var.has(var)
