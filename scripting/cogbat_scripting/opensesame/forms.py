"""A form: widgets on a grid, answered until one of them ends it."""

from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import CLICK, TYPED, Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.devices import seconds
from cogbat_scripting.opensesame.texts import number
from cogbat_scripting.opensesame.widgets import Checkbox, TextInput, Widget
from cogbat_scripting.opensesame.world import World
from cogbat_scripting.responses import click, typing

MAX_CELLS = 1000
_EDITING = (TYPED, "enter", "backspace", "delete", "left", "right", "home", "end")
_WAYS = 12


def sizes(given: Any, what: str) -> list[float]:
    return [number(each, what) for each in (given.split(";") if isinstance(given, str) else given)]


def _edges(given: Any, what: str) -> list[float]:
    """As shares of the whole."""
    parts = [1.0] * min(given, MAX_CELLS) if isinstance(given, int) else sizes(given, what)
    return [sum(parts[:n]) / (sum(parts) or 1) for n in range(len(parts) + 1)]


class Form(ApiShim):
    is_owner = True

    def __init__(
        self,
        world: World,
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
        self.world, self.theme, self.timeout, self._validator = world, theme, timeout, validator
        self._var = item.var if item else world.var
        self._cols, self._rows = _edges(cols, "cols"), _edges(rows, "rows")
        self._spacing, self._margins = number(spacing, "spacing"), sizes(margins, "margins")
        if len(self._margins) != 4:
            raise CogbatError("margins must be four numbers, as in 50;50;50;50.")
        self.box = 32 if theme == "gray_large" else 16
        self._cells: dict[tuple[int, int], Widget] = {}
        self.focused: Widget | None = None

    @property
    def widgets(self) -> list[Widget]:
        return [self._cells[cell] for cell in sorted(self._cells)]

    def set_widget(self, widget: Widget, pos: Any, colspan: int = 1, rowspan: int = 1) -> None:
        world, gap, (top, right, bottom, left) = self.world, self._spacing, self._margins
        row, col = divmod(pos, len(self._cols) - 1) if isinstance(pos, int) else pos[::-1]
        if not (0 <= col < len(self._cols) - 1 and 0 <= row < len(self._rows) - 1):
            raise CogbatError(f"The form has no cell {col}, {row}; add to its cols or rows.")
        across, down = self._cols[col : col + colspan + 1], self._rows[row : row + rowspan + 1]
        width, height = world.width - left - right, world.height - top - bottom
        x, y = world.left + left + width * across[0], world.top + top + height * down[0]
        w, h = width * (across[-1] - across[0]) - 2 * gap, height * (down[-1] - down[0]) - 2 * gap
        if min(w, h) <= 0:
            raise CogbatError("A widget has no room; lower the form's spacing or margins.")
        widget.form, widget.rect = self, (x + gap, y + gap, w, h)
        self._cells[row, col] = widget

    def _show(self, *, is_onset: bool) -> float:
        canvas = Canvas(self.world).style_as(self._var)
        for widget in self.widgets:
            widget.draw(canvas)
        self.world.unprepared.discard(canvas)
        screen = canvas.screen(typing=isinstance(self.focused, TextInput))
        return self.world.show(screen, is_onset=is_onset)

    def render(self) -> float:
        for widget in self.widgets:
            widget.begin()
        return self._show(is_onset=True)

    def _exec(self, focus_widget: Widget | None = None) -> Any:
        world, line = self.world, self.world.line
        self.focused, world.shows_pointer, line.is_timing = focus_widget, True, False
        self._onset = self.render()
        world.guide.begin(())
        response = world.awaited(self._answer, self._onset + seconds(self.timeout), self)
        world.guide.begin(())
        world.shows_pointer = False
        line.resume(world.stage.now())
        world.flushed = dict.fromkeys(world.flushed, world.moment)
        world.var.set("form_response", response)
        return response

    def _answer(self) -> Any:
        is_changed = False
        while press := self.world.next_press(lambda _: True):
            if press.time >= self._onset and press.key in (CLICK, *_EDITING):
                response, is_changed = self._take(press), True
                if response is not None and (not self._validator or self._validator()):
                    return response
        if is_changed:
            self.world.line.resume(self.world.stage.now())
            self._show(is_onset=False)
        return None

    def _take(self, press: Press) -> Any:
        if press.key != CLICK:
            return self.focused.typed_in(press) if isinstance(self.focused, TextInput) else None
        x, y = self.world.place(press.x, press.y)
        for widget in self.widgets:
            left, top, width, height = widget.rect
            if 0 <= x - left <= width and 0 <= y - top <= height:
                self.focused = widget
                return widget.clicked(x, y)
        return None

    def question(self) -> object:
        return True

    def moves(self) -> Moves:
        """Each way answers everything, with one box of those that belong together."""
        groups: dict[object, list[tuple[Press, ...]]] = {}
        for widget in self.widgets:
            kin = (widget.group, widget.var) if isinstance(widget, Checkbox) else widget
            more = typing("simulated")[: None if widget.can_end else -1]
            groups.setdefault(None if widget.can_end else kin, []).extend(
                click(*self.world.point(*spot)) + more * isinstance(widget, TextInput)
                for spot in widget.spots()
            )
        ordered = [ways for _, ways in sorted(groups.items(), key=lambda g: g[0] is None) if ways]
        return Moves(
            tuple(
                tuple(
                    press
                    for k, ways in enumerate(ordered)
                    for press in ways[(n + n * k // 5) % len(ways)]
                )
                for n in range(_WAYS)
            )
        )
