"""The items that collect a key press or a click, and the base of all items with a duration."""

import contextlib
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stage.events import Press
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.api.listener import (
    KEYPRESS,
    MOUSECLICK,
    ResponseListener,
    response_code,
)
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.response_store import RESPONSE_VARIABLES, UNDEFINED
from cogbat_scripting.opensesame.syntax import RawSetting
from cogbat_scripting.opensesame.values import timeout_seconds, to_bool

_CURSOR_VARIABLES = ("cursor_x", "cursor_y", "cursor_roi")
_MAX_GRID_SIZE = 100


def _split_responses(setting: object) -> list[str]:
    """Split a list of responses at its semicolons. A lone semicolon means that key."""
    text = "" if setting is None else str(setting)
    if text == ";":
        return [text]
    return [name.strip() for name in text.split(";") if name.strip()]


class TimedItem(BaseItem):
    """An item that lasts for a number of milliseconds, or until a key press or a click."""

    _counts_for_feedback = False
    listener: ResponseListener | None
    """The listener for the prepared item, or None if its duration is not a response."""

    def read_settings(self, reader: DefinitionReader) -> None:
        duration = self.settings["duration"].text
        if duration in (KEYPRESS, MOUSECLICK):
            for name in RESPONSE_VARIABLES:
                if self._counts_for_feedback or name != "correct":
                    self.defined_variables |= {name, f"{name}_{self.name}"}
        if duration == MOUSECLICK:
            self.defined_variables.update(_CURSOR_VARIABLES)

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        duration = self.settings["duration"].text
        template = self.templates.get("allowed_responses")
        if template is None or duration not in (KEYPRESS, MOUSECLICK):
            return
        for allowed in checker.possible_values(self, template, rows):
            for name in _split_responses(allowed):
                with checker.problems.collect_at(template.location):
                    response_code(name, is_mouse=duration == MOUSECLICK)

    def on_prepare(self) -> None:
        self.listener = None
        self.duration = self.var.get("duration")
        if self.duration in (KEYPRESS, MOUSECLICK):
            self._prepare_listener(is_mouse=self.duration == MOUSECLICK)
        elif self.duration != "sound" and self._number("duration") < 0:
            raise CogbatError(f"The duration cannot be {quoted(self.duration)}; give 0 or more.")

    def _prepare_listener(self, *, is_mouse: bool) -> None:
        var = self.var
        self.listener = ResponseListener(
            self._runtime,
            _split_responses(var.get("allowed_responses", "")),
            is_mouse=is_mouse,
            is_release=str(var.get("event_type", "")).endswith("release"),
        )
        self._timeout = timeout_seconds(var.get("timeout", None))
        correct_names = _split_responses(str(var.get("correct_response", "")))
        self._is_scored = bool(correct_names)
        for name in correct_names:
            # A correct response that names no key is not an error. It just can never be given.
            with contextlib.suppress(CogbatError):
                self.listener.correct_codes.append(response_code(name, is_mouse=is_mouse))

    def present(self) -> None:
        """Show or play the item's stimulus, if it has one."""

    def on_run(self) -> None:
        runtime = self._runtime
        self.present()
        if self.listener is None:
            runtime.pause(0 if self.duration == "sound" else self.duration)
            return
        deadline = runtime.item_time + self._timeout
        self.start_listening()
        runtime.timeline.collect_presses(runtime.timeline.due)
        runtime.driver.reset(())
        press = runtime.wait_for(self.listener.poll, deadline, self.listener)
        runtime.driver.reset(())
        runtime.timeline.resume_at(runtime.stage.now())
        self.record_response(press, min(deadline, runtime.stage.now()))

    def start_listening(self) -> None:
        """Start timing the response."""
        runtime, listener = self._runtime, self.listener
        assert listener
        self._interval_start = runtime.response_interval_start or runtime.item_time
        runtime.response_interval_start = None
        if to_bool(self.var.get("flush", "yes")):
            runtime.flush_input(runtime.item_time, is_mouse=listener.is_mouse)
        runtime.timeline.is_timing = True
        if listener.is_mouse:
            runtime.set_pointer(visible=to_bool(self.var.get("show_cursor", "yes")))

    def record_response(self, press: Press | None, timeout_time: float) -> None:
        """Score and store the response. Without a press, its time runs to `timeout_time`."""
        runtime, listener = self._runtime, self.listener
        assert listener
        runtime.timeline.is_timing = False
        if listener.is_mouse:
            runtime.set_pointer(visible=False)
            self._set_cursor_variables(press)
        response, is_correct = self._score(press, listener)
        end_time = press.time if press else timeout_time
        runtime.responses.add(
            response,
            correct=is_correct if self._is_scored else None,
            response_time=round(1000 * (end_time - self._interval_start), 3),
            item=self.name,
            feedback=self._counts_for_feedback,
        )

    def _score(self, press: Press | None, listener: ResponseListener) -> tuple[Any, bool]:
        """Return the response as it is logged, and whether it is correct."""
        return listener.name_of(press), listener.code_of(press) in listener.correct_codes

    def _set_cursor_variables(self, press: Press | None) -> None:
        runtime = self._runtime
        sketchpad = self.var.get("linked_sketchpad", "")
        x, y = runtime.to_pixels(press.x, press.y) if press else (None, None)
        clicked_elements = UNDEFINED
        if press and sketchpad:
            clicked_elements = ";".join(runtime.items[sketchpad].canvas.elements_at(x, y))
        for name, value in zip(_CURSOR_VARIABLES, (x, y, clicked_elements), strict=True):
            runtime.var.set(name, value)


