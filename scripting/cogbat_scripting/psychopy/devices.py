"""The keyboard, the mouse and the event module."""

import math
from typing import Any

import numpy as np

from cogbat_core.stimuli.drawings import Point
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.psychopy.keys import KeyPress, spellings, taken
from cogbat_scripting.psychopy.stimulus import Stimulus, Timed
from cogbat_scripting.psychopy.window import Clock, Window
from cogbat_scripting.responses import click, raw_key

BUTTONS = (1, 2, 3)
_GLANCE = 0.05


def _awaited(win: Window, look: Any, seconds: float) -> Any:
    line, until = win.line, win.stage.now() + seconds
    line.is_timing = True
    while not (found := look()) and win.stage.now() < until:
        win.guide.lead(())
        line.take(min(until, win.stage.now() + _GLANCE))
    line.resume(win.stage.now())
    return found or None


class Keyboard(Timed):
    keys: Any = None
    rt: Any = None
    duration: Any = None
    corr = 0
    clock: Clock

    def __init__(
        self,
        win: Window,
        clock: Clock | None = None,
        backend: object = None,
        deviceName: object = 0,
    ) -> None:
        self._win, self.clock = win, clock or Clock(win)
        self.keys, self.rt = [], []

    def getKeys(
        self,
        keyList: Any = None,
        ignoreKeys: Any = None,
        waitRelease: bool = True,
        clear: bool = True,
    ) -> list[KeyPress]:
        win, ignored = self._win, spellings(ignoreKeys)
        win.guide.expect_keys(spellings(keyList))
        win.poll()
        origin = self.clock.origin
        return taken(win.keys, keyList, origin, ignored=ignored, released=waitRelease, clear=clear)

    def waitKeys(
        self,
        maxWait: float = math.inf,
        keyList: Any = None,
        waitRelease: bool = True,
        clear: bool = True,
    ) -> Any:
        if clear:
            self.clearEvents()
        return _awaited(self._win, lambda: self.getKeys(keyList, None, waitRelease), maxWait)

    def getState(self, keys: Any) -> Any:
        self._win.guide.expect_keys(spellings(keys))
        self._win.poll()
        if isinstance(keys, str):
            return raw_key(keys) in self._win.line.held
        return [raw_key(each) in self._win.line.held for each in keys]

    def clearEvents(self, eventType: object = None) -> None:
        self._win.poll()
        self._win.keys.clear()


class Events(ApiShim):
    def __init__(self, win: Window) -> None:
        self._win = win

    def getKeys(self, keyList: Any = None, timeStamped: Any = False) -> list[Any]:
        win = self._win
        win.guide.expect_keys(spellings(keyList))
        win.poll()
        keys = taken(win.events, keyList, getattr(timeStamped, "origin", win.began))
        return [[key.name, key.rt] if timeStamped else key.name for key in keys]

    def waitKeys(
        self,
        maxWait: float = math.inf,
        keyList: Any = None,
        timeStamped: Any = False,
        clearEvents: bool = True,
    ) -> Any:
        if clearEvents:
            self.clearEvents()
        return _awaited(self._win, lambda: self.getKeys(keyList, timeStamped), maxWait)

    def clearEvents(self, eventType: object = None) -> None:
        self._win.poll()
        if eventType != "mouse":
            self._win.events.clear()


class Mouse(Timed):
    mouseClock: Clock
    x: Any
    y: Any
    leftButton: Any
    midButton: Any
    rightButton: Any
    time: Any
    corr: Any

    @classmethod
    def offers(cls, name: str) -> bool:
        return name.startswith("clicked_") or super().offers(name)

    def __init__(self, win: Window, visible: bool | None = None, newPos: Any = None) -> None:
        self._win, self.mouseClock = win, Clock(win)
        self._reset, self._last = win.stage.now(), self.getPos()
        if visible is not None:
            self.setVisible(visible)
        if newPos is not None:
            self.setPos(newPos)

    def place(self, over: Stimulus) -> Point:
        """Where it points, for a stimulus that asks whether that is within it."""
        win = self._win
        if win.stage.simulated:
            win.guide.expect([click(*over.middle)])
        return (taps[-1].x, taps[-1].y) if (taps := win.taps) else win.stage.pointer()

    def getPos(self) -> Any:
        self._last = self._win.in_units(*self._win.stage.pointer())
        return self._last.copy()

    def setPos(self, newPos: Any = (0, 0)) -> None:
        self._win.stage.point_at(self._win.place(newPos, self._win.units))

    def getRel(self) -> Any:
        before = self._last
        return self.getPos() - before

    def mouseMoved(self, distance: float | None = None) -> bool:
        return bool(np.hypot(*self.getRel()) > (distance or 0))

    def getWheelRel(self) -> Any:
        turned, self._win.wheel = self._win.wheel, 0
        return np.array([0.0, turned])

    def getPressed(self, getTime: bool = False) -> Any:
        """A click that was over within one frame is seen during that frame."""
        win = self._win
        win.guide.expect_click()
        win.poll()
        down = {*win.line.held, *(each.button for each in win.taps)}
        pressed = [int(button in down) for button in BUTTONS]
        times = [
            max(0, win.clicks[n].time - self._reset) if n in win.clicks else 0 for n in BUTTONS
        ]
        return (pressed, times) if getTime else pressed

    def isPressedIn(self, shape: Stimulus, buttons: Any = (0, 1, 2)) -> bool:
        is_within, pressed = shape.contains(self), self.getPressed()
        return is_within and any(pressed[each] for each in buttons)

    def clickReset(self, buttons: object = None) -> None:
        self._reset = self._win.stage.now()

    def getVisible(self) -> bool:
        return self._win.mouseVisible is not False

    def setVisible(self, visible: bool) -> None:
        self._win.mouseVisible = visible

    visible = property(getVisible, setVisible)
