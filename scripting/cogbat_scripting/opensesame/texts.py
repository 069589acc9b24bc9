"""Values that hold [variables] or {expressions}, and conditions in the old and the new way."""

import re
from collections.abc import Iterator
from typing import Any, Protocol

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.task.script import Location
from cogbat_scripting.conditions import number_or_text
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.sizes import check_size

_NAME = re.compile(r"(?<!\\)\[([^\W\d]\w*)\]")
_NESTED = re.compile(r"\[\w+\[|\[\[\w+\]\w*\]")
_PYTHON = re.compile(r"(?<!\\)\[=((?:\\.|[^\]\\])++)\]")
_BRACES = re.compile(r"""\{\{|\}\}|(\{(?:"[^"\n]*"|'[^'\n]*'|\{[^{}\n]*\}|[^{}\n])++\})""")
_TOKEN = re.compile(r"""\[(\w+)\]|"[^"]*"|'[^']*'|[<>!=]=|(?<![\w.])\d+\.\d*|[\w.]+|\S""")
_WORDS = {"always": "True", "never": "False", "true": "True", "false": "False", "=": "=="}
_WORDS |= {word: word for word in ("and", "or", "not", "in", "is")}


class Scope(Protocol):
    def get(self, var: str) -> Any: ...

    def evaluate(self, expression: Expression) -> Any: ...


def typed(value: Any) -> Any:
    """What looks like a number is one, and a whole one where it can be."""
    if isinstance(value, str) and not isinstance(found := number_or_text(value.strip()), str):
        value = found
    return int(value) if isinstance(value, float) and value.is_integer() else value


def flag(value: object) -> bool:
    return str(value).lower() in ("yes", "1", "true")


def number(value: Any, what: str) -> float:
    try:
        if abs(found := float(value)) < 1e12:
            return found
    except (TypeError, ValueError):
        pass
    raise CogbatError(f"{what} cannot be {quoted(value)}; give a number.")


def _unescaped(text: str) -> str:
    return re.sub(r"\\([\[\]])", r"\1", text)


class Template:
    def __init__(self, text: str, place: Location, api: float) -> None:
        self.place = place
        self._has_braces = api >= 3 and any(_BRACES.findall(text))
        self._parts = list(self._split(text, api))
        self.expressions = [each for each in self._parts if isinstance(each, Expression)]
        texts = (each for each in self._parts if isinstance(each, str) and not self._has_braces)
        self.variables = {name for each in texts for name in _NAME.findall(each)}
        """Those in square brackets."""
        self.is_fixed = not (self.expressions or self.variables)

    def _split(self, text: str, api: float) -> Iterator[str | Expression]:
        if self._has_braces:
            done = 0
            for found in _BRACES.finditer(text):
                yield text[done : found.start()] + found[0][0] * (not found[1])
                if found[1]:
                    yield Expression(f"f'''{found[1]}'''", self.place, shown=found[1])
                done = found.end()
            yield text[done:]
        else:
            for n, piece in enumerate(_PYTHON.split(text) if api >= 2 else [text]):
                yield Expression(_unescaped(piece), self.place) if n % 2 else piece

    def text(self, scope: Scope, decimals: int | None = None) -> str:
        """With `decimals`, a fraction in square brackets is rounded."""

        inserted = 0

        def counted(value: Any) -> str:
            nonlocal inserted
            inserted += len(text := str(value))
            check_size(inserted)
            return text

        def spelled(found: re.Match[str]) -> str:
            value = scope.get(found[1])
            if decimals is not None and isinstance(value, float):
                check_size(decimals)
                value = f"{value:.{decimals}f}"
            return counted(value)

        def filled(part: str | Expression) -> str:
            if isinstance(part, Expression):
                return counted(scope.evaluate(part))
            if self._has_braces:
                return part
            once = _NAME.sub(spelled, part)
            return _unescaped(_NAME.sub(spelled, once) if _NESTED.search(part) else once)

        return "".join(map(filled, self._parts))

    def value(self, scope: Scope) -> Any:
        return typed(self.text(scope))

    def outline(self) -> str:
        return "".join(
            _NAME.sub(UNKNOWN, each) if isinstance(each, str) else UNKNOWN for each in self._parts
        )


def condition(text: str, place: Location, api: float) -> Expression:
    """In the old way, `[cue] = left` compares a variable with a word."""
    text = text.strip() or "True"
    if text.startswith("="):
        return Expression(text[1:], place)
    outside = re.sub(r""""[^"]*"|'[^']*'""", "", text)
    is_old = re.search(r"(?<![\w\])])\[[^\W\d]\w*\]", outside) or text.lower() in _WORDS
    if api >= 3 and not is_old:
        return Expression(text, place)
    tokens = list(_TOKEN.finditer(text))
    python: list[str] = []
    for token in tokens:
        word, before = token[0], python[-1] if python else "("
        # Before 0.26, a comparison began with a variable's bare name.
        is_subject = api < 2 and "[" not in text and before in ("(", "and", "or", "not")
        if word.lower() in _WORDS:
            python.append(_WORDS[word.lower()])
        elif token[1] or (is_subject and word.isidentifier()):
            python.append(f"var.get({token[1] or word!r})")
        elif word[0].isalnum() or word[0] in "_.":
            python.append(repr(typed(word)))
        else:
            python.append(repr(typed(word[1:-1])) if len(word) > 1 and word[0] in "'\"" else word)
    return Expression(" ".join(python).replace("* *", "**").replace("/ /", "//"), place, shown=text)
