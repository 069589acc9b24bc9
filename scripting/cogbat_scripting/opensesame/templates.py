"""Texts that contain `[variables]`, `[=expressions]` or, from OpenSesame 4, `{expressions}`."""

import re
from collections.abc import Iterator
from typing import Any, Protocol

from cogbat_core.task.script import Location
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.opensesame.values import auto_type
from cogbat_scripting.sizes import check_size

_VARIABLE = re.compile(r"(?<!\\)\[([^\W\d]\w*)\]")
_NESTED_VARIABLE = re.compile(r"\[\w+\[|\[\[\w+\]\w*\]")
_BRACKETED_PYTHON = re.compile(r"(?<!\\)\[=((?:\\.|[^\]\\])++)\]")
# This matches a doubled brace, or an f-string field as group 1.
_BRACES = re.compile(r"""\{\{|\}\}|(\{(?:"[^"\n]*"|'[^'\n]*'|\{[^{}\n]*\}|[^{}\n])++\})""")


class VariableScope(Protocol):
    """The source of the values that a template is filled in with."""

    def get(self, var: str) -> Any: ...

    def evaluate(self, expression: Expression) -> Any: ...


def _unescape_brackets(text: str) -> str:
    return re.sub(r"\\([\[\]])", r"\1", text)


class TextTemplate:
    """A text that is parsed once, and filled in each time it is used.

    In a text that has a `{field}`, square brackets have no special meaning.
    """

    def __init__(self, text: str, location: Location, api: float) -> None:
        self.location = location
        self._is_f_string = api >= 3 and any(_BRACES.findall(text))
        self._parts = list(
            self._split_at_braces(text) if self._is_f_string else self._split_at_brackets(text, api)
        )
        self.expressions = [part for part in self._parts if isinstance(part, Expression)]
        self.variables: set[str] = set()
        """The names of the variables in square brackets."""
        for part in self._parts:
            if isinstance(part, str) and not self._is_f_string:
                self.variables.update(_VARIABLE.findall(part))
        self.is_constant = not (self.expressions or self.variables)

    def _split_at_braces(self, text: str) -> Iterator[str | Expression]:
        position = 0
        for match in _BRACES.finditer(text):
            literal = text[position : match.start()]
            if field := match[1]:
                yield literal
                yield Expression(f"f'''{field}'''", self.location, shown=field)
            else:
                yield literal + match[0][0]  # A doubled brace means a single one.
            position = match.end()
        yield text[position:]

    def _split_at_brackets(self, text: str, api: float) -> Iterator[str | Expression]:
        # Splitting gives literal text and Python source in turn.
        pieces = _BRACKETED_PYTHON.split(text) if api >= 2 else [text]
        for index, piece in enumerate(pieces):
            yield Expression(_unescape_brackets(piece), self.location) if index % 2 else piece

    def text(self, scope: VariableScope, decimals: int | None = None) -> str:
        """Return the filled-in text. With `decimals`, a float in square brackets is rounded."""
        inserted_length = 0

        def insert(value: Any) -> str:
            nonlocal inserted_length
            text = str(value)
            inserted_length += len(text)
            check_size(inserted_length)
            return text

        def insert_variable(match: re.Match[str]) -> str:
            value = scope.get(match[1])
            if decimals is not None and isinstance(value, float):
                check_size(decimals)
                value = f"{value:.{decimals}f}"
            return insert(value)

        def fill(part: str | Expression) -> str:
            if isinstance(part, Expression):
                return insert(scope.evaluate(part))
            if self._is_f_string:
                return part
            text = _VARIABLE.sub(insert_variable, part)
            if _NESTED_VARIABLE.search(part):  # A name such as [word_[n]] needs a second pass.
                text = _VARIABLE.sub(insert_variable, text)
            return _unescape_brackets(text)

        return "".join(map(fill, self._parts))

    def value(self, scope: VariableScope) -> Any:
        """Return the filled-in text, as a number if it looks like one."""
        return auto_type(self.text(scope))

    def outline(self) -> str:
        """Return the text with UNKNOWN in place of each variable and expression."""
        return "".join(
            _VARIABLE.sub(UNKNOWN, part) if isinstance(part, str) else UNKNOWN
            for part in self._parts
        )
