"""Checking an experiment's Python against what Cogbat supports, without running its code."""

import ast
import builtins
import copy
import importlib.util
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cogbat_core.errors import counted, quoted, suggestion
from cogbat_core.protocol.code_notices import PYTHON_CODE_IN
from cogbat_core.task.script import ImportedParams, Location
from cogbat_scripting.api_shim import ApiShim, ShimFactory, ShimModule, Unsupported
from cogbat_scripting.expressions import BUILTINS, Expression
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.limits import LimitError
from cogbat_scripting.problems import Problems
from cogbat_scripting.snippets import Snippet, assigned_names, string_literals
from cogbat_scripting.workspace import BLOCKED_MODULES, find_local_module

_EXTRA_BUILTINS = ("xrange", "unicode", "basestring", "unichr", "__file__")
_DYNAMIC_BUILTINS = ("exec", "globals", "locals", "setattr")
"""Code that uses one of these could define any name."""
_MAX_LOCAL_MODULES = 200


class StaticChecker:
    """Finds unsupported features and undefined names in an experiment's code and expressions.

    Add all snippets and expressions, fill in `known_names` and `modules`, and call `run_checks`.
    """

    def __init__(self, tool: str, files: ScriptFiles, problems: Problems) -> None:
        self.tool = tool
        self.files = files
        self.problems = problems
        self.snippets: list[Snippet] = []
        self.expressions: list[Expression] = []
        self.known_names: dict[str, Any] = {}
        """What each name refers to. Only shim modules, factories and classes are checked."""
        self.modules: Mapping[str, Any] = {}
        """The stand-in modules that code may import, by full name."""
        self.unsupported_names: Iterable[str] = ()
        """Names that the original tool defines for code, but Cogbat does not."""
        self.always_false_name = ""
        """A name that is always false in Cogbat. An `if` block that needs it is not checked."""
        self.assigned_attributes: set[str] = set()
        """Attribute names that are assigned somewhere, and that any object may therefore have."""
        self._local_modules: set[str] = set()
        self._reported_over_limit: set[Location] = set()

    def report_unsupported(self, location: Location, feature: str, prefix: str = "") -> None:
        """Report a feature that Cogbat does not support."""
        self.problems.add(location, prefix + str(Unsupported(feature, self.tool)))

    @property
    def has_code(self) -> bool:
        return bool(self.snippets) or any(expression.needs_code for expression in self.expressions)

    def all_assigned_names(self) -> set[str]:
        """Return the names that the code may assign."""
        return {name for snippet in self.snippets for name in assigned_names(snippet.tree)}

    def all_string_literals(self) -> list[str]:
        """Return the string literals in all snippets and expressions."""
        trees: list[ast.AST] = [snippet.tree for snippet in self.snippets]
        trees += (expression.tree for expression in self.expressions)
        return [text for tree in trees for text in string_literals(tree)]

    def check_size(
        self, expression: Expression, rows: Iterable[Mapping[str, Any]], names: Mapping[str, Any]
    ) -> None:
        """Report an expression that is over a limit for any row of a loop's table.

        `names` is what it can use besides the row. If it needs more, it is checked at run time.
        """
        if not expression.can_grow:
            return
        used = sorted(expression.names)
        seen = set()
        with warnings.catch_warnings(action="ignore"):
            for row in rows:
                cells = {name: row[name] for name in used if name in row}
                key = repr(cells)
                if key in seen or expression.location in self._reported_over_limit:
                    continue
                seen.add(key)
                try:
                    # The cells are copied because an expression may shuffle or shorten a list.
                    expression.evaluate_guarded({**names, **copy.deepcopy(cells)})
                except LimitError as error:
                    self.report_over_limit(
                        expression.location, f"In {quoted(expression.source)}: {error}"
                    )
                except Exception:
                    if len(cells) < len(used) - len(names.keys() & used):
                        return  # It needs a value that is known only at run time.

    def report_over_limit(self, location: Location, text: str) -> None:
        """Report a limit, once per location. With code it is a warning, as nothing is guarded."""
        if location not in self._reported_over_limit:
            self._reported_over_limit.add(location)
            self._report_or_warn(location, text)

    def report_undefined(self, location: Location, name: str, defined: Iterable[str]) -> None:
        """Report a name that is never assigned. With code, which might assign it, only warn."""
        hint = suggestion(name, defined)
        if not hint.startswith("did"):
            hint = "add it to a loop's table, or correct its name."
        self._report_or_warn(location, f"Nothing gives {quoted(name)} a value; {hint}")

    def _report_or_warn(self, location: Location, text: str) -> None:
        if self.has_code:
            self.files.warn(f"{location}: {text}")
        else:
            self.problems.add(location, text)

    def run_checks(self, params: ImportedParams) -> None:
        """Run the checks, and register the files that the code seems to name."""
        for snippet in self.snippets:  # The list grows as local modules are found.
            self._check_imports(snippet)
        nodes = [node for snippet in self.snippets for node in ast.walk(snippet.tree)]
        for node in nodes:
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                self.assigned_attributes.add(node.attr)
        self._infer_types(nodes)
        for snippet in self.snippets:
            for line, feature in self._unsupported_features(snippet.tree):
                location, prefix = snippet.locate_line(line)
                self.report_unsupported(location, feature, prefix)
        for expression in self.expressions:
            for _, feature in self._unsupported_features(expression.tree):
                self.report_unsupported(expression.location, feature)
        self._check_names(nodes)
        if self.has_code:
            for text in self.all_string_literals():
                with self.problems.collect_at(Location(self.files.path)):
                    self.files.register_if_path(text)
        self._check_code_is_allowed(params)

    def _check_code_is_allowed(self, params: ImportedParams) -> None:
        locations = [snippet.location for snippet in self.snippets]
        locations += (
            expression.location for expression in self.expressions if expression.needs_code
        )
        if not locations:
            return
        self.files.materials.programs.append(PYTHON_CODE_IN + self.files.path.name)
        if not params.allow_code:
            self.problems.add(
                min(locations, key=lambda location: location.line),
                f"The experiment holds Python code in {counted(len(locations), 'place')}, the "
                "first here. If you trust it, tick Allow code or give --allow-code.",
            )

    def _check_imports(self, snippet: Snippet) -> None:
        """Refuse imports that would fail, and record what the imported names refer to."""
        inside_try: set[ast.AST] = set()
        for node in ast.walk(snippet.tree):
            if isinstance(node, ast.Try):
                inside_try |= _all_nodes(node.body)
        for node in ast.walk(snippet.tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    self._check_import(snippet, node, alias, is_optional=node in inside_try)

    def _check_import(
        self,
        snippet: Snippet,
        node: ast.Import | ast.ImportFrom,
        alias: ast.alias,
        *,
        is_optional: bool,
    ) -> None:
        location, prefix = snippet.locate_line(node.lineno)
        name = alias.name if isinstance(node, ast.Import) else (node.module or ".")
        package = name.partition(".")[0]
        module = self.modules.get(name)
        if module is None:
            if package in BLOCKED_MODULES:
                self.report_unsupported(location, f"the module {name}", prefix)
            else:
                self._find_module(name, location, prefix, is_optional=is_optional)
            self.known_names[alias.asname or alias.name.partition(".")[0]] = None
        elif isinstance(node, ast.Import):
            self.known_names[alias.asname or package] = (
                module if alias.asname else self.modules[package]
            )
        elif alias.name == "*":
            self.known_names |= vars(module)
        elif hasattr(module, alias.name):
            self.known_names[alias.asname or alias.name] = getattr(module, alias.name)
        else:
            self.report_unsupported(location, f"{name}.{alias.name}", prefix)

    def _find_module(
        self, name: str, location: Location, prefix: str, *, is_optional: bool
    ) -> None:
        """Add a module beside the script to the snippets, or else check that it is installed."""
        package = name.partition(".")[0]
        if name in self._local_modules or package in sys.stdlib_module_names:
            return
        with self.problems.collect_at(location):
            snippet = None
            if len(self._local_modules) < _MAX_LOCAL_MODULES:
                snippet = find_local_module(self.files, package)
            if snippet:
                self._local_modules.add(name)
                self.snippets.append(snippet)
            elif not is_optional and not (package and importlib.util.find_spec(package)):
                self.report_unsupported(
                    location, f"the module {name}, which is not installed with it", prefix
                )

    def _infer_types(self, nodes: list[ast.AST]) -> None:
        """Record a variable's class in `known_names` if every assignment gives it the same one."""
        constructed = {
            target: self._resolve(node.value)
            for node in nodes
            if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call)
            for target in node.targets
        }
        augmented = {node.target for node in nodes if isinstance(node, ast.AugAssign)}
        classes_by_name: dict[str, set[Any]] = {}
        for node in nodes:
            match node:
                case ast.Name(name, ast.Store()) if node not in augmented:
                    classes_by_name.setdefault(name, set()).add(constructed.get(node))
                case ast.arg(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                    classes_by_name.setdefault(name, set()).add(None)
        for name, classes in classes_by_name.items():
            is_certain = len(classes) == 1 and name not in self.known_names
            self.known_names[name] = classes.pop() if is_certain else None

    def _resolve(self, node: ast.expr) -> Any:
        """Return what an expression refers to, or None if unknown. An instance gives its class."""
        match node:
            case ast.Name(name):
                return self.known_names.get(name)
            case ast.Attribute(value, name):
                owner = self._resolve(value)
                if isinstance(owner, ShimModule):
                    return getattr(owner, name, None)
                if isinstance(owner, type) and issubclass(owner, ApiShim):
                    return owner.attribute_classes.get(name)
            case ast.Call(function):
                factory = self._resolve(function)
                if isinstance(factory, ShimFactory):
                    return factory.kind
        return None

    def _unsupported_features(self, tree: ast.AST) -> Iterator[tuple[int, str]]:
        """Yield the line and the description of each unsupported attribute or keyword argument."""
        unreachable: set[ast.AST] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.If) and self._is_always_false(node.test):
                unreachable |= _all_nodes(node.body)
        for node in ast.walk(tree):
            if node in unreachable:
                continue
            if isinstance(node, ast.Attribute) and not self._is_supported(node):
                yield node.lineno, ast.unparse(node)
            elif isinstance(node, ast.Call) and (keyword := self._unsupported_keyword(node)):
                yield node.lineno, f"{ast.unparse(node.func)} with {keyword}"

    def _is_always_false(self, test: ast.expr) -> bool:
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And):
            return any(map(self._is_always_false, test.values))
        return isinstance(test, ast.Name) and test.id == self.always_false_name

    def _unsupported_keyword(self, call: ast.Call) -> str | None:
        factory = self._resolve(call.func)
        if isinstance(factory, ShimFactory):
            for keyword in call.keywords:
                if (
                    keyword.arg
                    and keyword.arg != "win"
                    and not factory.kind.accepts_keyword(keyword.arg)
                ):
                    return keyword.arg
        return None

    def _is_supported(self, node: ast.Attribute) -> bool:
        """Return False only if the attribute belongs to a shim that is known not to have it."""
        owner = self._resolve(node.value)
        if isinstance(owner, ShimModule):
            return hasattr(owner, node.attr)
        if isinstance(owner, type) and issubclass(owner, ApiShim):
            is_set_by_code = (
                not isinstance(node.ctx, ast.Load) or node.attr in self.assigned_attributes
            )
            return (
                is_set_by_code and node.attr not in owner.unsupported_attributes
            ) or owner.has_attribute(node.attr)
        return True

    def _check_names(self, nodes: list[ast.AST]) -> None:
        """Report names that Cogbat does not provide, and undefined names in expressions."""
        assigned = self.all_assigned_names()
        defined = {*self.known_names, *assigned, *BUILTINS}
        if self.has_code:
            defined |= {*vars(builtins), *_EXTRA_BUILTINS}
        may_define_anything = "*" in assigned or any(
            isinstance(node, ast.Name) and node.id in _DYNAMIC_BUILTINS for node in nodes
        )
        unsupported = set(self.unsupported_names) - defined
        for snippet in self.snippets:
            for node in ast.walk(snippet.tree):
                if isinstance(node, ast.Name) and node.id in unsupported:
                    location, prefix = snippet.locate_line(node.lineno)
                    self.report_unsupported(location, node.id, prefix)
        for expression in self.expressions:
            for name in sorted(expression.names - defined):
                if name in unsupported:
                    self.report_unsupported(expression.location, name)
                elif not may_define_anything:
                    self.report_undefined(expression.location, name, defined)


def _all_nodes(statements: list[ast.stmt]) -> set[ast.AST]:
    return {node for statement in statements for node in ast.walk(statement)}
