"""The seven widgets that a form can contain. Each draws itself on the form's canvas."""

from typing import Any, ClassVar, Protocol

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stimuli.drawings import Point
from cogbat_core.toolkit.typed_input import MAX_LENGTH
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.values import auto_type, to_bool, to_number

_Rectangle = tuple[float, float, float, float]
_PADDING = 8
_MAX_NODES = 1000
_FACE_COLOUR = "#888a85"
_HIGHLIGHT_COLOUR = "#babdb6"
_SHADOW_COLOUR = "#555753"
_EDGE_COLOUR = "#2e3436"
_BOX_COLOUR = "#eeeeec"


class WidgetContainer(Protocol):
    """The part of a form that its widgets use."""

    theme: str
    box_size: int
    focused: "Widget | None"

    @property
    def widgets(self) -> list["Widget"]: ...


class Widget(ApiShim):
    """The base class of widgets. `var` names the variable in which a widget stores its value."""

    _positional: ClassVar[str] = ""
    """The attributes that may be given as positional arguments, in order."""
    var: Any = None
    frame: Any = False
    focus: Any = False
    form: WidgetContainer
    rect: _Rectangle

    def __init__(self, runtime: OpenSesameRuntime, *args: Any, **kwargs: Any) -> None:
        self._runtime = runtime
        vars(self).update(dict(zip(self._positional.split(), args, strict=False)) | kwargs)

    def on_show(self) -> None:
        """Store the widget's initial value when its form appears."""

    def on_click(self, x: float, y: float) -> Any:
        """Handle a click. Return the form's response if the click ends the form, or else None."""

    @property
    def can_end_form(self) -> bool:
        return False

    def click_targets(self) -> list[Point]:
        """Return the points at which a simulated subject can click to give an answer."""
        return []

    def draw(self, canvas: Canvas) -> None:
        if to_bool(self.frame):
            self._draw_frame(canvas, self.rect, is_filled=True, has_edge=True)

    @property
    def _midpoint(self) -> Point:
        x, y, w, h = self.rect
        return x + w / 2, y + h / 2

    def _store(self, value: Any) -> None:
        if self.var:
            self._runtime.var.set(self.var, value)

    def _draw_frame(
        self, canvas: Canvas, rect: _Rectangle, *, is_filled: bool, has_edge: bool
    ) -> None:
        if self.form.theme == "plain":
            canvas.rect(*rect)
            return
        x, y, w, h = rect
        if has_edge:
            canvas.rect(*rect, color=_EDGE_COLOUR)
        canvas.rect(x + 1, y + 1, w - 2, h - 2, color=_SHADOW_COLOUR)
        canvas.line(x + 1, y + 1, x + w - 2, y + 1, color=_HIGHLIGHT_COLOUR)
        canvas.line(x + 1, y + 1, x + 1, y + h - 2, color=_HIGHLIGHT_COLOUR)
        if is_filled:
            canvas.rect(x + 2, y + 2, w - 4, h - 4, color=_FACE_COLOUR, fill=True)

    def _draw_box(self, canvas: Canvas, x: float, y: float, *, is_ticked: bool) -> None:
        size = self.form.box_size
        if self.form.theme == "plain":
            canvas.rect(x, y, size, size, fill=is_ticked)
            return
        canvas.rect(x, y, size, size, color=_BOX_COLOUR, fill=True)
        canvas.rect(x, y, size, size, color=_FACE_COLOUR)
        if is_ticked:
            start = (x + size * 0.2, y + size * 0.5)
            corner = (x + size * 0.42, y + size * 0.75)
            end = (x + size * 0.82, y + size * 0.22)
            canvas.line(*start, *corner, color=_EDGE_COLOUR, penwidth=size / 6)
            canvas.line(*corner, *end, color=_EDGE_COLOUR, penwidth=size / 6)


class Label(Widget):
    _positional = "text frame center"
    text: Any = "label"
    center: Any = True

    def draw(self, canvas: Canvas) -> None:
        super().draw(canvas)
        self._draw_text(canvas, self.text)

    def _draw_text(
        self, canvas: Canvas, text: Any, indent: float = 0, *, html: bool = True
    ) -> None:
        x, y, w, _ = self.rect
        width = w - 2 * _PADDING - indent
        if to_bool(self.center):
            canvas.text(text, True, *self._midpoint, width / 2 + _PADDING, html=html)
        else:
            canvas.text(text, False, x + _PADDING + indent, y + _PADDING, width, html=html)


