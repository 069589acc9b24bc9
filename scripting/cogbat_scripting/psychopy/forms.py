"""A form: a table's questions, one under the other, which scroll."""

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
from cogbat_scripting.psychopy.sliders import Slider
from cogbat_scripting.psychopy.stimulus import Drawn, Stimulus, pair
from cogbat_scripting.psychopy.tables import import_conditions
from cogbat_scripting.psychopy.texts import TextBox2
from cogbat_scripting.psychopy.window import Window
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer

_KINDS = ("heading", "description", "rating", "slider", "free text", "choice", "radio")
_UNSAVED = "itemColor itemWidth options ticks tickLabels responseWidth responseColor layout"
_STEPS = {WHEEL_BACK: 1, WHEEL_FORWARD: -1, "pagedown": 2, "pageup": -2, "down": 1, "up": -1}
_STYLES = {"dark": ("white", "#1e1e1e"), "light": ("black", "#f0f0f0")}


def form_items(rows: Conditions) -> Conditions:
    items = []
    for number, row in enumerate(rows, 1):
        item = {"itemText" if k == "questionText" else k: cell for k, cell in row.items()}
        kind = str(item.get("type")).lower().replace("textbox", "free text")
        if "itemText" not in item:
            raise CogbatError("The form's table has no column itemText; add it.")
        if kind not in _KINDS:
            raise CogbatError(
                f"Item {number} of the form has the type {quoted(kind)}; {suggestion(kind, _KINDS)}"
            )
        usual = {"index": number - 1, "font": None, "markerColor": None}
        items.append(item | {"type": kind} | {k: v for k, v in usual.items() if k not in item})
    return items


def _parts(cell: Any) -> list[Any]:
    parts = cell.split(",") if isinstance(cell, str) else as_list(cell)
    return [each.strip() if isinstance(each, str) else each for each in parts]


@dataclass
class _Row:
    item: dict[str, Any]
    question: Prose
    control: Slider | TextBox2 | None
    asking: float
    height: float
    """Of the question and of the whole, in millimetres."""

    @property
    def response(self) -> Any:
        control = self.control
        return control.rating if isinstance(control, Slider) else control and control.text


