"""A canvas: named elements, and the styles that new ones take."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.opensesame import elements
from cogbat_scripting.opensesame.elements import STYLES, Element, Styled
from cogbat_scripting.opensesame.variables import Variables
from cogbat_scripting.opensesame.world import World

_VARIABLES = {"color": "foreground", "background_color": "background"}
_OLD_NAMES = {"bgcolor": "background_color", "fgcolor": "color"}


def _drawing(kind: type[Element]) -> Any:
    def draw(self: "Canvas", *leading: Any, **values: Any) -> str:
        return self.add_element(kind(self.world, *leading, **values))

    return draw


def _setter(name: str) -> Any:
    return lambda self, value: setattr(self, name, value)


class Canvas(Styled):
    auto_prepare = True
    fgcolor: Any
    bgcolor: Any

    def __init__(self, world: World, *old: Any, **styles: Any) -> None:
        """Before OpenSesame 3, its colours could be given without their names."""
        super().__init__(world)
        self._elements: dict[str, Element] = {}
        self.style_as(world.var)
        given = dict(zip(_OLD_NAMES, old, strict=False)) if world.api < 2 else {}
        given = {_OLD_NAMES.get(k, k): v for k, v in (given | styles).items() if v is not None}
        vars(self).update(given)

    def style_as(self, var: Variables) -> "Canvas":
        for name in STYLES:
            if name in _VARIABLES or name.startswith("font"):
                setattr(self, name, var.get(_VARIABLES.get(name, name), getattr(self, name)))
        return self

    def add_element(self, element: Element, name: str | None = None) -> str:
        if not isinstance(element, Element):
            raise CogbatError(
                f"A canvas cannot hold {quoted(element)}; add Text, Rect or the like."
            )
        for style in STYLES:
            vars(element).setdefault(style, getattr(self, style))
        name = name or next(f"stim{n}" for n in count(len(self)) if f"stim{n}" not in self)
        self._elements[name] = element
        self.world.unprepared.add(self)
        return name

    def screen(self, *, typing: bool = False) -> Screen:
        shown = (each for each in self._elements.values() if each.visible)
        drawings = (drawing for each in shown for drawing in each.drawn())
        return self.world.screen(drawings, self.ink(self.background_color), typing=typing)

    def prepare(self) -> None:
        self.world.unprepared.discard(self)
        self.world.stage.prepare(self.screen())

    def show(self) -> float:
        world = self.world
        world.shown = self
        world.unprepared.discard(self)
        return world.stamp(world.show(self.screen()))

    def clear(self, color: Any = None, background_color: Any = None) -> None:
        self._elements.clear()
        self.background_color = background_color or color or self.background_color

    def copy(self, canvas: "Canvas") -> None:
        self._elements = {name: each.copy() for name, each in canvas}
        self.background_color = canvas.background_color

    def elements_at(self, x: float, y: float) -> list[str]:
        return [name for name, each in self if (x, y) in each]

    def _name(self, element: str | Element) -> str:
        return next(name for name, each in self if element in (name, each))

    def raise_to_top(self, element: str | Element) -> None:
        name = self._name(element)
        self._elements[name] = self._elements.pop(name)

    def lower_to_bottom(self, element: str | Element) -> None:
        name = self._name(element)
        self._elements = {name: self[name], **self._elements}

    def rename_element(self, old_name: str, new_name: str) -> None:
        self._elements = {new_name if name == old_name else name: each for name, each in self}

    def __setitem__(self, name: str, element: Element) -> None:
        self.add_element(element, name)

    def __getitem__(self, name: str) -> Element:
        return self._elements[name]

    def __delitem__(self, name: str) -> None:
        del self._elements[name]

    def __iadd__(self, more: Any) -> "Canvas":
        for element in as_list(more):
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

    line, rect, ellipse = map(_drawing, (elements.Line, elements.Rect, elements.Ellipse))
    circle, polygon, text = map(_drawing, (elements.Circle, elements.Polygon, elements.Text))
    image, gabor, noise_patch = map(_drawing, (elements.Image, elements.Gabor, elements.NoisePatch))

    def arrow(self, *leading: Any, **values: Any) -> str:
        if self.world.api < 2:
            old = dict(zip(("arrow_size", "color"), leading[4:], strict=False))
            leading, values = leading[:4], {"arrow_size": 5, **old, **values}
        return self.add_element(elements.Arrow(self.world, *leading, **values))

    def fixdot(self, x: Any = None, y: Any = None, *more: Any, **values: Any) -> str:
        values |= zip(("color", "style")[self.world.api >= 2 :], more, strict=False)
        return self.add_element(elements.FixDot(self.world, x, y, **values))

    def text_size(self, text: Any, *_: Any, **values: Any) -> tuple[int, int]:
        name = self.text(text, **values)
        size: tuple[int, int] = self._elements.pop(name).size
        return size

    width = property(lambda self: int(self.world.width))
    height = property(lambda self: int(self.world.height))
    size = property(lambda self: (self.width, self.height))
    left = property(lambda self: self.world.left)
    top = property(lambda self: self.world.top)
    right = property(lambda self: self.left + self.width)
    bottom = property(lambda self: self.top + self.height)

    # From before OpenSesame 3.

    set_fgcolor, set_bgcolor, set_penwidth = map(_setter, ("color", "background_color", "penwidth"))

    def set_font(self, style: Any = None, size: Any = None, **faces: Any) -> None:
        given = {"family": style, "size": size, **faces}
        vars(self).update({f"font_{k}": v for k, v in given.items() if v is not None})

    def xcenter(self) -> int:
        return int(self.world.centre[0])

    def ycenter(self) -> int:
        return int(self.world.centre[1])

    @property
    def line_pitch(self) -> float:
        return 1.5 * 1.17 * float(self.font_size)

    def textline(self, text: Any, line: float, color: Any = None) -> None:
        self.text(text, y=self.ycenter() + line * self.line_pitch, color=color)
