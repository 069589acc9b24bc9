"""Parsing a task's parameters from values as people write them."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from pydantic import ValidationError

from cogbat_core.errors import quoted, suggestion, warn
from cogbat_core.io.number_parser import Number, TypedText, WrittenFloat, parse_number
from cogbat_core.io.values import format_value, normalise_name
from cogbat_core.task.params import Parameter, ParameterError, Params, parameters

P = TypeVar("P", bound="Params")


def parse_params(model: type[P], written: Mapping[str, object]) -> P:
    """Parameters from values as people write them. What is left out takes its default."""
    declared = {each.name: each for each in parameters(model)}
    given: dict[str, object] = {}
    problems: dict[str, str] = {}
    for key, value in written.items():
        name = normalise_name(key)
        if name not in declared:
            problems[name] = f"There is no parameter {quoted(key)}; {suggestion(name, declared)}"
        elif name in given:
            problems[name] = f"{name} is given twice; keep one."
        elif refused := _refused(declared[name], value):
            problems[name] = refused
        else:
            given[name] = value
    try:
        params = model.model_validate(
            {name: _typed(declared[name], v) for name, v in given.items()}
        )
    except ParameterError as error:
        problems |= error.problems
    except ValidationError as error:
        for fault in error.errors():
            if not fault["loc"]:
                problems[""] = fault["msg"].removeprefix("Value error, ")
                continue
            name = str(fault["loc"][0])
            cure = fault.get("ctx", {}).get("error") or f"use {declared[name].allowed}"
            value = given.get(name)
            shown = format_value(value) if isinstance(value, bool) else value
            problems[name] = f"{name} cannot be {quoted(shown)}; {cure}."
    if problems:
        raise ParameterError(problems)
    return params


class Ambiguity(NamedTuple):
    """A parameter's value that has two readings."""

    parameter: Parameter
    readings: str
    """A clause such as "could mean 3 ms or 3000 ms"."""
    warning: str
    number: Number | None = None


def ambiguities(model: type[Params], written: Mapping[str, object]) -> Iterator[Ambiguity]:
    """The values that `parse_params` accepts although they could be meant in another way."""
    declared = {each.name: each for each in parameters(model)}
    for key, value in written.items():
        if parameter := declared.get(normalise_name(key)):
            yield from _ambiguities(parameter, value)


def _ambiguities(parameter: Parameter, value: object) -> Iterator[Ambiguity]:
    if parameter.kind not in (int, float):
        return
    for item in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(item, str | WrittenFloat):
            continue
        text = str(item).strip()
        if parameter.is_list and re.fullmatch(r"[1-9]\d*,[1-9]\d?", text):
            decimal, pair = text.replace(",", "."), text.replace(",", " ")
            readings = f"could mean the one number {decimal} or the two numbers {pair}"
            warning = f"{text} {readings}, and is read as {decimal}; write the one that you mean."
            yield Ambiguity(parameter, readings, f"{parameter.name}: {warning}")
        for part in _numbers(text) if parameter.is_list else [text]:
            number = parse_number(str(part))
            if number and (number.has_ambiguous_comma or number.is_ambiguous(*parameter.range)):
                warning = f"{parameter.name}: {number.warning(parameter.unit)}"
                yield Ambiguity(parameter, number.both_readings(parameter.unit), warning, number)


def _refused(parameter: Parameter, value: object) -> str:
    """Why an ambiguous value cannot be used. A stored file's decimal point is only warned of."""
    is_typed = any(
        isinstance(item, TypedText)
        for item in (value if isinstance(value, list | tuple) else [value])
    )
    for found in _ambiguities(parameter, value):
        if is_typed or (found.number and found.number.has_ambiguous_comma):
            shown = quoted(found.number.text if found.number else value)
            return (
                f"{parameter.name} cannot be {shown}, which {found.readings}; "
                "write the one that you mean."
            )
    return ""


def from_flags(model: type[Params], flags: Mapping[str, object]) -> dict[str, object]:
    """Prepare a command's flags for `parse_params`, and warn of accepted ambiguous numbers.

    Batch files may say 1.500 for a second and a half, so that only draws a warning. Nobody writes
    3.000 for three milliseconds or three trials, so that is refused.
    """
    values = dict(flags)
    for found in ambiguities(model, flags):
        parameter, number = found.parameter, found.number
        is_often_thousands = parameter.unit == "ms" or parameter.kind is int
        if number and number.looks_like_thousands and is_often_thousands:
            values[parameter.name] = TypedText(number.text)
        elif not (number and number.has_ambiguous_comma):
            warn(found.warning)
    return values


def _typed(parameter: Parameter, value: object) -> object:
    if parameter.is_list:
        items = value if isinstance(value, list | tuple) else [value]
        if parameter.kind is not str:
            items = [part for item in items for part in _numbers(item)]
        return tuple(_typed_item(parameter, item) for item in items)
    return _typed_item(parameter, value)


def _bare(choice: str) -> str:
    return normalise_name(choice).replace("_", "")


def _numbers(item: object) -> list[object]:
    """`1 5 10`, `1, 5, 10` and `1,5,10` are three numbers. `1,5` is one and a half."""
    if not isinstance(item, str):
        return [item]
    apart = "," if re.fullmatch(r"[\d.]+(,[\d.]+){2,}", item) else r",?\s+|;\s*"
    return [*re.split(apart, item.strip(" []"))]


def _typed_item(parameter: Parameter, value: object) -> object:
    if parameter.choices:
        same = (c for c in parameter.choices if _bare(c) == _bare(str(value)))
        return next(same, value)
    if parameter.kind is str:
        return str(value) if type(value) in (int, float) else value
    if isinstance(value, bool):
        # pydantic would take true for 1.
        return value if parameter.kind is bool else None
    if isinstance(value, WrittenFloat):
        return float(value)
    if not isinstance(value, str):
        return value
    number = None if parameter.kind is bool else parse_number(value)
    return value.strip() if number is None else number.value
