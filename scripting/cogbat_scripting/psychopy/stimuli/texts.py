"""Text, text box and button stimuli."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Literal

from cogbat_core.stage.events import CLICK, RELEASE, TYPED, Press
from cogbat_core.stimuli.drawings import Point, Prose, Span, rotated
from cogbat_core.toolkit import typed_input
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.stimuli.base import Stimulus, anchor_sides
from cogbat_scripting.psychopy.window import Drawings, Window

_DEFAULT_HEIGHTS = {"norm": 0.1, "height": 0.2, "pix": 20}
_DEFAULT_WRAP_WIDTHS = {"norm": 1, "height": 1, "pix": 500}
_ALIGNMENTS: dict[float, Literal["left", "center", "right"]] = {-1: "left", 0: "center", 1: "right"}
_STYLE_TAG = r"(</?[bi]>|</?c(?:=[^<>]*)?>|\[/?color(?:=[^\[\]]*)?\])"
_MARKDOWN_EMPHASIS = re.compile(r"(?<![\\*])(\*{1,3})(?=[^\s*])([^*\n]*?[^\s\\*])\1(?!\*)")
_EMPHASIS_TAGS = {"*": "<i>{}</i>", "**": "<b>{}</b>", "***": "<b><i>{}</i></b>"}


class TextStim(Stimulus):
    """Stands in for `psychopy.visual.TextStim`."""

    positional_names = ("text", "font", "pos")
    aliases: ClassVar[dict[str, str]] = {
        "foreColor": "color",
        "letterHeight": "height",
        "alignHoriz": "anchorHoriz",
        "alignVert": "anchorVert",
    }
    text: Any = ""
    font: Any = "Arial"
    color: Any = "white"
    height: Any = None
    wrapWidth: Any = None
    bold = False
    italic = False
    antialias = True
    alignText = "center"
    anchorHoriz = "center"
    anchorVert = "center"

    @property
    def flip(self) -> str:
        if self.flipHoriz:
            return "horiz"
        return "vert" if self.flipVert else "None"

    @flip.setter
    def flip(self, direction: object) -> None:
        self.flipHoriz = direction == "horiz"
        self.flipVert = direction == "vert"

    @property
    def display_text(self) -> str:
        """The `text` attribute as a string, with spaces for tabs."""
        return "" if self.text is None else str(self.text).replace("\t", "    ")

    @property
    def _default_height(self) -> float:
        return _DEFAULT_HEIGHTS.get(self.units, 1)

    @property
    def _default_wrap_width(self) -> float:
        return _DEFAULT_WRAP_WIDTHS.get(self.units, 15)

    def _span(self, text: str) -> Span | None:
        """Give a text this stimulus's style. Return None if it would be invisible."""
        height = self._default_height if self.height is None else float(self.height)
        size = height * self.win.unit_size(self.units)[1]
        colour = self.resolve_colour(self.color)
        if not colour or not size:
            return None
        font = str(self.font or "Arial")
        return Span(text, size, colour, font, bool(self.bold), bool(self.italic))

    def build_drawings(self) -> Drawings:
        text = self.display_text
        span = self._span(text) if text.strip() else None
        if not span:
            return ()
        unit_width, _ = self.win.unit_size(self.units)
        wrap_width = float(self.wrapWidth or self._default_wrap_width) * unit_width
        pose = self.pose
        align_x, _ = anchor_sides(self.alignText)
        anchor_x, anchor_y = anchor_sides(f"{self.anchorHoriz} {self.anchorVert}")
        # Lines are aligned within the whole wrap width, however short they are.
        dx, dy = rotated(((align_x - anchor_x) * wrap_width / 2, 0), pose.angle)
        pose = replace(pose, x=pose.x + dx, y=pose.y + dy, anchor=(align_x, anchor_y))
        return (Prose((span,), pose, wrap_width, align=_ALIGNMENTS[align_x]),)

    @property
    def extent(self) -> Point:
        prose = next(iter(self.drawings()), None)
        return self.win.stage.extent(prose) if isinstance(prose, Prose) else (0, 0)

    @property
    def boundingBox(self) -> tuple[int, int]:
        width, height = self.extent
        pixel_width, pixel_height = self.win.stage.pixel
        return round(width / pixel_width), round(height / pixel_height)


