"""Keys as scripts name them, and presses for a simulated subject to make."""

import re
import string

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stage.events import ARROWS, CLICK, MODIFIERS, RELEASE, TYPED, Press

NAMED = (
    *("space", "enter", "backspace", "delete", "escape", "tab", *ARROWS),
    *("pageup", "pagedown", "home", "end"),
)
CHARACTERS = string.ascii_lowercase + string.digits + ",./;'[]\\=`-"
_SIGNS = "comma period slash semicolon apostrophe bracketleft bracketright backslash equal"
SPELLED_OUT = dict(zip(CHARACTERS[36:], [*_SIGNS.split(), "quoteleft", "minus"], strict=True))
"""PsychoPy's names, where they differ from the stage's."""
SPELLED_OUT["enter"] = "return"
_ALIASES = {
    **{name: key for key, name in SPELLED_OUT.items()},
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


def known_key(written: str) -> str | None:
    name = written.strip().lower() or written[:1]
    name = _ALIASES.get(name, name)
    is_button = name.startswith("button") and name[6:].isdecimal()
    return name if name in NAMED or (len(name) == 1 and name in CHARACTERS) or is_button else None


def key(written: str) -> str:
    """The stage's name for it."""
    if name := known_key(written):
        return name
    cure = suggestion(written, NAMED)
    if re.fullmatch(r"\w+([,;]\w+)+", written):
        cure = "put spaces between the keys."
    elif not cure.startswith("did"):
        cure = f"use a letter, a digit, one of {CHARACTERS[36:]} or a name such as space or left."
    raise CogbatError(f"There is no key {quoted(written)}; {cure}")


def raw_key(written: object) -> str | None:
    """The stage's name for it on a raw screen."""
    name = re.sub(r"^(l|r)(?:eft|ight)[ _]", r"\1", str(written).lower())
    is_raw = name in MODIFIERS or re.fullmatch(r"f([1-9]|1[0-2])", name)
    return name if is_raw else known_key(str(written))


def stroke(key: str) -> tuple[Press, ...]:
    return Press(key, 0), Press(RELEASE, 0, text=key)


def click(x: float, y: float, button: int = 1) -> tuple[Press, ...]:
    return Press(CLICK, 0, x, y, button), Press(RELEASE, 0, x, y, button, CLICK)


def typing(text: str) -> tuple[Press, ...]:
    """The text key by key, and then Enter."""
    pairs = ((Press(known_key(c) or "other", 0), Press(TYPED, 0, text=c)) for c in text)
    return (*(press for pair in pairs for press in pair), Press("enter", 0))