class Form(Stimulus):
    size: Any = pair((1, 0.7))
    items: Any = ()
    textHeight, itemPadding = 0.03, 0.05
    font: Any = "Open Sans"
    randomize = False
    style: Any = "custom..."
    fillColor: Any = None
    borderColor: Any = None
    itemColor: Any = "white"
    responseColor: Any = "white"
    markerColor: Any = "red"

    def __init__(self, win: Window, **values: Any) -> None:
        super().__init__(win, **values | {"units": "height"})
        given = self.items
        self.items = form_items(
            import_conditions(win.files, given) if isinstance(given, str) else given
        )
        if self.randomize:
            win.chance.shuffle(self.items)
        if self.style in _STYLES:
            self.itemColor, self.fillColor = _STYLES[self.style]
            self.responseColor = self.itemColor
        self._unit = win.per_unit("height")[1]
        self._rows = [self._row(item) for item in self.items]
        self._first, self._is_scrolling = 0, False

    def _row(self, item: dict[str, Any]) -> _Row:
        win, kind, size = self.win, item["type"], self.textHeight * self._unit
        room = self.size[0] - 3 * self.itemPadding
        ink = self.ink(item.get("itemColor") or self.itemColor) or (255, 255, 255)
        span = Span(str(item["itemText"] or " "), size, ink, str(item["font"] or self.font))
        span = replace(span, size=1.5 * size, bold=True) if kind == "heading" else span
        question = Prose((span,), width=room * self._unit, align="left")
        colour = item.get("responseColor") or self.responseColor
        shared = {"units": "height", "font": span.font, "colorSpace": self.colorSpace}
        control: Slider | TextBox2 | None = None
        height = 0.0
        if kind == "free text":
            height = 3 * self.textHeight
            control = TextBox2(
                win, size=(room, height), height=self.textHeight, editable=True, **shared
            )
            control.color = control.borderColor = colour
        elif kind not in ("heading", "description"):
            is_choice = kind in ("choice", "radio")
            labels = _parts(
                item.get("options" if is_choice else "tickLabels") or item.get("options")
            )
            ticks = [number_or_text(str(each)) for each in _parts(item.get("ticks"))]
            count = len(ticks or labels) or 2
            is_upright = item.get("layout") == "vert"
            length = (
                1.5 * self.textHeight * (count - 1)
                if is_upright
                else room * (1 - 1 / max(3, len(labels)))
            )
            control = Slider(
                win,
                None if is_choice else ticks or range(1, count + 1),
                (labels or ["Yes", "No"] * is_choice)[:: -1 if is_upright and is_choice else 1],
                size=(self.textHeight, length)[:: 1 if is_upright else -1],
                style="radio" if is_choice else kind,
                granularity=kind == "rating",
                labelHeight=self.textHeight,
                flip=is_upright,
                labelColor=colour,
                lineColor=colour,
                markerColor=item["markerColor"] or self.markerColor,
                **shared,
            )
            texts = [
                win.stage.extent(each)[1] for each in control.drawn() if isinstance(each, Prose)
            ]
            below = (
                length if is_upright else max(texts, default=0) / self._unit + self.textHeight / 2
            )
            height = self.textHeight + below
        asking = win.stage.extent(question)[1] + size / 2
        return _Row(
            item, question, control, asking, asking + (height + self.itemPadding) * self._unit
        )

    def _shown(self, first: int) -> int:
        """How many rows fit from this one on."""
        room, count = self.extent[1], 0
        for row in self._rows[first:]:
            if (room := room - row.height) < 0 and count:
                break
            count += 1
        return count

    @property
    def _last_first(self) -> int:
        total = len(self._rows)
        return next((n for n in range(total) if n + self._shown(n) >= total), 0)

    @property
    def _visible(self) -> list[_Row]:
        return self._rows[self._first :][: self._shown(self._first)]

    def drawings(self) -> Drawn:
        return (
            self.area.painted(self.ink(self.fillColor), self.ink(self.borderColor)),
            *self._parts(),
        )

    def _parts(self) -> Iterator[Drawing | Layer]:
        (left, bottom, right, top), gap = self.area.bounds, self.itemPadding * self._unit
        y = top - gap / 2
        for row in self._visible:
            yield replace(row.question, pose=Pose(left + gap, y, (-1, 1)))
            if control := row.control:
                width, height = control.extent
                is_upright = isinstance(control, Slider) and not control.horiz
                x = left + gap + width if is_upright else (left + right - gap) / 2
                down = row.asking + height / 2 + width / 2 * is_upright
                control.pos = (x / self._unit, (y - down) / self._unit)
                yield from control.drawn()
            y -= row.height
        if last := self._last_first:
            ink, thumb = self.ink(self.responseColor), (top - bottom) / 5
            bar = drawings.rectangle(gap / 2, top - bottom).moved(
                right - gap / 4, (top + bottom) / 2
            )
            y = top - thumb / 2 - 4 * thumb * self._first / last
            yield replace(bar.painted(ink), opacity=0.2)
            yield drawings.rectangle(gap / 2, thumb).moved(right - gap / 4, y).painted(ink)

    @property
    def is_pointed_at(self) -> bool:
        return True

    @property
    def is_typed_in(self) -> bool:  # type: ignore[override]
        return any(isinstance(row.control, TextBox2) for row in self._rows)

    def take(self, press: Press) -> None:
        (_, bottom, right, top), first = self.area.bounds, self._first + _STEPS.get(press.key, 0)
        if press.key in (CLICK, RELEASE):
            is_on_bar = 0 <= right - press.x <= self.itemPadding * self._unit
            self._is_scrolling = press.key == CLICK and is_on_bar and bottom <= press.y <= top
        if self._is_scrolling and press.key in (CLICK, DRAG):
            first = round(((top - press.y) / (top - bottom) - 0.1) / 0.8 * self._last_first)
        for row in self._rows if press.key == CLICK else ():
            if isinstance(row.control, TextBox2):
                row.control.hasFocus = False
        for row in self._visible:
            if row.control:
                row.control.take(press)
        self._first = max(0, min(self._last_first, first))

    def begin(self, moment: float) -> None:
        for row in self._rows:
            if isinstance(row.control, Slider):
                row.control.responseClock.origin = moment

    def _open_rows(self) -> list[_Row]:
        return [row for row in self._rows if row.control and row.response in (None, "")]

    @property
    def complete(self) -> bool:
        return not self._open_rows()

    def formComplete(self) -> bool:
        return self.complete

    def question(self) -> object:
        return None if self.complete else (len(self._open_rows()), self._first)

    def moves(self) -> Moves:
        row = next(iter(self._open_rows()), None)
        self.drawn()
        if not row or not row.control or not any(row is each for each in self._visible):
            is_above = any(row is each for each in self._rows[: self._first])
            return Moves(((Press(WHEEL_FORWARD if is_above else WHEEL_BACK, 0),),))
        if isinstance(row.control, Slider):
            return row.control.moves()
        return Moves(((*click(*row.control.middle), Press(TYPED, 0, text="1")),))

    def getData(self) -> Conditions:
        for row in self._rows:
            if row.control:
                row.item.update(response=row.response, rt=getattr(row.control, "rt", None))
        return list(self.items)

    def reset(self) -> None:
        for row in self._rows:
            if row.control:
                row.control.reset()
        self._first = 0

    def addDataToExp(self, exp: Any, itemsAs: str = "rows") -> None:
        in_rows = itemsAs.lower() == "rows"
        for index, item in enumerate(self.getData()):
            for key in (key for key in item if key not in _UNSAVED.split()):
                exp.addData(f"{self.name}{'' if in_rows else [index]}.{key}", item[key])
            if in_rows:
                exp.nextEntry()
        if not in_rows:
            exp.nextEntry()
