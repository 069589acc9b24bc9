"""The input that a stage reports: key presses, clicks and the voice key."""

from collections.abc import Container
from dataclasses import dataclass

CLICK = "click"
DRAG, TYPED, WHEEL_FORWARD, WHEEL_BACK = "drag", "typed", "wheel-forward", "wheel-back"
VOICE, RELEASE = "voice", "release"
MODIFIERS = ("lctrl", "lshift", "lalt", "rctrl", "rshift", "ralt", "capslock")
DIGITS = frozenset("0123456789")
ARROWS = ("left", "up", "right", "down")


@dataclass(frozen=True, slots=True)
class Press:
    """A key or a mouse button going down.

    `key` is a lower-case ASCII character, `CLICK`, or a name such as `enter`, `space`,
    `backspace`, `delete` or `left`. `DRAG`, `TYPED`, `VOICE`, `RELEASE` and the wheel's two are
    noticed only by name.
    """

    key: str
    time: float
    x: float = 0.0
    y: float = 0.0
    """Where the pointer was, for a click or a drag."""
    button: int = 1
    """1 is the left one."""
    text: str = ""
    """What was typed, or the `key` of what was released."""
    line: int = 0
    """On a button box or a gamepad, the button's number from 1."""

    def is_noticed(self, keys: Container[str] | None, *, mouse: bool) -> bool:
        if self.key == CLICK:
            return mouse
        if keys is None:
            return self.key not in (DRAG, TYPED, VOICE, RELEASE, WHEEL_FORWARD, WHEEL_BACK)
        return self.key in keys
