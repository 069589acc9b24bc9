"""OpenSesame's `Form`: a grid of widgets that takes input until one of them ends it."""

from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import CLICK, TYPED, Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.widgets import Checkbox, TextInput, Widget
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.values import timeout_seconds, to_number
from cogbat_scripting.responses import click, typing_events

_MAX_CELLS = 1000
_EDITING_KEYS = (TYPED, "enter", "backspace", "delete", "left", "right", "home", "end")
_SIMULATED_VARIANTS = 12
"""The number of ways of filling in a form that a simulated subject chooses from."""


def _parse_numbers(values: Any, what: str) -> list[float]:
    """Parse a list of numbers, or a text in which they are separated by semicolons."""
    if isinstance(values, str):
        values = values.split(";")
    return [to_number(value, what) for value in values]


def _grid_lines(cells: Any, what: str) -> list[float]:
    """Return the edges of the columns or rows, from 0 to 1, given their count or relative sizes."""
    if isinstance(cells, int):
        sizes = [1.0] * min(cells, _MAX_CELLS)
    else:
        sizes = _parse_numbers(cells, what)
    total = sum(sizes) or 1
    return [sum(sizes[:index]) / total for index in range(len(sizes) + 1)]


class Form(ApiShim):
    """A form. `margins` are the top, right, bottom and left margins, in pixels."""

    is_owner = True

    def __init__(
        self,
        runtime: OpenSesameRuntime,
        cols: Any = 2,
        rows: Any = 2,
        spacing: Any = 10,
        margins: Any = (100, 100, 100, 100),
        theme: str = "gray",
        item: Any = None,
        timeout: Any = None,
        clicks: Any = False,
        validator: Any = None,
    ) -> None:
        self._runtime = runtime
        self.theme = theme
        self.timeout = timeout
        self._validator = validator
        self._var = item.var if item else runtime.var
        self._column_edges = _grid_lines(cols, "cols")
        self._row_edges = _grid_lines(rows, "rows")
        self._spacing = to_number(spacing, "spacing")
        self._margins = _parse_numbers(margins, "margins")
        if len(self._margins) != 4:
            raise CogbatError("margins must be four numbers, as in 50;50;50;50.")
        self.box_size = 32 if theme == "gray_large" else 16
        self._cells: dict[tuple[int, int], Widget] = {}
        self.focused: Widget | None = None

    @property
    def widgets(self) -> list[Widget]:
        """The widgets, in reading order."""
        return [self._cells[cell] for cell in sorted(self._cells)]

    def set_widget(self, widget: Widget, pos: Any, colspan: int = 1, rowspan: int = 1) -> None:
        """Put a widget in a cell. `pos` is (column, row), or an index in reading order."""
        column_count = len(self._column_edges) - 1
        row_count = len(self._row_edges) - 1
        if isinstance(pos, int):
            row, col = divmod(pos, column_count)
        else:
            col, row = pos
        if not (0 <= col < column_count and 0 <= row < row_count):
            raise CogbatError(f"The form has no cell {col}, {row}; add to its cols or rows.")
        runtime, spacing = self._runtime, self._spacing
        top, right, bottom, left = self._margins
        grid_width = runtime.width - left - right
        grid_height = runtime.height - top - bottom
        xs = self._column_edges[col : col + colspan + 1]
        ys = self._row_edges[row : row + rowspan + 1]
        x = runtime.left + left + grid_width * xs[0] + spacing
        y = runtime.top + top + grid_height * ys[0] + spacing
        width = grid_width * (xs[-1] - xs[0]) - 2 * spacing
        height = grid_height * (ys[-1] - ys[0]) - 2 * spacing
        if min(width, height) <= 0:
            raise CogbatError("A widget has no room; lower the form's spacing or margins.")
        widget.form = self
        widget.rect = (x, y, width, height)
        self._cells[row, col] = widget

    def _show(self, *, is_onset: bool) -> float:
        canvas = Canvas(self._runtime)
        canvas.apply_style_variables(self._var)
        for widget in self.widgets:
            widget.draw(canvas)
        self._runtime.unprepared_canvases.discard(canvas)
        screen = canvas.to_screen(typing=isinstance(self.focused, TextInput))
        return self._runtime.show(screen, is_onset=is_onset)

    def render(self) -> float:
        """Show the form without waiting for input."""
        for widget in self.widgets:
            widget.on_show()
        return self._show(is_onset=True)

    def _exec(self, focus_widget: Widget | None = None) -> Any:
        """Show the form, and return the response that ends it, or None on a timeout.

        Despite its underscore, this is the public method in OpenSesame.
        """
        runtime = self._runtime
        self.focused = focus_widget
        runtime.shows_pointer = True
        runtime.timeline.is_timing = False
        self._onset = self.render()
        runtime.driver.reset(())
        response = runtime.wait_for(self._poll, self._onset + timeout_seconds(self.timeout), self)
        runtime.driver.reset(())
        runtime.shows_pointer = False
        runtime.timeline.resume_at(runtime.stage.now())
        end_time = runtime.item_time
        runtime.flush_input(end_time, is_mouse=False)
        runtime.flush_input(end_time, is_mouse=True)
        runtime.var.set("form_response", response)
        return response

    def _poll(self) -> Any:
        """Handle all pending input. Return the response if that ends the form, or else redraw."""
        needs_redraw = False
        while press := self._runtime.next_press():
            if press.time >= self._onset and press.key in (CLICK, *_EDITING_KEYS):
                needs_redraw = True
                response = self._handle(press)
                if response is not None and (not self._validator or self._validator()):
                    return response
        if needs_redraw:
            self._runtime.timeline.resume_at(self._runtime.stage.now())
            self._show(is_onset=False)
        return None

    def _handle(self, press: Press) -> Any:
        if press.key != CLICK:
            return self.focused.on_key(press) if isinstance(self.focused, TextInput) else None
        x, y = self._runtime.to_pixels(press.x, press.y)
        for widget in self.widgets:
            left, top, width, height = widget.rect
            if 0 <= x - left <= width and 0 <= y - top <= height:
                self.focused = widget
                return widget.on_click(x, y)
        return None

    # The methods below make this a `ResponseSource` for a simulated subject.

    def question(self) -> object:
        return True

    def moves(self) -> Moves:
        """Return several ways to fill in the form, each of which answers every question."""
        questions = self._simulated_answers()
        variants = []
        for variant in range(_SIMULATED_VARIANTS):
            presses: list[Press] = []
            for index, answers in enumerate(questions):
                # The second term keeps the questions from all getting the same choice.
                presses += answers[(variant + variant * index // 5) % len(answers)]
            variants.append(tuple(presses))
        return Moves(tuple(variants))

    def _simulated_answers(self) -> list[list[tuple[Press, ...]]]:
        """Return the possible answers to each question, followed by the ways to end the form.

        Checkboxes that share a group and a variable count as one question.
        """
        questions: dict[object, list[tuple[Press, ...]]] = {}
        endings: list[tuple[Press, ...]] = []
        for widget in self.widgets:
            keys: tuple[Press, ...] = ()
            if isinstance(widget, TextInput):
                keys = typing_events("simulated")
                if not widget.can_end_form:
                    keys = keys[:-1]  # Leave out the final Enter.
            answers = [
                click(*self._runtime.to_stage(*target)) + keys for target in widget.click_targets()
            ]
            if widget.can_end_form:
                endings += answers
            else:
                question = (widget.group, widget.var) if isinstance(widget, Checkbox) else widget
                questions.setdefault(question, []).extend(answers)
        return [answers for answers in (*questions.values(), endings) if answers]