class TextBox2(TextStim):
    """Stands in for `psychopy.visual.TextBox2`, a box of styled or editable text."""

    unsupported_attributes = (*Stimulus.unsupported_attributes, "speechPoint", "onTextCallback")
    aliases: ClassVar[dict[str, str]] = {
        "foreColor": "color",
        "letterHeight": "height",
        "backColor": "fillColor",
        "lineColor": "borderColor",
    }
    fillColor: Any = None
    borderColor: Any = None
    borderWidth: Any = 2
    padding: Any = None
    alignment: Any = "left"
    lineSpacing: Any = 1.0
    overflow = "visible"
    formattingSyntax = "md"
    placeholder: Any = ""
    editable = False
    hasFocus = False

    def __init__(self, win: Window, *args: Any, **values: Any) -> None:
        super().__init__(win, *args, **values)
        self._initial_text = self.text

    def reset(self) -> None:
        self.text = self._initial_text

    def clear(self) -> None:
        self.text = ""

    def getText(self) -> str:
        return self.display_text

    @property
    def extent(self) -> Point:
        unit_width, unit_height = self.win.unit_size(self.units)
        width, height = (math.nan, math.nan) if self.size is None else map(float, self.size)
        if math.isnan(width):
            width = self._default_wrap_width
        if math.isnan(height):
            height = 2 * float(self.height or self._default_height)
        return width * unit_width, height * unit_height

    def _styled_spans(self, plain: Span) -> Iterator[Span]:
        """Split a span at its Markdown emphasis and its bold, italic and colour tags."""
        if self.editable or self.formattingSyntax == "raw":
            yield plain
            return
        text = plain.text
        if self.formattingSyntax == "md":
            text = _MARKDOWN_EMPHASIS.sub(_emphasis_to_tags, text).replace("\\*", "*")
        style = plain
        # The pieces alternate between text and tags.
        for index, piece in enumerate(re.split(_STYLE_TAG, text)):
            is_opening = piece[1:2] != "/"
            if index % 2 == 0:
                yield replace(style, text=piece)
            elif piece in ("<b>", "</b>"):
                style = replace(style, bold=is_opening)
            elif piece in ("<i>", "</i>"):
                style = replace(style, italic=is_opening)
            else:
                colour = self.resolve_colour(piece[:-1].partition("=")[2]) if is_opening else None
                style = replace(style, colour=colour or plain.colour)

    def build_drawings(self) -> Drawings:
        return (*self._box_drawings(), *self._text_drawings())

    def _box_drawings(self) -> Drawings:
        border_width = float(self.borderWidth or 0) * self.win.stage.pixel[1]
        fill = self.resolve_colour(self.fillColor)
        border = self.resolve_colour(self.borderColor) if border_width else None
        box = replace(self.area, opacity=self.pose.opacity).painted(fill, border, border_width)
        return (box,) if fill or border else ()

    def _text_drawings(self) -> Drawings:
        text = self.display_text
        shows_placeholder = self.editable and not text and bool(self.placeholder)
        if shows_placeholder:
            text = str(self.placeholder)
        elif self.editable and self.hasFocus:
            text += "|"
        plain = self._span(text)
        if not plain or not text.strip():
            return ()

        if self.padding is None:
            padding = plain.size / 2
        else:
            padding = float(self.padding) * self.win.unit_size(self.units)[1]
        width, height = self.extent
        inner_width = max(plain.size, width - 2 * padding)
        inner_height = max(0, height - 2 * padding)

        pose = self.pose
        align_x, align_y = anchor_sides(self.alignment)
        centre_x, centre_y = pose.middle(width, height)
        dx, dy = rotated((align_x * inner_width / 2, align_y * inner_height / 2), pose.angle)
        opacity = pose.opacity / 2 if shows_placeholder else pose.opacity
        pose = replace(
            pose, x=centre_x + dx, y=centre_y + dy, anchor=(align_x, align_y), opacity=opacity
        )
        prose = Prose(
            tuple(self._styled_spans(plain)),
            pose,
            inner_width,
            align=_ALIGNMENTS[align_x],
            leading=float(self.lineSpacing or 1),
        )
        if self.overflow != "visible" and self.win.stage.extent(prose)[1] > inner_height:
            prose = replace(prose, height=inner_height)
        return (prose,)

    @property
    def needs_typing(self) -> bool:
        return self.editable

    @property
    def needs_pointer(self) -> bool:
        return self.draggable or (self.editable and not self.hasFocus)

    def handle_press(self, press: Press) -> None:
        super().handle_press(press)
        if not self.editable:
            return
        if press.key == CLICK and self.area.holds(press.x, press.y):
            for other in self.win.auto_drawn:
                vars(other)["hasFocus"] = False
                other.invalidate()
            self.hasFocus = True
        elif self.hasFocus and press.key in typed_input.KEYS:
            typed = Press(TYPED, 0, text="\n") if press.key == "enter" else press
            self.text = typed_input.apply_key(self.display_text, typed)


