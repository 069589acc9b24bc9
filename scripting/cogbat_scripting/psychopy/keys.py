"""Keys by PsychoPy's names."""

from collections.abc import Iterable
from typing import Any

from cogbat_core.stage.events import MODIFIERS, Press
from cogbat_scripting.api_shim import ApiShim, as_list
from cogbat_scripting.responses import SPELLED_OUT, raw_key


class KeyPress(str, ApiShim):
    """It is its own name too, as it was before PsychoPy 3.1."""

    key: str
    moment: float
    tDown: float
    rt = 0.0
    duration: float | None = None

    @classmethod
    def of(cls, press: Press, began: float) -> "KeyPress":
        made = cls(SPELLED_OUT.get(press.key, press.key))
        made.key, made.moment, made.tDown = press.key, press.time, press.time - began
        return made

    @property
    def name(self) -> str:
        return str(self)

    value = name

    def spelled(self, name: str, origin: float) -> "KeyPress":
        made = KeyPress(name)
        vars(made).update(vars(self), rt=self.moment - origin)
        return made


def spellings(names: Any) -> dict[str, str]:
    """By the stage's name. The keypad's digits are the top row's, and are named as is asked."""
    found: dict[str, str] = {}
    for name in sorted(map(str, as_list(names)), key=lambda name: name.startswith("num_")):
        found.setdefault(raw_key(name) or name, name)
    return found


def taken(
    buffer: list[KeyPress],
    names: Any,
    origin: float,
    *,
    ignored: Iterable[str] = (),
    released: bool = False,
    clear: bool = True,
) -> list[KeyPress]:
    """With no names, any key but a modifier."""
    if not buffer:
        return []
    wanted, found = spellings(names), []
    for key in list(buffer):
        is_wanted = key.key in wanted if wanted else key.key not in (*MODIFIERS, *ignored)
        if is_wanted and not (released and key.duration is None):
            found.append(key.spelled(wanted.get(key.key, key), origin))
            if clear:
                del buffer[next(n for n, each in enumerate(buffer) if each is key)]
    return found
