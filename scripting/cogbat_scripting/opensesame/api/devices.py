"""OpenSesame's `Keyboard`, `Mouse` and `clock`. All of their times are in milliseconds."""

import math
from collections.abc import Iterator
from typing import Any

from cogbat_core.stage.events import Press
from cogbat_core.stimuli.drawings import Point
from cogbat_scripting.api_shim import ApiShim, do_nothing
from cogbat_scripting.opensesame.api.listener import SDL_KEY_NAMES, ResponseListener, key_code
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.values import to_number
from cogbat_scripting.responses import PSYCHOPY_KEY_NAMES

_OMITTED: Any = object()
"""The default for arguments that fall back on the device's setting. None would mean no limit."""


class _InputDevice(ApiShim):
    timeout: Any = None
    _is_mouse = False

    def __init__(self, runtime: OpenSesameRuntime) -> None:
        self._runtime = runtime

    def _wait(
        self, allowed: Any, timeout: Any, *, is_release: bool
    ) -> tuple[Any, Press | None, float]:
        """Wait for a response, and return its name, the press and a timestamp."""
        runtime = self._runtime
        listener = ResponseListener(
            runtime, allowed, is_mouse=self._is_mouse, is_release=is_release
        )
        press = listener.wait_in_code(self.timeout if timeout is _OMITTED else timeout)
        name = listener.name_of(press)
        return name, press, runtime.timestamp(press.time if press else runtime.timeline.time())

    def set_timeout(self, timeout: Any = None) -> None:
        self.timeout = timeout

    def flush(self) -> bool:
        """Discard all pending input, and return whether there was any."""
        runtime = self._runtime
        runtime.timeline.poll()
        pending = ResponseListener(runtime, (), is_mouse=self._is_mouse, is_release=False).poll()
        runtime.flush_input(math.nextafter(runtime.stage.now(), math.inf), is_mouse=self._is_mouse)
        return bool(pending)


class Keyboard(_InputDevice):
    keylist: Any = None
    show_virtual_keyboard = staticmethod(do_nothing)

    def __init__(
        self, runtime: OpenSesameRuntime, keylist: Any = None, timeout: Any = None
    ) -> None:
        super().__init__(runtime)
        self.keylist = keylist
        self.timeout = timeout

    def get_key(
        self, keylist: Any = _OMITTED, timeout: Any = _OMITTED, *, _is_release: bool = False
    ) -> Any:
        """Wait for a key, and return its name and a timestamp. The name is None on a timeout."""
        keys = self.keylist if keylist is _OMITTED else keylist
        name, _, time = self._wait(keys, timeout, is_release=_is_release)
        return name, time

    def get_key_release(self, keylist: Any = _OMITTED, timeout: Any = _OMITTED) -> Any:
        return self.get_key(keylist, timeout, _is_release=True)

    def get_mods(self) -> list[str]:
        """Return the modifier keys that are held down."""
        self._runtime.collect_presses()
        held = self._runtime.timeline.held
        return [key for key in ("shift", "ctrl", "alt") if held & {f"l{key}", f"r{key}"}]

    def synonyms(self, key: Any) -> list[Any]:
        """Return all of the names that a key may have."""
        if key is None:
            return [None, "None", "timeout"]
        code = key_code(key)
        names = {code, PSYCHOPY_KEY_NAMES.get(code, code), SDL_KEY_NAMES.get(code, code)}
        return sorted({*names, *map(str.upper, names)})

    def to_chr(self, key: Any) -> Any:
        return key

    def set_keylist(self, keylist: Any = None) -> None:
        self.keylist = keylist


class Mouse(_InputDevice):
    buttonlist: Any = None
    visible = False
    _is_mouse = True

    def __init__(
        self,
        runtime: OpenSesameRuntime,
        buttonlist: Any = None,
        timeout: Any = None,
        visible: bool = False,
    ) -> None:
        super().__init__(runtime)
        self.buttonlist = buttonlist
        self.timeout = timeout
        self.visible = visible

    def get_click(
        self,
        buttonlist: Any = _OMITTED,
        timeout: Any = _OMITTED,
        visible: Any = None,
        *,
        _is_release: bool = False,
    ) -> Any:
        """Wait for a click, and return the button, the position and a timestamp.

        The button and the position are None on a timeout.
        """
        runtime = self._runtime
        was_visible = runtime.shows_pointer
        if visible is None:
            visible = self.visible
        runtime.set_pointer(visible=was_visible or bool(visible))
        buttons = self.buttonlist if buttonlist is _OMITTED else buttonlist
        button, press, time = self._wait(buttons, timeout, is_release=_is_release)
        # The pointer stays after a timeout, or it would flicker in a loop that polls the mouse.
        runtime.set_pointer(visible=was_visible or (runtime.shows_pointer and not press))
        position = runtime.to_pixels(press.x, press.y) if press else None
        return button, position, time

    def get_click_release(self, **kwargs: Any) -> Any:
        return self.get_click(**kwargs, _is_release=True)

    def get_pos(self) -> tuple[tuple[int, int], float]:
        """Return the pointer's position and a timestamp."""
        runtime = self._runtime
        runtime.timeline.poll()
        return runtime.to_pixels(*runtime.stage.pointer()), runtime.timestamp(runtime.stage.now())

    def get_pressed(self) -> tuple[bool, ...]:
        """Return whether the left, middle and right buttons are held down."""
        runtime = self._runtime
        runtime.driver.expect_click()
        runtime.driver.respond(())
        runtime.timeline.poll()
        runtime.collect_presses()
        return tuple(button in runtime.timeline.held for button in (1, 2, 3))

    def set_pos(self, pos: Point = (0, 0)) -> None:
        self._runtime.stage.point_at(self._runtime.to_stage(*pos))

    def show_cursor(self, show: bool = True) -> None:
        self._runtime.set_pointer(visible=show)

    set_visible = show_cursor

    def set_buttonlist(self, buttonlist: Any = None) -> None:
        self.buttonlist = buttonlist


class Clock(ApiShim):
    def __init__(self, runtime: OpenSesameRuntime) -> None:
        self._runtime = runtime
        self._last_tick = -math.inf

    def time(self) -> float:
        """Return the milliseconds since the experiment started."""
        return self._runtime.timestamp(self._runtime.timeline.time())

    def sleep(self, ms: Any) -> None:
        self._runtime.timeline.sleep(to_number(ms, "A sleep") / 1000)

    def loop_for(self, ms: float, throttle: Any = None, t0: Any = None) -> Iterator[float]:
        """Yield the elapsed time until `ms` have passed, and sleep for `throttle` in between."""
        start = self.time() if t0 is None else t0
        while (elapsed := self.time() - start) < ms:
            yield elapsed
            self.sleep(throttle or 0)
            self._runtime.timeline.check_abort()

    def once_in_a_while(self, ms: float = 1000) -> bool:
        """Return True if at least `ms` have passed since this last returned True."""
        now = self.time()
        is_due = now - self._last_tick >= ms
        if is_due:
            self._last_tick = now
        return is_due
