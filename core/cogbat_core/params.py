"""A task's parameters: declared once, then parsed, checked and described from that declaration."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.typeface import undrawable

Setting = bool | int | float | str
T = TypeVar("T", bound=Setting)
P = TypeVar("P", bound="Params")

MAX_SEED = 2**63 - 1
_NAMED_COLOURS = {"black": "#000000", "white": "#ffffff", "grey": "#808080", "gray": "#808080"}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def param(
    default: T, label: str, help: str, *, unit: str = "", range: tuple[float, float] | None = None
) -> T:
    """Declare a parameter. Both ends of `range` are allowed."""
    low, high = range or (None, None)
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
    if not 0 < len(caption) <= 60:
        raise ValueError("use from 1 to 60 characters")
    if missing := undrawable(caption):
        raise ValueError(f"Cogbat's font cannot draw {missing!r}, so use other characters")
    return caption


Key = Annotated[str, AfterValidator(_key)]
"""A response key, or empty for none."""
Colour = Annotated[str, AfterValidator(_colour)]
Caption = Annotated[str, AfterValidator(_caption)]
"""A short text that the subject will see."""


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

    @model_validator(mode="after")
    def _refuse_conflicts(self) -> Self:
        if problems := dict(self.conflicts()):
            raise ParameterError(problems)
        return self

    def settings(self) -> dict[str, Setting]:
        """Every value, in the order of `parameters`."""
        return {each.name: getattr(self, each.name) for each in parameters(type(self))}

    def changes(self) -> str:
        """The values that differ from their defaults, in a line for people to read."""
        changed = (
            f"{each.name}={spelled(value)}"
            for each in parameters(type(self))
            if (value := getattr(self, each.name)) != each.default
        )
        return ", ".join(changed) or "defaults"


@dataclass(frozen=True)
class Parameter:
    """One declaration, for flags, forms and reference pages."""

    name: str
    kind: type
    default: Setting
    label: str
    help: str
    unit: str
    range: tuple[float, ...]

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        words = _KINDS.get(self.kind, "a value of its kind")
        if self.range:
            words += " from " + " to ".join(map(spelled, self.range))
        return f"{words} {self.unit}".rstrip()


def parameters(model: type[Params]) -> tuple[Parameter, ...]:
    """The task's own parameters in their order, then the seed."""
    found = []
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] == "seed"):
        extra: Any = field.json_schema_extra or {}
        found.append(
            Parameter(
                name,
                field.annotation if isinstance(field.annotation, type) else str,
                field.default,
                field.title or name,
                field.description or "",
                extra.get("unit", ""),
                tuple(extra.get("range", ())),
            )
        )
    return tuple(found)


def spelled(value: Setting) -> str:
    """A value as flags, schedules and the Parameters cell write it."""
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


def _typed(parameter: Parameter, value: object) -> object:
    if parameter.kind is str:
        return str(value) if type(value) is int else value
    if isinstance(value, bool):
        # pydantic would take true for 1.
        return value if parameter.kind is bool else None
    if not isinstance(value, str):
        return value
    text = value.strip()
    # A decimal comma is welcome, but 1,000 could mean one or a thousand, so it stays an error.
    return text if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text.replace(",", ".")
