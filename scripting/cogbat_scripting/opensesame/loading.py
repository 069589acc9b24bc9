"""Loads an experiment: parses it, builds its items, and checks all that can be checked early."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cogbat_core.errors import quoted, suggestion
from cogbat_core.task.script import ImportedParams, Location
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.opensesame.api import namespace
from cogbat_scripting.opensesame.api.experiment import Experiment
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.items.inline_script import InlineScript
from cogbat_scripting.opensesame.items.logger import Logger
from cogbat_scripting.opensesame.items.loop import LoopItem
from cogbat_scripting.opensesame.items.registry import ITEM_TYPES
from cogbat_scripting.opensesame.pool import FilePool
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.response_store import FEEDBACK_VARIABLES, RESPONSE_VARIABLES
from cogbat_scripting.opensesame.syntax import TOOL, OpenSesameScript, parse_script
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import auto_type
from cogbat_scripting.problems import Problems
from cogbat_scripting.static_checker import StaticChecker

MAX_NESTING = 50
_DEFAULT_VARIABLES = {
    "start": "experiment",
    "title": "New experiment",
    "width": 1024,
    "height": 768,
    "round_decimals": 2,
    "foreground": "white",
    "background": "black",
    "font_family": "mono",
    "font_size": 18,
    "font_bold": "no",
    "font_italic": "no",
    "font_underline": "no",
    "form_clicks": "no",
}
_RUN_VARIABLES = (
    "subject_nr",
    "subject_parity",
    "datetime",
    "logfile",
    "fullscreen",
    "experiment_path",
    "experiment_file",
    "opensesame_version",
    "opensesame_codename",
)
"""The variables that are set when a run starts, whatever the file says."""
_LOOP_CONTROLS = "live_row|live_dm|dm|break_if|quit|exit"
"""A pattern for the names with which code can end a loop or change its table."""


@dataclass
class OpenSesamePlan:
    """An experiment that has been checked and is ready to run."""

    script: OpenSesameScript
    pool: FilePool
    items: dict[str, BaseItem]
    values: dict[str, Any]
    """The experiment's variables that have plain initial values."""
    templates: dict[str, TextTemplate]
    """The experiment's variables that refer to other variables or contain expressions."""
    declared_variables: list[str]
    """The variables that some item will set."""
    has_code: bool


def load_experiment(files: ScriptFiles, p: ImportedParams) -> OpenSesamePlan:
    """Read and check an experiment. All of its problems are raised together."""
    files.make_absolute()
    pool = FilePool(files)
    problems = Problems()
    script = parse_script(files.path, pool.script_text, problems)
    if not script.items:
        raise Location(files.path).error("It defines no item; choose a file that OpenSesame saved.")
    problems.raise_if_any()

    static_checker = StaticChecker(TOOL, files, problems)
    reader = DefinitionReader(script, pool, static_checker)
    settings = reader.templates(script.experiment.settings, exclude=_RUN_VARIABLES)
    templates = {name: template for name, template in settings.items() if not template.is_constant}
    values = _DEFAULT_VARIABLES | {
        name: auto_type(setting.text) for name, setting in script.experiment.settings.items()
    }
    values = {name: value for name, value in values.items() if name not in templates}
    start = str(values.get("start"))
    items = _ItemBuilder(reader).build_reachable(start)

    runtime_variables = _runtime_variables(static_checker, items.values())
    changing = runtime_variables | _defined_variables(items.values())
    constants = {name: value for name, value in values.items() if name not in changing}
    code_can_end_loops = _code_mentions(static_checker, _LOOP_CONTROLS)
    checker = ItemChecker(reader, items, runtime_variables, code_can_end_loops=code_can_end_loops)
    checker.check_settings(None, settings, [constants])
    checker.check_variable_sizes(templates, constants)
    checker.check_all(start, [constants])

    # Checking a loop reads its table file, so only now are all of the variables known.
    _check_python(reader, items, {*values, *settings, *runtime_variables}, p)
    has_logger = any(isinstance(item, Logger) for item in items.values())
    if not has_logger and not _code_mentions(static_checker, "log"):
        files.warn(f"{files.path} has no logger, so it saves no trials.")
    problems.raise_if_any()

    declared = _defined_variables(items.values())
    declared |= {f"{prefix}_{name}" for name in script.items for prefix in ("count", "time")}
    return OpenSesamePlan(
        script, pool, items, values, templates, sorted(declared), static_checker.has_code
    )


