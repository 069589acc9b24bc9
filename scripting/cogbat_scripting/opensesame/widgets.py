"""The seven widgets of a form. Each draws itself on the form's canvas."""

from typing import TYPE_CHECKING, Any, ClassVar

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stimuli.drawings import Point
from cogbat_core.toolkit.typed_input import MAX_LENGTH
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.texts import flag, number, typed
from cogbat_scripting.opensesame.world import World

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.forms import Form

Rectangle = tuple[float, float, float, float]
_PAD = 8
_FACE, _LIGHT, _SHADE, _EDGE = "#888a85", "#babdb6", "#555753", "#2e3436"


class Widget(ApiShim):
    leading: ClassVar[str] = ""
    """The attributes that may be given without their names, in order."""
    var: Any = None
    frame: Any = False
    focus: Any = False
    form: "Form"
    rect: Rectangle

    def __init__(self, world: World, *leading: Any, **values: Any) -> None:
        self.world = world
        vars(self).update(dict(zip(self.leading.split(), leading, strict=False)) | values)

    def begin(self) -> None:
        """As its form appears."""

    def store(self, value: Any) -> None:
        if self.var:
            self.world.var.set(self.var, value)

    def draw(self, canvas: Canvas) -> None:
        if flag(self.frame):
            self._frame(canvas, self.rect, is_filled=True, has_edge=True)

    def _frame(self, canvas: Canvas, rect: Rectangle, *, is_filled: bool, has_edge: bool) -> None:
        x, y, w, h = rect
        if has_edge or self.form.theme == "plain":
            canvas.rect(*rect, color=None if self.form.theme == "plain" else _EDGE)
        if self.form.theme != "plain":
            canvas.rect(x + 1, y + 1, w - 2, h - 2, color=_SHADE)
            canvas.line(x + 1, y + 1, x + w - 2, y + 1, color=_LIGHT)
            canvas.line(x + 1, y + 1, x + 1, y + h - 2, color=_LIGHT)
            if is_filled:
                canvas.rect(x + 2, y + 2, w - 4, h - 4, color=_FACE, fill=True)

    def _box(self, canvas: Canvas, x: float, y: float, *, is_ticked: bool) -> None:
        side = self.form.box
        if self.form.theme == "plain":
            canvas.rect(x, y, side, side, fill=is_ticked)
            return
        canvas.rect(x, y, side, side, color="#eeeeec", fill=True)
        canvas.rect(x, y, side, side, color=_FACE)
        if is_ticked:
            a, b, c = (
                (x + side * i, y + side * j) for i, j in ((0.2, 0.5), (0.42, 0.75), (0.82, 0.22))
            )
            for start, end in ((a, b), (b, c)):
                canvas.line(*start, *end, color=_EDGE, penwidth=side / 6)

    def clicked(self, x: float, y: float) -> Any:
        """Returns the form's response, if this ends it."""

    def spots(self) -> list[Point]:
        """For a simulated subject: where a click gives an answer."""
        return []

    @property
    def middle(self) -> Point:
        x, y, w, h = self.rect
        return x + w / 2, y + h / 2

    @property
    def can_end(self) -> bool:
        return False


class Label(Widget):
    leading = "text frame center"
    text: Any = "label"
    center: Any = True

    def draw(self, canvas: Canvas) -> None:
        super().draw(canvas)
        self._write(canvas, self.text)

    def _write(self, canvas: Canvas, text: Any, indent: float = 0, *, html: bool = True) -> None:
        x, y, w, _ = self.rect
        room = w - 2 * _PAD - indent
        if flag(self.center):
            canvas.text(text, True, *self.middle, room / 2 + _PAD, html=html)
        else:
            canvas.text(text, False, x + _PAD + indent, y + _PAD, room, html=html)


class _Pressed(Widget):
    can_end = True

    def begin(self) -> None:
        self.store("no")

    def spots(self) -> list[Point]:
        return [self.middle]


class Button(_Pressed, Label):
    leading = "text frame center var"
    text: Any = "button"
    frame: Any = True

    def clicked(self, x: float, y: float) -> Any:
        self.store("yes")
        return self.text


class Checkbox(Label):
    leading = "text frame group checked click_accepts var"
    text: Any = "checkbox"
    center: Any = False
    group: Any = None
    checked: Any = False
    click_accepts: Any = False

    @property
    def can_end(self) -> bool:
        return flag(self.click_accepts)

    def _boxes(self) -> list["Checkbox"]:
        return [each for each in self.form.widgets if isinstance(each, Checkbox)]

    def begin(self) -> None:
        ticked = (each for each in self._boxes() if each.var == self.var and flag(each.checked))
        names = (str(e.text).strip() or f"checkbox{self.form.widgets.index(e)}" for e in ticked)
        self.store(";".join(names) or "no")

    def draw(self, canvas: Canvas) -> None:
        Widget.draw(self, canvas)
        self._box(canvas, self.rect[0] + _PAD, self.rect[1] + _PAD, is_ticked=flag(self.checked))
        self._write(canvas, self.text, _PAD + self.form.box)

    def clicked(self, x: float, y: float) -> Any:
        for each in self._boxes():
            if each is self:
                self.checked = self.group is not None or not flag(self.checked)
            elif self.group is not None and each.group == self.group:
                each.checked = False
        for each in self._boxes():
            each.begin()
        return self.text if self.can_end else None

    def spots(self) -> list[Point]:
        return [self.middle] * (self.can_end or not flag(self.checked))


