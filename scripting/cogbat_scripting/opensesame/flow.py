"""Items that run others in turn or at once, and those that only steer, wait or log."""

import fnmatch
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.limits import MAX_COLUMNS, check_columns
from cogbat_scripting.opensesame.inline import AbortCoroutines, InlineScript
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.presenting import Shown
from cogbat_scripting.opensesame.responding import KeyboardResponse, Responding
from cogbat_scripting.opensesame.syntax import Command
from cogbat_scripting.opensesame.texts import Template, flag, number

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

_TURN = 0.001
"""Seconds between two runs of an inline script among coroutines."""


class Sequence(Item):
    usual = {"flush_keyboard": "yes"}

    def read(self, reader: Reader) -> None:
        self._runs: list[tuple[str, Expression]] = []
        self._conditions: dict[str, list[Expression]] = {}

    def take(self, command: Command, reader: Reader) -> None:
        match command.word, command.arguments:
            case "run", [_, _, "disabled"]:
                pass
            case "run", [name, *condition] if len(condition) < 2:
                self.children.append((name, command.place))
                expression = reader.condition("".join(condition), command.place)
                self._runs.append((name, expression))
                self._conditions.setdefault(name, []).append(expression)
            case _:
                super().take(command, reader)

    def always_runs(self, child: str, checker: "Checker") -> bool:
        return any(checker.is_constant(each, True) for each in self._conditions.get(child, ()))

    def on_prepare(self) -> None:
        for name, _ in self.children:
            self.world.items[name].prepare()

    def flush(self) -> None:
        if flag(self.var.get("flush_keyboard")):
            self.world.flushed[False] = self.world.moment

    def on_run(self) -> None:
        self.flush()
        for name, condition in self._runs:
            if self.holds_true(condition):
                self.world.items[name].run()


@dataclass
class _Task:
    item: Any
    start: float
    end: float


class Coroutines(Sequence):
    """Its items begin at set times, and their own durations and timeouts count for nothing."""

    usual = Sequence.usual | {"duration": 5000, "end_after_item": "", "function_name": ""}

    def read(self, reader: Reader) -> None:
        super().read(reader)
        self._plan: list[tuple[str, Expression, list[Template]]] = []
        if (function := self.settings["function_name"]).text:
            reader.vetting.refuse(function.place, "a generator function among coroutines")

    def take(self, command: Command, reader: Reader) -> None:
        place, given = command.place, command.keywords
        if command.word != "run" or len(command.arguments) != 1:
            return Item.take(self, command, reader)
        self.children.append((command.arguments[0], place))
        times = [reader.template(given.get(name, 0), place) for name in ("start", "end")]
        condition = reader.condition(given.get("runif", ""), place)
        return self._plan.append((command.arguments[0], condition, times))

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        for name, place in self.children:
            if not isinstance(checker.items.get(name), Responding | InlineScript | Logger | None):
                checker.problems.add(place, f"{name} cannot run among coroutines; take it out.")

    def on_prepare(self) -> None:
        self._tasks = []
        for name, condition, times in self._plan:
            if self.holds_true(condition):
                start, end = (number(each.value(self.var), "A time") / 1000 for each in times)
                self._tasks.append(_Task(self.world.items[name], start, max(start, end)))
                self._tasks[-1].item.prepare()
        self._tasks.sort(key=lambda task: task.start)

    def on_run(self) -> None:
        world, line = self.world, self.world.line
        self.flush()
        world.guide.begin(())
        coming, self._active = list(self._tasks), list[_Task]()
        origin, length = world.moment, self.number("duration") / 1000
        try:
            while coming and coming[0].start < length:
                task = coming.pop(0)
                self._go_on(origin, task.start, world.stage.lead)
                line.reach(origin + task.start)
                self._start(task)
                # The times count from when the first screen came.
                origin = (
                    world.moment if task.start == 0 and isinstance(task.item, Shown) else origin
                )
            self._go_on(origin, length, 0)
        except AbortCoroutines:
            pass
        line.resume(world.stage.now())
        line.is_timing = False
        for task in self._active:
            if isinstance(task.item, KeyboardResponse):
                task.item.close(None, min(world.stage.now(), origin + length))
        world.guide.begin(())

    def _start(self, task: _Task) -> None:
        item = task.item
        if isinstance(item, KeyboardResponse):
            item.note_onset(self.world.moment)
            item.open()
        elif isinstance(item, Responding):
            item.present()
        else:
            item.run()
        if isinstance(item, KeyboardResponse | InlineScript):
            self._active.append(task)

    def _go_on(self, origin: float, time: float, early: float) -> None:
        """Up to a time, but for what a screen needs to be there by then."""
        world, until = self.world, origin + time - early
        while world.stage.now() < until and time:
            world.line.is_timing = bool(self._active)
            waiting = [
                t.item.listener for t in self._active if not isinstance(t.item, InlineScript)
            ]
            turn = _TURN if len(waiting) < len(self._active) else math.inf
            wake = min(until, world.stage.now() + turn, *(origin + t.end for t in self._active))
            if waiting:
                world.guide.lead(waiting, is_open=False)
            world.line.take(wake)
            for task in list(self._active):
                self._step(task, origin + task.end)

    def _step(self, task: _Task, end: float) -> None:
        item, is_over = task.item, self.world.stage.now() >= end
        if isinstance(item, InlineScript):
            item.run()
        elif (press := item.listener.find()) or is_over:
            item.close(press, end)
            is_over = True
        if is_over:
            self._active.remove(task)
            if item.name == self.var.get("end_after_item"):
                raise AbortCoroutines


