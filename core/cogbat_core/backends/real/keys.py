"""Naming keys, so that tasks see the same answer on every keyboard and in every layout."""

import string

import pygame

from cogbat_core.backends.real.sdl import has_latin_letters
from cogbat_core.io.number_parser import in_ascii
from cogbat_core.stage.events import DIGITS, MODIFIERS, TYPED, Press

ABORT = "ctrl+e"

# By scancode, that is by place on the keyboard: AZERTY's top row and the keypad without Num Lock
# give digits too.
_BY_PLACE: dict[int, str] = {
    **{getattr(pygame, f"KSCAN_{digit}"): digit for digit in string.digits},
    **{getattr(pygame, f"KSCAN_KP_{digit}"): digit for digit in string.digits},
    pygame.KSCAN_RETURN: "enter",
    pygame.KSCAN_KP_ENTER: "enter",
    pygame.KSCAN_SPACE: "space",
    pygame.KSCAN_BACKSPACE: "backspace",
    pygame.KSCAN_DELETE: "delete",
    pygame.KSCAN_ESCAPE: "escape",
    pygame.KSCAN_TAB: "tab",
    pygame.KSCAN_LEFT: "left",
    pygame.KSCAN_RIGHT: "right",
    pygame.KSCAN_UP: "up",
    pygame.KSCAN_DOWN: "down",
    pygame.KSCAN_PAGEUP: "pageup",
    pygame.KSCAN_PAGEDOWN: "pagedown",
    pygame.KSCAN_HOME: "home",
    pygame.KSCAN_END: "end",
    pygame.KSCAN_KP_PERIOD: ".",
    pygame.KSCAN_KP_MINUS: "-",
}
# What an American keyboard has in each place, for layouts whose own character is not ASCII.
_AMERICAN: dict[int, str] = {
    **{getattr(pygame, f"KSCAN_{c.upper()}"): c for c in string.ascii_lowercase},
    **dict(zip(range(pygame.KSCAN_MINUS, pygame.KSCAN_SLASH + 1), "-=[]\\\\;'`,./", strict=True)),
}
_MODIFIER_PLACES = {
    *range(pygame.KSCAN_LCTRL, pygame.KSCAN_RGUI + 1),
    pygame.KSCAN_CAPSLOCK,
    pygame.KSCAN_NUMLOCKCLEAR,
    pygame.KSCAN_SCROLLLOCK,
    pygame.KSCAN_MODE,
}
_RAW = {
    **{getattr(pygame, f"KSCAN_{name.upper()}"): name for name in MODIFIERS},
    **{getattr(pygame, f"KSCAN_F{n}"): f"f{n}" for n in range(1, 13)},
}


def raw_name(scancode: int) -> str | None:
    """For a key that only a raw screen tells from the others."""
    return _RAW.get(scancode)


def key_name(scancode: int, keycode: int, modifiers: int) -> str | None:
    """The key's name, `ABORT`, or None for what is no response: a modifier, Alt+F4, Alt+Tab."""
    if scancode in _MODIFIER_PLACES or modifiers & (pygame.KMOD_ALT | pygame.KMOD_GUI):
        return None
    if scancode in _BY_PLACE:
        return _BY_PLACE[scancode]
    name = _AMERICAN.get(scancode, "other")
    # A Cyrillic or Hebrew layout has ASCII signs too, in the places of other response keys.
    if 32 < keycode < 127 and (own := chr(keycode).lower()) != name and has_latin_letters():
        name = own
    return ABORT if name == "e" and modifiers & pygame.KMOD_CTRL else name


def numeric_press(name: str | None, typed: str, *, is_shifted: bool) -> Press:
    """What a key means in a number, given its name and the character that it typed.

    The top row of a French or Czech keyboard types letters and signs unless Shift is held. Such a
    key still counts as its digit, and the press's text tells what it typed, such as a minus sign.
    """
    character = in_ascii(typed)
    if character in DIGITS:
        return Press(character, 0)
    if name in DIGITS and not is_shifted:
        return Press(name, 0, text=character)
    if character in (".", ",", "-"):
        return Press(character, 0)
    if name in (".", ",", "-") and typed.isalpha() and not has_latin_letters():
        return Press(name, 0)
    return Press(TYPED, 0, text=typed)
