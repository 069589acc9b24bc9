"""Waits for a key or a mouse button, and translates between OpenSesame's names and the stage's."""

from collections.abc import Sequence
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
from cogbat_scripting.api_shim import Unsupported, as_list
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.values import auto_type, timeout_seconds
from cogbat_scripting.responses import PSYCHOPY_KEY_NAMES, click, keystroke, raw_key

# An item's duration can be one of these in place of a number.
KEYPRESS = "keypress"
MOUSECLICK = "mouseclick"

_BUTTONS = ("left_button", "middle_button", "right_button", "scroll_up", "scroll_down")
_WHEEL_BUTTONS = {WHEEL_FORWARD: 4, WHEEL_BACK: 5}
_NO_RESPONSE = ("none", "timeout")
SDL_KEY_NAMES = {
    "enter": "return",
    "pageup": "page up",
    "pagedown": "page down",
    "lshift": "left shift",
    "lctrl": "left ctrl",
    "lalt": "left alt",
    "rshift": "right shift",
    "rctrl": "right ctrl",
    "ralt": "right alt",
}
"""SDL's names for keys, where they differ from the stage's."""


def key_code(name: object) -> str:
    """Return the stage's name for a key. SDL's names for the keypad, such as [1], are accepted."""
    text = str(name)
    if len(text) == 3 and text.startswith("[") and text.endswith("]"):
        text = text[1]
    if code := raw_key(text):
        return code
    raise Unsupported(f"the key {quoted(name)}", TOOL)


def button_code(name: object) -> int:
    """Return the number of a mouse button, counted from 1."""
    button = auto_type(str(name).lower())
    if button in _BUTTONS:
        return _BUTTONS.index(button) + 1
    if isinstance(button, int):
        return button
    raise CogbatError(f"There is no button {quoted(name)}; use {', '.join(_BUTTONS)} or a number.")


def response_code(name: object, *, is_mouse: bool) -> str | int | None:
    """Return the code of a key or a button, or None for a name that means "no response"."""
    if str(name).lower() in _NO_RESPONSE:
        return None
    return button_code(name) if is_mouse else key_code(name)


def _is_from_mouse(press: Press) -> bool:
    return press.key in (CLICK, *_WHEEL_BUTTONS) or (press.key == RELEASE and press.text == CLICK)


class ResponseListener:
    """Listens for one key or mouse button, and tells a simulated subject what it can press."""

    def __init__(
        self, runtime: OpenSesameRuntime, allowed: Any, *, is_mouse: bool, is_release: bool
    ) -> None:
        """`allowed` is a name or a list of names. With none, nearly any response is allowed."""
        self._runtime = runtime
        self._is_release = is_release
        self.is_mouse = is_mouse
        self.allowed_codes = [response_code(name, is_mouse=is_mouse) for name in as_list(allowed)]
        self.correct_codes: list[Any] = []
        """The codes of the correct responses. None among them makes it correct not to respond."""
        self.click_targets: Sequence[Point] = ()
        """Where a simulated subject may click. By default, it clicks on the canvas's elements."""

    def code_of(self, press: Press | None) -> Any:
        """Return the code of the key or button that was pressed, or None for no press."""
        if press is None:
            return None
        if self.is_mouse:
            return _WHEEL_BUTTONS.get(press.key, press.button)
        return press.text if press.key == RELEASE else press.key

    def name_of(self, press: Press | None) -> Any:
        """Return the name that the experiment's back end would report for a press."""
        is_psychopy = self._runtime.var.get("keyboard_backend", "") == "psycho"
        names = PSYCHOPY_KEY_NAMES if is_psychopy else SDL_KEY_NAMES
        code = self.code_of(press)
        return names.get(code, code)

    def poll(self) -> Press | None:
        """Return the oldest pending response, and discard this device's presses before it."""
        runtime = self._runtime
        while press := runtime.next_press(lambda press: _is_from_mouse(press) == self.is_mouse):
            if self._accepts(press) and not runtime.was_flushed(press, is_mouse=self.is_mouse):
                return press
        return None

    def _accepts(self, press: Press) -> bool:
        if press.key == TYPED or (press.key == RELEASE) != self._is_release:
            return False
        code = self.code_of(press)
        if self.allowed_codes:
            return code in self.allowed_codes
        return code not in (*MODIFIERS, "escape")

    def wait_in_code(self, timeout: Any) -> Press | None:
        """Wait up to `timeout` milliseconds on behalf of code, which may call this in a loop."""
        runtime, timeline = self._runtime, self._runtime.timeline
        if runtime.stage.simulated and (self.allowed_codes or self.is_mouse):
            runtime.driver.expect(self.moves().series)
        elif runtime.stage.simulated:
            runtime.driver.expect_keys(())
        timeline.is_timing = True
        press = runtime.wait_for(self.poll, timeline.time() + timeout_seconds(timeout))
        timeline.resume_at(runtime.stage.now())
        return press

    # The methods below make this a `ResponseSource` for a simulated subject.

    def question(self) -> object:
        return True

    def moves(self) -> Moves:
        """Return the possible responses, with a correct one first if there is one."""
        correct = self._presses_for(self.correct_codes[0])[:1] if self.correct_codes else []
        fallback_codes = [*self.correct_codes, 1 if self.is_mouse else "space"]
        codes = [code for code in self.allowed_codes or fallback_codes if code]
        others = [presses for code in codes for presses in self._presses_for(code)]
        return Moves((*correct, *others), 0 if correct else None)

    def _presses_for(self, code: Any) -> list[tuple[Press, ...]]:
        """Return each series of presses that would give this response."""
        if code is None:
            return [()]
        if not self.is_mouse:
            return [keystroke(code)]
        runtime = self._runtime
        targets = self.click_targets
        if not targets and runtime.shown_canvas is not None:
            targets = runtime.shown_canvas.element_centres()
        return [click(*runtime.to_stage(*target), code) for target in targets or [runtime.centre]]
