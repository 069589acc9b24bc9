"""Text, text boxes and buttons."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Literal

from cogbat_core.stage.events import CLICK, RELEASE, TYPED, Press
from cogbat_core.stimuli.drawings import Point, Pose, Prose, Span, rotated
from cogbat_core.toolkit import typed_input
from cogbat_scripting.psychopy.stimulus import Drawn, Stimulus, sides
from cogbat_scripting.psychopy.window import Clock, Window

_HEIGHTS = {"norm": 0.1, "height": 0.2, "pix": 20}
_WRAPS = {"norm": 1, "height": 1, "pix": 500}
_ALIGNS: tuple[Literal["left", "center", "right"], ...] = ("left", "center", "right")
_TAG = r"(</?[bi]>|</?c(?:=[^<>]*)?>|\[/?color(?:=[^\[\]]*)?\])"
_STARS = re.compile(r"(?<![\\*])(\*{1,3})(?=[^\s*])([^*\n]*?[^\s\\*])\1(?!\*)")


class TextStim(Stimulus):
    leading = ("text", "font", "pos")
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
    bold = italic = False
    antialias = True
    alignText = anchorHoriz = anchorVert = "center"

    @property
    def flip(self) -> str:
        return "horiz" if self.flipHoriz else "vert" if self.flipVert else "None"

    @flip.setter
    def flip(self, way: object) -> None:
        self.flipHoriz, self.flipVert = way == "horiz", way == "vert"

    @property
    def words(self) -> str:
        return "" if self.text is None else str(self.text).replace("\t", "    ")

    def span(self, text: str) -> Span | None:
        height = _HEIGHTS.get(self.units, 1) if self.height is None else float(self.height)
        size, ink = height * self.win.per_unit(self.units)[1], self.ink(self.color)
        font = str(self.font or "Arial")
        return (
            Span(text, size, ink, font, bool(self.bold), bool(self.italic))
            if ink and size
            else None
        )

    def drawings(self) -> Drawn:
        if not self.words.strip() or not (span := self.span(self.words)):
            return ()
        wrap = (
            float(self.wrapWidth or _WRAPS.get(self.units, 15)) * self.win.per_unit(self.units)[0]
        )
        pose, side = self.pose, sides(self.alignText)[0]
        across, up = sides(f"{self.anchorHoriz} {self.anchorVert}")
        # Lines are aligned within the whole width at which they wrap.
        x, y = rotated(((side - across) * wrap / 2, 0), pose.angle)
        pose = replace(pose, x=pose.x + x, y=pose.y + y, anchor=(side, up))
        return (Prose((span,), pose, wrap, align=_ALIGNS[int(side) + 1]),)

    @property
    def extent(self) -> Point:
        prose = next(iter(self.drawn()), None)
        return self.win.stage.extent(prose) if isinstance(prose, Prose) else (0, 0)

    @property
    def boundingBox(self) -> tuple[int, int]:
        (width, height), (across, up) = self.extent, self.win.stage.pixel
        return round(width / across), round(height / up)


class TextBox2(TextStim):
    lacks = (*Stimulus.lacks, "speechPoint", "onTextCallback")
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
    editable = hasFocus = False

    def __init__(self, win: Window, *leading: Any, **values: Any) -> None:
        super().__init__(win, *leading, **values)
        self.first_text = self.text

    def reset(self) -> None:
        self.text = self.first_text

    def clear(self) -> None:
        self.text = ""

    def getText(self) -> str:
        return self.words

    @property
    def extent(self) -> Point:
        across, up = self.win.per_unit(self.units)
        wide, high = (float("nan"),) * 2 if self.size is None else map(float, self.size)
        tall = 2 * float(self.height or _HEIGHTS.get(self.units, 1))
        wide = wide if wide == wide else _WRAPS.get(self.units, 15)
        return wide * across, (high if high == high else tall) * up

    def _spans(self, plain: Span) -> Iterator[Span]:
        if self.editable or self.formattingSyntax == "raw":
            yield plain
            return
        text, style = plain.text, plain
        if self.formattingSyntax == "md":
            tags = ("", "<i>{}</i>", "<b>{}</b>", "<b><i>{}</i></b>")
            text = _STARS.sub(lambda m: tags[len(m[1])].format(m[2]), text).replace("\\*", "*")
        for n, piece in enumerate(re.split(_TAG, text)):
            is_on = piece[1:2] != "/"
            if n % 2 == 0:
                yield replace(style, text=piece)
            elif piece.strip("</>") in ("b", "i"):
                style = replace(style, bold=is_on) if "b" in piece else replace(style, italic=is_on)
            else:
                ink = self.ink(piece[:-1].partition("=")[2]) if is_on else None
                style = replace(style, colour=ink or plain.colour)

    def drawings(self) -> Drawn:
        (width, height), pose = self.extent, self.pose
        edge = float(self.borderWidth or 0) * self.win.stage.pixel[1]
        fill, line = self.ink(self.fillColor), self.ink(self.borderColor) if edge else None
        box = replace(self.area, opacity=pose.opacity).painted(fill, line, edge)
        text = self.words + "|" * (self.editable and self.hasFocus)
        is_hint = self.editable and not self.words and bool(self.placeholder)
        plain = self.span(str(self.placeholder) if is_hint else text)
        if not plain or not plain.text.strip():
            return (box,) * bool(fill or line)
        units = self.win.per_unit(self.units)[1]
        padding = plain.size / 2 if self.padding is None else float(self.padding) * units
        room = max(plain.size, width - 2 * padding), max(0, height - 2 * padding)
        across, up = sides(self.alignment)
        x, y = rotated((across * room[0] / 2, up * room[1] / 2), pose.angle)
        middle = pose.middle(width, height)
        opacity = pose.opacity * (0.5 if is_hint else 1)
        at = Pose(middle[0] + x, middle[1] + y, (across, up), pose.angle, opacity, pose.mirrored)
        prose = Prose(tuple(self._spans(plain)), at, room[0], align=_ALIGNS[int(across) + 1])
        prose = replace(prose, leading=float(self.lineSpacing or 1))
        if self.overflow != "visible" and self.win.stage.extent(prose)[1] > room[1]:
            prose = replace(prose, height=room[1])
        return (*[box] * bool(fill or line), prose)

    @property
    def is_typed_in(self) -> bool:  # type: ignore[override]
        return self.editable

    @property
    def is_pointed_at(self) -> bool:
        return self.draggable or (self.editable and not self.hasFocus)

    def take(self, press: Press) -> None:
        super().take(press)
        if not self.editable:
            return
        if press.key == CLICK and self.area.holds(press.x, press.y):
            for other in self.win.lasting:
                vars(other).update(hasFocus=False, _drawn=None)
            self.hasFocus = True
        elif self.hasFocus and press.key in typed_input.KEYS:
            typed = Press(TYPED, 0, text="\n") if press.key == "enter" else press
            self.text = typed_input.edited(self.words, typed)


class ButtonStim(TextBox2):
    alignment: Any = "center"
    fillColor: Any = "darkgrey"
    borderWidth: Any = 0
    bold = True
    wasClicked = False
    timesOn: list[float]
    timesOff: list[float]
    buttonClock: Clock

    def __init__(self, win: Window, *leading: Any, **values: Any) -> None:
        super().__init__(win, *leading, **values)
        self.buttonClock, self.timesOn, self.timesOff = Clock(win), [], []
        self.is_down = False

    def reset(self) -> None:
        self.timesOn, self.timesOff, self.is_down = [], [], False

    @property
    def is_pointed_at(self) -> bool:
        return True

    @property
    def numClicks(self) -> int:
        return len(self.timesOn)

    @property
    def isClicked(self) -> bool:
        win = self.win
        is_down = 1 in win.line.held or bool(win.taps)
        win.guide.expect([(Press(CLICK, 0, *self.middle), Press(RELEASE, 0, text=CLICK))])
        return is_down and self.area.holds(*win.stage.pointer())

    def take(self, press: Press) -> None:
        seconds = press.time - self.buttonClock.origin
        if press.key == CLICK and press.button == 1 and self.area.holds(press.x, press.y):
            self.timesOn.append(seconds)
            self.timesOff.append(seconds)
            self.is_down = True
        elif press.key == RELEASE and press.text == CLICK and self.is_down:
            self.timesOff[-1], self.is_down = seconds, False


class LabelButton(ButtonStim):
    """As code made one before 2021: as wide as its label, and selected by a click."""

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
    bold = buttonEnabled = _is_selected = False

    def __init__(self, win: Window, **values: Any) -> None:
        super().__init__(win, **{"units": "height"} | values)
        self.size = (0.025 * len(self.words) + 0.04, 2 * self.height)

    @property
    def buttonSelected(self) -> bool:
        if self.buttonEnabled and self.isClicked and self.win.taps:
            self._is_selected = True
        return self._is_selected

    @buttonSelected.setter
    def buttonSelected(self, value: bool) -> None:
        self._is_selected = value
