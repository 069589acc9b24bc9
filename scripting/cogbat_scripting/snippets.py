"""Compiling an experiment's own Python code. It is run only if the step allows code."""

import ast
import re
import textwrap
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import compile_tree, hidden_call, parse_python
from cogbat_scripting.responses import raw_key

JUMP = "__jump__"
"""After a snippet has run, this variable is "break", "continue" or "", by how it ended."""
# Rewritten code calls these two functions. No script can use the names, which are not identifiers.
CHECK_ABORT = "<check_abort>"
DIVIDE = "<divide>"
FILE_NAME = "<code>"
# The original tools paste a snippet into one of their loops, so it may use break and continue.
# The snippet is inserted after the `if`.
_WRAPPER_LOOP = f"""
for {JUMP} in ("break", "continue"):
    if {JUMP} == "continue":
        break
    {JUMP} = ""
    break
"""
_OLD_PRINT = re.compile(r"^([ \t]*(?:[^\n#'\"]*:[ \t]*)?)print[ \t]+(?![=(])(.*)$", re.MULTILINE)
_OLD_EXCEPT = re.compile(r"^([ \t]*except[ \t]+[\w.]+)[ \t]*,(?=[ \t]*\w+[ \t]*:)", re.MULTILINE)


def _expand_tabs(source: str, width: int) -> str:
    return re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), source)


def _parse_leniently(source: str) -> ast.Module:
    """Parse code as Python 3, or else with mixed tabs and spaces, as Python 2, or unindented."""
    # Nobody sees what is printed, so a print statement can become `pass`.
    from_python2 = _OLD_EXCEPT.sub(r"\1 as", _OLD_PRINT.sub(r"\1pass", source))
    variants = (
        source,
        _expand_tabs(source, 4),
        from_python2,
        _expand_tabs(from_python2, 8),
        textwrap.dedent(source),
    )
    errors = []
    for variant in variants:
        try:
            tree: ast.Module = parse_python(variant, "exec", FILE_NAME)
        except SyntaxError as error:
            errors.append(error)
        else:
            return tree
    raise errors[0]


class _SnippetTransformer(ast.NodeTransformer):
    """Rewrites a snippet so that it can run inside the wrapper loop and can be aborted."""

    def __init__(self, *, python2_division: bool) -> None:
        self._python2_division = python2_division
        self._scope_depth = 0

    def visit(self, node: Any) -> Any:
        outer_depth = self._scope_depth
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.AsyncFunctionDef):
            self._scope_depth += 1
        node = self.generic_visit(node)
        self._scope_depth = outer_depth
        match node:
            case ast.While():
                node.body.insert(0, ast.copy_location(ast.Expr(hidden_call(CHECK_ABORT)), node))
            case ast.Global() if self._scope_depth == 0:
                return ast.copy_location(ast.Pass(), node)
            case ast.ImportFrom("__future__"):
                if any(alias.name == "division" for alias in node.names):
                    self._python2_division = False
                return ast.copy_location(ast.Pass(), node)
            case ast.BinOp(left, ast.Div(), right) if self._python2_division:
                return ast.copy_location(hidden_call(DIVIDE, left, right), node)
        return node


class Snippet:
    """A compiled piece of an experiment's code. `title` is what messages call it."""

    def __init__(
        self,
        source: str,
        place: Location,
        title: str,
        *,
        spread: bool,
        python2_division: bool = False,
    ) -> None:
        """`spread` means that the code's lines are consecutive lines of the script's file.

        `python2_division` means that `/` rounds down for two integers, as in Python 2.
        """
        self.location = place
        self.title = title
        self._has_file_lines = spread
        try:
            self.tree = _parse_leniently(source)
            wrapper = parse_python(_WRAPPER_LOOP, "exec")
            # The transformer changes the tree in place, so it needs a second one.
            transformer = _SnippetTransformer(python2_division=python2_division)
            wrapper.body[0].body[1:1] = transformer.visit(_parse_leniently(source)).body
            self.code = compile_tree(wrapper, f"{FILE_NAME}{id(self)}", "exec")
        except SyntaxError as error:
            location, prefix = self.locate_line(error.lineno or 1)
            raise location.error(
                f"{prefix}this is not Python ({error.msg}); correct it."
            ) from error
        except RecursionError as error:
            raise place.error(f"{title} is nested too deeply; make it simpler.") from error

    def locate_line(self, line: int) -> tuple[Location, str]:
        """Return the location of a line of the code, and the prefix for a message about it."""
        if self._has_file_lines:
            return Location(self.location.file, self.location.line + line - 1), f"In {self.title}, "
        return self.location, f"In line {line} of {self.title}, "

    def mentions(self, pattern: str) -> bool:
        """Return whether a regular expression matches whole words outside the comments."""
        return bool(re.search(rf"\b({pattern})\b", ast.unparse(self.tree)))

    @cached_property
    def has_statements(self) -> bool:
        """Whether it contains anything besides comments, docstrings and `pass`."""
        return not all(map(_does_nothing, self.tree.body))


def _does_nothing(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Expr):
        return isinstance(statement.value, ast.Constant)
    return isinstance(statement, ast.Pass)


def string_literals(tree: ast.AST) -> list[str]:
    """Return each distinct string literal in the code."""
    constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return list(dict.fromkeys(value for value in constants if isinstance(value, str)))


def keys_in_code(snippets: Iterable[Snippet]) -> list[str]:
    """Return the keys that appear as string literals, since the code may be waiting for them."""
    texts = (text for snippet in snippets for text in string_literals(snippet.tree) if text.strip())
    return list(dict.fromkeys(filter(None, map(raw_key, texts))))


def assigned_names(tree: ast.AST) -> set[str]:
    """Return every name that the code may assign, define or import."""
    names: set[str] = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()) | ast.FunctionDef(name) | ast.ClassDef(name):
                names.add(name)
            case ast.arg(name) | ast.ExceptHandler(name=str() as name):
                names.add(name)
            case ast.alias(name, alias):
                names.add(alias or name.partition(".")[0])
    return names