class _ButtonBase(Widget):
    """A widget that ends the form when it is clicked. Its variable says whether it was."""

    can_end_form = True

    def on_show(self) -> None:
        self._store("no")

    def click_targets(self) -> list[Point]:
        return [self._midpoint]


class Button(_ButtonBase, Label):
    _positional = "text frame center var"
    text: Any = "button"
    frame: Any = True

    def on_click(self, x: float, y: float) -> Any:
        self._store("yes")
        return self.text


class Checkbox(Label):
    """A box to tick. Boxes in the same `group` act as radio buttons."""

    _positional = "text frame group checked click_accepts var"
    text: Any = "checkbox"
    center: Any = False
    group: Any = None
    checked: Any = False
    click_accepts: Any = False

    @property
    def can_end_form(self) -> bool:
        return to_bool(self.click_accepts)

    def _all_checkboxes(self) -> list["Checkbox"]:
        return [widget for widget in self.form.widgets if isinstance(widget, Checkbox)]

    def _store_ticked_boxes(self) -> None:
        """Store the texts of all ticked boxes that share this one's variable."""
        names = [
            str(box.text).strip() or f"checkbox{self.form.widgets.index(box)}"
            for box in self._all_checkboxes()
            if box.var == self.var and to_bool(box.checked)
        ]
        self._store(";".join(names) or "no")

    def on_show(self) -> None:
        self._store_ticked_boxes()

    def draw(self, canvas: Canvas) -> None:
        Widget.draw(self, canvas)
        x, y, _, _ = self.rect
        self._draw_box(canvas, x + _PADDING, y + _PADDING, is_ticked=to_bool(self.checked))
        self._draw_text(canvas, self.text, _PADDING + self.form.box_size)

    def on_click(self, x: float, y: float) -> Any:
        if self.group is None:
            self.checked = not to_bool(self.checked)
        else:
            for box in self._all_checkboxes():
                if box.group == self.group:
                    box.checked = False
            self.checked = True
        for box in self._all_checkboxes():
            box._store_ticked_boxes()
        return self.text if self.can_end_form else None

    def click_targets(self) -> list[Point]:
        if to_bool(self.checked) and not self.can_end_form:
            return []
        return [self._midpoint]


class RatingScale(Widget):
    """A row or column of boxes, whose value is the index of the one that is ticked."""

    _positional = "nodes click_accepts orientation var default"
    nodes: Any = 5
    """The number of boxes, or their labels as a list or separated by semicolons."""
    click_accepts: Any = False
    orientation = "horizontal"
    default: Any = None
    value: Any = None

    @property
    def can_end_form(self) -> bool:
        return to_bool(self.click_accepts)

    def on_show(self) -> None:
        self.value = auto_type(self.default)
        self._store(self.value)

    def _labels(self) -> list[Any]:
        nodes = auto_type(self.nodes)
        if isinstance(nodes, int):
            return [""] * min(nodes, _MAX_NODES)
        return list(nodes.split(";") if isinstance(nodes, str) else nodes)

    def _boxes(self) -> list[tuple[Any, float, float]]:
        """Return each box's label and its left and top edges."""
        x, y, w, h = self.rect
        size = self.form.box_size
        labels = self._labels()
        boxes = []
        for index, label in enumerate(labels):
            fraction = index / max(1, len(labels) - 1)
            if self.orientation == "vertical":
                boxes.append((label, x + w / 2, y + size + fraction * (h - 3 * size)))
            else:
                boxes.append((label, x + size + fraction * (w - 3 * size), y + h / 2))
        return boxes

    def draw(self, canvas: Canvas) -> None:
        x, y, w, h = self.rect
        size = self.form.box_size
        is_vertical = self.orientation == "vertical"
        bar: _Rectangle
        if is_vertical:
            bar = (x + (w - size) / 2, y, 2 * size, h)
        else:
            bar = (x, y + (h - size) / 2, w, 2 * size)
        self._draw_frame(canvas, bar, is_filled=False, has_edge=False)
        for index, (label, left, top) in enumerate(self._boxes()):
            self._draw_box(canvas, left, top, is_ticked=index == self.value)
            half_font = to_number(canvas.font_size, "font_size") / 2
            if is_vertical:
                canvas.text(label, False, left + 2 * size, top + size / 2 - half_font)
            else:
                label_y = top - size - half_font
                canvas.text(label, True, left + size / 2, label_y, self._runtime.width)

    def on_click(self, x: float, y: float) -> Any:
        size = self.form.box_size
        for index, (_, left, top) in enumerate(self._boxes()):
            if 0 <= x - left <= size and 0 <= y - top <= size:
                self.value = index
                self._store(index)
                return index if self.can_end_form else None
        return None

    def click_targets(self) -> list[Point]:
        size = self.form.box_size
        return [(left + size / 2, top + size / 2) for _, left, top in self._boxes()]


