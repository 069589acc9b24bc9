"""Compiles the texts and conditions in item definitions, and registers them for checking."""

from collections.abc import Iterable

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.conditionals import parse_condition
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.syntax import OpenSesameScript, RawSetting
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.static_checker import StaticChecker

_IGNORED_SETTINGS = ("description", "title", "experiment_path", "column_order")


class DefinitionReader:
    """Builds templates and conditions for items, and records what they use for later checks."""

    def __init__(
        self, script: OpenSesameScript, pool: FilePool, static_checker: StaticChecker
    ) -> None:
        self.script = script
        self.pool = pool
        self.static_checker = static_checker
        self.problems = static_checker.problems
        self.used_variables: dict[str, Location] = {}
        """Each variable in square brackets, with the first location at which it appears."""

    def template(self, text: object, location: Location) -> TextTemplate:
        """Compile a text that may contain variables and expressions."""
        template = TextTemplate(str(text), location, self.script.api)
        self.static_checker.expressions += template.expressions
        for name in sorted(template.variables):
            self.used_variables.setdefault(name, location)
        return template

    def templates(
        self, settings: dict[str, RawSetting], exclude: Iterable[str]
    ) -> dict[str, TextTemplate]:
        """Compile settings. One that cannot be compiled is reported and left out."""
        templates = {}
        for name in settings.keys() - {*_IGNORED_SETTINGS, *exclude}:
            setting = settings[name]
            with self.problems.collect_at(setting.location):
                templates[name] = self.template(setting.text, setting.location)
        return templates

    def condition(self, text: str, location: Location) -> Expression:
        """Compile a run-if, show-if or break-if condition."""
        condition = parse_condition(text, location, self.script.api)
        self.static_checker.expressions.append(condition)
        # Square brackets mark variables only in the old syntax, which is translated to `var.get`.
        if "var" in condition.names and not text.startswith("="):
            for name in TextTemplate(text, location, api=1).variables:
                self.used_variables.setdefault(name, location)
        return condition
