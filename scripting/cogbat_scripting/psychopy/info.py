"""The experiment's info: answered from the tags and the step, or else asked on the stage."""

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
from cogbat_scripting.psychopy.reading import Part
from cogbat_scripting.static_checker import StaticChecker
from cogbat_scripting.workspace import Workspace

_SETTING, _ASK = "Experiment info", "?"
_TAGS = dict.fromkeys(("subject", "session", "experiment"), "tag")


@dataclass(frozen=True)
class Field:
    name: str
    usual: Any
    """A text or a number, a list to choose from, or an expression."""
    is_asked: bool


def answers(written: str) -> dict[str, str]:
    """From `group=A; age=?`."""
    pairs = [each.partition("=") for each in written.split(";") if each.strip()]
    return {name.strip(): value.strip() for name, _, value in pairs}


def read_fields(settings: Part, given: Mapping[str, str], vetting: StaticChecker) -> list[Field]:
    place = settings.at(_SETTING)
    written = Expression(settings.word(_SETTING, "{}"), place).tree
    if not isinstance(written, ast.Dict):
        raise place.error("The experiment info is no list of fields; set it again in PsychoPy.")
    fields = []
    for key, node in zip(written.keys, written.values, strict=True):
        name, *marks = str(getattr(key, "value", "")).split("|")
        usual = _usual(Expression(ast.unparse(node), place))
        vetting.expressions += [usual] if isinstance(usual, Expression) else []
        is_shown = settings.flag("Show info dlg", usual=True) and not {"hid", "fix"} & {*marks}
        if given.get(name, _ASK) != _ASK:
            is_number = isinstance(usual, int | float)
            fields.append(
                Field(name, number_or_text(given[name]) if is_number else given[name], False)
            )
            continue
        is_asked = name in given or (is_shown and (usual == "" or isinstance(usual, list)))
        fields.append(Field(name, usual, is_asked))
        if is_shown and not is_asked and not dialogs.from_tags(name, "", _TAGS):
            vetting.files.warn(
                f"{place}: The field {quoted(name)} keeps its default. To change it, or have it "
                f"asked, give the step's info {name}=… or {name}=?."
            )
    names = [each.name for each in fields]
    for name in given.keys() - names:
        raise CogbatError(
            f"The experiment info has no field {quoted(name)}; {suggestion(name, names)}"
        )
    return fields


def _usual(expression: Expression) -> Any:
    try:
        value = ast.literal_eval(expression.tree)
    except (ValueError, TypeError):
        return expression
    if isinstance(value, str) and re.fullmatch(r"""\[.*\]|f["'].*["']|\$.+|True|False""", value):
        with contextlib.suppress(ScriptError):
            return _usual(Expression(value.removeprefix("$"), expression.place))
    return list(value) if isinstance(value, tuple) else value


def answered(field: Field, stage: Stage, run: Run, space: Workspace) -> Any:
    usual = space.value(field.usual) if isinstance(field.usual, Expression) else field.usual
    if (tag := dialogs.from_tags(field.name, "", run.facts)) is not None:
        if tag.isdecimal() and isinstance(usual, int):
            return int(tag)
        is_padded = "sess" in field.name.lower()
        return tag.zfill(len(usual)) if is_padded and str(usual).isdecimal() else tag
    if isinstance(usual, list):
        index = (
            dialogs.choose(stage, field.name, [*map(str, usual)]) if field.is_asked and usual else 0
        )
        return usual[index] if usual else ""
    if not field.is_asked:
        return usual
    # A number does for a name as well as for an age.
    text = dialogs.ask(stage, run.words, field.name, str(usual) or "1" * stage.simulated)
    return number_or_text(text) if isinstance(usual, int | float) else text