def _emphasis_to_tags(match: re.Match[str]) -> str:
    stars, text = match.groups()
    return _EMPHASIS_TAGS[stars].format(text)


class ButtonStim(TextBox2):
    """Stands in for `psychopy.visual.ButtonStim`."""

    alignment: Any = "center"
    fillColor: Any = "darkgrey"
    borderWidth: Any = 0
    bold = True
    wasClicked = False
    timesOn: list[float]
    timesOff: list[float]
    buttonClock: Clock

    def __init__(self, win: Window, *args: Any, **values: Any) -> None:
        super().__init__(win, *args, **values)
        self.buttonClock = Clock(win)
        self.reset()

    def reset(self) -> None:
        self.timesOn = []
        self.timesOff = []
        self.is_down = False

    @property
    def needs_pointer(self) -> bool:
        return True

    @property
    def numClicks(self) -> int:
        return len(self.timesOn)

    @property
    def isClicked(self) -> bool:
        win = self.win
        is_mouse_down = 1 in win.timeline.held or bool(win.recent_clicks)
        win.driver.expect([(Press(CLICK, 0, *self.midpoint), Press(RELEASE, 0, text=CLICK))])
        return is_mouse_down and self.area.holds(*win.stage.pointer())

    def handle_press(self, press: Press) -> None:
        seconds = press.time - self.buttonClock.origin
        if press.key == CLICK and press.button == 1 and self.area.holds(press.x, press.y):
            self.timesOn.append(seconds)
            self.timesOff.append(seconds)
            self.is_down = True
        elif press.key == RELEASE and press.text == CLICK and self.is_down:
            self.timesOff[-1] = seconds
            self.is_down = False


class LegacyButtonStim(ButtonStim):
    """The `ButtonStim` of PsychoPy before 2021, which fits its label and is selected by a click."""

    aliases: ClassVar[dict[str, str]] = {
        "labelText": "text",
        "labelSize": "height",
        "textColor": "color",
        "buttonColor": "fillColor",
    }
    height: Any = 0.03
    color: Any = "blue"
    borderColor: Any = "blue"
    fillColor: Any = "white"
    borderWidth: Any = 2
    padding: Any = 0
    bold = False
    buttonEnabled = False
    _is_selected = False

    def __init__(self, win: Window, **values: Any) -> None:
        super().__init__(win, **({"units": "height"} | values))
        self.size = (0.025 * len(self.display_text) + 0.04, 2 * self.height)

    @property
    def buttonSelected(self) -> bool:
        if self.buttonEnabled and self.isClicked and self.win.recent_clicks:
            self._is_selected = True
        return self._is_selected

    @buttonSelected.setter
    def buttonSelected(self, value: bool) -> None:
        self._is_selected = value
