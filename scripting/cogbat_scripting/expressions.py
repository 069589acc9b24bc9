"""Python expressions that reach no file, import or process.

An expression's tree is held against a list of what may stand in it. Every attribute, and whatever
could grow without bounds, then passes a guard as it is evaluated.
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
from cogbat_scripting.sizes import too_large

MAX_LENGTH = 100_000
_PLAIN = "abs all any bool chr dict divmod enumerate float int isinstance len list max min ord repr"
_PLAIN += " reversed round set sorted str sum tuple zip range pow format"
BUILTINS: dict[str, Any] = {name: getattr(builtins, name) for name in _PLAIN.split()}
BUILTINS["unicode"] = str
_GUARD = "<guard>"
_GROWING = (ast.Call, ast.BinOp, ast.FormattedValue, ast.comprehension)
_BARRED = (ast.Lambda, ast.NamedExpr, ast.Await, ast.Yield, ast.YieldFrom, ast.LShift, ast.MatMult)
_OCTAL = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|(?<![\w.])0+(?=[1-9]\d*(?![\w.]))""")


def parsed(source: str, mode: Literal["eval", "exec"], name: str = "<expression>") -> Any:
    """Raises SyntaxError only. Python 2's 001 is taken for 1."""
    with warnings.catch_warnings(action="ignore"):
        try:
            try:
                return ast.parse(source, name, mode)
            except SyntaxError as error:
                if "leading zeros" not in error.msg:
                    raise
                return ast.parse(_OCTAL.sub(lambda m: m[1] or "", source), name, mode)
        except (ValueError, RecursionError, MemoryError) as error:
            raise SyntaxError("it is nested too deeply, or is not text") from error


def compiled(tree: Any, name: str, mode: Literal["eval", "exec"]) -> CodeType:
    """Raises SyntaxError only."""
    with warnings.catch_warnings(action="ignore"):
        try:
            code: CodeType = compile(ast.fix_missing_locations(tree), name, mode, dont_inherit=True)
        except (ValueError, RecursionError, MemoryError) as error:
            raise SyntaxError("it is nested too deeply") from error
    return code


def _load_module(name: str, *_: object) -> None:
    """numpy's compiled code imports its helpers through the builtins of the calling frame.

    It then takes them from `sys.modules`, so nothing is returned that an expression could use.
    """
    importlib.import_module(name)


def called(name: str, *arguments: ast.expr) -> ast.Call:
    """Of a function whose name no script can spell."""
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _guard_call(method: str, *arguments: ast.expr) -> ast.Call:
    function = ast.Attribute(ast.Name(_GUARD, ast.Load()), method, ast.Load())
    return ast.Call(function, list(arguments), [])


def _are_constants(*nodes: ast.AST | None) -> bool:
    return all(isinstance(node, ast.Constant) for node in nodes)


class _Guarding(ast.NodeTransformer):
    """Rewrites an expression so that it does its work through a `Guard`."""

    def visit(self, node: Any) -> Any:
        node = self.generic_visit(node)
        match node:
            case ast.Attribute(value, name):
                return _guard_call("attribute", value, ast.Constant(name))
            case ast.BinOp(left, sign, right):
                return _guard_call("operate", ast.Constant(type(sign).__name__), left, right)
            case ast.Call(function, arguments, keywords):
                call = _guard_call("call", function, *arguments)
                call.keywords = keywords
                return call
            case ast.Subscript(value, index, ast.Load()):
                return _guard_call("item", value, index)
            case ast.Slice(lower, upper, step):
                ends = (each or ast.Constant(None) for each in (lower, upper, step))
                return _guard_call("slice", *ends)
            case ast.Starred(value, ast.Load()):
                node.value = _guard_call("unpacked", value)
            case ast.comprehension():
                node.iter = _guard_call("each", node.iter)
            case ast.Compare(left, _, others) if not _are_constants(*others):
                key = ast.Constant(id(node))
                node.left = _guard_call("compared", key, ast.Constant(True), left)
                node.comparators = [
                    _guard_call("compared", key, ast.Constant(False), each) for each in others
                ]
            case ast.FormattedValue(value, conversion, specification):
                letter = ast.Constant(chr(conversion) if conversion > 0 else "")
                text = _guard_call("formatted", value, letter, specification or ast.Constant(""))
                return ast.FormattedValue(text, -1)
            case ast.JoinedStr(parts) if len(parts) > 1:
                return _guard_call("built", node)
            case ast.List(members, ast.Load()) | ast.Tuple(members, ast.Load()) | ast.Set(members):
                return node if _are_constants(*members) else _guard_call("collection", node)
            case ast.Dict() | ast.ListComp() | ast.SetComp() | ast.DictComp():
                return _guard_call("collection", node)
        return node


def names_read(tree: ast.AST) -> set[str]:
    """Those that it does not give a value itself."""
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    own = {name.id for name in names if not isinstance(name.ctx, ast.Load)}
    own |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    return {name.id for name in names} - own


class Expression:
    def __init__(self, source: str, place: Location, shown: str = "") -> None:
        """`shown` is what its author wrote, if that is not Python as it stands."""
        self.source, self.place = shown or source.strip(), place
        if len(source) > MAX_LENGTH:
            raise place.error(
                f"The expression is over the limit of {MAX_LENGTH:,} characters; shorten it."
            )
        try:
            # Within brackets it may have several lines, and end in a comment.
            self.tree: ast.expr = parsed(f"({source.strip()}\n)", "eval").body
            self.plain = compiled(ast.Expression(self.tree), "<expression>", "eval")
            self.is_code = any(map(_reaches, ast.walk(self.tree)))
            """Whether it is more than an expression may be, unless code is allowed."""
            fresh = parsed(f"({source.strip()}\n)", "eval")
            self._guarded = compiled(_Guarding().visit(fresh), "<expression>", "eval")
        except (SyntaxError, RecursionError) as error:
            why = error.msg if isinstance(error, SyntaxError) else "it is nested too deeply"
            raise place.error(f"{quoted(self.source)} is not Python ({why}); mend it.") from error

    @cached_property
    def names(self) -> set[str]:
        return names_read(self.tree)

    @cached_property
    def can_grow(self) -> bool:
        """Whether it could build a value that is larger than those it reads."""
        return any(isinstance(node, _GROWING) for node in ast.walk(self.tree))

    def guarded(self, names: dict[str, Any]) -> Any:
        """Evaluate it. Raises `LimitError` before it builds too large a value."""
        if self.is_code:
            raise CogbatError(f"{quoted(self.source)} is more than an expression; use code.")
        names["__builtins__"] = {**BUILTINS, _GUARD: Guard(), "__import__": _load_module}
        try:
            return eval(self._guarded, names)
        except MemoryError as error:
            raise too_large() from error

    def outline(self) -> str:
        """The text that it makes, with UNKNOWN for whatever is not written out."""
        return _outline(self.tree)


def _reaches(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(attr=name, ctx=use):
            return name.startswith("__") or not isinstance(use, ast.Load)
        case ast.Subscript(ctx=use):
            return not isinstance(use, ast.Load)
        case ast.Name(id=name):
            return name.startswith("__")
        case ast.Call(func=ast.Name(id=name)):
            return hasattr(builtins, name) and name not in BUILTINS
    return isinstance(node, _BARRED)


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
