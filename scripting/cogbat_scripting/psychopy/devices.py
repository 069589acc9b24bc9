"""PsychoPy's keyboard, mouse and `event` module."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cogbat_core.stimuli.drawings import Point
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.keys import KeyPress, names_by_stage_key, take_keys
from cogbat_scripting.psychopy.stimuli.base import Stimulus
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.psychopy.window import Window
from cogbat_scripting.responses import click, raw_key

MOUSE_BUTTONS = (1, 2, 3)
_POLL_SECONDS = 0.05


def _wait_for_keys(win: Window, get_keys: Callable[[], list[Any]], seconds: float) -> Any:
    """Call `get_keys` until it returns some keys. Return None if the time runs out first."""
    deadline = win.stage.now() + seconds
    win.timeline.is_timing = True
    keys = get_keys()
    while not keys and win.stage.now() < deadline:
        win.driver.respond(())
        win.timeline.wait_for_press(min(deadline, win.stage.now() + _POLL_SECONDS))
        keys = get_keys()
    win.timeline.resume_at(win.stage.now())
    return keys or None


class Keyboard(TimedObject):
    """Stands in for `psychopy.hardware.keyboard.Keyboard`."""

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
        self._win = win
        self.clock = clock or Clock(win)
        self.keys = []
        self.rt = []

    def getKeys(
        self,
        keyList: Any = None,
        ignoreKeys: Any = None,
        waitRelease: bool = True,
        clear: bool = True,
    ) -> list[KeyPress]:
        win = self._win
        win.driver.expect_keys(names_by_stage_key(keyList))
        win.poll()
        return take_keys(
            win.keyboard_buffer,
            keyList,
            self.clock.origin,
            ignored=names_by_stage_key(ignoreKeys),
            wait_for_release=waitRelease,
            clear=clear,
        )

    def waitKeys(
        self,
        maxWait: float = math.inf,
        keyList: Any = None,
        waitRelease: bool = True,
        clear: bool = True,
    ) -> Any:
        if clear:
            self.clearEvents()
        return _wait_for_keys(self._win, lambda: self.getKeys(keyList, None, waitRelease), maxWait)

    def getState(self, keys: Any) -> Any:
        self._win.driver.expect_keys(names_by_stage_key(keys))
        self._win.poll()
        held = self._win.timeline.held
        if isinstance(keys, str):
            return raw_key(keys) in held
        return [raw_key(key) in held for key in keys]

    def clearEvents(self, eventType: object = None) -> None:
        self._win.poll()
        self._win.keyboard_buffer.clear()


class EventModule(ApiShim):
    """Provides the functions of `psychopy.event`."""

    def __init__(self, win: Window) -> None:
        self._win = win

    def getKeys(self, keyList: Any = None, timeStamped: Any = False) -> list[Any]:
        win = self._win
        win.driver.expect_keys(names_by_stage_key(keyList))
        win.poll()
        # `timeStamped` is either a bool or the clock to measure by.
        origin = getattr(timeStamped, "origin", win.experiment_start)
        keys = take_keys(win.event_buffer, keyList, origin)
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
        return _wait_for_keys(self._win, lambda: self.getKeys(keyList, timeStamped), maxWait)

    def clearEvents(self, eventType: object = None) -> None:
        self._win.poll()
        if eventType != "mouse":
            self._win.event_buffer.clear()


class Mouse(TimedObject):
    """Stands in for `psychopy.event.Mouse`."""

    mouseClock: Clock
    x: Any
    y: Any
    leftButton: Any
    midButton: Any
    rightButton: Any
    time: Any
    corr: Any

    @classmethod
    def has_attribute(cls, name: str) -> bool:
        return name.startswith("clicked_") or super().has_attribute(name)

    def __init__(self, win: Window, visible: bool | None = None, newPos: Any = None) -> None:
        self._win = win
        self.mouseClock = Clock(win)
        self._click_origin = win.stage.now()
        self._last_pos = self.getPos()
        if visible is not None:
            self.setVisible(visible)
        if newPos is not None:
            self.setPos(newPos)

    def hit_test_position(self, target: Stimulus) -> Point:
        """Return the position, in millimetres, that `target.contains(mouse)` should test.

        This also invites a simulated subject to click on the target.
        """
        win = self._win
        if win.stage.simulated:
            win.driver.expect([click(*target.midpoint)])
        if clicks := win.recent_clicks:
            return clicks[-1].x, clicks[-1].y
        return win.stage.pointer()

    def getPos(self) -> Any:
        self._last_pos = self._win.from_millimetres(*self._win.stage.pointer())
        return self._last_pos.copy()

    def setPos(self, newPos: Any = (0, 0)) -> None:
        self._win.stage.point_at(self._win.to_millimetres(newPos, self._win.units))

    def getRel(self) -> Any:
        before = self._last_pos
        return self.getPos() - before

    def mouseMoved(self, distance: float | None = None) -> bool:
        return bool(np.hypot(*self.getRel()) > (distance or 0))

    def getWheelRel(self) -> Any:
        turns = self._win.wheel_turns
        self._win.wheel_turns = 0
        return np.array([0.0, turns])

    def getPressed(self, getTime: bool = False) -> Any:
        """Report the buttons. A click that began and ended within one frame counts as pressed."""
        win = self._win
        win.driver.expect_click()
        win.poll()
        pressed = button_states(win)
        if getTime:
            return pressed, [self._click_time(button) for button in MOUSE_BUTTONS]
        return pressed

    def _click_time(self, button: int) -> float:
        press = self._win.last_clicks.get(button)
        return 0 if press is None else max(0, press.time - self._click_origin)

    def isPressedIn(self, shape: Stimulus, buttons: Any = (0, 1, 2)) -> bool:
        is_inside = shape.contains(self)
        pressed = self.getPressed()
        return is_inside and any(pressed[button] for button in buttons)

    def clickReset(self, buttons: object = None) -> None:
        self._click_origin = self._win.stage.now()

    def getVisible(self) -> bool:
        return self._win.mouseVisible is not False

    def setVisible(self, visible: bool) -> None:
        self._win.mouseVisible = visible

    visible = property(getVisible, setVisible)


def button_states(win: Window) -> list[int]:
    """Return 1 for each mouse button that is held or was clicked in this frame, and otherwise 0."""
    down = {*win.timeline.held, *(press.button for press in win.recent_clicks)}
    return [int(button in down) for button in MOUSE_BUTTONS]
