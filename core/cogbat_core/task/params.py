"""A task's parameters: declared once, then parsed, checked and described from that declaration."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from cogbat_core.errors import CogbatError
from cogbat_core.io.values import Setting, format_value
from cogbat_core.stimuli.glyphs import missing_font_message, undrawable

T = TypeVar("T", bound=Setting)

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
        raise ValueError(missing_font_message(missing))
    return caption


@dataclass(frozen=True)
class Role:
    """What a parameter stands for, so that a form can offer the right way to choose it."""

    kind: Literal[
        "",
        "key",
        "colour",
        "grey",
        "table",
        "document",
        "pictures",
        "command",
        "script",
        "lines",
        "file",
        "folder",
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
File = Annotated[str, Role("file")]
"""The path of a file of any kind, which `Materials.file` finds and packs."""
Folder = Annotated[str, Role("folder")]
"""The path of a folder, whose files `Materials.folder` finds and packs."""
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
                cure = f"{each.name} cannot hold {format_value(wrong[0])}; use {each.allowed}."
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
            f"{each.name}={format_value(value)} {each.unit}".rstrip()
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
            words += " from " + " to ".join(map(format_value, self.range))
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
