"""The loop item, which runs another item once for each row of a table."""

import contextlib
from random import Random
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import Location
from cogbat_scripting.conditions import MAX_TRIALS, TABLE_SUFFIXES, Conditions, read_conditions
from cogbat_scripting.limits import LimitError, check_trials
from cogbat_scripting.opensesame.api.datamatrix import DataMatrix, require_column
from cogbat_scripting.opensesame.conditionals import is_always_false
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items import loop_order
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.items.loop_order import FEWER_CYCLES_HINT, OrderConstraint
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import ItemCommand, ItemDefinition
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import auto_type, to_bool, to_number
from cogbat_scripting.opensesame.variables import VarStore

_PYTHON_CONSTANTS = {"True": True, "False": False, "None": None}
_MAX_TABLE_CELLS = 5 * MAX_TRIALS
_MAX_CYCLES_CHECKED = 10_000


class LoopItem(BaseItem):
    """Runs its child once for each cycle, with that cycle's cells as variables.

    The cycles are the table's rows after they have been repeated, ordered and operated on.
    """

    default_settings = {
        "repeat": 1,
        "order": "random",
        "source": "table",
        "source_file": "",
        "break_if": "never",
        "break_if_on_first": "yes",
        "continuous": "no",
    }
    verbatim_settings = ("break_if", "item")
    dm: DataMatrix
    """The table, which code may change before the loop runs."""
    live_dm: DataMatrix | None
    """The cycles, while the loop is running."""
    live_row: int | None
    """The index of the current cycle, while the loop is running."""

    def __init__(self, definition: ItemDefinition, reader: DefinitionReader) -> None:
        self._pool = reader.pool
        self._api = reader.script.api
        self._cells_by_row: dict[int, dict[str, Any]] = {}
        self._cell_templates: dict[str, TextTemplate] = {}
        """A template for each cell text that may contain variables or Python."""
        self._constraints: list[tuple[TextTemplate, str, TextTemplate]] = []
        """The column, kind and limit of each constraint."""
        self._operations: list[tuple[str, list[TextTemplate]]] = []
        super().__init__(definition, reader)
        columns = dict.fromkeys(name for row in self._cells_by_row.values() for name in row)
        self._rows = self._build_table(list(columns))
        self.defined_variables |= {*columns, "repeat_cycle", "live_row", f"live_row_{self.name}"}

    def read_settings(self, reader: DefinitionReader) -> None:
        break_if = self.settings["break_if"]
        self._break_if = reader.condition(break_if.text or "never", break_if.location)
        child = self.settings.get("item")
        if child and child.text:
            self.children = [(child.text, child.location)]

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        location = command.location
        match command.name, command.arguments:
            case "run", [name]:
                self.children = [(name, location)]
            case "setcycle", [row, name, text]:
                if not row.isdecimal() or len(row) > 9 or not name.isidentifier():
                    raise location.error("setcycle takes a row's number, a variable and a value.")
                cells = self._cells_by_row.setdefault(int(row), {})
                self._compile_cell(text, location, reader)
                cells[name] = auto_type(text)
            case "constrain", [name] if command.keywords.keys() <= {"maxrep", "mindist"}:
                for kind, limit in command.keywords.items():
                    column = reader.template(name, location)
                    self._constraints.append((column, kind, reader.template(limit, location)))
            case operation, arguments if operation in loop_order.OPERATIONS:
                templates = [reader.template(argument, location) for argument in arguments]
                self._operations.append((operation, templates))
            case _:
                super().read_command(command, reader)

    def _build_table(self, columns: list[str]) -> Conditions:
        """Return the rows that the `setcycle` lines describe. Any other cells are empty."""
        cycles = auto_type(self.settings["cycles"].text) if "cycles" in self.settings else None
        length = cycles if isinstance(cycles, int) else max(self._cells_by_row, default=0) + 1
        if length > MAX_TRIALS:
            raise self._location.error(
                f"The table has over {MAX_TRIALS:,} rows, which is the limit; give it fewer."
            )
        if length * len(columns) > _MAX_TABLE_CELLS:
            raise self._location.error(
                f"The table is over the limit of {_MAX_TABLE_CELLS:,} cells; give it fewer."
            )
        # Empty rows can share one dict, because a run works on copies.
        empty_row: dict[str, Any] = dict.fromkeys(columns, "")
        rows = [empty_row] * length
        for index, cells in self._cells_by_row.items():
            if index < length:
                rows[index] = empty_row | cells
        return rows

    def _compile_cell(self, cell: Any, location: Location, reader: DefinitionReader) -> None:
        """Compile a cell that may contain variables or Python. A leading = marks Python."""
        if not isinstance(cell, str) or cell in self._cell_templates or set(cell).isdisjoint("[{="):
            return
        text = cell
        if cell.startswith("=") and cell.strip("=") and self._api >= 2:
            escaped = cell[1:].replace("[", r"\[").replace("]", r"\]")
            text = f"[={escaped}]"
        self._cell_templates[cell] = reader.template(text, location)

    def _cell_value(self, cell: Any, var: VarStore) -> Any:
        if not isinstance(cell, str):
            return cell
        if cell in self._cell_templates:
            return self._cell_templates[cell].value(var)
        return _PYTHON_CONSTANTS.get(cell, cell) if self._api >= 3 else cell

    def _make_cycles(self, rows: Conditions, var: VarStore, rng: Random) -> Conditions:
        """Apply the repeats, the order, the constraints and the operations to the table."""
        is_random = var.get("order") == "random"
        repeat = to_number(var.get("repeat"), "repeat")
        cycles = loop_order.repeat_rows(rows, repeat, rng if is_random else None)
        if self._constraints and cycles:
            constraints = [
                OrderConstraint(column.text(var), kind, int(to_number(limit.value(var), kind)))
                for column, kind, limit in self._constraints
            ]
            cycles = loop_order.shuffle_with_constraints(cycles, constraints, rng)
        for operation, templates in self._operations:
            if operation == "weight" and templates:  # The weights may themselves be templates.
                name = require_column(cycles, templates[0].text(var))
                cycles = [row | {name: self._cell_value(row[name], var)} for row in cycles]
            arguments = [template.value(var) for template in templates]
            cycles = loop_order.apply_operation(cycles, operation, arguments, rng)
        # Before OpenSesame 3.1, a sequential loop could skip its first cycles, or run them last.
        skip = 0
        if self._api < 2.1 and not is_random:
            skip = int(to_number(var.get("skip", 0), "skip"))
        if to_bool(var.get("offset", "no")):
            return cycles[skip:] + cycles[:skip]
        return cycles[skip:]

    # The methods below check the loop before the run.

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        if self.settings["source"].text == "file":
            table, min_length = self._read_source_files(checker, rows)
        else:
            table, min_length = self._rows, len(self._rows)
        min_cycles = 0
        is_over_limit = False
        with checker.problems.collect_at(self._location):
            try:
                table, min_cycles = self._predict_cycles(checker, rows, table, min_length)
                if checker.code_can_end_loops or not is_always_false(self._break_if):
                    min_cycles = 1
                check_trials(checker.min_runs * min_cycles, FEWER_CYCLES_HINT, is_nested=True)
            except LimitError:
                is_over_limit = True
                raise
        if is_over_limit:
            checker.problems.raise_if_any()  # Stop here, or each inner loop would report the same.
        checker.check_settings(self, self.templates, rows)

        distinct_rows = {id(row): row for row in table}.values()
        known_cells = [
            {name: cell for name, cell in row.items() if cell not in self._cell_templates}
            for row in distinct_rows
        ]
        columns = {name for row in distinct_rows for name in row}
        child_rows = checker.combine_rows(rows, known_cells, columns)
        for name, _ in self.children:
            checker.visit(name, child_rows, max(1, checker.min_runs * min_cycles))

    def _read_source_files(self, checker: ItemChecker, rows: Conditions) -> tuple[Conditions, int]:
        """Return the rows of every file that may be the table, and the shortest file's length."""
        table: Conditions = []
        lengths = []
        template = self.templates["source_file"]
        for path, is_certain in checker.possible_files(
            self, template, rows, "table", TABLE_SUFFIXES
        ):
            location = Location(path)
            # A file that only might be the table is allowed to be unreadable.
            with (
                checker.problems.collect_at(location)
                if is_certain
                else contextlib.suppress(CogbatError)
            ):
                file_rows = read_conditions(self._pool.script_files, path, auto_type)
                table += file_rows
                lengths.append(len(file_rows) if is_certain else 0)
                for row in table:
                    self.defined_variables.update(row)
                    for cell in row.values():
                        self._compile_cell(cell, location, checker.reader)
        return table, min(lengths, default=0)

    def _predict_cycles(
        self, checker: ItemChecker, outer_rows: Conditions, table: Conditions, length: int
    ) -> tuple[Conditions, int]:
        """Return the rows that may be run and the minimum number of cycles, as far as is known."""
        min_cycles = self._min_cycles(checker, outer_rows, table, length)
        if not self._has_constant_design or self.settings["source"].text == "file":
            # The operations cannot be tried out, and they could combine the cells in any way.
            known_rows = [{}] if self._operations else table
            return known_rows, min_cycles
        if min_cycles > _MAX_CYCLES_CHECKED and min_cycles >= length and not self._constraints:
            return table, min_cycles  # Repeating a table adds no new rows.
        cycles = self._make_cycles(table, checker.variables_for(self, {}), Random(0))
        distinct_cycles = {tuple(row.items()): row for row in cycles}
        return list(distinct_cycles.values()), len(cycles)

    @property
    def _has_constant_design(self) -> bool:
        """Whether the repeat, the operations and the constraints are all known before the run."""
        templates = [self.templates["repeat"]]
        for _, arguments in self._operations:
            templates += arguments
        for column, _, limit in self._constraints:
            templates += [column, limit]
        return all(template.is_constant for template in templates)

    def _min_cycles(
        self, checker: ItemChecker, outer_rows: Conditions, table: Conditions, length: int
    ) -> int:
        """Check each number of cycles that the outer loops can cause, and return the smallest."""
        counts = [
            loop_order.check_cycle_count(length * repeat, table)
            for repeat in checker.possible_values(self, self.templates["repeat"], outer_rows)
            if isinstance(repeat, int | float)
        ]
        return 0 if self._operations else min(counts, default=0)

    # The methods below run the loop.

    def on_bind(self) -> None:
        self.dm = DataMatrix([dict(row) for row in self._rows])
        self.live_dm = None
        self.live_row = None
        self._total_cycles = 0

    def on_run(self) -> None:
        runtime, var = self._runtime, self.var
        # A continuous loop carries on from the cycle at which it last broke off.
        if self.live_dm is None or not to_bool(var.get("continuous")):
            cycles = self._make_cycles(self._current_table(), var, runtime.timeline.rng)
            self.live_dm = DataMatrix(cycles)
            self.live_row = 0
        cycles = self.live_dm.rows
        first_index = self.live_row
        while self.live_row is not None and self.live_row < len(cycles):
            index = self.live_row
            runtime.timeline.count_step()
            self._total_cycles += 1
            has_run_before = self._total_cycles > index + 1
            check_trials(self._total_cycles, FEWER_CYCLES_HINT, is_nested=has_run_before)
            self._set_cycle_variables(index, cycles[index])
            may_break = index != first_index or to_bool(var.get("break_if_on_first"))
            if may_break and self._is_true(self._break_if):
                return
            runtime.timeline.allow_saving()
            for name, _ in self.children:
                runtime.items[name].prepare()
                runtime.items[name].run()
            if runtime.var.get("repeat_cycle"):
                self._repeat_later(cycles, index)
            self.live_row += 1
        self.live_dm = None
        self.live_row = None

    def _current_table(self) -> Conditions:
        if self.var.get("source") != "file":
            return self.dm.rows
        path = self._pool.find(self.var.get("source_file"), "table")
        return read_conditions(self._pool.script_files, path, auto_type)

    def _set_cycle_variables(self, index: int, row: dict[str, Any]) -> None:
        counters = {"repeat_cycle": 0, "live_row": index, f"live_row_{self.name}": index}
        for name, cell in (*counters.items(), *sorted(row.items())):
            if name.isidentifier():
                self._runtime.var.set(name, self._cell_value(cell, self.var))

    def _repeat_later(self, cycles: Conditions, index: int) -> None:
        """Add a copy of a cycle to the remaining ones, and reshuffle those in a random loop."""
        remaining = [*cycles[index + 1 :], dict(cycles[index])]
        if self.var.get("order") == "random":
            remaining = self._runtime.timeline.rng.sample(remaining, len(remaining))
        cycles[index + 1 :] = remaining
