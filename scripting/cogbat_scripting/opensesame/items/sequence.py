"""The sequence item, which prepares all of its children and then runs them in order."""

from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.conditionals import is_always_true
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import ItemCommand
from cogbat_scripting.opensesame.values import to_bool


class SequenceItem(BaseItem):
    default_settings = {"flush_keyboard": "yes"}

    def read_settings(self, reader: DefinitionReader) -> None:
        self._run_conditions: list[tuple[str, Expression]] = []
        self._unconditional_children: set[str] = set()

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        match command.name, command.arguments:
            case "run", [_, _, "disabled"]:
                pass
            case "run", [name, *run_if] if len(run_if) < 2:
                self.children.append((name, command.location))
                condition = reader.condition(run_if[0] if run_if else "", command.location)
                self._run_conditions.append((name, condition))
                if is_always_true(condition):
                    self._unconditional_children.add(name)
            case _:
                super().read_command(command, reader)

    def _always_runs(self, child: str) -> bool:
        return child in self._unconditional_children

    def on_prepare(self) -> None:
        for name, _ in self.children:
            self._runtime.items[name].prepare()

    def _flush_keyboard(self) -> None:
        if to_bool(self.var.get("flush_keyboard")):
            self._runtime.flush_input(self._runtime.item_time, is_mouse=False)

    def on_run(self) -> None:
        self._flush_keyboard()
        for name, condition in self._run_conditions:
            if self._is_true(condition):
                self._runtime.items[name].run()