class TextInput(Label):
    """A field to type in. It shows its `stub` while it is empty and does not have the focus."""

    _positional = "text frame center stub return_accepts var key_filter"
    text: Any = ""
    frame: Any = True
    center: Any = False
    stub: Any = "Type here ..."
    return_accepts: Any = False
    key_filter: Any = None

    @property
    def can_end_form(self) -> bool:
        return to_bool(self.return_accepts)

    def on_show(self) -> None:
        self.text = str(self.text)
        self._caret = len(self.text)
        self._store(self.text)

    def draw(self, canvas: Canvas) -> None:
        has_focus = self.form.focused is self
        if to_bool(self.frame):
            self._draw_frame(canvas, self.rect, is_filled=False, has_edge=has_focus)
        if has_focus:
            text = f"{self.text[: self._caret]}|{self.text[self._caret :]}"
        else:
            text = self.text or self.stub
        self._draw_text(canvas, text, html=False)

    def on_key(self, press: Press) -> Any:
        """Handle a key. Return the form's response if the key ends the form, or else None."""
        key = press.key
        if self.key_filter and not self.key_filter(_key_name(press)):
            return None
        if key == "enter" and self.can_end_form:
            return self.text
        before, after = self.text[: self._caret], self.text[self._caret :]
        if key in (TYPED, "enter") and len(self.text) < 10 * MAX_LENGTH:
            before += press.text if key == TYPED else "\n"
        elif key == "backspace":
            before = before[:-1]
        elif key == "delete":
            after = after[1:]
        self.text = before + after
        caret_after_key = {
            "left": len(before) - 1,
            "right": len(before) + 1,
            "home": 0,
            "end": len(self.text),
        }
        self._caret = max(0, min(len(self.text), caret_after_key.get(key, len(before))))
        self._store(self.text)
        return None

    def click_targets(self) -> list[Point]:
        return [self._midpoint]


def _key_name(press: Press) -> str:
    """Return the name that a `key_filter` function receives for a press."""
    if press.key == TYPED:
        return "space" if press.text == " " else press.text
    return "return" if press.key == "enter" else press.key


class ImageWidget(Widget):
    """A picture, which is scaled to fit its cell if `adjust` is true."""

    _positional = "path adjust frame"
    path: Any = None
    adjust: Any = True

    def draw(self, canvas: Canvas) -> None:
        pool = self._runtime.pool
        width, height = pool.script_files.picture_size(pool.find(self.path, "picture"))
        scale = min(self.rect[2] / width, self.rect[3] / height) if to_bool(self.adjust) else 1
        super().draw(canvas)
        canvas.image(self.path, True, *self._midpoint, scale)


class ImageButton(_ButtonBase, ImageWidget):
    _positional = "path adjust frame image_id var"
    image_id: Any = None

    def on_click(self, x: float, y: float) -> Any:
        self._store("yes")
        return self.path if self.image_id is None else self.image_id


WIDGET_TYPES: dict[str, type[Widget]] = {
    "label": Label,
    "button": Button,
    "checkbox": Checkbox,
    "rating_scale": RatingScale,
    "text_input": TextInput,
    "image": ImageWidget,
    "image_button": ImageButton,
}
