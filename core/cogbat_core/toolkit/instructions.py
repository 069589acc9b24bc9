"""Showing a document to a subject: for a set time, or until Continue."""

import math

from cogbat_core.documents.model import Document
from cogbat_core.media.colours import BLACK, readable_on
from cogbat_core.stage.events import CLICK, DRAG, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Sheet, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import Button

# A press this soon after a page appears was meant for whatever came before it.
_DEAF_SECONDS = 0.3
_WORDS_PER_SECOND = 3.5
# How far each key scrolls, in heights of the part that is in view.
_SCROLLS = {
    "down": 0.07,
    "up": -0.07,
    WHEEL_BACK: 0.12,
    WHEEL_FORWARD: -0.12,
    "space": 0.85,
    "pagedown": 0.85,
    "pageup": -0.85,
    "end": math.inf,
    "home": -math.inf,
}
_KEYS = (*_SCROLLS, "enter", DRAG)


class _View:
    """The page fills the same share of any screen, so a larger screen has larger letters."""

    def __init__(self, stage: Stage, document: Document, words: Words, *, timed: bool) -> None:
        self._document, self._words, self._timed = document, words, timed
        self._unit = unit = min(stage.height, stage.width * 0.72) / 100
        self._width = 118 * unit
        self._length = stage.length(document) * self._width
        self._foot = -stage.height / 2 + 8 * unit
        top, bottom = stage.height / 2 - 5 * unit, self._foot + (-3 if timed else 7) * unit
        self._height = min(top - bottom, self._length + unit)
        self._y = top - 0.4 * (top - bottom - self._height) - self._height / 2
        self._furthest = max(0.0, self._length - self._height)
        self._track = Box(6 * unit, self._height, x=self._width / 2 + 4 * unit, y=self._y)
        self._thumb = max(6 * unit, self._height**2 / max(self._length, self._height))
        self._grip: float | None = None
        self._scrolled = 0.0
        self.button = Button(
            words("continue"), 45 * unit, self._foot, 28 * unit, 7 * unit, 3.2 * unit
        )

    @property
    def is_at_end(self) -> bool:
        return self._scrolled >= self._furthest

    def _thumb_y(self) -> float:
        return self._y + (self._height - self._thumb) * (0.5 - self._scrolled / self._furthest)

    def screen(self) -> Screen:
        unit, paper = self._unit, self._document.paper
        sheet = Sheet(self._document, self._width, self._height, self._scrolled, self._y)
        screen = Screen((sheet,), paper, pointer=True)
        is_light = readable_on(paper) == BLACK
        faint, quiet = ((220,) * 3, (95,) * 3) if is_light else ((52,) * 3, (160,) * 3)
        if self._furthest:
            screen = screen.plus(
                Box(1.6 * unit, self._height, faint, self._track.x, self._y, 0.8 * unit),
                Box(1.6 * unit, self._thumb, quiet, self._track.x, self._thumb_y(), 0.8 * unit),
            )
        if self._timed:
            return screen
        advice = self._words("how_to_continue" if self.is_at_end else "how_to_scroll")
        room = (86 * unit, 8 * unit)
        return screen.plus(
            Text(advice, 2.6 * unit, quiet, -self._width / 2, self._foot, left=True, fit=room),
            *self.button.stimuli(selected=self.is_at_end),
        )

    def scroll(self, press: Press) -> None:
        if not self._furthest:
            return
        if press.key == CLICK:
            off = press.y - self._thumb_y()
            on_bar = self._track.holds(press.x, press.y)
            self._grip = (off if abs(off) < self._thumb / 2 else 0.0) if on_bar else None
        to = self._scrolled + _SCROLLS.get(press.key, 0) * self._height
        if press.key in (CLICK, DRAG) and self._grip is not None:
            travel = max(self._unit, self._height - self._thumb)
            to = (0.5 - (press.y - self._grip - self._y) / travel) * self._furthest
        self._scrolled = min(self._furthest, max(0.0, to))


def prepare_instructions(stage: Stage, document: Document, words: Words, *, timed: bool) -> None:
    stage.prepare(_View(stage, document, words, timed=timed).screen())


def show_instructions(
    stage: Stage, document: Document, words: Words, seconds: float | None = None
) -> None:
    view = _View(stage, document, words, timed=seconds is not None)
    shown = view.screen()
    onset = stage.show(shown)
    until = math.inf if seconds is None else onset + seconds
    reading = Choice("enter", effort=1 + len(document.text.split()) / _WORDS_PER_SECOND)
    while press := stage.wait(
        until, keys=_KEYS, mouse=True, since=onset + _DEAF_SECONDS, timed=False, expect=reading
    ):
        goes_on = press.key == "enter" or (press.key == "space" and view.is_at_end)
        if seconds is None and (goes_on or view.button.is_hit(press)):
            return
        view.scroll(press)
        if shown != (shown := view.screen()):
            stage.redraw(shown)
