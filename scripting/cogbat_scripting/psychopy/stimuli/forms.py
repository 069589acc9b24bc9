"""The form stimulus, which shows a scrolling list of questions from a table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stage.events import CLICK, DRAG, RELEASE, TYPED, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli import drawings
from cogbat_core.stimuli.drawings import Drawing, Pose, Prose, Span
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.conditions import Conditions, number_or_text
from cogbat_scripting.psychopy.stimuli.base import Stimulus, as_pair
from cogbat_scripting.psychopy.stimuli.sliders import Slider
from cogbat_scripting.psychopy.stimuli.texts import TextBox2
from cogbat_scripting.psychopy.tables import import_conditions
from cogbat_scripting.psychopy.window import Drawings, Window
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer

_ITEM_TYPES = ("heading", "description", "rating", "slider", "free text", "choice", "radio")
_UNSAVED_COLUMNS = (
    "itemColor",
    "itemWidth",
    "options",
    "ticks",
    "tickLabels",
    "responseWidth",
    "responseColor",
    "layout",
)
_SCROLL_ROWS = {WHEEL_BACK: 1, WHEEL_FORWARD: -1, "pagedown": 2, "pageup": -2, "down": 1, "up": -1}
_STYLE_COLOURS = {"dark": ("white", "#1e1e1e"), "light": ("black", "#f0f0f0")}
"""The text colour and the fill colour of each style."""


def form_items(rows: Conditions) -> Conditions:
    """Check a form's table, and return its rows with current column names and defaults."""
    items = []
    for index, row in enumerate(rows):
        item = {"itemText" if name == "questionText" else name: cell for name, cell in row.items()}
        item_type = str(item.get("type")).lower().replace("textbox", "free text")
        if "itemText" not in item:
            raise CogbatError("The form's table has no column itemText; add it.")
        if item_type not in _ITEM_TYPES:
            raise CogbatError(
                f"Item {index + 1} of the form has the type {quoted(item_type)}; "
                f"{suggestion(item_type, _ITEM_TYPES)}"
            )
        item["type"] = item_type
        item.setdefault("index", index)
        item.setdefault("font", None)
        item.setdefault("markerColor", None)
        items.append(item)
    return items


def _split_cell(cell: Any) -> list[Any]:
    parts = cell.split(",") if isinstance(cell, str) else as_list(cell)
    return [part.strip() if isinstance(part, str) else part for part in parts]


@dataclass(eq=False)
class _FormRow:
    """One item as it is laid out: its prompt, with a control below. Heights are in millimetres."""

    item: dict[str, Any]
    prompt: Prose
    control: Slider | TextBox2 | None
    prompt_height: float
    height: float

    @property
    def response(self) -> Any:
        if self.control is None:
            return None
        return self.control.rating if isinstance(self.control, Slider) else self.control.text


