"""Interprets a parameter's text as a constant or an expression, by Builder's rules."""

import ast
import contextlib
import re
from dataclasses import dataclass
from typing import Any

from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.psyexp import Param

# When a parameter is evaluated.
ONCE = ""
EACH_REPEAT = "set every repeat"
EACH_FRAME = "set every frame"
DURING_STATIC = "set during"

_TEXT_TYPES = ("str", "extendedStr", "file", "table", "device", "color", "fixedList", "fileList")
_UNESCAPED_DOLLAR = re.compile(r"(?<!\\)\$")
_DOLLAR_MUST_LEAD_SINCE = (2020, 2)
"""Before this version, a $ anywhere in a text made it an expression."""


@dataclass(frozen=True)
class ParamValue:
    """A parameter's value: `expression` if there is one, and otherwise `constant`."""

    location: Location
    constant: Any = None
    expression: Expression | None = None
    updates: str = ONCE
    static_period: str = ""
    """The name of the Static component, if `updates` is `DURING_STATIC`."""


def parse_value(param: Param, version: tuple[int, ...], *, is_code: bool = False) -> ParamValue:
    """Interpret a parameter. With `is_code`, it is Python whatever type the file gives it."""
    text = param.text
    location = param.location
    source = text.strip()
    if param.value_type in _TEXT_TYPES and not is_code and not source.startswith("$"):
        source = ""
        if version < _DOLLAR_MUST_LEAD_SINCE and _UNESCAPED_DOLLAR.search(text):
            with contextlib.suppress(ScriptError):
                source = Expression(_UNESCAPED_DOLLAR.sub("", text), location).source
        if not source:
            return ParamValue(location, text.replace("\\$", "$"))
    source = source.removeprefix("$").strip()
    if not source:
        return ParamValue(location)
    try:
        expression = Expression(source, location)
    except ScriptError:
        # Each item of a list may start with its own $.
        if "$" not in source:
            raise
        expression = Expression(_UNESCAPED_DOLLAR.sub("", source), location)
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        return ParamValue(location, ast.literal_eval(expression.tree))
    return ParamValue(
        location,
        expression=expression,
        updates=_update_time(param),
        static_period=param.updates.rpartition(".")[2],
    )


def _update_time(param: Param) -> str:
    for when in (EACH_REPEAT, EACH_FRAME, DURING_STATIC):
        if param.updates.startswith(when):
            return when
    return ONCE
