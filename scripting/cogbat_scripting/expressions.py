"""Python expressions that reach no file, import or process.

An expression's tree is held against a list of what may stand in it. Every attribute, and whatever
could grow without bounds, then passes a guard as it is evaluated.
"""

import ast
import builtins
import math
import re
import string
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from types import CodeType
from typing import Any, Literal

import numpy as np

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.script import Place
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.offered import Module, Offered

MAX_LENGTH, MAX_ITEMS = 100_000, 1_000_000
_MOST_BITS = 100_000
_PLAIN = "abs all any bool chr dict divmod enumerate float int isinstance len list max min ord repr"
_PLAIN += " reversed round set sorted str sum tuple zip"
_METHODS = (
    (str, "capitalize casefold center count endswith find index isalnum isalpha isdigit islower"),
    (str, "isnumeric isupper join ljust lower lstrip partition removeprefix removesuffix replace"),
    (str, "rjust rsplit rstrip split splitlines startswith strip title upper zfill encode"),
    (list | tuple, "count index"),
    (list, "append copy pop"),
    (dict, "get items keys values"),
    (np.ndarray | np.generic, "T all any copy item max mean min ndim round shape size std sum"),
    (np.ndarray, "tolist"),
    (float, "is_integer"),
)
_READS = re.compile(r"(get|is)[A-Z_]\w*|get|has|contains|overlaps|time|formComplete")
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


def _too_large() -> CogbatError:
    return CogbatError(f"An expression is over the limit of {MAX_ITEMS:,} items; make it smaller.")


def modest(function: Callable[..., Any]) -> Callable[..., Any]:
    """For one whose numbers are sizes."""

    def guarded(*arguments: Any, **keywords: Any) -> Any:
        given = (*arguments, *keywords.values())
        if any(isinstance(each, int) and abs(each) > MAX_ITEMS for each in given):
            raise _too_large()
        return function(*arguments, **keywords)

    return guarded


def _narrow(template: str) -> str:
    if re.search(r"\d{7}|%[^a-zA-Z%]*\*", template):
        raise _too_large()
    return template


class _Formatter(string.Formatter):
    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        first, *attributes = field_name.split(".")
        value, key = super().get_field(first, args, kwargs)
        for name in attributes:
            value = _attribute(value, name)
        return value, key

    def format_field(self, value: Any, format_spec: str) -> str:
        return format(value, _narrow(format_spec))


def _attribute(value: Any, name: str) -> Any:
    if isinstance(value, str) and name == "format":
        return partial(_Formatter().format, value)
    if not name.startswith("_"):
        if any(isinstance(value, kind) and name in names.split() for kind, names in _METHODS):
            found = getattr(value, name)
            return _sparing(found) if isinstance(value, str) else found
        if isinstance(value, Module):
            return getattr(value, name)
        if isinstance(value, Offered):
            found = getattr(value, name)
            if not callable(found) or _READS.fullmatch(name):
                return found
    raise CogbatError(f"An expression cannot use {name} of a {type(value).__name__}; use code.")


def _sparing(method: Any) -> Callable[..., Any]:
    """A text's method, whose result may be as long as the product of the lengths involved."""

    def guarded(*arguments: Any, **keywords: Any) -> Any:
        given = [list(each) if isinstance(each, Iterator) else each for each in arguments]
        longest = max((len(each) for each in given if hasattr(each, "__len__")), default=0)
        if len(method.__self__) * longest > 100 * MAX_ITEMS:
            raise _too_large()
        return modest(method)(*given, **keywords)

    return guarded


def _times(left: Any, right: Any) -> Any:
    for many, count in ((left, right), (right, left)):
        if isinstance(count, int | np.integer):
            if isinstance(many, str | bytes | list | tuple) and len(many) * int(count) > MAX_ITEMS:
                raise _too_large()
            if isinstance(many, int) and many.bit_length() > _MOST_BITS:
                raise _too_large()
    return left * right


def _power(base: Any, exponent: Any) -> Any:
    is_whole = isinstance(base, int) and isinstance(exponent, int) and abs(base) > 1
    if is_whole and exponent > _MOST_BITS / math.log2(abs(base)):
        raise _too_large()
    return base**exponent


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, str | bytes):
        _narrow("".join(re.findall(r"%[^a-zA-Z%]*", str(left))))
    return left % right


BUILTINS: dict[str, Any] = {
    **{name: getattr(builtins, name) for name in _PLAIN.split()},
    "range": modest(range),
    "pow": _power,
    "unicode": str,
    "format": _Formatter().format_field,
}
_GUARDS: dict[str, Any] = {
    "<.>": _attribute,
    "<Mult>": _times,
    "<Pow>": _power,
    "<Mod>": _remainder,
}
_GUARDS |= {"<spec>": _narrow}


def called(name: str, *arguments: ast.expr) -> ast.Call:
    """Of a function whose name no script can spell."""
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


class _Guarding(ast.NodeTransformer):
    def visit(self, node: Any) -> Any:
        node = self.generic_visit(node)
        match node:
            case ast.Attribute(value, name):
                return called("<.>", value, ast.Constant(name))
            case ast.BinOp(left, ast.Mult() | ast.Pow() | ast.Mod() as sign, right):
                return called(f"<{type(sign).__name__}>", left, right)
            case ast.comprehension():
                node.iter = called("<each>", node.iter)
            case ast.FormattedValue(format_spec=ast.expr() as spec):
                node.format_spec = ast.JoinedStr([ast.FormattedValue(called("<spec>", spec), -1)])
        return node


def names_read(tree: ast.AST) -> set[str]:
    """Those that it does not give a value itself."""
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    own = {name.id for name in names if not isinstance(name.ctx, ast.Load)}
    own |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    return {name.id for name in names} - own


class Expression:
    def __init__(self, source: str, place: Place, shown: str = "") -> None:
        """`shown` is what its author wrote, if that is not Python as it stands."""
        self.source, self.place = shown or source.strip(), place
        if len(source) > MAX_LENGTH:
            raise place.error(f"An expression is over {MAX_LENGTH:,} characters; shorten it.")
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

    def guarded(self, names: dict[str, Any]) -> Any:
        if self.is_code:
            raise CogbatError(f"{quoted(self.source)} is more than an expression; use code.")
        left = MAX_ITEMS

        def each(things: Iterable[Any]) -> Iterator[Any]:
            nonlocal left
            for thing in things:
                if (left := left - 1) < 0:
                    raise _too_large()
                yield thing

        names["__builtins__"] = {**BUILTINS, **_GUARDS, "<each>": each}
        return eval(self._guarded, names)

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