class Form(Stimulus):
    """Stands in for `psychopy.visual.Form`. It always uses height units, and scrolls by rows."""

    size: Any = as_pair((1, 0.7))
    items: Any = ()
    textHeight = 0.03
    itemPadding = 0.05
    font: Any = "Open Sans"
    randomize = False
    style: Any = "custom..."
    fillColor: Any = None
    borderColor: Any = None
    itemColor: Any = "white"
    responseColor: Any = "white"
    markerColor: Any = "red"

    def __init__(self, win: Window, **values: Any) -> None:
        super().__init__(win, **(values | {"units": "height"}))
        table = self.items
        if isinstance(table, str):
            table = import_conditions(win.files, table)
        self.items = form_items(table)
        if self.randomize:
            win.rng.shuffle(self.items)
        if self.style in _STYLE_COLOURS:
            self.itemColor, self.fillColor = _STYLE_COLOURS[self.style]
            self.responseColor = self.itemColor
        self._unit_mm = win.unit_size("height")[1]
        self._rows = [self._build_row(item) for item in self.items]
        self._top_row = 0
        self._is_dragging_scrollbar = False

    def _build_row(self, item: dict[str, Any]) -> _FormRow:
        width = self.size[0] - 3 * self.itemPadding
        text_size = self.textHeight * self._unit_mm
        font = str(item["font"] or self.font)
        colour = self.resolve_colour(item.get("itemColor") or self.itemColor) or (255, 255, 255)
        span = Span(str(item["itemText"] or " "), text_size, colour, font)
        if item["type"] == "heading":
            span = replace(span, size=1.5 * text_size, bold=True)
        prompt = Prose((span,), width=width * self._unit_mm, align="left")

        control: Slider | TextBox2 | None
        if item["type"] in ("heading", "description"):
            control = None
            control_height = 0.0
        elif item["type"] == "free text":
            control, control_height = self._build_text_box(item, width, font)
        else:
            control, control_height = self._build_slider(item, width, font)
        prompt_height = self.win.stage.extent(prompt)[1] + text_size / 2
        height = prompt_height + (control_height + self.itemPadding) * self._unit_mm
        return _FormRow(item, prompt, control, prompt_height, height)

    def _build_text_box(
        self, item: dict[str, Any], width: float, font: str
    ) -> tuple[TextBox2, float]:
        """Return the box for a free text item, and its height in the form's units."""
        height = 3 * self.textHeight
        colour = item.get("responseColor") or self.responseColor
        box = TextBox2(
            self.win,
            units="height",
            size=(width, height),
            height=self.textHeight,
            editable=True,
            font=font,
            colorSpace=self.colorSpace,
            color=colour,
            borderColor=colour,
        )
        return box, height

    def _build_slider(self, item: dict[str, Any], width: float, font: str) -> tuple[Slider, float]:
        """Return the slider for an item, and its height with its labels in the form's units."""
        is_choice = item["type"] in ("choice", "radio")
        is_vertical = item.get("layout") == "vert"
        label_column = "options" if is_choice else "tickLabels"
        labels = _split_cell(item.get(label_column) or item.get("options"))
        ticks = [number_or_text(str(tick)) for tick in _split_cell(item.get("ticks"))]
        tick_count = len(ticks or labels) or 2
        if is_vertical:
            length = 1.5 * self.textHeight * (tick_count - 1)
        else:
            length = width * (1 - 1 / max(3, len(labels)))
        if is_choice:
            labels = labels or ["Yes", "No"]
            if is_vertical:
                labels.reverse()  # A vertical slider runs upwards, but options are read downwards.
        colour = item.get("responseColor") or self.responseColor
        slider = Slider(
            self.win,
            units="height",
            ticks=None if is_choice else (ticks or range(1, tick_count + 1)),
            labels=labels,
            size=(self.textHeight, length) if is_vertical else (length, self.textHeight),
            style="radio" if is_choice else item["type"],
            granularity=1 if item["type"] == "rating" else 0,
            labelHeight=self.textHeight,
            flip=is_vertical,
            labelColor=colour,
            lineColor=colour,
            markerColor=item["markerColor"] or self.markerColor,
            font=font,
            colorSpace=self.colorSpace,
        )
        label_heights = [
            self.win.stage.extent(drawing)[1]
            for drawing in slider.drawings()
            if isinstance(drawing, Prose)
        ]
        if is_vertical:
            return slider, self.textHeight + length
        label_space = max(label_heights, default=0) / self._unit_mm + self.textHeight / 2
        return slider, self.textHeight + label_space

    def _count_fitting_rows(self, top_row: int) -> int:
        """Count the rows that fit when this one is at the top. The top row always counts."""
        space = self.extent[1]
        count = 0
        for row in self._rows[top_row:]:
            space -= row.height
            if space < 0 and count:
                break
            count += 1
        return count

    @property
    def _max_top_row(self) -> int:
        """The index of the top row when the form is scrolled to its end."""
        for index in range(len(self._rows)):
            if index + self._count_fitting_rows(index) >= len(self._rows):
                return index
        return 0

    @property
    def _visible_rows(self) -> list[_FormRow]:
        return self._rows[self._top_row : self._top_row + self._count_fitting_rows(self._top_row)]

    @property
    def _padding_mm(self) -> float:
        return self.itemPadding * self._unit_mm

    def build_drawings(self) -> Drawings:
        fill = self.resolve_colour(self.fillColor)
        border = self.resolve_colour(self.borderColor)
        return (self.area.painted(fill, border), *self._row_drawings(), *self._scrollbar_drawings())

    def _row_drawings(self) -> Iterator[Drawing | Layer]:
        """Draw the visible rows, which also moves their controls into position."""
        left, _, right, top = self.area.bounds
        padding = self._padding_mm
        y = top - padding / 2
        for row in self._visible_rows:
            yield replace(row.prompt, pose=Pose(left + padding, y, (-1, 1)))
            if control := row.control:
                width, height = control.extent
                offset = row.prompt_height + height / 2
                if isinstance(control, Slider) and not control.horiz:
                    x = left + padding + width
                    offset += width / 2
                else:
                    x = (left + right - padding) / 2
                control.pos = (x / self._unit_mm, (y - offset) / self._unit_mm)
                yield from control.drawings()
            y -= row.height

    def _scrollbar_drawings(self) -> Iterator[Drawing]:
        max_top_row = self._max_top_row
        if not max_top_row:
            return
        _, bottom, right, top = self.area.bounds
        colour = self.resolve_colour(self.responseColor)
        width = self._padding_mm / 2
        x = right - width / 2
        track = drawings.rectangle(width, top - bottom).moved(x, (top + bottom) / 2)
        yield replace(track.painted(colour), opacity=0.2)
        # The thumb is a fifth of the track, so it travels four times its own height.
        thumb_height = (top - bottom) / 5
        y = top - thumb_height / 2 - 4 * thumb_height * self._top_row / max_top_row
        yield drawings.rectangle(width, thumb_height).moved(x, y).painted(colour)

    @property
    def needs_pointer(self) -> bool:
        return True

    @property
    def needs_typing(self) -> bool:
        return any(isinstance(row.control, TextBox2) for row in self._rows)

    def handle_press(self, press: Press) -> None:
        top_row = self._top_row_after(press)
        if press.key == CLICK:
            for row in self._rows:
                if isinstance(row.control, TextBox2):
                    row.control.hasFocus = False
        for row in self._visible_rows:
            if row.control:
                row.control.handle_press(press)
        self._top_row = max(0, min(self._max_top_row, top_row))

    def _top_row_after(self, press: Press) -> int:
        """Track the scrollbar, and return the row to scroll to, which may be out of range."""
        _, bottom, right, top = self.area.bounds
        if press.key in (CLICK, RELEASE):
            is_on_scrollbar = 0 <= right - press.x <= self._padding_mm and bottom <= press.y <= top
            self._is_dragging_scrollbar = press.key == CLICK and is_on_scrollbar
        if self._is_dragging_scrollbar and press.key in (CLICK, DRAG):
            # The middle of the thumb moves between 10% and 90% of the track.
            fraction = ((top - press.y) / (top - bottom) - 0.1) / 0.8
            return round(fraction * self._max_top_row)
        return self._top_row + _SCROLL_ROWS.get(press.key, 0)

    def start_clocks(self, onset: float) -> None:
        """Measure response times from this stage time."""
        for row in self._rows:
            if isinstance(row.control, Slider):
                row.control.responseClock.origin = onset

    def _unanswered_rows(self) -> list[_FormRow]:
        return [row for row in self._rows if row.control and row.response in (None, "")]

    @property
    def complete(self) -> bool:
        return not self._unanswered_rows()

    def formComplete(self) -> bool:
        return self.complete

    def question(self) -> object:
        """Return a value that changes whenever a simulated subject answers or scrolls."""
        return None if self.complete else (len(self._unanswered_rows()), self._top_row)

    def moves(self) -> Moves:
        """Offer a simulated subject an answer to the first open item, or a scroll towards it."""
        row = next(iter(self._unanswered_rows()), None)
        self.drawings()  # This moves the controls into position.
        if not row or not row.control or row not in self._visible_rows:
            is_above = row in self._rows[: self._top_row]
            scroll = Press(WHEEL_FORWARD if is_above else WHEEL_BACK, 0)
            return Moves(((scroll,),))
        if isinstance(row.control, Slider):
            return row.control.moves()
        return Moves(((*click(*row.control.midpoint), Press(TYPED, 0, text="1")),))

    def getData(self) -> Conditions:
        for row in self._rows:
            if row.control:
                row.item.update(response=row.response, rt=getattr(row.control, "rt", None))
        return list(self.items)

    def reset(self) -> None:
        for row in self._rows:
            if row.control:
                row.control.reset()
        self._top_row = 0

    def addDataToExp(self, exp: Any, itemsAs: str = "rows") -> None:
        is_row_per_item = itemsAs.lower() == "rows"
        for index, item in enumerate(self.getData()):
            prefix = self.name if is_row_per_item else f"{self.name}[{index}]"
            for column, value in item.items():
                if column not in _UNSAVED_COLUMNS:
                    exp.addData(f"{prefix}.{column}", value)
            if is_row_per_item:
                exp.nextEntry()
        if not is_row_per_item:
            exp.nextEntry()
