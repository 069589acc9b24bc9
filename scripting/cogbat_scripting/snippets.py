"""An experiment's own Python: compiled when it is read, and run only where the step allows."""

import ast
import re
import textwrap
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import called, compiled, parsed
from cogbat_scripting.responses import raw_key

JUMP, CHECK_ABORT, DIVIDE = "__jump__", "<heed>", "<divide>"
FILE_NAME = "<code>"
# The tools paste a snippet into a loop of theirs, which its break and continue then act upon.
_LOOP = f"""
for {JUMP} in ("break", "continue"):
    if {JUMP} == "continue":
        break
    {JUMP} = ""
    break
"""
_PRINT = re.compile(r"^([ \t]*(?:[^\n#'\"]*:[ \t]*)?)print[ \t]+(?![=(])(.*)$", re.MULTILINE)
_EXCEPT = re.compile(r"^([ \t]*except[ \t]+[\w.]+)[ \t]*,(?=[ \t]*\w+[ \t]*:)", re.MULTILINE)


def _spaced(source: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), source)


def _tree(source: str) -> ast.Module:
    """Failing today's Python, it is read with tabs among its spaces, and then as Python 2."""
    # What is printed is seen by nobody, so a print statement need only keep its place.
    old = _EXCEPT.sub(r"\1 as", _PRINT.sub(r"\1pass", source))
    first = None
    for text in (source, _spaced(source, 4), old, _spaced(old, 8), textwrap.dedent(source)):
        try:
            tree: ast.Module = parsed(text, "exec", FILE_NAME)
        except SyntaxError as error:
            first = first or error
        else:
            return tree
    assert first
    raise first


class _Fitting(ast.NodeTransformer):
    def __init__(self, *, divides_whole: bool) -> None:
        self._divides_whole, self._depth = divides_whole, 0

    def visit(self, node: Any) -> Any:
        is_scope = isinstance(node, ast.FunctionDef | ast.ClassDef | ast.AsyncFunctionDef)
        self._depth += is_scope
        node = self.generic_visit(node)
        self._depth -= is_scope
        match node:
            case ast.While():
                node.body.insert(0, ast.copy_location(ast.Expr(called(CHECK_ABORT)), node))
            case ast.Global() if not self._depth:
                return ast.copy_location(ast.Pass(), node)
            case ast.ImportFrom("__future__"):
                self._divides_whole &= all(each.name != "division" for each in node.names)
                return ast.copy_location(ast.Pass(), node)
            case ast.BinOp(left, ast.Div(), right) if self._divides_whole:
                return ast.copy_location(called(DIVIDE, left, right), node)
        return node


class Snippet:
    def __init__(
        self, source: str, place: Location, title: str, *, spread: bool, divides_whole: bool = False
    ) -> None:
        """`spread` if each of its lines is one of the file's, from the place on."""
        self.place, self.title, self._spread = place, title, spread
        try:
            self.tree = _tree(source)
            loop = parsed(_LOOP, "exec")
            fitted = _Fitting(divides_whole=divides_whole).visit(_tree(source))
            loop.body[0].body[1:1] = fitted.body
            self.code = compiled(loop, f"{FILE_NAME}{id(self)}", "exec")
        except SyntaxError as error:
            where, words = self.at(error.lineno or 1)
            raise where.error(f"{words}this is not Python ({error.msg}); mend it.") from error
        except RecursionError as error:
            raise place.error(f"{title} is nested too deeply; make it simpler.") from error

    def at(self, line: int) -> tuple[Location, str]:
        """The place of one of its lines, and the words with which a message about it begins."""
        if self._spread:
            return Location(self.place.file, self.place.line + line - 1), f"In {self.title}, "
        return self.place, f"In line {line} of {self.title}, "

    def mentions(self, words: str) -> bool:
        return bool(re.search(rf"\b({words})\b", ast.unparse(self.tree)))

    @cached_property
    def is_live(self) -> bool:
        """Whether it has more than comments."""
        return not all(
            isinstance(each, ast.Pass)
            or (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))
            for each in self.tree.body
        )


def literals(tree: ast.AST) -> list[str]:
    constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return list(dict.fromkeys(each for each in constants if isinstance(each, str)))


def keys_named(snippets: Iterable[Snippet]) -> list[str]:
    """Those that code may be waiting for."""
    texts = (text for each in snippets for text in literals(each.tree) if text.strip())
    return list(dict.fromkeys(filter(None, map(raw_key, texts))))


def names_given(tree: ast.AST) -> set[str]:
    """All that it may give a value."""
    given: set[str] = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()) | ast.FunctionDef(name) | ast.ClassDef(name):
                given.add(name)
            case ast.arg(name) | ast.ExceptHandler(name=str() as name):
                given.add(name)
            case ast.alias(name, alias):
                given.add(alias or name.partition(".")[0])
    return given
