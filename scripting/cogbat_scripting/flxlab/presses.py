"""The subject's presses, as FLXLab's conditions and variables see them."""

import math
from collections.abc import Sequence
from random import Random

from cogbat_core.stage.events import CLICK, TYPED, VOICE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.toolkit import typed_input
from cogbat_scripting.responses import known_key, typing
from cogbat_scripting.timeline import EVERYTHING, Timeline

_BUTTONS = {1: "left", 2: "center", 3: "right"}
_MOST_UNUSED = 1000


def _facets(press: Press) -> dict[str, str]:
    """What it is to each kind of condition that notices it."""
    if press.key == CLICK:
        return {"mouse": _BUTTONS.get(press.button, "")}
    if press.key in (VOICE, TYPED):
        return {"voice_key": "any"} if press.key == VOICE else {}
    return {"key": press.key} | ({"joystick": str(press.line)} if press.line else {})


class Presses:
    def __init__(self, line: Timeline) -> None:
        self._line = line
        line.keys, line.mouse = EVERYTHING, True
        self._unused: list[Press] = []
        self.values: dict[str, str] = {}
        """The variables key, input, mouse and joystick."""
        self.count = 0

    def take_in(self) -> None:
        """Those made up to the script's present."""
        line = self._line
        line.settle()
        line.gather(line.due - line.stage.lead)
        while line.presses:
            press = line.presses.popleft()
            self.count += 1
            self.values |= _facets(press)
            self.values["input"] = typed_input.edited(self.values.get("input", ""), press)
            self._unused = [*self._unused[-_MOST_UNUSED:], press]
            if isinstance(line.expect, Moves) and any(
                series and series[-1].key == press.key for series in line.expect.series
            ):
                line.expect = None

    def await_one(self, until: float) -> bool:
        line = self._line
        if not line.take(until):
            return False
        line.resume(moment := line.presses[-1].time)
        # A typed letter comes with its key.
        line.gather(math.nextafter(moment, math.inf))
        return True

    def use(self, kind: str, wanted: str) -> Press | None:
        self.take_in()
        wanted = known_key(wanted) or wanted if kind == "key" else wanted.lower()
        for press in self._unused:
            if kind in (facets := _facets(press)) and wanted.lower() in ("any", facets[kind]):
                self._unused.remove(press)
                self.values |= facets
                return press
        return None

    def forget(self, before: float, only: str = "") -> None:
        line = self._line
        self._unused = [p for p in self._unused if p.time >= before or (only and p.key != only)]
        line.since = line.since if only else max(line.since, before)
        if not only:
            kept = [press for press in line.presses if press.time >= before]
            line.presses.clear()
            line.presses += kept


def moves(awaited: Sequence[tuple[str, str]], keys: Sequence[str], *, types: bool) -> Moves:
    """For a simulated subject. `keys` are those that the script is known to tell apart."""
    if types and ("key", "enter") in awaited:
        return Moves(tuple(typing(str(number)) for number in Random(0).sample(range(100), 9)))
    presses: list[Press] = []
    for kind, wanted in awaited:
        if kind == "mouse":
            presses += (
                Press(CLICK, 0, button=n) for n, b in _BUTTONS.items() if wanted in ("any", b)
            )
        elif kind == "joystick":
            number = int(wanted) if wanted.isdecimal() else 1
            presses.append(Press(f"button{number}", 0, line=number))
        elif kind == "voice_key":
            presses.append(Press(VOICE, 0))
        else:
            names = keys if wanted == "any" else [wanted]
            presses += (
                Press(key, 0) for key in [*filter(None, map(known_key, names))] or ["space"]
            )
    return Moves(tuple((press,) for press in presses))
