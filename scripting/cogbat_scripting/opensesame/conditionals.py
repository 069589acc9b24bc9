"""Translates run-if, show-if and break-if conditions into Python expressions.

From OpenSesame 4, a condition is Python. Earlier versions have their own syntax, in which
`[cue] = left` compares a variable with a bare word. OpenSesame 4 still accepts that syntax.
"""

import ast
import re

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.values import auto_type

_TOKEN = re.compile(r"""\[(\w+)\]|"[^"]*"|'[^']*'|[<>!=]=|(?<![\w.])\d+\.\d*|[\w.]+|\S""")
_KEYWORDS = {
    "always": "True",
    "never": "False",
    "true": "True",
    "false": "False",
    "=": "==",
    **{word: word for word in ("and", "or", "not", "in", "is")},
}


def parse_condition(text: str, location: Location, api: float) -> Expression:
    """Parse a condition in either syntax. An empty condition is always true."""
    text = text.strip() or "True"
    if text.startswith("="):
        return Expression(text[1:], location)
    if api >= 3 and not _has_old_syntax(text):
        return Expression(text, location)
    return Expression(_translate_old_syntax(text, api), location, shown=text)


def _has_old_syntax(text: str) -> bool:
    outside_quotes = re.sub(r""""[^"]*"|'[^']*'""", "", text)
    has_variable = re.search(r"(?<![\w\])])\[[^\W\d]\w*\]", outside_quotes)
    return bool(has_variable) or text.lower() in _KEYWORDS


def _translate_old_syntax(text: str, api: float) -> str:
    # Before 0.26, a comparison began with a variable's name without brackets.
    has_bare_names = api < 2 and "[" not in text
    python: list[str] = []
    for token in _TOKEN.finditer(text):
        word, variable = token[0], token[1]
        starts_comparison = not python or python[-1] in ("(", "and", "or", "not")
        if word.lower() in _KEYWORDS:
            python.append(_KEYWORDS[word.lower()])
        elif variable or (has_bare_names and starts_comparison and word.isidentifier()):
            python.append(f"var.get({variable or word!r})")
        elif word[0].isalnum() or word[0] in "_.":
            python.append(repr(auto_type(word)))
        elif len(word) > 1 and word[0] in "'\"":
            python.append(repr(auto_type(word[1:-1])))
        else:
            python.append(word)
    return " ".join(python).replace("* *", "**").replace("/ /", "//")


def is_always_true(condition: Expression) -> bool:
    """Return whether a condition is a true constant, such as "always"."""
    return isinstance(condition.tree, ast.Constant) and bool(condition.tree.value)


def is_always_false(condition: Expression) -> bool:
    """Return whether a condition is a false constant, such as "never"."""
    return isinstance(condition.tree, ast.Constant) and not condition.tree.value
