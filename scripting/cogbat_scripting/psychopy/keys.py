"""Key presses under PsychoPy's names, and reading them from a buffer."""

from collections.abc import Iterable
from typing import Any

from cogbat_core.stage.events import MODIFIERS, Press
from cogbat_scripting.api_shim import ApiShim, as_list
from cogbat_scripting.responses import PSYCHOPY_KEY_NAMES, raw_key


class KeyPress(str, ApiShim):
    """A key press. It is also a string, because before PsychoPy 3.1 a press was just its name."""

    stage_key: str
    stage_time: float
    tDown: float
    rt = 0.0
    duration: float | None = None

    @classmethod
    def from_press(cls, press: Press, experiment_start: float) -> "KeyPress":
        key = cls(PSYCHOPY_KEY_NAMES.get(press.key, press.key))
        key.stage_key = press.key
        key.stage_time = press.time
        key.tDown = press.time - experiment_start
        return key

    @property
    def name(self) -> str:
        return str(self)

    value = name

    def as_response(self, name: str, origin: float) -> "KeyPress":
        """Return a copy that has this name, and a response time measured from `origin`."""
        key = KeyPress(name)
        vars(key).update(vars(self), rt=self.stage_time - origin)
        return key


def names_by_stage_key(names: Any) -> dict[str, str]:
    """Map the stage's name for each key to the name that the experiment uses.

    The stage does not tell the keypad's digits from the top row's. If an experiment lists both, a
    press gets the top row's name.
    """
    mapping: dict[str, str] = {}
    for name in sorted(map(str, as_list(names)), key=lambda name: name.startswith("num_")):
        mapping.setdefault(raw_key(name) or name, name)
    return mapping


def take_keys(
    buffer: list[KeyPress],
    names: Any,
    origin: float,
    *,
    ignored: Iterable[str] = (),
    wait_for_release: bool = False,
    clear: bool = True,
) -> list[KeyPress]:
    """Return the matching presses in a buffer.

    Args:
        buffer: The presses, oldest first.
        names: The keys to match. If there are none, any key matches except a modifier.
        origin: The stage time from which response times are measured.
        ignored: More keys that do not match when there are no `names`.
        wait_for_release: Whether to skip keys that are still held.
        clear: Whether to remove the matching presses from the buffer.
    """
    if not buffer:
        return []
    wanted = names_by_stage_key(names)
    matches = []
    remaining = []
    for key in buffer:
        if wanted:
            is_wanted = key.stage_key in wanted
        else:
            is_wanted = key.stage_key not in (*MODIFIERS, *ignored)
        if is_wanted and not (wait_for_release and key.duration is None):
            matches.append(key.as_response(wanted.get(key.stage_key, key), origin))
        else:
            remaining.append(key)
    if clear:
        buffer[:] = remaining
    return matches
