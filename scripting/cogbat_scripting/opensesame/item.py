"""What every item has, and the reading of its definition."""

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

from cogbat_core.errors import quoted
from cogbat_core.task.script import Location
from cogbat_scripting.api_shim import ApiShim, Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.pool import Pool
from cogbat_scripting.opensesame.syntax import TOOL, Command, Definition, Script, Written
from cogbat_scripting.opensesame.texts import Template, condition, number
from cogbat_scripting.opensesame.variables import Variables
from cogbat_scripting.opensesame.world import World
from cogbat_scripting.static_checker import StaticChecker

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

_UNREAD = ("description", "title", "experiment_path", "column_order")


class Reader:
    """Keeps all that it makes, for the checks."""

    def __init__(self, script: Script, pool: Pool, vetting: StaticChecker) -> None:
        self.script, self.pool, self.vetting = script, pool, vetting
        self.problems = vetting.problems
        self.wanted: dict[str, Location] = {}
        """The variables in square brackets, each with the first place where it stands."""

    def template(self, text: object, place: Location) -> Template:
        made = Template(str(text), place, self.script.api)
        self.vetting.expressions += made.expressions
        for name in sorted(made.variables):
            self.wanted.setdefault(name, place)
        return made

    def templates(self, settings: dict[str, Written], but: Iterable[str]) -> dict[str, Template]:
        made = {}
        for name in settings.keys() - {*_UNREAD, *but}:
            with self.problems.at(settings[name].place):
                made[name] = self.template(settings[name].text, settings[name].place)
        return made

    def condition(self, text: str, place: Location) -> Expression:
        made = condition(text, place, self.script.api)
        self.vetting.expressions.append(made)
        for name in Template(text * (not text.startswith("=")), place, 1).variables:
            if "var" in made.names:
                self.wanted.setdefault(name, place)
        return made


class Item(ApiShim):
    """It is read once. Each run has a copy that is `bound` to its world."""

    usual: ClassVar[dict[str, Any]] = {}
    """Settings, where the file has none."""
    unread: ClassVar[tuple[str, ...]] = ()
    """Settings that are no text with variables in it."""
    name: str
    var: Variables
    experiment: Any
    world: World

    def __init__(self, definition: Definition, reader: Reader) -> None:
        self.name, self.place = definition.name, definition.place
        usual = {name: Written(str(value), self.place) for name, value in self.usual.items()}
        self.settings = usual | definition.settings
        self.written = reader.templates(self.settings, self.unread)
        self.children: list[tuple[str, Location]] = []
        """The items that it runs."""
        self.gives = {f"count_{self.name}", f"time_{self.name}"}
        """The variables to which it gives a value."""
        self.read(reader)
        for command in definition.commands:
            with reader.problems.at(command.place):
                self.take(command, reader)

    def read(self, reader: Reader) -> None:
        """Whatever else its settings hold."""

    def take(self, command: Command, reader: Reader) -> None:
        said = " ".join((command.word, *command.arguments[:5]))
        raise Unsupported(f"{quoted(said)} in {self.name}", TOOL)

    def check(self, checker: "Checker", rows: Conditions) -> None:
        """`rows` are the variables that the loops around it may have given it."""
        checker.values(self, self.written, rows)
        for name, _ in self.children:
            checker.visit(name, rows, checker.runs if self.always_runs(name, checker) else 1)

    def always_runs(self, child: str, checker: "Checker") -> bool:
        """Whether it is sure to run this item whenever it is run itself."""
        return False

    def bound(self, world: World, experiment: Any) -> Self:
        made = copy.copy(self)
        made.world, made.experiment, made._count = world, experiment, 0
        made.var = Variables(world.space, {}, self.written, world.var)
        made.begin()
        return made

    def begin(self) -> None:
        """As the experiment begins."""

    def prepare(self) -> None:
        self._count: int
        self.world.line.count_step()
        self._note("count", self._count)
        self._count += 1
        self._blamed(self.on_prepare)

    def run(self) -> None:
        self.note_onset(self.world.moment)
        self._blamed(self.on_run)

    def _blamed(self, action: Any) -> None:
        self.world.space.blaming(self.place, self.name, action)

    def _note(self, what: str, value: float) -> None:
        if (name := f"{what}_{self.name}").isidentifier():
            self.world.var.set(name, value)

    def note_onset(self, moment: float) -> None:
        self._note("time", self.world.stamp(moment))

    def on_prepare(self) -> None:
        """What can be done before its sequence begins to run."""

    def on_run(self) -> None:
        """It may leave a pause to be waited out by what follows."""

    def holds_true(self, expression: Expression) -> bool:
        self.world.space.names["self"] = self
        return bool(self.world.space.value(expression))

    def number(self, name: str) -> float:
        return number(self.var.get(name), name)

    def get(self, var: str, *default: Any) -> Any:
        return self.var.get(var, *default)

    def set(self, var: str, val: Any) -> None:
        self.var.set(var, val)

    def has(self, var: str) -> bool:
        return self.var.has(var)
