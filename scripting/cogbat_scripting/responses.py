"""Translating scripts' key names, and building key presses and clicks for a simulated subject."""

import re
import string

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stage.events import ARROWS, CLICK, MODIFIERS, RELEASE, TYPED, Press

NAMED_KEYS = (
    *("space", "enter", "backspace", "delete", "escape", "tab", *ARROWS),
    *("pageup", "pagedown", "home", "end"),
)
_PUNCTUATION = {
    ",": "comma",
    ".": "period",
    "/": "slash",
    ";": "semicolon",
    "'": "apostrophe",
    "[": "bracketleft",
    "]": "bracketright",
    "\\": "backslash",
    "=": "equal",
    "`": "quoteleft",
    "-": "minus",
}
_PUNCTUATION_KEYS = "".join(_PUNCTUATION)
CHARACTER_KEYS = string.ascii_lowercase + string.digits + _PUNCTUATION_KEYS
PSYCHOPY_KEY_NAMES = {**_PUNCTUATION, "enter": "return"}
"""PsychoPy's name for each key that the stage names differently."""
_ALIASES = {
    **{name: key for key, name in PSYCHOPY_KEY_NAMES.items()},
    " ": "space",
    "spacebar": "space",
    "esc": "escape",
    "del": "delete",
    "equals": "=",
    "page up": "pageup",
    "page down": "pagedown",
    **{f"{pad}{n}": str(n) for n in range(10) for pad in ("num_", "kp", "kp_", "keypad")},
    "num_enter": "enter",
    "kp_enter": "enter",
    "grave": "`",
    "backquote": "`",
    "quote": "'",
    "leftbracket": "[",
    "rightbracket": "]",
    "num_decimal": ".",
    "num_subtract": "-",
}


def known_key(text: str) -> str | None:
    """Return the stage's name for a key that a script names, or None if there is no such key."""
    name = text.strip().lower() or text[:1]
    name = _ALIASES.get(name, name)
    is_character = len(name) == 1 and name in CHARACTER_KEYS
    is_button = name.startswith("button") and name[6:].isdecimal()
    return name if name in NAMED_KEYS or is_character or is_button else None


def parse_key(text: str) -> str:
    """Return the stage's name for a key. Raise CogbatError if there is no such key."""
    if name := known_key(text):
        return name
    hint = suggestion(text, NAMED_KEYS)
    if re.fullmatch(r"\w+([,;]\w+)+", text):
        hint = "put spaces between the keys."
    elif not hint.startswith("did"):
        hint = f"use a letter, a digit, one of {_PUNCTUATION_KEYS} or a name such as space or left."
    raise CogbatError(f"There is no key {quoted(text)}; {hint}")


def raw_key(value: object) -> str | None:
    """Return the stage's name for a key on a raw screen, which also has modifier and F keys."""
    name = re.sub(r"^(l|r)(?:eft|ight)[ _]", r"\1", str(value).lower())
    is_raw = name in MODIFIERS or re.fullmatch(r"f([1-9]|1[0-2])", name)
    return name if is_raw else known_key(str(value))


def keystroke(key: str) -> tuple[Press, ...]:
    """Return the events of pressing and releasing a key."""
    return Press(key, 0), Press(RELEASE, 0, text=key)


def click(x: float, y: float, button: int = 1) -> tuple[Press, ...]:
    """Return the events of pressing and releasing a mouse button."""
    return Press(CLICK, 0, x, y, button), Press(RELEASE, 0, x, y, button, CLICK)


def typing_events(text: str) -> tuple[Press, ...]:
    """Return the events of typing the text and then pressing Enter."""
    presses = []
    for character in text:
        presses.append(Press(known_key(character) or "other", 0))
        presses.append(Press(TYPED, 0, text=character))
    return (*presses, Press("enter", 0))
