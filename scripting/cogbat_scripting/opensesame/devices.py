"""The keyboard, the mouse and the clock."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stage.events import (
    CLICK,
    MODIFIERS,
    RELEASE,
    TYPED,
    WHEEL_BACK,
    WHEEL_FORWARD,
    Press,
)
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Point
from cogbat_scripting.api_shim import ApiShim, Unsupported, as_list, do_nothing
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.texts import number, typed
from cogbat_scripting.opensesame.world import World
from cogbat_scripting.responses import SPELLED_OUT, click, raw_key, stroke

BUTTONS = ("left_button", "middle_button", "right_button", "scroll_up", "scroll_down")
NO_RESPONSE = ("none", "timeout")
_WHEEL = {WHEEL_FORWARD: 4, WHEEL_BACK: 5}
_SDL_NAMES = {"enter": "return", "pageup": "page up", "pagedown": "page down"}
_SDL_NAMES |= {
    f"{s[0]}{key}": f"{s} {key}" for s in ("left", "right") for key in ("shift", "ctrl", "alt")
}


def key_code(written: object) -> str:
    """The stage's name. SDL writes the keypad's 1 as [1]."""
    text = str(written)
    if code := raw_key(text[1:-1] if len(text) == 3 and text[0] + text[2] == "[]" else text):
        return code
    raise Unsupported(f"the key {quoted(written)}", TOOL)


def button_code(written: object) -> int:
    name = typed(str(written).lower())
    if name in BUTTONS:
        return BUTTONS.index(name) + 1
    if isinstance(name, int):
        return name
    raise CogbatError(
        f"There is no button {quoted(written)}; use {', '.join(BUTTONS)} or a number."
    )


def seconds(timeout: Any) -> float:
    return math.inf if timeout in (None, "infinite") else number(timeout, "The timeout") / 1000


def _is_mouse(press: Press) -> bool:
    return press.key in (CLICK, *_WHEEL) or (press.key == RELEASE and press.text == CLICK)


class Listener:
    """Waits for one key or button. It tells a simulated subject what may be done."""

    def __init__(self, world: World, allowed: Any, *, is_mouse: bool, is_release: bool) -> None:
        self.world, self.is_mouse, self._is_release = world, is_mouse, is_release
        self.code = button_code if is_mouse else key_code
        self.allowed = self.codes(allowed)
        self.right: list[Any] = []
        """Among them None, if it is right to do nothing."""
        self.spots: Sequence[Point] = ()

    def codes(self, names: Any) -> list[Any]:
        return [None if str(n).lower() in NO_RESPONSE else self.code(n) for n in as_list(names)]

    def code_of(self, press: Press | None) -> Any:
        if press and self.is_mouse:
            return _WHEEL.get(press.key, press.button)
        return press and (press.text if press.key == RELEASE else press.key)

    def name_of(self, press: Press | None) -> Any:
        """As the experiment's back end has it."""
        names = (
            SPELLED_OUT if self.world.var.get("keyboard_backend", "") == "psycho" else _SDL_NAMES
        )
        return names.get(code := self.code_of(press), code)

    def flush(self) -> None:
        self.world.flushed[self.is_mouse] = self.world.moment

    def find(self) -> Press | None:
        while press := self.world.next_press(lambda each: _is_mouse(each) == self.is_mouse):
            code = self.code_of(press)
            is_allowed = (
                code in self.allowed if self.allowed else code not in (*MODIFIERS, "escape")
            )
            is_kind = press.key != TYPED and (press.key == RELEASE) == self._is_release
            if is_allowed and is_kind and press.time >= self.world.flushed[self.is_mouse]:
                return press
        return None

    def question(self) -> object:
        return True

    def series(self, code: Any) -> list[tuple[Press, ...]]:
        if code is None or not self.is_mouse:
            return [stroke(code) if code else ()]
        shown = self.world.shown or ()
        rects = (each.rect for _, each in shown)
        spots = (
            self.spots or [(x + w / 2, y + h / 2) for x, y, w, h in rects] or [self.world.centre]
        )
        return [click(*self.world.point(*spot), code) for spot in spots]

    def moves(self) -> Moves:
        right = self.series(self.right[0])[:1] if self.right else []
        usual = [*filter(None, self.right), 1 if self.is_mouse else "space"]
        others = [each for code in self.allowed or usual if code for each in self.series(code)]
        return Moves((*right, *others), 0 if right else None)

    def polled(self, timeout: Any) -> Press | None:
        """For code, which may ask again and again."""
        world, line = self.world, self.world.line
        if world.stage.simulated and (self.allowed or self.is_mouse):
            world.guide.expect(self.moves().series)
        elif world.stage.simulated:
            world.guide.expect_keys(())
        line.is_timing = True
        press = world.awaited(self.find, line.time() + seconds(timeout))
        line.resume(world.stage.now())
        return press


