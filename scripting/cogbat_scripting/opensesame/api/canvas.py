"""OpenSesame's `Canvas`: an ordered set of named elements that are shown together."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stimuli.drawings import Point
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.opensesame.api import elements, patches
from cogbat_scripting.opensesame.api.elements import STYLE_NAMES, Element, Styled
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.variables import VarStore

_STYLE_VARIABLES = {
    "color": "foreground",
    "background_color": "background",
    **{style: style for style in STYLE_NAMES if style.startswith("font")},
}
"""The variable from which each style takes its initial value."""
_LEGACY_STYLE_NAMES = {"bgcolor": "background_color", "fgcolor": "color"}


def _draw_method(element_type: type[Element]) -> Any:
    """Return a method that adds an element of this type to the canvas, and returns its name."""

    def draw(self: "Canvas", *args: Any, **kwargs: Any) -> str:
        return self.add_element(element_type(self._runtime, *args, **kwargs))

    return draw


class Canvas(Styled):
    """A screen that is being put together. New elements inherit its current style."""

    auto_prepare = True
    fgcolor: Any
    bgcolor: Any

    def __init__(self, runtime: OpenSesameRuntime, *legacy_colours: Any, **styles: Any) -> None:
        """Before OpenSesame 3, the background and foreground could be positional arguments."""
        super().__init__(runtime)
        self._elements: dict[str, Element] = {}
        self.apply_style_variables(runtime.var)
        if runtime.api < 2:
            styles = dict(zip(_LEGACY_STYLE_NAMES, legacy_colours, strict=False)) | styles
        for name, value in styles.items():
            if value is not None:
                vars(self)[_LEGACY_STYLE_NAMES.get(name, name)] = value

    def apply_style_variables(self, var: VarStore) -> None:
        """Take the colours and the font from the experiment's variables, or from an item's."""
        for style, variable in _STYLE_VARIABLES.items():
            setattr(self, style, var.get(variable, getattr(self, style)))

    def add_element(self, element: Element, name: str | None = None) -> str:
        """Add an element on top of the others, and return its name."""
        if not isinstance(element, Element):
            raise CogbatError(
                f"A canvas cannot hold {quoted(element)}; add Text, Rect or the like."
            )
        for style in STYLE_NAMES:
            vars(element).setdefault(style, getattr(self, style))
        name = name or next(f"stim{n}" for n in count(len(self)) if f"stim{n}" not in self)
        self._elements[name] = element
        self._runtime.unprepared_canvases.add(self)
        return name

    def to_screen(self, *, typing: bool = False) -> Screen:
        """Return the visible elements as a screen for the stage."""
        visible = (element for element in self._elements.values() if element.visible)
        drawings = (drawing for element in visible for drawing in element.drawings())
        return self._runtime.make_screen(drawings, self._rgb(self.background_color), typing=typing)

    def prepare(self) -> None:
        """Render the canvas in advance, so that it can be shown without delay."""
        self._runtime.unprepared_canvases.discard(self)
        self._runtime.stage.prepare(self.to_screen())

    def show(self) -> float:
        """Show the canvas, and return its onset in milliseconds since the experiment started."""
        runtime = self._runtime
        runtime.shown_canvas = self
        runtime.unprepared_canvases.discard(self)
        return runtime.timestamp(runtime.show(self.to_screen()))

    def clear(self, color: Any = None, background_color: Any = None) -> None:
        self._elements.clear()
        self.background_color = background_color or color or self.background_color

    def copy(self, canvas: "Canvas") -> None:
        """Replace this canvas's contents with a copy of another's."""
        self._elements = {name: element.copy() for name, element in canvas}
        self.background_color = canvas.background_color

    def elements_at(self, x: float, y: float) -> list[str]:
        return [name for name, element in self if (x, y) in element]

    def element_centres(self) -> list[Point]:
        """Return the centre of each element, which is where a simulated subject may click."""
        rects = (element.rect for _, element in self)
        return [(x + w / 2, y + h / 2) for x, y, w, h in rects]

    def _name_of(self, element: str | Element) -> str:
        return next(name for name, candidate in self if element in (name, candidate))

    def raise_to_top(self, element: str | Element) -> None:
        name = self._name_of(element)
        self._elements[name] = self._elements.pop(name)

    def lower_to_bottom(self, element: str | Element) -> None:
        name = self._name_of(element)
        self._elements = {name: self[name], **self._elements}

    def rename_element(self, old_name: str, new_name: str) -> None:
        self._elements = {new_name if name == old_name else name: element for name, element in self}

    def __setitem__(self, name: str, element: Element) -> None:
        self.add_element(element, name)

    def __getitem__(self, name: str) -> Element:
        return self._elements[name]

    def __delitem__(self, name: str) -> None:
        del self._elements[name]

    def __iadd__(self, new_elements: Any) -> "Canvas":
        for element in as_list(new_elements):
            self.add_element(element)
        return self

    def __iter__(self) -> Iterator[tuple[str, Element]]:
        return iter(list(self._elements.items()))

    def __contains__(self, name: str) -> bool:
        return name in self._elements

    def __len__(self) -> int:
        return len(self._elements)

    def __enter__(self) -> "Canvas":
        return self

    def __exit__(self, *_: object) -> None:
        self.prepare()

    line = _draw_method(elements.Line)
    rect = _draw_method(elements.Rect)
    ellipse = _draw_method(elements.Ellipse)
    circle = _draw_method(elements.Circle)
    polygon = _draw_method(elements.Polygon)
    text = _draw_method(elements.Text)
    image = _draw_method(elements.Image)
    gabor = _draw_method(patches.Gabor)
    noise_patch = _draw_method(patches.NoisePatch)

    def arrow(self, *args: Any, **kwargs: Any) -> str:
        """Draw an arrow. Before OpenSesame 3, a size and a colour followed the coordinates."""
        if self._runtime.api < 2:
            legacy = dict(zip(("arrow_size", "color"), args[4:], strict=False))
            kwargs = {"arrow_size": 5, **legacy, **kwargs}
            args = args[:4]
        return self.add_element(elements.Arrow(self._runtime, *args, **kwargs))

    def fixdot(self, x: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> str:
        """Draw a fixation dot. Before OpenSesame 3, a colour came before the style."""
        positional = ("color", "style") if self._runtime.api < 2 else ("style",)
        kwargs |= zip(positional, args, strict=False)
        return self.add_element(elements.FixDot(self._runtime, x, y, **kwargs))

    def text_size(self, text: Any, *_: Any, **kwargs: Any) -> tuple[int, int]:
        """Return the width and height that a text would have, in pixels."""
        name = self.text(text, **kwargs)
        size: tuple[int, int] = self._elements.pop(name).size
        return size

    width = property(lambda self: int(self._runtime.width))
    height = property(lambda self: int(self._runtime.height))
    size = property(lambda self: (self.width, self.height))
    left = property(lambda self: self._runtime.left)
    top = property(lambda self: self._runtime.top)
    right = property(lambda self: self.left + self.width)
    bottom = property(lambda self: self.top + self.height)

    # The methods below are for code that was written before OpenSesame 3.

    def set_fgcolor(self, value: Any) -> None:
        self.color = value

    def set_bgcolor(self, value: Any) -> None:
        self.background_color = value

    def set_penwidth(self, value: Any) -> None:
        self.penwidth = value

    def set_font(self, style: Any = None, size: Any = None, **faces: Any) -> None:
        for name, value in {"family": style, "size": size, **faces}.items():
            if value is not None:
                setattr(self, f"font_{name}", value)

    def xcenter(self) -> int:
        return int(self._runtime.centre[0])

    def ycenter(self) -> int:
        return int(self._runtime.centre[1])

    @property
    def line_pitch(self) -> float:
        """The distance between the lines that `textline` draws, in pixels."""
        return 1.5 * 1.17 * float(self.font_size)

    def textline(self, text: Any, line: float, color: Any = None) -> None:
        """Draw a text the given number of lines below the centre."""
        self.text(text, y=self.ycenter() + line * self.line_pitch, color=color)
