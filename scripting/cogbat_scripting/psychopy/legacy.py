"""Upgrades the component parameters of files from before PsychoPy 1.70."""

import ast
import re
from dataclasses import replace

from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.components.base import AT_TIME
from cogbat_scripting.psychopy.psyexp import PsyexpElement
from cogbat_scripting.static_checker import StaticChecker

_NAMED_KEYS = ("return", "space", "left", "right", "escape")


def upgrade_params(component: PsyexpElement, checker: StaticChecker) -> None:
    """Replace a component's old parameters with their current equivalents."""
    _upgrade_times(component)
    _upgrade_correct_if(component, checker)
    _upgrade_allowed_keys(component)


def _upgrade_times(component: PsyexpElement) -> None:
    """Split `times`, such as [0.5, 2], into a start time and a stop time."""
    times = component.params.pop("times", None)
    if not times:
        return
    tree = Expression(times.text, times.location).tree
    if not isinstance(tree, ast.List | ast.Tuple) or len(tree.elts) != 2:
        raise times.location.error("times must be a start and a stop, as in [0.5, 2].")
    start, stop = tree.elts
    component.params["startVal"] = replace(times, text=ast.unparse(start))
    component.params["stopVal"] = replace(times, text=ast.unparse(stop))
    component.params["stopType"] = replace(times, text=AT_TIME)


def _upgrade_correct_if(component: PsyexpElement, checker: StaticChecker) -> None:
    """Take the correct answer from a `correctIf` such as resp.keys == answer."""
    condition = component.params.pop("correctIf", None)
    if not condition or not component.flag("storeCorrect"):
        return
    comparison = re.fullmatch(r"\s*\w+\.keys\s*==(.+)", condition.text)
    if not comparison:
        checker.report_unsupported(condition.location, "a correctIf that is more than a comparison")
    answer = comparison[1] if comparison else ""
    component.params["correctAns"] = replace(condition, text=answer, value_type="code")


def _upgrade_allowed_keys(component: PsyexpElement) -> None:
    """Convert keys that are given as one string, such as yn or space, to a list."""
    keys = component.params.get("allowedKeys")
    if not keys or keys.value_type != "str":
        return
    text = keys.text.strip()
    if text in _NAMED_KEYS:
        text = repr([text])
    elif text.isalnum():
        text = repr(list(text))
    component.params["allowedKeys"] = replace(keys, text=text, value_type="code")
