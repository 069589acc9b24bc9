"""Fills in the experiment info from the run's tags, the step's parameters or the subject."""

import ast
import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run
from cogbat_core.task.script import ScriptError
from cogbat_scripting import dialogs
from cogbat_scripting.conditions import number_or_text
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.psyexp import PsyexpElement
from cogbat_scripting.static_checker import StaticChecker
from cogbat_scripting.workspace import Workspace

INFO_SETTING = "Experiment info"
_ASK = "?"
_PLACEHOLDER_TAGS = dict.fromkeys(("subject", "session", "experiment"), "tag")
_LOOKS_LIKE_PYTHON = re.compile(r"""\[.*\]|f["'].*["']|\$.+|True|False""")


@dataclass(frozen=True)
class InfoField:
    """One field of PsychoPy's experiment info dialog."""

    name: str
    default: Any
    """A text, a number, a list to choose from, or an expression."""
    is_asked: bool


def parse_overrides(text: str) -> dict[str, str]:
    """Parse the step's `info` parameter, such as `group=A; age=?`."""
    entries = [entry.partition("=") for entry in text.split(";") if entry.strip()]
    return {name.strip(): value.strip() for name, _, value in entries}


def read_fields(
    settings: PsyexpElement, overrides: Mapping[str, str], checker: StaticChecker
) -> list[InfoField]:
    """Read the info fields, apply the step's overrides, and decide which fields are asked."""
    location = settings.location_of(INFO_SETTING)
    tree = Expression(settings.text(INFO_SETTING, "{}"), location).tree
    if not isinstance(tree, ast.Dict):
        raise location.error(
            "The experiment info is not a list of fields; set it again in PsychoPy."
        )
    shows_dialog = settings.flag("Show info dlg", default=True)
    fields = []
    for key, node in zip(tree.keys, tree.values, strict=True):
        # A name may be followed by flags, as in age|hid for a hidden field.
        name, *flags = str(getattr(key, "value", "")).split("|")
        default = _parse_default(Expression(ast.unparse(node), location))
        if isinstance(default, Expression):
            checker.expressions.append(default)
        override = overrides.get(name)
        if override is not None and override != _ASK:
            value = number_or_text(override) if isinstance(default, int | float) else override
            fields.append(InfoField(name, value, is_asked=False))
            continue
        is_editable = shows_dialog and "hid" not in flags and "fix" not in flags
        needs_answer = default == "" or isinstance(default, list)
        is_asked = override == _ASK or (is_editable and needs_answer)
        fields.append(InfoField(name, default, is_asked))
        if (
            is_editable
            and not is_asked
            and not dialogs.answer_from_tags(name, "", _PLACEHOLDER_TAGS)
        ):
            checker.files.warn(
                f"{location}: The field {quoted(name)} keeps its default. In the step's info, "
                f"write {name}=… to change it, or {name}=? to ask for it."
            )
    names = [field.name for field in fields]
    for name in overrides:
        if name not in names:
            raise CogbatError(
                f"The experiment info has no field {quoted(name)}; {suggestion(name, names)}"
            )
    return fields


def _parse_default(expression: Expression) -> Any:
    """Return a literal's value, or else the expression. A string may itself contain Python."""
    try:
        value = ast.literal_eval(expression.tree)
    except (ValueError, TypeError):
        return expression
    if isinstance(value, str) and _LOOKS_LIKE_PYTHON.fullmatch(value):
        with contextlib.suppress(ScriptError):
            return _parse_default(Expression(value.removeprefix("$"), expression.location))
    return list(value) if isinstance(value, tuple) else value


def field_value(field: InfoField, stage: Stage, run: Run, workspace: Workspace) -> Any:
    """Return a field's value for this run, asking on the stage if necessary."""
    default = field.default
    if isinstance(default, Expression):
        default = workspace.evaluate(default)
    tag = dialogs.answer_from_tags(field.name, "", run.facts)
    if tag is not None:
        return _format_tag(tag, field.name, default)
    if isinstance(default, list):
        if not default:
            return ""
        if field.is_asked:
            return default[dialogs.choose(stage, field.name, [*map(str, default)])]
        return default[0]
    if not field.is_asked:
        return default
    suggested = str(default)
    if not suggested and stage.simulated:
        suggested = "1"  # A number is a valid answer for a name as well as for an age.
    text = dialogs.ask(stage, run.words, field.name, suggested)
    return number_or_text(text) if isinstance(default, int | float) else text


def _format_tag(tag: str, field_name: str, default: Any) -> int | str:
    """Give a tag the form of the field's default: a number, or a padded session such as 001."""
    if tag.isdecimal() and isinstance(default, int):
        return int(tag)
    if "sess" in field_name.lower() and str(default).isdecimal():
        return tag.zfill(len(default))
    return tag
