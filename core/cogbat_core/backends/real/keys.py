"""Naming keys, so that tasks see the same answer on every keyboard and in every layout."""

import string

import pygame

from cogbat_core.backends.real.sdl import has_latin_letters
from cogbat_core.io.number_parser import to_ascii
from cogbat_core.stage.events import DIGITS, MODIFIERS, TYPED, Press

ABORT = "ctrl+e"

# These keys are named by scancode (their physical position), so that AZERTY's top row and the
# keypad without Num Lock give digits too.
_NAMES_BY_SCANCODE: dict[int, str] = {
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
# The US layout's character for each scancode, used when the subject's layout is not Latin.
_US_LAYOUT: dict[int, str] = {
    **{getattr(pygame, f"KSCAN_{c.upper()}"): c for c in string.ascii_lowercase},
    **dict(zip(range(pygame.KSCAN_MINUS, pygame.KSCAN_SLASH + 1), "-=[]\\\\;'`,./", strict=True)),
}
_MODIFIER_SCANCODES = {
    *range(pygame.KSCAN_LCTRL, pygame.KSCAN_RGUI + 1),
    pygame.KSCAN_CAPSLOCK,
    pygame.KSCAN_NUMLOCKCLEAR,
    pygame.KSCAN_SCROLLLOCK,
    pygame.KSCAN_MODE,
}
_RAW_NAMES = {
    **{getattr(pygame, f"KSCAN_{name.upper()}"): name for name in MODIFIERS},
    **{getattr(pygame, f"KSCAN_F{n}"): f"f{n}" for n in range(1, 13)},
}


def raw_name(scancode: int) -> str | None:
    """Return the name of a modifier or function key, which only a raw screen reports."""
    return _RAW_NAMES.get(scancode)


def key_name(scancode: int, keycode: int, modifiers: int) -> str | None:
    """Return a key's name, `ABORT`, or None for a modifier or a shortcut such as Alt+Tab."""
    if scancode in _MODIFIER_SCANCODES or modifiers & (pygame.KMOD_ALT | pygame.KMOD_GUI):
        return None
    if scancode in _NAMES_BY_SCANCODE:
        return _NAMES_BY_SCANCODE[scancode]
    name = _US_LAYOUT.get(scancode, "other")
    # A Cyrillic or Hebrew layout has ASCII signs too, in the positions of other response keys.
    if 32 < keycode < 127:
        layout_name = chr(keycode).lower()
        if layout_name != name and has_latin_letters():
            name = layout_name
    return ABORT if name == "e" and modifiers & pygame.KMOD_CTRL else name


def numeric_press(name: str | None, typed: str, *, is_shifted: bool) -> Press:
    """Interpret a key as part of a number, given its name and the character that it typed.

    The top row of a French or Czech keyboard types letters and signs unless Shift is held. Such a
    key still counts as its digit, and the press's text holds what it typed, such as a minus sign.
    """
    character = to_ascii(typed)
    if character in DIGITS:
        return Press(character, 0)
    if name in DIGITS and not is_shifted:
        return Press(name, 0, text=character)
    if character in (".", ",", "-"):
        return Press(character, 0)
    if name in (".", ",", "-") and typed.isalpha() and not has_latin_letters():
        return Press(name, 0)
    return Press(TYPED, 0, text=typed)
