"""The subject's presses, as FLXLab's conditions and variables see them."""

import math
from collections.abc import Sequence
from random import Random

from cogbat_core.stage.events import CLICK, TYPED, VOICE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.toolkit import typed_input
from cogbat_scripting.responses import known_key, typing_events
from cogbat_scripting.timeline import ANY_KEY, Timeline

_MOUSE_BUTTONS = {1: "left", 2: "center", 3: "right"}
_MAX_UNCONSUMED = 1000


def _values_by_kind(press: Press) -> dict[str, str]:
    """Return the value that a press has for each kind of input condition that it can meet."""
    if press.key == CLICK:
        return {"mouse": _MOUSE_BUTTONS.get(press.button, "")}
    if press.key == VOICE:
        return {"voice_key": "any"}
    if press.key == TYPED:
        return {}
    if press.line:
        return {"key": press.key, "joystick": str(press.line)}
    return {"key": press.key}


class PressBuffer:
    """Holds each press until a condition consumes it, or it is discarded."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        timeline.keys = ANY_KEY
        timeline.mouse = True
        self._unconsumed: list[Press] = []
        self.variables: dict[str, str] = {}
        """The values of `$key`, `$input`, `$mouse` and `$joystick`."""
        self.count = 0
        """The number of presses collected so far."""

    def collect(self) -> None:
        """Collect the presses up to the script's current time, and update the variables."""
        timeline = self._timeline
        timeline.flush_callbacks()
        timeline.collect_presses(timeline.due - timeline.stage.lead)
        while timeline.presses:
            press = timeline.presses.popleft()
            self.count += 1
            self.variables |= _values_by_kind(press)
            self.variables["input"] = typed_input.apply_key(self.variables.get("input", ""), press)
            self._unconsumed = [*self._unconsumed[-_MAX_UNCONSUMED:], press]
            if isinstance(timeline.expect, Moves) and any(
                series and series[-1].key == press.key for series in timeline.expect.series
            ):
                timeline.expect = None  # The simulated subject has finished its response.

    def wait_for_press(self, until: float) -> bool:
        """Wait for one press, and return whether it came in time."""
        timeline = self._timeline
        if not timeline.wait_for_press(until):
            return False
        time = timeline.presses[-1].time
        timeline.resume_at(time)
        # A key and the letter that it types are two presses with the same time.
        timeline.collect_presses(math.nextafter(time, math.inf))
        return True

    def consume(self, kind: str, wanted: str) -> Press | None:
        """Remove and return the oldest press of this kind with the wanted value, or with `any`."""
        self.collect()
        if kind == "key":
            wanted = known_key(wanted) or wanted
        for press in self._unconsumed:
            values = _values_by_kind(press)
            if kind in values and wanted.lower() in ("any", values[kind]):
                self._unconsumed.remove(press)
                self.variables |= values
                return press
        return None

    def discard(self, before: float) -> None:
        """Discard every press before a time, including those that have not been collected yet."""
        timeline = self._timeline
        self._unconsumed = [press for press in self._unconsumed if press.time >= before]
        timeline.since = max(timeline.since, before)
        later = [press for press in timeline.presses if press.time >= before]
        timeline.presses.clear()
        timeline.presses += later

    def discard_voice(self, before: float) -> None:
        """Discard the collected voice onsets before a time."""
        self._unconsumed = [
            press for press in self._unconsumed if press.time >= before or press.key != VOICE
        ]


def simulated_moves(
    inputs: Sequence[tuple[str, str]], compared_keys: Sequence[str], *, uses_typing: bool
) -> Moves:
    """Return the responses from which a simulated subject chooses.

    Args:
        inputs: The kind and the value of each input that the script is waiting for.
        compared_keys: The keys that the script tells apart, which are pressed for `key any`.
        uses_typing: Whether the script reads `$input`. If so, a number is typed before Enter.
    """
    if uses_typing and ("key", "enter") in inputs:
        numbers = Random(0).sample(range(100), 9)
        return Moves(tuple(typing_events(str(number)) for number in numbers))
    presses: list[Press] = []
    for kind, wanted in inputs:
        if kind == "mouse":
            for button, name in _MOUSE_BUTTONS.items():
                if wanted in ("any", name):
                    presses.append(Press(CLICK, 0, button=button))
        elif kind == "joystick":
            button = int(wanted) if wanted.isdecimal() else 1
            presses.append(Press(f"button{button}", 0, line=button))
        elif kind == "voice_key":
            presses.append(Press(VOICE, 0))
        else:
            names = compared_keys if wanted == "any" else [wanted]
            keys = [key for key in map(known_key, names) if key]
            presses += [Press(key, 0) for key in keys or ["space"]]
    return Moves(tuple((press,) for press in presses))
