"""Evaluating Python expressions without giving them access to files, imports or processes.

An expression's syntax tree is first checked for forbidden constructs. It is then rewritten so that
every attribute access, and every operation that could build a huge value, goes through a `Guard`.
"""

import ast
import builtins
import importlib
import re
import warnings
from functools import cached_property
from types import CodeType
from typing import Any, Literal

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.task.script import Location
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.guard import Guard
from cogbat_scripting.sizes import too_large_error

MAX_LENGTH = 100_000
_SAFE_BUILTINS = (
    "abs all any bool chr dict divmod enumerate float int isinstance len list max min ord repr "
    "reversed round set sorted str sum tuple zip range pow format"
)
BUILTINS: dict[str, Any] = {name: getattr(builtins, name) for name in _SAFE_BUILTINS.split()}
BUILTINS["unicode"] = str
_GUARD = "<guard>"
_GROWING_NODES = (ast.Call, ast.BinOp, ast.FormattedValue, ast.comprehension)
_FORBIDDEN_NODES = (
    ast.Lambda,
    ast.NamedExpr,
    ast.Await,
    ast.Yield,
    ast.YieldFrom,
    ast.LShift,
    ast.MatMult,
)
# This matches a string literal, which is kept, or else the leading zeros of a whole number.
_LEADING_ZEROS = re.compile(
    r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|(?<![\w.])0+(?=[1-9]\d*(?![\w.]))"""
)


def parse_python(source: str, mode: Literal["eval", "exec"], name: str = "<expression>") -> Any:
    """Parse source code, reading Python 2's 001 as 1. Every failure is raised as SyntaxError."""
    with warnings.catch_warnings(action="ignore"):
        try:
            try:
                return ast.parse(source, name, mode)
            except SyntaxError as error:
                if "leading zeros" not in error.msg:
                    raise
                return ast.parse(
                    _LEADING_ZEROS.sub(lambda match: match[1] or "", source), name, mode
                )
        except (ValueError, RecursionError, MemoryError) as error:
            raise SyntaxError("it is nested too deeply, or is not text") from error


def compile_tree(tree: Any, name: str, mode: Literal["eval", "exec"]) -> CodeType:
    """Compile a syntax tree. Every failure is raised as SyntaxError."""
    with warnings.catch_warnings(action="ignore"):
        try:
            code: CodeType = compile(ast.fix_missing_locations(tree), name, mode, dont_inherit=True)
        except (ValueError, RecursionError, MemoryError) as error:
            raise SyntaxError("it is nested too deeply") from error
    return code


def _load_module(name: str, *_: object) -> None:
    """Import a module for numpy, whose compiled code uses the calling frame's `__import__`.

    numpy then takes it from `sys.modules`, so nothing is returned for an expression to use.
    """
    importlib.import_module(name)


def hidden_call(name: str, *arguments: ast.expr) -> ast.Call:
    """Build a call to a function whose name is not an identifier, so that no script can use it."""
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _guard_call(method: str, *arguments: ast.expr) -> ast.Call:
    function = ast.Attribute(ast.Name(_GUARD, ast.Load()), method, ast.Load())
    return ast.Call(function, list(arguments), [])


def _are_constants(*nodes: ast.AST | None) -> bool:
    return all(isinstance(node, ast.Constant) for node in nodes)


class _GuardTransformer(ast.NodeTransformer):
    """Rewrites an expression so that it does its work through a `Guard`."""

    def visit(self, node: Any) -> Any:
        node = self.generic_visit(node)
        match node:
            case ast.Attribute(value, name):
                return _guard_call("get_attribute", value, ast.Constant(name))
            case ast.BinOp(left, operator, right):
                return _guard_call(
                    "apply_operator", ast.Constant(type(operator).__name__), left, right
                )
            case ast.Call(function, arguments, keywords):
                call = _guard_call("call", function, *arguments)
                call.keywords = keywords
                return call
            case ast.Subscript(value, index, ast.Load()):
                return _guard_call("get_item", value, index)
            case ast.Slice(lower, upper, step):
                bounds = (bound or ast.Constant(None) for bound in (lower, upper, step))
                return _guard_call("make_slice", *bounds)
            case ast.Starred(value, ast.Load()):
                node.value = _guard_call("unpack", value)
            case ast.comprehension():
                node.iter = _guard_call("iterate", node.iter)
            case ast.Compare(left, _, others) if not _are_constants(*others):
                key = ast.Constant(id(node))
                node.left = _guard_call("compare_operand", key, ast.Constant(True), left)
                node.comparators = [
                    _guard_call("compare_operand", key, ast.Constant(False), other)
                    for other in others
                ]
            case ast.FormattedValue(value, conversion, specification):
                letter = ast.Constant(chr(conversion) if conversion > 0 else "")
                text = _guard_call("format_field", value, letter, specification or ast.Constant(""))
                return ast.FormattedValue(text, -1)
            case ast.JoinedStr(parts) if len(parts) > 1:
                return _guard_call("measure", node)
            case ast.List(members, ast.Load()) | ast.Tuple(members, ast.Load()) | ast.Set(members):
                return node if _are_constants(*members) else _guard_call("measure_collection", node)
            case ast.Dict() | ast.ListComp() | ast.SetComp() | ast.DictComp():
                return _guard_call("measure_collection", node)
        return node


def free_names(tree: ast.AST) -> set[str]:
    """Return the names that the code reads but does not assign."""
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    assigned = {name.id for name in names if not isinstance(name.ctx, ast.Load)}
    assigned |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    return {name.id for name in names} - assigned


class Expression:
    """A Python expression from an imported experiment, compiled with and without the guard."""

    def __init__(self, source: str, place: Location, shown: str = "") -> None:
        """`shown` is the author's text for messages, if `source` was translated from it."""
        self.source = shown or source.strip()
        self.location = place
        if len(source) > MAX_LENGTH:
            raise place.error(
                f"The expression is over the limit of {MAX_LENGTH:,} characters; shorten it."
            )
        # Inside brackets it may have several lines, and may end in a comment.
        bracketed = f"({source.strip()}\n)"
        try:
            self.tree: ast.expr = parse_python(bracketed, "eval").body
            self.unguarded_code = compile_tree(ast.Expression(self.tree), "<expression>", "eval")
            self.needs_code = any(map(_needs_code, ast.walk(self.tree)))
            """Whether it uses something that is forbidden unless the step allows code."""
            # The transformer changes the tree in place, so it needs a second one.
            guarded_tree = _GuardTransformer().visit(parse_python(bracketed, "eval"))
            self._guarded_code = compile_tree(guarded_tree, "<expression>", "eval")
        except (SyntaxError, RecursionError) as error:
            why = error.msg if isinstance(error, SyntaxError) else "it is nested too deeply"
            raise place.error(
                f"{quoted(self.source)} is not Python ({why}); correct it."
            ) from error

    @cached_property
    def names(self) -> set[str]:
        """The variables that it reads."""
        return free_names(self.tree)

    @cached_property
    def can_grow(self) -> bool:
        """Whether it could build a value that is larger than those it reads."""
        return any(isinstance(node, _GROWING_NODES) for node in ast.walk(self.tree))

    def evaluate_guarded(self, names: dict[str, Any]) -> Any:
        """Evaluate it with a `Guard`, which raises `LimitError` before a value gets too large."""
        if self.needs_code:
            raise CogbatError(
                f"{quoted(self.source)} is not allowed in a plain expression; use code."
            )
        names["__builtins__"] = {**BUILTINS, _GUARD: Guard(), "__import__": _load_module}
        try:
            return eval(self._guarded_code, names)
        except MemoryError as error:
            raise too_large_error() from error

    def text_pattern(self) -> str:
        """Return the text that it evaluates to, with UNKNOWN for each part that is not literal."""
        return _outline(self.tree)


def _needs_code(node: ast.AST) -> bool:
    """Return whether a node is forbidden in a guarded expression."""
    match node:
        case ast.Attribute(attr=name, ctx=use):
            return name.startswith("__") or not isinstance(use, ast.Load)
        case ast.Subscript(ctx=use):
            return not isinstance(use, ast.Load)
        case ast.Name(id=name):
            return name.startswith("__")
        case ast.Call(func=ast.Name(id=name)):
            return hasattr(builtins, name) and name not in BUILTINS
    return isinstance(node, _FORBIDDEN_NODES)


def _outline(node: ast.expr) -> str:
    match node:
        case ast.Constant(str() as text):
            return text
        case ast.JoinedStr(parts):
            return "".join(map(_outline, parts))
        case ast.BinOp(left, ast.Add(), right):
            return _outline(left) + _outline(right)
        case ast.BinOp(ast.Constant(str() as text), ast.Mod()):
            return re.sub(r"%[^a-zA-Z]*[a-zA-Z]", UNKNOWN, text)
        case ast.Call(ast.Attribute(ast.Constant(str() as text), "format")):
            return re.sub(r"\{[^{}]*\}", UNKNOWN, text)
        case ast.Call(ast.Attribute(ast.Attribute(attr="path"), "join"), parts):
            return "/".join(map(_outline, parts))
    return UNKNOWN
