"""A parameter's text, as the expression that Builder takes it for."""

import ast
import contextlib
import re
from dataclasses import dataclass
from typing import Any

from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.reading import Param

ONCE, EACH_REPEAT, EACH_FRAME, DURING = "", "set every repeat", "set every frame", "set during"
_TEXTS = ("str", "extendedStr", "file", "table", "device", "color", "fixedList", "fileList")
_SIGN = re.compile(r"(?<!\\)\$")
_SIGN_COMES_FIRST = (2020, 2)


@dataclass(frozen=True)
class Value:
    place: Location
    fixed: Any = None
    expression: Expression | None = None
    updates: str = ONCE
    period: str = ""
    """The static period during which it is set."""


def value_of(param: Param, version: tuple[int, ...], *, is_code: bool = False) -> Value:
    text, place = param.text, param.place
    source = text.strip()
    if param.kind in _TEXTS and not is_code and not source.startswith("$"):
        source = ""
        if version < _SIGN_COMES_FIRST and _SIGN.search(text):
            with contextlib.suppress(ScriptError):
                source = Expression(_SIGN.sub("", text), place).source
        if not source:
            return Value(place, text.replace("\\$", "$"))
    if not (source := source.removeprefix("$").strip()):
        return Value(place)
    try:
        expression = Expression(source, place)
    except ScriptError:
        # Each item of a list may have a sign of its own.
        if "$" not in source:
            raise
        expression = Expression(_SIGN.sub("", source), place)
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        return Value(place, ast.literal_eval(expression.tree))
    updates = next(
        (u for u in (EACH_REPEAT, EACH_FRAME, DURING) if param.updates.startswith(u)), ""
    )
    return Value(place, None, expression, updates, param.updates.rpartition(".")[2])
