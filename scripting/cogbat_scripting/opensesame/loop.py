"""The loop: an item run once for each row of a table."""

import contextlib
from random import Random
from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import Location
from cogbat_scripting.conditions import MAX_TRIALS, SUFFIXES, Conditions, read_conditions
from cogbat_scripting.limits import LimitError, check_trials
from cogbat_scripting.opensesame import table
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.syntax import Command, Definition
from cogbat_scripting.opensesame.table import Table
from cogbat_scripting.opensesame.texts import Template, flag, number, typed
from cogbat_scripting.opensesame.variables import Variables

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

_WORDS = {"True": True, "False": False, "None": None}
_MOST_CELLS = 5 * MAX_TRIALS
_MOST_CYCLES_CHECKED = 10_000


class Loop(Item):
    usual = {"repeat": 1, "order": "random", "source": "table", "source_file": ""}
    usual |= {"break_if": "never", "break_if_on_first": "yes", "continuous": "no"}
    unread = ("break_if", "item")
    dm: Table
    live_dm: Table | None
    live_row: int | None

    def __init__(self, definition: Definition, reader: Reader) -> None:
        self._cells: dict[int, dict[str, Any]] = {}
        self._templates: dict[str, Template] = {}
        self._rules: list[tuple[Template, str, Template]] = []
        self._operations: list[tuple[str, list[Template]]] = []
        super().__init__(definition, reader)
        self._pool, self._api = reader.pool, reader.script.api
        names = dict.fromkeys((name for row in self._cells.values() for name in row), "")
        cycles = typed(self.settings["cycles"].text) if "cycles" in self.settings else None
        length = cycles if isinstance(cycles, int) else max(self._cells, default=0) + 1
        if length > MAX_TRIALS:
            raise self.place.error(
                f"The table has over {MAX_TRIALS:,} rows, which is the limit; give it fewer."
            )
        if length * len(names) > _MOST_CELLS:
            raise self.place.error(
                f"The table is over the limit of {_MOST_CELLS:,} cells; give it fewer."
            )
        # Empty rows share one dict, since a run works on copies.
        self._rows = [names] * length
        for index, cells in self._cells.items():
            if index < length:
                self._rows[index] = names | cells
        self.gives |= {*names, "repeat_cycle", "live_row", f"live_row_{self.name}"}

    def read(self, reader: Reader) -> None:
        self._break_if = reader.condition(
            self.settings["break_if"].text or "never", self.settings["break_if"].place
        )
        if (item := self.settings.get("item")) and item.text:
            self.children = [(item.text, item.place)]

    def take(self, command: Command, reader: Reader) -> None:
        place = command.place
        match command.word, command.arguments:
            case "run", [name]:
                self.children = [(name, place)]
            case "setcycle", [row, name, text]:
                if not row.isdecimal() or len(row) > 9 or not name.isidentifier():
                    raise place.error("setcycle takes a row's number, a variable and a value.")
                self._cells.setdefault(int(row), {})[name] = self._noted(text, place, reader)
            case "constrain", [name] if command.keywords.keys() <= {"maxrep", "mindist"}:
                self._rules += (
                    (reader.template(name, place), rule, reader.template(count, place))
                    for rule, count in command.keywords.items()
                )
            case word, given if word in table.OPERATIONS:
                self._operations.append((word, [reader.template(each, place) for each in given]))
            case _:
                super().take(command, reader)

    def _noted(self, cell: Any, place: Location, reader: Reader) -> Any:
        if isinstance(cell, str) and cell not in self._templates and {*cell} & {*"[{="}:
            is_python = cell.startswith("=") and cell.strip("=") and reader.script.api >= 2
            text = "[={}]".format(cell[1:].replace("[", r"\[").replace("]", r"\]"))
            self._templates[cell] = reader.template(text if is_python else cell, place)
        return typed(cell)

    def _cell(self, cell: Any, var: Variables) -> Any:
        if not isinstance(cell, str):
            return cell
        if cell in self._templates:
            return self._templates[cell].value(var)
        return _WORDS.get(cell, cell) if self._api >= 3 else cell

    def _cycles(self, rows: Conditions, var: Variables, rng: Random) -> Conditions:
        is_random = var.get("order") == "random"
        cycles = table.repeated(
            rows, number(var.get("repeat"), "repeat"), rng if is_random else None
        )
        if self._rules and cycles:
            rules = [
                (name.text(var), rule, int(number(count.value(var), rule)))
                for name, rule, count in self._rules
            ]
            cycles = table.constrained(cycles, rules, rng)
        for word, given in self._operations:
            if word == "weight" and given:
                name = table.column(cycles, given[0].text(var))
                cycles = [row | {name: self._cell(row[name], var)} for row in cycles]
            cycles = table.operated(cycles, word, [each.value(var) for each in given], rng)
        skip = int(number(var.get("skip", 0), "skip")) if self._api < 2.1 and not is_random else 0
        return cycles[skip:] + cycles[:skip] * flag(var.get("offset", "no"))

    def check(self, checker: "Checker", rows: Conditions) -> None:
        own, length = self._rows, len(self._rows)
        if self.settings["source"].text == "file":
            own, lengths = [], []
            for path, is_sure in checker.files(
                self, self.written["source_file"], rows, "table", SUFFIXES
            ):
                with (
                    checker.problems.at(Location(path))
                    if is_sure
                    else contextlib.suppress(CogbatError)
                ):
                    own += (found := read_conditions(self._pool.beside, path, typed))
                    lengths.append(len(found) if is_sure else 0)
                    for row in own:
                        self.gives |= {*row}
                        for cell in row.values():
                            self._noted(cell, Location(path), checker.reader)
            length = min(lengths, default=0)
        count, is_past_limit = 0, False
        with checker.problems.at(self.place):
            try:
                own, count = self._planned(checker, rows, own, length)
                if checker.can_end_loops or not checker.is_constant(self._break_if, False):
                    count = 1
                check_trials(checker.runs * count, table.FEWER_CYCLES, is_nested=True)
            except LimitError:
                is_past_limit = True
                raise
        if is_past_limit:
            checker.problems.settle()  # Each loop inside it would only say the same.
        checker.values(self, self.written, rows)
        own = list({id(row): row for row in own}.values())
        plain = [{k: v for k, v in row.items() if v not in self._templates} for row in own]
        crossed = checker.crossed(rows, plain, {n for row in own for n in row})
        runs = checker.runs * count
        for name, _ in self.children:
            checker.visit(name, crossed, runs or 1)

    def _planned(
        self, checker: "Checker", outer: Conditions, own: Conditions, length: int
    ) -> tuple[Conditions, int]:
        """The rows that it may run, and the least number of cycles, as far as those are known."""
        count = self._least_cycles(checker, outer, own, length)
        if not self._is_fixed or self.settings["source"].text == "file":
            return [{}] if self._operations else own, count
        if count > _MOST_CYCLES_CHECKED and count >= length and not self._rules:
            return own, count  # Repeating a table gives no row that it does not have already.
        cycles = self._cycles(own, checker.scope(self, {}), Random(0))
        return list({tuple(row.items()): row for row in cycles}.values()), len(cycles)

    @property
    def _is_fixed(self) -> bool:
        """Whether its repeat, operations and constraints are all known before the run."""
        given = [self.written["repeat"], *(e for _, each in self._operations for e in each)]
        given += (each for name, _, count in self._rules for each in (name, count))
        return all(each.is_fixed for each in given)

    def _least_cycles(
        self, checker: "Checker", outer: Conditions, own: Conditions, length: int
    ) -> int:
        """Check each number of cycles that the outer loops can give it, and return the least."""
        repeats = checker.possible(self, self.written["repeat"], outer)
        counts = [
            table.cycle_count(length * each, own)
            for each in repeats
            if isinstance(each, int | float)
        ]
        return 0 if self._operations else min(counts, default=0)

    def begin(self) -> None:
        self.dm, self.live_dm, self.live_row = Table([*map(dict, self._rows)]), None, None
        self._trials = 0

    def on_run(self) -> None:
        world, var, rng = self.world, self.var, self.world.line.rng
        if self.live_dm is None or not flag(var.get("continuous")):
            rows = self.dm.rows
            if var.get("source") == "file":
                path = self._pool.find(var.get("source_file"), "table")
                rows = read_conditions(self._pool.beside, path, typed)
            self.live_dm, self.live_row = Table(self._cycles(rows, var, rng)), 0
        cycles, first = self.live_dm.rows, self.live_row
        while self.live_row is not None and (at := self.live_row) < len(cycles):
            world.line.count_step()
            self._trials += 1
            check_trials(self._trials, table.FEWER_CYCLES, is_nested=self._trials > at + 1)
            counters = {"repeat_cycle": 0, "live_row": at, f"live_row_{self.name}": at}
            for name, cell in (*counters.items(), *sorted(cycles[at].items())):
                if name.isidentifier():
                    world.var.set(name, self._cell(cell, var))
            if (at != first or flag(var.get("break_if_on_first"))) and self.holds_true(
                self._break_if
            ):
                return
            world.line.make_room()
            for name, _ in self.children:
                world.items[name].prepare()
                world.items[name].run()
            if world.var.get("repeat_cycle"):
                later = [*cycles[at + 1 :], dict(cycles[at])]
                cycles[at + 1 :] = (
                    rng.sample(later, len(later)) if var.get("order") == "random" else later
                )
            self.live_row += 1
        self.live_dm = self.live_row = None