class Logger(Item):
    usual = {"auto_log": "yes"}

    def read(self, reader: Reader) -> None:
        self._named: list[str] = []
        self._excluded: list[str] = []
        self._api = reader.script.api

    def take(self, command: Command, reader: Reader) -> None:
        if command.word not in ("log", "exclude"):
            return super().take(command, reader)
        return (self._named if command.word == "log" else self._excluded).extend(command.arguments)

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        names = set(self._named)
        if self.settings["auto_log"].text == "yes" and self._api >= 2:
            names.update(name for item in checker.items.values() for name in item.gives)
        if len(names) > MAX_COLUMNS:
            kept = (n for n in names if not any(fnmatch.fnmatchcase(n, e) for e in self._excluded))
            with checker.problems.at(self.place):
                check_columns(len(list(kept)))

    def begin(self) -> None:
        self._is_kept: dict[str, bool] = {}

    def on_run(self) -> None:
        world, names = self.world, set(self._named)
        # Before 0.26, a logger wrote only what it named.
        is_old = self._api < 2 and names and self.settings["auto_log"].place == self.place
        if flag(self.var.get("auto_log")) and not is_old:
            names |= {*world.declared, *world.var.vars()}
        for name in names - self._is_kept.keys():
            self._is_kept[name] = not any(fnmatch.fnmatchcase(name, e) for e in self._excluded)
        world.log_variables(sorted(name for name in names if self._is_kept[name]))


class RepeatCycle(Item):
    usual, unread = {"condition": "never"}, ("condition",)

    def read(self, reader: Reader) -> None:
        written = self.settings["condition"]
        self._condition = reader.condition(written.text, written.place)

    def on_run(self) -> None:
        if self.holds_true(self._condition):
            self.world.var.set("repeat_cycle", 1)


class ResetFeedback(Item):
    def on_run(self) -> None:
        self.world.responses.reset_feedback()


class Notepad(Item):
    unread = ("note",)


class AdvancedDelay(Item):
    usual = {"duration": 1000, "jitter": 0, "jitter_mode": "Uniform"}

    def read(self, reader: Reader) -> None:
        self.gives.add(f"delay_{self.name}")

    def on_prepare(self) -> None:
        mean, jitter, rng = self.number("duration"), self.number("jitter"), self.world.line.rng
        match self.var.get("jitter_mode"):
            case "Uniform":
                delay = rng.uniform(mean - jitter / 2, mean + jitter / 2)
            case "Std. Dev.":
                delay = rng.gauss(mean, jitter)
            case _:
                raise CogbatError("jitter_mode must be Uniform or Std. Dev.; choose one.")
        self._delay = max(0, int(delay))
        self.world.var.set(f"delay_{self.name}", self._delay)

    def on_run(self) -> None:
        self.world.pause(self._delay)
