"""Conditions files, with the cells and the rows that PsychoPy would take from them."""

import ast
import contextlib
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.conditions import SUFFIXES, Conditions, number_or_text, read_conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import ScriptFiles

_WORDS = {"": None, "None": None, "True": True, "TRUE": True, "False": False, "FALSE": False}


def _cell(text: str) -> Any:
    if text[:1] + text[-1:] in ("[]", "()"):
        with contextlib.suppress(ScriptError, ValueError, TypeError):
            if isinstance(
                found := ast.literal_eval(Expression(text, Location("")).tree), list | tuple
            ):
                return found
    return _WORDS[text] if text in _WORDS else number_or_text(text.replace("\\n", "\n"))


def table(files: ScriptFiles, path: Path) -> Conditions:
    return read_conditions(files, path, _cell)


def import_conditions(files: ScriptFiles, name: object) -> Conditions:
    found = table(files, files.find(str(name), "table", SUFFIXES))
    return [dict(row) for row in found]


def selected(rows: Conditions, selection: Any) -> Conditions:
    """`0, 2, 5` and `0:10:2` count from 0. A range leaves out its end."""
    try:
        if isinstance(selection, str) and ":" in selection:
            ends = (round(float(each)) if each.strip() else None for each in selection.split(":"))
            selection = slice(*ends)
        if isinstance(selection, slice):
            return rows[selection]
        if isinstance(selection, str):
            selection = selection.strip("[]() ").replace(",", " ").split()
        return [rows[int(float(each))] for each in as_list(selection)] or rows
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise CogbatError(
            f"The table has no rows {quoted(selection)}; select from 0 to {len(rows) - 1}, as in "
            "0, 2 or 0:4."
        ) from error
