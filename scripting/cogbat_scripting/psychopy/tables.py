"""Reads conditions tables, converting cells and selecting rows as PsychoPy does."""

import ast
import contextlib
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.conditions import TABLE_SUFFIXES, Conditions, number_or_text, read_conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.psychopy.psyexp import PsyexpElement

_KEYWORDS = {"": None, "None": None, "True": True, "TRUE": True, "False": False, "FALSE": False}


def _parse_cell(text: str) -> Any:
    is_bracketed = text[:1] + text[-1:] in ("[]", "()")
    if is_bracketed:
        with contextlib.suppress(ScriptError, ValueError, TypeError):
            value = ast.literal_eval(Expression(text, Location("")).tree)
            if isinstance(value, list | tuple):
                return value
    if text in _KEYWORDS:
        return _KEYWORDS[text]
    return number_or_text(text.replace("\\n", "\n"))


def read_table(files: ScriptFiles, path: Path) -> Conditions:
    """Return the rows of a conditions file. Copy them before changing them."""
    return read_conditions(files, path, _parse_cell)


def import_conditions(files: ScriptFiles, name: object) -> Conditions:
    """Find a conditions file by name, and return a copy of its rows."""
    rows = read_table(files, files.find(str(name), "table", TABLE_SUFFIXES))
    return [dict(row) for row in rows]


def select_rows(rows: Conditions, selection: Any) -> Conditions:
    """Apply a loop's "Selected rows", such as `0, 2, 5` or `0:10:2`.

    Rows count from 0, and a range excludes its end. An empty selection gives all the rows.
    """
    try:
        if isinstance(selection, str) and ":" in selection:
            parts = selection.split(":")
            selection = slice(*(round(float(part)) if part.strip() else None for part in parts))
        if isinstance(selection, slice):
            return rows[selection]
        if isinstance(selection, str):
            selection = selection.strip("[]() ").replace(",", " ").split()
        return [rows[int(float(index))] for index in as_list(selection)] or rows
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise CogbatError(
            f"The table has no rows {quoted(selection)}; select from 0 to {len(rows) - 1}, as in "
            "0, 2 or 0:4."
        ) from error


def embedded_conditions(loop: PsyexpElement) -> Conditions:
    """Return the copy of a loop's conditions that Builder saves in the experiment, if readable."""
    with contextlib.suppress(ScriptError, ValueError, TypeError, IndexError, RecursionError):
        tree = Expression(loop.text("conditions", "None"), loop.location).tree
        rows = ast.literal_eval(_ReprToLiteral().visit(tree)) or ()
        return [{str(name): cell for name, cell in dict(row).items()} for row in rows]
    return []


class _ReprToLiteral(ast.NodeTransformer):
    """Rewrites a repr such as `OrderedDict([('a', np.int64(1))])` as a plain literal."""

    def visit_Call(self, node: ast.Call) -> Any:
        argument = self.visit(node.args[0]) if node.args else ast.Constant(None)
        if ast.unparse(node.func).endswith("OrderedDict") and isinstance(argument, ast.List):
            pairs = [item.elts for item in argument.elts if isinstance(item, ast.Tuple)]
            return ast.Dict([pair[0] for pair in pairs], [pair[-1] for pair in pairs])
        return argument

    def visit_Name(self, node: ast.Name) -> Any:
        return ast.Constant(None)
