"""The logger item, which writes one row of results."""

import fnmatch

from cogbat_scripting.conditions import Conditions
from cogbat_scripting.limits import MAX_COLUMNS, check_columns
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import ItemCommand
from cogbat_scripting.opensesame.values import to_bool


class Logger(BaseItem):
    """Logs the variables that it names, and with `auto_log` all others too, unless excluded."""

    default_settings = {"auto_log": "yes"}

    def read_settings(self, reader: DefinitionReader) -> None:
        self._listed_names: list[str] = []
        self._exclude_patterns: list[str] = []
        self._api = reader.script.api

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        if command.name == "log":
            self._listed_names += command.arguments
        elif command.name == "exclude":
            self._exclude_patterns += command.arguments
        else:
            super().read_command(command, reader)

    def _is_included(self, name: str) -> bool:
        return not any(fnmatch.fnmatchcase(name, pattern) for pattern in self._exclude_patterns)

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        names = set(self._listed_names)
        if self.settings["auto_log"].text == "yes" and self._api >= 2:
            for item in checker.items.values():
                names |= item.defined_variables
        if len(names) > MAX_COLUMNS:
            included = [name for name in names if self._is_included(name)]
            with checker.problems.collect_at(self._location):
                check_columns(len(included))

    def on_bind(self) -> None:
        self._included: dict[str, bool] = {}
        """A cache of `_is_included`, because this item runs between trials."""

    def on_run(self) -> None:
        runtime = self._runtime
        names = set(self._listed_names)
        # Before 0.26, there was no auto_log setting, and a logger wrote only what it listed.
        auto_log_is_default = self.settings["auto_log"].location == self._location
        predates_auto_log = self._api < 2 and bool(names) and auto_log_is_default
        if to_bool(self.var.get("auto_log")) and not predates_auto_log:
            names |= {*runtime.declared_variables, *runtime.var.vars()}
        for name in names - self._included.keys():
            self._included[name] = self._is_included(name)
        runtime.log_variables(sorted(name for name in names if self._included[name]))
