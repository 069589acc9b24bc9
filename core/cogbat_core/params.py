"""A task's parameters: declared once, then parsed, checked and described from that declaration."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.number_parser import Number, TypedText, WrittenFloat, parse_number
from cogbat_core.typeface import lack_of_font, undrawable

Setting = bool | int | float | str | tuple[float, ...] | tuple[str, ...]
T = TypeVar("T", bound=Setting)
P = TypeVar("P", bound="Params")

MAX_SEED = 2**63 - 1
_NAMED_COLOURS = {"black": "#000000", "white": "#ffffff", "grey": "#808080", "gray": "#808080"}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def param(
    default: T, label: str, help: str, *, unit: str = "", range: tuple[float, float] | None = None
) -> T:
    """Declare a parameter. Both ends of `range` are allowed; a list's range is each item's."""
    low, high = range if range and not isinstance(default, tuple) else (None, None)
    extra: dict[str, Any] = {"unit": unit, "range": list(range or ())}
    return Field(default, title=label, description=help, ge=low, le=high, json_schema_extra=extra)


def _key(text: str) -> str:
    key = text.strip().lower()
    # Keys are read without Shift, so a character that needs it could never be pressed.
    if not re.fullmatch(r"[a-z0-9,./;'\[\]\\=`-]?", key):
        raise ValueError("use one letter from a to z, one digit, or one of , . / ; ' [ ] \\ = ` -")
    return key


def _colour(text: str) -> str:
    colour = text.strip().lower()
    colour = _NAMED_COLOURS.get(colour, "#" + colour.removeprefix("#"))
    if not re.fullmatch(r"#[0-9a-f]{6}", colour):
        raise ValueError("use black, white, grey, or a colour written like #336699")
    return colour


def _caption(text: str) -> str:
    caption = unicodedata.normalize("NFC", " ".join(text.split()))
    if len(caption) > 60:
        raise ValueError("use up to 60 characters")
    if missing := undrawable(caption):
        raise ValueError(lack_of_font(missing))
    return caption


@dataclass(frozen=True)
class Role:
    """What a parameter stands for, so that a form can offer the right way to choose it."""

    kind: Literal[
        "", "key", "colour", "grey", "table", "document", "pictures", "command", "script", "lines"
    ] = ""
    own: tuple[str, ...] = ()
    """Names that stand for a table that comes with the task."""
    conforms: Callable[[str], object] = bool
    """Whether a file of this name counts as one of the pictures."""


Key = Annotated[str, AfterValidator(_key), Role("key")]
"""A response key, or empty for none."""
Keys = Annotated[str, AfterValidator(lambda text: "".join(map(_key, text)))]
"""Several response keys, one character each."""
Colour = Annotated[str, AfterValidator(_colour), Role("colour")]
Grey = Annotated[int, Role("grey")]
"""A grey level, from 0 to 255."""
Caption = Annotated[str, AfterValidator(_caption)]
"""A short text that the subject will see. It may be empty."""


class ParameterError(CogbatError):
    """`problems` holds one sentence for each parameter at fault, by the parameter's name."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__(" ".join(problems.values()))
        self.problems = dict(problems)


class Params(BaseModel):
    """The base of every task's parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    seed: int = param(
        0,
        "Random seed",
        "Above 0, every run has the same trials. With 0, each run draws a seed and records it.",
        range=(0, MAX_SEED),
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        """Rules that span parameters: for each broken one, the name to blame and a sentence."""
        yield from ()

    def unused(self) -> Iterator[str]:
        """The parameters that have no effect, as the others stand."""
        yield from ()

    @model_validator(mode="after")
    def _refuse_conflicts(self) -> Self:
        for each in parameters(type(self)):
            items = getattr(self, each.name) if each.is_list and each.range else ()
            if wrong := [item for item in items if not each.range[0] <= item <= each.range[1]]:
                cure = f"{each.name} cannot hold {spelled(wrong[0])}; use {each.allowed}."
                raise ParameterError({each.name: cure})
        if problems := dict(self.conflicts()):
            raise ParameterError(problems)
        return self

    def settings(self) -> dict[str, Setting]:
        """Every value, in the order of `parameters`."""
        return {each.name: getattr(self, each.name) for each in parameters(type(self))}

    def changes(self) -> str:
        """The values that differ from their defaults, in a line for people to read."""
        changed = (
            f"{each.name}={spelled(value)} {each.unit}".rstrip()
            for each in parameters(type(self))
            if (value := getattr(self, each.name)) != each.default
        )
        return ", ".join(changed) or "defaults"


@dataclass(frozen=True)
class Parameter:
    """One declaration, for flags, forms and reference pages."""

    name: str
    kind: type
    """For a list, that of its items."""
    default: Setting
    label: str
    help: str
    unit: str
    range: tuple[float, ...]
    choices: tuple[str, ...]
    is_list: bool
    role: Role = Role()

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        words = "a list, each item " * self.is_list + _KINDS.get(self.kind, "a value of its kind")
        if self.range:
            words += " from " + " to ".join(map(spelled, self.range))
        return f"{words} {self.unit}".rstrip()


def parameters(model: type[Params]) -> tuple[Parameter, ...]:
    """The task's own parameters in their order, then the seed."""
    found = []
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] == "seed"):
        extra: Any = field.json_schema_extra or {}
        origin, inner = get_origin(field.annotation), get_args(field.annotation)
        kind = inner[0] if origin is tuple else field.annotation
        found.append(
            Parameter(
                name,
                kind if isinstance(kind, type) else str,
                field.default,
                field.title or name,
                field.description or "",
                extra.get("unit", ""),
                tuple(extra.get("range", ())),
                inner if origin is Literal else (),
                origin is tuple,
                next((each for each in field.metadata if isinstance(each, Role)), Role()),
            )
        )
    return tuple(found)


def spelled(value: Setting) -> str:
    """A value as flags, schedules and the Parameters cell write it."""
    if isinstance(value, tuple):
        return shlex.join(map(spelled, value))
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def plain_name(written: str) -> str:
    """`Block-Duration` as `block_duration`."""
    return re.sub(r"[\s-]+", "_", written.strip().lower())


def parse(model: type[P], written: Mapping[str, object]) -> P:
    """Parameters from values as people write them. What is left out takes its default."""
    declared = {each.name: each for each in parameters(model)}
    given: dict[str, object] = {}
    problems: dict[str, str] = {}
    for key, value in written.items():
        name = plain_name(key)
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
            shown = spelled(value) if isinstance(value, bool) else value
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
    """The values that `parse` accepts although they could be meant in another way."""
    declared = {each.name: each for each in parameters(model)}
    for key, value in written.items():
        if parameter := declared.get(plain_name(key)):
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
    """Prepare a command's flags for `parse`, and warn of the ambiguous numbers that it accepts.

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
    return plain_name(choice).replace("_", "")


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
