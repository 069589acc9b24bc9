"""Holding an experiment's Python against what Cogbat offers it, without running any."""

import ast
import builtins
import copy
import importlib.util
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cogbat_core.errors import counted, quoted, suggestion
from cogbat_core.protocol.code_notices import PYTHON_CODE_IN
from cogbat_core.task.script import ImportedParams, Location
from cogbat_scripting.api_shim import ApiShim, ShimFactory, ShimModule, Unsupported
from cogbat_scripting.expressions import BUILTINS, Expression
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.limits import LimitError
from cogbat_scripting.problems import Problems
from cogbat_scripting.snippets import Snippet, literals, names_given
from cogbat_scripting.workspace import SCREEN_MODULES, TOOL_MODULES, module_file

Where = Callable[[int], tuple[Location, str]]
_OLD = ("xrange", "unicode", "basestring", "unichr", "__file__")
_MOST_MODULES = 200


class StaticChecker:
    """Gather all snippets and expressions, say what `known` holds, and then `settle`."""

    def __init__(self, tool: str, files: ScriptFiles, problems: Problems) -> None:
        self.tool, self.files, self.problems = tool, files, problems
        self.snippets: list[Snippet] = []
        self.expressions: list[Expression] = []
        self.known: dict[str, Any] = {}
        """By name: a `ShimModule`, a `ShimFactory`, an `ApiShim` class, or anything else."""
        self.modules: Mapping[str, Any] = {}
        self.lacking: Iterable[str] = ()
        """Names that the tool gives its code, and Cogbat does not."""
        self.never = ""
        """A name that is always false here, so that what it guards is never run."""
        self.attributes: set[str] = set()
        """Those that any object may have been given."""
        self._own_modules: set[str] = set()
        self._too_large: set[Location] = set()

    def refuse(self, place: Location, what: str, words: str = "") -> None:
        self.problems.add(place, words + str(Unsupported(what, self.tool)))

    @property
    def has_code(self) -> bool:
        return bool(self.snippets) or any(each.is_code for each in self.expressions)

    def given(self) -> set[str]:
        """The names that code may give a value."""
        return {name for each in self.snippets for name in names_given(each.tree)}

    def texts(self) -> list[str]:
        trees: list[ast.AST] = [each.tree for each in self.snippets]
        trees += (each.tree for each in self.expressions)
        return [text for tree in trees for text in literals(tree)]

    def check_size(
        self, expression: Expression, rows: Iterable[Mapping[str, Any]], names: Mapping[str, Any]
    ) -> None:
        """Report an expression that is past a limit for any row of a loop's table.

        `names` holds what it can use besides the row. It is left to the run if it needs more.
        """
        if not expression.can_grow:
            return
        used = sorted(expression.names)
        seen = set()
        with warnings.catch_warnings(action="ignore"):
            for row in rows:
                cells = {name: row[name] for name in used if name in row}
                if (key := repr(cells)) in seen or expression.place in self._too_large:
                    continue
                seen.add(key)
                try:
                    # An expression may shuffle or shorten a list that a cell holds.
                    expression.guarded({**names, **copy.deepcopy(cells)})
                except LimitError as error:
                    self.over_limit(expression.place, f"In {quoted(expression.source)}: {error}")
                except Exception:
                    if len(cells) < len(used) - len(names.keys() & used):
                        return  # It needs a value that only the run gives.

    def over_limit(self, place: Location, text: str) -> None:
        """With code, expressions run as plain Python, and so this is only a warning."""
        if place in self._too_large:
            return
        self._too_large.add(place)
        if self.has_code:
            self.files.warn(f"{place}: {text}")
        else:
            self.problems.add(place, text)

    def settle(self, p: ImportedParams) -> None:
        for snippet in self.snippets:  # A module of the lab's own joins the list on the way.
            self._imports(snippet)
        nodes = [node for each in self.snippets for node in ast.walk(each.tree)]
        self.attributes |= {
            n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)
        }
        self._infer(nodes)
        for snippet in self.snippets:
            self._uses(snippet.tree, snippet.at)
        for expression in self.expressions:
            self._uses(expression.tree, lambda _, at=expression.place: (at, ""))  # type: ignore[misc]
        self._names(nodes)
        for text in self.texts() if self.has_code else ():
            with self.problems.at(Location(self.files.path)):
                self.files.mentioned(text)
        self._consent(p)

    def _consent(self, p: ImportedParams) -> None:
        places = [each.place for each in self.snippets]
        places += (each.place for each in self.expressions if each.is_code)
        if places:
            self.files.materials.programs.append(PYTHON_CODE_IN + self.files.path.name)
        if places and not p.allow_code:
            self.problems.add(
                min(places, key=lambda place: place.line),
                f"The experiment holds Python code in {counted(len(places), 'place')}, the first "
                "here. If you trust it, tick Allow code or give --allow-code.",
            )

    def _imports(self, snippet: Snippet) -> None:
        tries = (node for node in ast.walk(snippet.tree) if isinstance(node, ast.Try))
        optional = {inner for node in tries for part in node.body for inner in ast.walk(part)}
        for node in ast.walk(snippet.tree):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            place, words = snippet.at(node.lineno)
            for alias in node.names:
                name = alias.name if isinstance(node, ast.Import) else node.module or "."
                top, module = name.partition(".")[0], self.modules.get(name)
                if module is None and top in f"{SCREEN_MODULES} {TOOL_MODULES}".split():
                    self.refuse(place, f"the module {name}", words)
                elif module is None:
                    self._find(name, place, words, is_optional=node in optional)
                elif isinstance(node, ast.Import):
                    self.known[alias.asname or top] = module if alias.asname else self.modules[top]
                elif alias.name == "*":
                    self.known |= vars(module)
                elif hasattr(module, alias.name):
                    self.known[alias.asname or alias.name] = getattr(module, alias.name)
                else:
                    self.refuse(place, f"{name}.{alias.name}", words)
                if module is None:
                    self.known[alias.asname or alias.name.partition(".")[0]] = None

    def _find(self, name: str, place: Location, words: str, *, is_optional: bool) -> None:
        top = name.partition(".")[0]
        if name in self._own_modules or top in sys.stdlib_module_names:
            return
        with self.problems.at(place):
            if len(self._own_modules) < _MOST_MODULES and (own := module_file(self.files, top)):
                self._own_modules.add(name)
                self.snippets.append(own)
            elif not is_optional and not (top and importlib.util.find_spec(top)):
                self.refuse(place, f"the module {name}, which is not installed with it", words)

    def _infer(self, nodes: list[ast.AST]) -> None:
        """A name is known by what it is given, if that is the same everywhere."""
        made = {
            target: self._what(node.value)
            for node in nodes
            if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call)
            for target in node.targets
        }
        added = {node.target for node in nodes if isinstance(node, ast.AugAssign)}
        kinds: dict[str, set[Any]] = {}
        for node in (each for each in nodes if each not in added):
            match node:
                case ast.Name(name, ast.Store()):
                    kinds.setdefault(name, set()).add(made.get(node))
                case ast.arg(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                    kinds.setdefault(name, set()).add(None)
        for name, found in kinds.items():
            is_one = len(found) == 1 and name not in self.known
            self.known[name] = found.pop() if is_one else None

    def _what(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                return self.known.get(name)
            case ast.Attribute(value, name):
                if isinstance(owner := self._what(value), ShimModule):
                    return getattr(owner, name, None)
                if isinstance(owner, type) and issubclass(owner, ApiShim):
                    return owner.holds.get(name)
            case ast.Call(function) if isinstance(maker := self._what(function), ShimFactory):
                return maker.kind
        return None

    def _uses(self, tree: ast.AST, where: Where) -> None:
        guarded = (each for each in ast.walk(tree) if isinstance(each, ast.If))
        dead = (part for each in guarded if self._is_false(each.test) for part in each.body)
        unreached = {node for part in dead for node in ast.walk(part)}
        for node in (each for each in ast.walk(tree) if each not in unreached):
            if isinstance(node, ast.Attribute | ast.Call) and (lack := self._lack(node)):
                place, words = where(node.lineno)
                self.refuse(place, lack, words)

    def _is_false(self, test: ast.expr) -> bool:
        if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And):
            return any(map(self._is_false, test.values))
        return isinstance(test, ast.Name) and test.id == self.never

    def _lack(self, node: ast.Attribute | ast.Call) -> str:
        if isinstance(node, ast.Call):
            maker = self._what(node.func)
            keywords = [each.arg for each in node.keywords if each.arg and each.arg != "win"]
            odd = [
                k for k in keywords if isinstance(maker, ShimFactory) and not maker.kind.takes(k)
            ]
            return f"{ast.unparse(node.func)} with {odd[0]}" if odd else ""
        owner, is_read = self._what(node.value), isinstance(node.ctx, ast.Load)
        if isinstance(owner, ShimModule):
            is_there = hasattr(owner, node.attr)
        elif isinstance(owner, type) and issubclass(owner, ApiShim):
            is_own = (not is_read or node.attr in self.attributes) and node.attr not in owner.lacks
            is_there = is_own or owner.offers(node.attr)
        else:
            return ""
        return "" if is_there else ast.unparse(node)

    def _names(self, nodes: list[ast.AST]) -> None:
        given = self.given()
        defined = {*self.known, *given, *BUILTINS}
        defined |= {*vars(builtins), *_OLD} if self.has_code else set()
        is_open = "*" in given or any(
            isinstance(node, ast.Name) and node.id in ("exec", "globals", "locals", "setattr")
            for node in nodes
        )
        for snippet in self.snippets:
            for node in ast.walk(snippet.tree):
                if isinstance(node, ast.Name) and node.id in {*self.lacking} - defined:
                    place, words = snippet.at(node.lineno)
                    self.refuse(place, node.id, words)
        for expression in self.expressions:
            for name in sorted(expression.names - defined):
                if name in self.lacking:
                    self.refuse(expression.place, name)
                elif not is_open:
                    self.undefined(expression.place, name, defined)

    def undefined(self, place: Location, name: str, defined: Iterable[str]) -> None:
        cure = suggestion(name, defined)
        cure = cure if cure.startswith("did") else "add it to a loop's table, or mend its name."
        text = f"Nothing gives {quoted(name)} a value; {cure}"
        if self.has_code:
            self.files.warn(f"{place}: {text}")
        else:
            self.problems.add(place, text)