class RatingScale(Widget):
    leading = "nodes click_accepts orientation var default"
    nodes: Any = 5
    click_accepts: Any = False
    orientation = "horizontal"
    default: Any = None
    value: Any = None

    @property
    def can_end(self) -> bool:
        return flag(self.click_accepts)

    def begin(self) -> None:
        self.value = typed(self.default)
        self.store(self.value)

    def _nodes(self) -> list[tuple[Any, float, float]]:
        """Each with the top left corner of its box."""
        nodes, (x, y, w, h), side = typed(self.nodes), self.rect, self.form.box
        nodes = [""] * min(nodes, 1000) if isinstance(nodes, int) else nodes
        nodes = nodes.split(";") if isinstance(nodes, str) else list(nodes)
        shares = [(node, n / max(1, len(nodes) - 1)) for n, node in enumerate(nodes)]
        if self.orientation == "vertical":
            return [(node, x + w / 2, y + side + at * (h - 3 * side)) for node, at in shares]
        return [(node, x + side + at * (w - 3 * side), y + h / 2) for node, at in shares]

    def draw(self, canvas: Canvas) -> None:
        (x, y, w, h), side, is_upright = self.rect, self.form.box, self.orientation == "vertical"
        across = (x, y + (h - side) / 2, w, 2 * side)
        bar = (x + (w - side) / 2, y, 2 * side, h) if is_upright else across
        self._frame(canvas, bar, is_filled=False, has_edge=False)
        for n, (node, left, top) in enumerate(self._nodes()):
            self._box(canvas, left, top, is_ticked=n == self.value)
            half = number(canvas.font_size, "font_size") / 2
            if is_upright:
                canvas.text(node, False, left + 2 * side, top + side / 2 - half)
            else:
                canvas.text(node, True, left + side / 2, top - side - half, self.world.width)

    def clicked(self, x: float, y: float) -> Any:
        side = self.form.box
        for n, (_, left, top) in enumerate(self._nodes()):
            if 0 <= x - left <= side and 0 <= y - top <= side:
                self.value = n
                self.store(n)
                return n if self.can_end else None
        return None

    def spots(self) -> list[Point]:
        return [(x + self.form.box / 2, y + self.form.box / 2) for _, x, y in self._nodes()]


class TextInput(Label):
    leading = "text frame center stub return_accepts var key_filter"
    text: Any = ""
    frame: Any = True
    center: Any = False
    stub: Any = "Type here ..."
    return_accepts: Any = False
    key_filter: Any = None

    @property
    def can_end(self) -> bool:
        return flag(self.return_accepts)

    def begin(self) -> None:
        self.text = str(self.text)
        self._caret = len(self.text)
        self.store(self.text)

    def draw(self, canvas: Canvas) -> None:
        has_focus, text, at = self.form.focused is self, self.text, self._caret
        if flag(self.frame):
            self._frame(canvas, self.rect, is_filled=False, has_edge=has_focus)
        self._write(
            canvas, f"{text[:at]}|{text[at:]}" if has_focus else text or self.stub, html=False
        )

    def typed_in(self, press: Press) -> Any:
        """Returns the form's response, if this ends it."""
        key, before, after = press.key, self.text[: self._caret], self.text[self._caret :]
        name = {" ": "space"}.get(press.text, press.text) if key == TYPED else key
        if self.key_filter and not self.key_filter("return" if key == "enter" else name):
            return None
        if key == "enter" and self.can_end:
            return self.text
        if key in (TYPED, "enter") and len(self.text) < 10 * MAX_LENGTH:
            before += press.text if key == TYPED else "\n"
        before = before[:-1] if key == "backspace" else before
        self.text = before + after[key == "delete" :]
        moved = {
            "left": len(before) - 1,
            "right": len(before) + 1,
            "home": 0,
            "end": len(self.text),
        }
        self._caret = max(0, min(len(self.text), moved.get(key, len(before))))
        self.store(self.text)
        return None

    def spots(self) -> list[Point]:
        return [self.middle]


class ImageWidget(Widget):
    leading = "path adjust frame"
    path: Any = None
    adjust: Any = True

    def draw(self, canvas: Canvas) -> None:
        pool = self.world.pool
        width, height = pool.beside.pixels(pool.find(self.path, "picture"))
        scale = min(self.rect[2] / width, self.rect[3] / height) if flag(self.adjust) else 1
        super().draw(canvas)
        canvas.image(self.path, True, *self.middle, scale)


class ImageButton(_Pressed, ImageWidget):
    leading = "path adjust frame image_id var"
    image_id: Any = None

    def clicked(self, x: float, y: float) -> Any:
        self.store("yes")
        return self.path if self.image_id is None else self.image_id


WIDGETS: dict[str, type[Widget]] = {
    "label": Label,
    "button": Button,
    "checkbox": Checkbox,
    "rating_scale": RatingScale,
    "text_input": TextInput,
    "image": ImageWidget,
    "image_button": ImageButton,
}
