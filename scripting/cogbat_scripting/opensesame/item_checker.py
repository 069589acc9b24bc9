"""Checks the items' settings before the run, for every row that the loops can give them."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from cogbat_core.errors import CogbatError
from cogbat_core.media import audio, pictures
from cogbat_core.task.script import ScriptError
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.limits import is_over_limit
from cogbat_scripting.opensesame.api import markup, sounds
from cogbat_scripting.opensesame.api.elements import FONT_FAMILIES
from cogbat_scripting.opensesame.api.listener import KEYPRESS, MOUSECLICK
from cogbat_scripting.opensesame.api.patches import parse_envelope
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import timeout_seconds, to_number
from cogbat_scripting.opensesame.variables import VarStore
from cogbat_scripting.workspace import Workspace

_MAX_ROW_COMBINATIONS = 5000
_MAX_VISITS_PER_ITEM = 20


def _check_duration(value: Any) -> None:
    if value not in (KEYPRESS, MOUSECLICK, "sound"):
        to_number(value, "The duration")


_NUMERIC_SETTINGS = (
    "x y sx sy ex ey w h r penwidth font_size scale rotation orient size stdev phase z_index "
    "volume pitch fade_in stop_after length attack decay jitter spacing repeat"
)
_VALIDATORS: dict[str, Callable[[Any], object]] = {
    **{name: partial(to_number, what=name) for name in _NUMERIC_SETTINGS.split()},
    **dict.fromkeys(("color", "col1", "col2", "foreground", "background"), markup.parse_colour),
    "duration": _check_duration,
    "timeout": timeout_seconds,
    "env": parse_envelope,
    "freq": sounds.parse_frequency,
    "osc": sounds.parse_waveform,
    "pan": sounds.parse_pan,
}
"""A function for each setting, which raises an error if a value is invalid."""
_PICTURE_SETTINGS = ("fname", "path")
_TEXT_SETTINGS = ("text", "content", "form_text", "form_question", "question", "options")


class CheckableItem(Protocol):
    """The part of an item that the checker uses."""

    templates: dict[str, TextTemplate]
    defined_variables: set[str]

    def check(self, checker: "ItemChecker", rows: Conditions) -> None: ...


class ItemChecker:
    """Walks the items as a run would, and reports the invalid values and missing files it finds.

    Throughout, `rows` lists the combinations of variables that an item may be run with. A row holds
    only values that are known before the run, and a setting that needs any other is not checked.
    """

    def __init__(
        self,
        reader: DefinitionReader,
        items: Mapping[str, CheckableItem],
        runtime_variables: set[str],
        *,
        code_can_end_loops: bool,
    ) -> None:
        """`runtime_variables` are the variables that something other than a loop may change."""
        self.reader = reader
        self.problems = reader.problems
        self.items = items
        self.code_can_end_loops = code_can_end_loops
        """Whether code may end a loop early or change its table."""
        self.min_runs = 1
        """How many times the item that is being checked is certain to run."""
        self._pool = reader.pool
        self._files = reader.pool.script_files
        self._runtime_variables = runtime_variables
        self._visits = Counter[str]()

    def check_all(self, start: str, rows: Conditions) -> None:
        """Check the start item and everything below it, and then the items that only code runs."""
        self.visit(start, rows)
        for name in self.items.keys() - self._visits.keys():
            self.visit(name, rows)

    def visit(self, name: str, rows: Conditions, min_runs: int = 1) -> None:
        """Check one item, which in turn visits the items that it runs."""
        self._visits[name] += 1
        if name in self.items and self._visits[name] <= _MAX_VISITS_PER_ITEM:
            outer_min_runs = self.min_runs
            self.min_runs = min_runs
            self.items[name].check(self, rows)
            self.min_runs = outer_min_runs

    def combine_rows(self, outer: Conditions, inner: Conditions, columns: set[str]) -> Conditions:
        """Pair each outer row with each row of an inner loop, whose table has these `columns`.

        If there are too many pairs, return a selection in which every row appears at least once.
        """
        outer = [_without(row, columns) for row in outer]
        known_rows = (_without(row, self._runtime_variables) for row in inner)
        inner = list({repr(row): row for row in known_rows}.values())
        if len(outer) * len(inner) <= _MAX_ROW_COMBINATIONS:
            return [outer_row | inner_row for outer_row in outer for inner_row in inner]
        return [outer[0] | row for row in inner] + [row | inner[0] for row in outer]

    def variables_for(self, item: CheckableItem | None, row: dict[str, Any]) -> VarStore:
        """Return the variables that an item would see in this row. No code is run in them."""
        workspace = Workspace(TOOL, self._files, has_code=False)
        parent = VarStore(workspace, dict(row), {})
        workspace.names = {**row, "var": parent}
        return VarStore(workspace, {}, item.templates if item else {}, parent)

    def rows_where(self, condition: Expression, rows: Conditions) -> Conditions:
        """Return the rows for which a condition is certain to be true."""

        def is_true(row: dict[str, Any]) -> bool:
            with contextlib.suppress(CogbatError):
                return bool(self.variables_for(None, row).evaluate(condition))
            return False

        if not condition.names:
            return rows if is_true({}) else []
        return [row for row in rows if is_true(row)]

    def possible_values(
        self, item: CheckableItem | None, template: TextTemplate, rows: Conditions
    ) -> Iterator[Any]:
        """Yield each distinct value that a template takes, as far as the rows determine it."""
        seen = set()
        for row in rows[:1] if template.is_constant else rows:
            try:
                value = template.value(self.variables_for(item, row))
            except CogbatError as error:
                if is_over_limit(error):
                    self._report_over_limit(template, error)
                    return
                continue
            if value not in seen:
                seen.add(value)
                yield value

    def check_variable_sizes(
        self, templates: dict[str, TextTemplate], constants: dict[str, Any]
    ) -> None:
        """Report experiment variables that refer to each other and so grow past the limit."""
        workspace = Workspace(TOOL, self._files, has_code=False)
        var = VarStore(workspace, dict(constants), templates)
        workspace.names = {**constants, "var": var}
        for name in sorted(templates, key=lambda name: templates[name].location.line):
            try:
                var.get(name)
            except RecursionError:
                return
            except CogbatError as error:
                if is_over_limit(error):
                    self._report_over_limit(templates[name], error)
                    return

    def _report_over_limit(self, template: TextTemplate, error: CogbatError) -> None:
        if isinstance(error, ScriptError):
            self.reader.static_checker.report_over_limit(*error.problems[0])
        else:
            self.reader.static_checker.report_over_limit(template.location, str(error))

    def check_settings(
        self, item: CheckableItem | None, templates: Mapping[str, TextTemplate], rows: Conditions
    ) -> None:
        """Check every possible value of each setting. A setting's name decides what is valid."""
        for name, template in templates.items():
            if name in _PICTURE_SETTINGS:
                files = self.possible_files(item, template, rows, "picture", pictures.SUFFIXES)
                self._check_media(template, files, self._files.picture_size)
            elif name == "sample":
                files = self.possible_files(item, template, rows, "sound", audio.SUFFIXES)
                self._check_media(template, files, self._files.sound_duration)
                self._files.materials.needs.speaker = True
            elif name in _VALIDATORS or name in _TEXT_SETTINGS or name == "font_family":
                for value in self.possible_values(item, template, rows):
                    with self.problems.collect_at(template.location):
                        self._check_value(name, value)
            elif any(expression.can_grow for expression in template.expressions):
                # Computing the values reports any that is too large.
                list(self.possible_values(item, template, rows))

    def _check_media(
        self,
        template: TextTemplate,
        files: list[tuple[Path, bool]],
        inspect: Callable[[Path], object],
    ) -> None:
        for path, is_certain in files:
            if is_certain:
                with self.problems.collect_at(template.location):
                    inspect(path)

    def _check_value(self, name: str, value: Any) -> None:
        if name in _VALIDATORS:
            _VALIDATORS[name](value)
        elif name == "font_family" and not self._pool.search(f"{value}.ttf"):
            self._files.check_fonts("", FONT_FAMILIES.get(value, str(value)))
        elif tag := markup.UNSUPPORTED_TAG.search(str(value)):
            raise Unsupported(f"<{tag[1]}> in a text", TOOL)
        else:
            self._files.check_fonts(str(value))

    def possible_files(
        self,
        item: CheckableItem | None,
        template: TextTemplate,
        rows: Conditions,
        what: str,
        suffixes: Sequence[str],
    ) -> list[tuple[Path, bool]]:
        """Return each file that a template may name, and whether it is certain to be used.

        If the name is known only during the run, every file that could match it is returned.
        Finding a file also adds it to the package.
        """
        names = list(self.possible_values(item, template, rows))
        if not names:
            return [(path, False) for path in self._candidate_files(template, suffixes)]
        found: dict[Path, bool] = {}
        for name in names:
            with self.problems.collect_at(template.location):
                found[self._pool.find(name, what)] = True
        return list(found.items())

    def _candidate_files(self, template: TextTemplate, suffixes: Sequence[str]) -> list[Path]:
        outline = template.outline()
        in_archive = self._pool.unpacked_files(suffixes)
        if in_archive and UNKNOWN in outline:
            return in_archive
        on_disk: list[Path] = []
        with self.problems.collect_at(template.location):
            if outline.startswith(UNKNOWN) and "/" not in outline:
                on_disk += self._files.find_all(suffixes)
            else:
                on_disk += self._files.find_matching(outline, suffixes)
        return [*dict.fromkeys(on_disk), *in_archive]


def _without(row: dict[str, Any], names: set[str]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if name not in names}