class KeyboardResponse(TimedItem):
    """Waits for a key, whatever duration the file gives it."""

    default_settings = {"flush": "yes", "timeout": "infinite"}
    _counts_for_feedback = True
    _fixed_duration = KEYPRESS

    def read_settings(self, reader: DefinitionReader) -> None:
        self.templates["duration"] = reader.template(self._fixed_duration, self._location)
        self.settings["duration"] = RawSetting(self._fixed_duration, self._location)
        super().read_settings(reader)


class MouseResponse(KeyboardResponse):
    """Waits for a click."""

    _fixed_duration = MOUSECLICK


class TouchResponse(MouseResponse):
    """Waits for a click, and responds with its cell in a grid, counted from 1 in reading order."""

    default_settings = MouseResponse.default_settings | {"_ncol": 2, "_nrow": 1}

    def on_prepare(self) -> None:
        super().on_prepare()
        runtime, listener = self._runtime, self.listener
        assert listener
        self._columns = max(1, min(_MAX_GRID_SIZE, int(self._number("_ncol"))))
        self._rows = max(1, min(_MAX_GRID_SIZE, int(self._number("_nrow"))))
        centres = [
            (
                runtime.left + (column + 0.5) * runtime.width / self._columns,
                runtime.top + (row + 0.5) * runtime.height / self._rows,
            )
            for row in range(self._rows)
            for column in range(self._columns)
        ]
        # The listener has read the correct cells as if they were buttons. A simulated subject
        # needs the left button instead, and takes the first click target for the correct one.
        self._correct_cells = listener.correct_codes
        correct_centres = [
            centres[cell - 1] for cell in self._correct_cells if cell and 0 < cell <= len(centres)
        ]
        listener.allowed_codes = []
        listener.correct_codes = [1] if correct_centres else []
        listener.click_targets = correct_centres + centres

    def _score(self, press: Press | None, listener: ResponseListener) -> tuple[Any, bool]:
        listener.correct_codes = self._correct_cells
        cell = self._cell_at(press) if press else None
        return cell, cell in self._correct_cells

    def _cell_at(self, press: Press) -> int:
        runtime = self._runtime
        x, y = runtime.to_pixels(press.x, press.y)
        column = int((x - runtime.left) * self._columns / runtime.width)
        row = int((y - runtime.top) * self._rows / runtime.height)
        column = max(0, min(self._columns - 1, column))
        row = max(0, min(self._rows - 1, row))
        return row * self._columns + column + 1
