"""Parsing a task's parameters from values as people write them."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from pydantic import ValidationError

from cogbat_core.errors import quoted, suggestion, warn
from cogbat_core.io.number_parser import FloatLiteral, Number, TypedText, parse_number
from cogbat_core.io.values import format_value, normalise_name
from cogbat_core.task.params import Parameter, ParameterError, Params, parameters

P = TypeVar("P", bound="Params")


def parse_params(model: type[P], values: Mapping[str, object]) -> P:
    """Make a task's parameters from values in the forms that people type.

    Names may be in any letter case, with hyphens for underscores. Numbers may be given as text,
    with a decimal point or a decimal comma.

    Args:
        model: A subclass of `Params`.
        values: The values, by parameter name. Those that are left out take their defaults.

    Raises:
        CogbatError: A name is unknown or a value is not allowed. The message names each of them.

    Example:
        params = parse_params(MyParams, {"trials": "20", "Left-Key": "D"})
    """
    declared = {parameter.name: parameter for parameter in parameters(model)}
    given: dict[str, object] = {}
    problems: dict[str, str] = {}
    for key, value in values.items():
        name = normalise_name(key)
        if name not in declared:
            problems[name] = f"There is no parameter {quoted(key)}; {suggestion(name, declared)}"
        elif name in given:
            problems[name] = f"{name} is given twice; keep one."
        elif message := _ambiguity_error(declared[name], value):
            problems[name] = message
        else:
            given[name] = value
    converted = {name: _convert(declared[name], value) for name, value in given.items()}
    try:
        params = model.model_validate(converted)
    except ParameterError as error:
        problems |= error.problems
    except ValidationError as error:
        for detail in error.errors():
            if not detail["loc"]:
                problems[""] = detail["msg"].removeprefix("Value error, ")
                continue
            name = str(detail["loc"][0])
            hint = detail.get("ctx", {}).get("error") or f"use {declared[name].allowed}"
            value = given.get(name)
            shown = format_value(value) if isinstance(value, bool) else value
            problems[name] = f"{name} cannot be {quoted(shown)}; {hint}."
    if problems:
        raise ParameterError(problems)
    return params


class Ambiguity(NamedTuple):
    """A parameter's value that can be read in two ways."""

    parameter: Parameter
    readings: str
    """A clause such as "could mean 3 ms or 3000 ms"."""
    warning: str
    number: Number | None = None


def find_ambiguities(model: type[Params], values: Mapping[str, object]) -> Iterator[Ambiguity]:
    """Yield the values that could have been meant in another way than they are parsed."""
    declared = {parameter.name: parameter for parameter in parameters(model)}
    for key, value in values.items():
        if parameter := declared.get(normalise_name(key)):
            yield from _ambiguities_in(parameter, value)


def _ambiguities_in(parameter: Parameter, value: object) -> Iterator[Ambiguity]:
    if parameter.kind not in (int, float):
        return
    for item in _as_list(value):
        if not isinstance(item, str | FloatLiteral):
            continue
        text = str(item).strip()
        if parameter.is_list and re.fullmatch(r"[1-9]\d*,[1-9]\d?", text):
            decimal = text.replace(",", ".")
            pair = text.replace(",", " ")
            readings = f"could mean the one number {decimal} or the two numbers {pair}"
            warning = f"{text} {readings}, and is read as {decimal}; write the one that you mean."
            yield Ambiguity(parameter, readings, f"{parameter.name}: {warning}")
        parts = _split_numbers(text) if parameter.is_list else [text]
        for part in parts:
            number = parse_number(str(part))
            if number and (number.has_ambiguous_comma or number.is_ambiguous(*parameter.range)):
                warning = f"{parameter.name}: {number.warning(parameter.unit)}"
                yield Ambiguity(parameter, number.both_readings(parameter.unit), warning, number)


def _ambiguity_error(parameter: Parameter, value: object) -> str:
    """Return a message if the value is too ambiguous to accept, or else an empty string.

    An ambiguous decimal point in a stored file is accepted, and only causes a warning.
    """
    is_typed = any(isinstance(item, TypedText) for item in _as_list(value))
    for ambiguity in _ambiguities_in(parameter, value):
        if is_typed or (ambiguity.number and ambiguity.number.has_ambiguous_comma):
            shown = quoted(ambiguity.number.text if ambiguity.number else value)
            return (
                f"{parameter.name} cannot be {shown}, which {ambiguity.readings}; "
                "write the one that you mean."
            )
    return ""


def values_from_flags(model: type[Params], flags: Mapping[str, object]) -> dict[str, object]:
    """Prepare a command's flags for `parse_params`, and warn of accepted ambiguous numbers.

    A batch file may well have 1.500 for a second and a half, so that only causes a warning. Nobody
    writes 3.000 for three milliseconds or three trials, so that is refused.
    """
    values = dict(flags)
    for ambiguity in find_ambiguities(model, flags):
        parameter = ambiguity.parameter
        number = ambiguity.number
        is_often_thousands = parameter.unit == "ms" or parameter.kind is int
        if number and number.looks_like_thousands and is_often_thousands:
            values[parameter.name] = TypedText(number.text)
        elif not (number and number.has_ambiguous_comma):
            warn(ambiguity.warning)
    return values


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _convert(parameter: Parameter, value: object) -> object:
    """Convert a value to the parameter's type if possible. pydantic reports any that is not."""
    if parameter.is_list:
        items = _as_list(value)
        if parameter.kind is not str:
            items = [part for item in items for part in _split_numbers(item)]
        return tuple(_convert_item(parameter, item) for item in items)
    return _convert_item(parameter, value)


def _choice_key(choice: str) -> str:
    """Normalise a choice for comparison, so that `PreTest` matches `pre-test`."""
    return normalise_name(choice).replace("_", "")


def _split_numbers(item: object) -> list[object]:
    """Split a list of numbers. `1 5 10`, `1, 5, 10` and `1,5,10` have three, but `1,5` is 1.5."""
    if not isinstance(item, str):
        return [item]
    separator = "," if re.fullmatch(r"[\d.]+(,[\d.]+){2,}", item) else r",?\s+|;\s*"
    return [*re.split(separator, item.strip(" []"))]


def _convert_item(parameter: Parameter, value: object) -> object:
    if parameter.choices:
        matches = (
            choice for choice in parameter.choices if _choice_key(choice) == _choice_key(str(value))
        )
        return next(matches, value)
    if parameter.kind is str:
        return str(value) if type(value) in (int, float) else value
    if isinstance(value, bool):
        # pydantic would accept true as the number 1.
        return value if parameter.kind is bool else None
    if isinstance(value, FloatLiteral):
        return float(value)
    if not isinstance(value, str):
        return value
    number = None if parameter.kind is bool else parse_number(value)
    return value.strip() if number is None else number.value
