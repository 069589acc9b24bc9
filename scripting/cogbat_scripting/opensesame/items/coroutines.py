"""The coroutines item, which runs several items side by side."""

import math
from dataclasses import dataclass
from typing import Any

from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame.api.experiment import AbortCoroutines
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.items.inline_script import InlineScript
from cogbat_scripting.opensesame.items.logger import Logger
from cogbat_scripting.opensesame.items.response import KeyboardResponse, TimedItem
from cogbat_scripting.opensesame.items.sequence import SequenceItem
from cogbat_scripting.opensesame.items.visual import CanvasItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import ItemCommand
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import to_number

_SCRIPT_INTERVAL = 0.001
"""The seconds between two runs of an active inline script."""


@dataclass(frozen=True)
class _CoroutineCommand:
    """One `run` line, whose times are in milliseconds."""

    item_name: str
    run_if: Expression
    start: TextTemplate
    end: TextTemplate


@dataclass
class _Coroutine:
    """A prepared item, with its start and end in seconds after the coroutines begin."""

    item: Any
    start: float
    end: float


class Coroutines(SequenceItem):
    """Starts each child at a set time, and ignores the children's own durations and timeouts.

    Response items and inline scripts stay active until their end time. Other items run once.
    """

    default_settings = SequenceItem.default_settings | {
        "duration": 5000,
        "end_after_item": "",
        "function_name": "",
    }

    def read_settings(self, reader: DefinitionReader) -> None:
        super().read_settings(reader)
        self._commands: list[_CoroutineCommand] = []
        function = self.settings["function_name"]
        if function.text:
            reader.static_checker.report_unsupported(
                function.location, "a generator function among coroutines"
            )

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        if command.name != "run" or len(command.arguments) != 1:
            BaseItem.read_command(self, command, reader)
            return
        name, location = command.arguments[0], command.location
        self.children.append((name, location))
        start = reader.template(command.keywords.get("start", 0), location)
        end = reader.template(command.keywords.get("end", 0), location)
        run_if = reader.condition(command.keywords.get("runif", ""), location)
        self._commands.append(_CoroutineCommand(name, run_if, start, end))

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        for name, location in self.children:
            child = checker.items.get(name)
            if child is not None and not isinstance(child, TimedItem | InlineScript | Logger):
                checker.problems.add(location, f"{name} cannot run among coroutines; take it out.")

    def on_prepare(self) -> None:
        self._coroutines = []
        for command in self._commands:
            if self._is_true(command.run_if):
                start = to_number(command.start.value(self.var), "A time") / 1000
                end = to_number(command.end.value(self.var), "A time") / 1000
                item = self._runtime.items[command.item_name]
                self._coroutines.append(_Coroutine(item, start, max(start, end)))
                item.prepare()
        self._coroutines.sort(key=lambda coroutine: coroutine.start)

    def on_run(self) -> None:
        runtime, timeline = self._runtime, self._runtime.timeline
        self._flush_keyboard()
        runtime.driver.reset(())
        self._active: list[_Coroutine] = []
        origin = runtime.item_time
        duration = self._number("duration") / 1000
        try:
            for coroutine in self._coroutines:
                if coroutine.start >= duration:
                    break
                self._run_active(origin, coroutine.start, margin=runtime.stage.lead)
                timeline.advance_to(origin + coroutine.start)
                self._start(coroutine)
                if coroutine.start == 0 and isinstance(coroutine.item, CanvasItem):
                    origin = runtime.item_time  # Times count from the first screen's actual onset.
            self._run_active(origin, duration, margin=0)
        except AbortCoroutines:
            pass
        timeline.resume_at(runtime.stage.now())
        timeline.is_timing = False
        for coroutine in self._active:
            if isinstance(coroutine.item, KeyboardResponse):
                coroutine.item.record_response(None, min(runtime.stage.now(), origin + duration))
        runtime.driver.reset(())

    def _start(self, coroutine: _Coroutine) -> None:
        item = coroutine.item
        if isinstance(item, KeyboardResponse):
            item.record_onset(self._runtime.item_time)
            item.start_listening()
        elif isinstance(item, TimedItem):
            item.present()
        else:
            item.run()
        if isinstance(item, KeyboardResponse | InlineScript):
            self._active.append(coroutine)

    def _run_active(self, origin: float, elapsed: float, margin: float) -> None:
        """Keep the active items going until `elapsed` seconds after the origin.

        This returns `margin` seconds early, which leaves time for a screen to appear on schedule.
        """
        if elapsed == 0:
            return
        runtime = self._runtime
        deadline = origin + elapsed - margin
        while runtime.stage.now() < deadline:
            runtime.timeline.is_timing = bool(self._active)
            items = [coroutine.item for coroutine in self._active]
            listeners = [item.listener for item in items if not isinstance(item, InlineScript)]
            has_script = len(listeners) < len(items)
            next_script_run = runtime.stage.now() + (_SCRIPT_INTERVAL if has_script else math.inf)
            end_times = [origin + coroutine.end for coroutine in self._active]
            if listeners:
                runtime.driver.respond(listeners, is_open=False)
            runtime.timeline.wait_for_press(min(deadline, next_script_run, *end_times))
            for coroutine in list(self._active):
                self._step(coroutine, origin + coroutine.end)

    def _step(self, coroutine: _Coroutine, end_time: float) -> None:
        """Run a script once or look for a response, and deactivate the item if it has finished."""
        item = coroutine.item
        is_finished = self._runtime.stage.now() >= end_time
        if isinstance(item, InlineScript):
            item.run()
        else:
            press = item.listener.poll()
            if press or is_finished:
                item.record_response(press, end_time)
                is_finished = True
        if is_finished:
            self._active.remove(coroutine)
            if item.name == self.var.get("end_after_item"):
                raise AbortCoroutines