class _Device(ApiShim):
    timeout: Any = None

    def __init__(self, world: World) -> None:
        self.world = world

    def _await(self, allowed: Any, timeout: Any, **kind: bool) -> tuple[Any, Press | None, float]:
        world, listener = self.world, Listener(self.world, allowed, **kind)
        press = listener.polled(timeout)
        return (
            listener.name_of(press),
            press,
            world.stamp(press.time if press else world.line.time()),
        )

    def set_timeout(self, timeout: Any = None) -> None:
        self.timeout = timeout

    def flush(self) -> bool:
        """Returns whether there was anything."""
        self.world.line.poll()
        listener = Listener(self.world, (), is_mouse=isinstance(self, Mouse), is_release=False)
        found = listener.find()
        self.world.flushed[listener.is_mouse] = math.nextafter(self.world.stage.now(), math.inf)
        return bool(found)


_OWN: Any = object()


class Keyboard(_Device):
    keylist: Any = None
    show_virtual_keyboard = staticmethod(do_nothing)

    def __init__(self, world: World, keylist: Any = None, timeout: Any = None) -> None:
        super().__init__(world)
        self.keylist, self.timeout = keylist, timeout

    def get_key(self, keylist: Any = _OWN, timeout: Any = _OWN, *, _up: bool = False) -> Any:
        keys = self.keylist if keylist is _OWN else keylist
        limit = self.timeout if timeout is _OWN else timeout
        name, _, time = self._await(keys, limit, is_mouse=False, is_release=_up)
        return name, time

    def get_key_release(self, keylist: Any = _OWN, timeout: Any = _OWN) -> Any:
        return self.get_key(keylist, timeout, _up=True)

    def get_mods(self) -> list[str]:
        self.world.next_press(lambda _: False)
        held = self.world.line.held
        return [key for key in ("shift", "ctrl", "alt") if held & {f"l{key}", f"r{key}"}]

    def synonyms(self, key: Any) -> list[Any]:
        if key is None:
            return [None, "None", "timeout"]
        code = key_code(key)
        names = {code, SPELLED_OUT.get(code, code), _SDL_NAMES.get(code, code)}
        return sorted({*names, *map(str.upper, names)})

    def to_chr(self, key: Any) -> Any:
        return key

    def set_keylist(self, keylist: Any = None) -> None:
        self.keylist = keylist


class Mouse(_Device):
    buttonlist: Any = None
    visible = False

    def __init__(
        self, world: World, buttonlist: Any = None, timeout: Any = None, visible: bool = False
    ) -> None:
        super().__init__(world)
        self.buttonlist, self.timeout, self.visible = buttonlist, timeout, visible

    def get_click(
        self, buttonlist: Any = _OWN, timeout: Any = _OWN, visible: Any = None, *, _up: bool = False
    ) -> Any:
        world, showed = self.world, self.world.shows_pointer
        world.set_pointer(shows=showed or bool(self.visible if visible is None else visible))
        buttons = self.buttonlist if buttonlist is _OWN else buttonlist
        limit = self.timeout if timeout is _OWN else timeout
        button, press, time = self._await(buttons, limit, is_mouse=True, is_release=_up)
        # A loop that polls would have it flicker.
        world.set_pointer(shows=showed or (world.shows_pointer and not press))
        return button, press and world.place(press.x, press.y), time

    def get_click_release(self, **given: Any) -> Any:
        return self.get_click(**given, _up=True)

    def get_pos(self) -> tuple[tuple[int, int], float]:
        world = self.world
        world.line.poll()
        return world.place(*world.stage.pointer()), world.stamp(world.stage.now())

    def get_pressed(self) -> tuple[bool, ...]:
        world = self.world
        world.guide.expect_click()
        world.guide.lead(())
        world.line.poll()
        world.next_press(lambda _: False)
        return tuple(button in world.line.held for button in (1, 2, 3))

    def set_pos(self, pos: Point = (0, 0)) -> None:
        self.world.stage.point_at(self.world.point(*pos))

    def show_cursor(self, show: bool = True) -> None:
        self.world.set_pointer(shows=show)

    set_visible = show_cursor

    def set_buttonlist(self, buttonlist: Any = None) -> None:
        self.buttonlist = buttonlist


class Clock(ApiShim):
    def __init__(self, world: World) -> None:
        self._world, self._last = world, -math.inf

    def time(self) -> float:
        return self._world.stamp(self._world.line.time())

    def sleep(self, ms: Any) -> None:
        self._world.line.sleep(number(ms, "A sleep") / 1000)

    def loop_for(self, ms: float, throttle: Any = None, t0: Any = None) -> Iterator[float]:
        began = self.time() if t0 is None else t0
        while (passed := self.time() - began) < ms:
            yield passed
            self.sleep(throttle or 0)
            self._world.line.check_abort()

    def once_in_a_while(self, ms: float = 1000) -> bool:
        is_time = (now := self.time()) - self._last >= ms
        self._last = now if is_time else self._last
        return is_time