class _ItemBuilder:
    """Builds the items that can be run. Others are skipped, even if their type is unsupported."""

    def __init__(self, reader: DefinitionReader) -> None:
        self._reader = reader
        self._items: dict[str, BaseItem] = {}
        self._reached: set[str] = set()
        self._depths: dict[str, int] = {}
        """How many levels of items lie below each item."""

    def build_reachable(self, start: str) -> dict[str, BaseItem]:
        """Build the start item, each item that code names in a string, and all that they run."""
        experiment = self._reader.script.experiment
        self._build(start, experiment.settings.get("start", experiment).location, ())
        while names := self._unreached_names_in_code():
            for name in names:
                self._build(name, experiment.location, ())
        return self._items

    def _unreached_names_in_code(self) -> list[str]:
        unreached = self._reader.script.items.keys() - self._reached
        return sorted(unreached.intersection(self._reader.static_checker.all_string_literals()))

    def _build(self, name: str, location: Location, ancestors: tuple[str, ...]) -> None:
        definitions, problems = self._reader.script.items, self._reader.problems
        if name in ancestors:
            raise location.error(f"{name} runs itself without end; take it out of its own items.")
        if len(ancestors) + self._depths.get(name, 0) > MAX_NESTING:
            raise location.error(
                f"Items are nested over the limit of {MAX_NESTING} deep; nest fewer."
            )
        if name not in definitions:
            hint = suggestion(name, definitions)
            problems.add(location, f"There is no item {quoted(name)}; {hint}")
            return
        if name in self._reached:
            return
        self._reached.add(name)
        definition = definitions[name]
        with problems.collect_at(definition.location):
            if definition.item_type not in ITEM_TYPES:
                raise Unsupported(f"the {definition.item_type} {quoted(name)}", TOOL)
            self._items[name] = ITEM_TYPES[definition.item_type](definition, self._reader)
        if name not in self._items:
            return
        for child, child_location in self._items[name].children:
            self._build(child, child_location, (*ancestors, name))
            self._depths[name] = max(self._depths.get(child, 0) + 1, self._depths.get(name, 0))


def _code_mentions(static_checker: StaticChecker, pattern: str) -> bool:
    return any(snippet.mentions(pattern) for snippet in static_checker.snippets)


def _defined_variables(items: Iterable[BaseItem]) -> set[str]:
    return {name for item in items for name in item.defined_variables}


def _runtime_variables(static_checker: StaticChecker, items: Iterable[BaseItem]) -> set[str]:
    """Return the variables that something other than a loop may change during the run."""
    names = {
        *static_checker.all_assigned_names(),
        *_RUN_VARIABLES,
        *RESPONSE_VARIABLES,
        *FEEDBACK_VARIABLES,
    }
    names |= _defined_variables(item for item in items if not isinstance(item, LoopItem))
    for snippet in static_checker.snippets:
        for node in ast.walk(snippet.tree):
            match node:
                case ast.Attribute(_, name, ast.Store()):  # var.name = ...
                    names.add(name)
                case ast.Call(ast.Attribute(attr="set"), [ast.Constant(str() as name), *_]):
                    names.add(name)
    return names


def _check_python(
    reader: DefinitionReader,
    items: Mapping[str, BaseItem],
    experiment_variables: set[str],
    p: ImportedParams,
) -> None:
    """Check the sizes of expressions, and that each name in texts, expressions and code exists."""
    static_checker = reader.static_checker
    for expression in static_checker.expressions:
        static_checker.check_size(expression, [{}], {})

    variables = experiment_variables | _defined_variables(items.values())
    variables |= {name for item in items.values() for name in item.templates}
    if not any(item.sets_unknown_variables for item in items.values()):
        for name, location in reader.used_variables.items():
            if name not in variables:
                static_checker.report_undefined(location, name, variables)

    # From OpenSesame 4, the experiment's variables are the global variables of its code.
    known = dict.fromkeys(
        variables - static_checker.all_assigned_names() if reader.script.api >= 3 else ()
    )
    known |= namespace.names_for_expressions(Experiment) | {"self": InlineScript}
    if static_checker.has_code:
        known |= namespace.names_for_code(None, Experiment)
    static_checker.known_names = known
    static_checker.modules = namespace.modules(None)
    static_checker.unsupported_names = namespace.UNSUPPORTED_NAMES
    static_checker.assigned_attributes |= variables
    static_checker.run_checks(p)
    if _code_mentions(static_checker, "[Ss]ampler|[Ss]ynth"):
        reader.pool.script_files.materials.needs.speaker = True
