"""Which presses are responses, what they mean, and which are right."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from cogbat_core.stage.events import CLICK, TYPED, VOICE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Shape
from cogbat_core.toolkit import typed_input
from cogbat_scripting.responses import known_key, typing
from cogbat_scripting.timeline import EVERYTHING

NONE = "none"


@dataclass(frozen=True)
class Response:
    meaning: str
    press: Press
    seconds: float

    def is_(self, expected: str) -> bool:
        return expected.casefold() == self.meaning.casefold() or (
            known_key(expected) == self.press.key
        )


@dataclass(frozen=True)
class Noticing:
    keys: Mapping[str, str]
    areas: Sequence[tuple[str, Shape]]
    voice: bool = False
    typed: bool = False
    count: int = 1

    @property
    def is_given(self) -> bool:
        return bool(self.keys or self.areas or self.voice or self.typed)

    @property
    def pressable(self) -> Container[str]:
        if self.typed:
            return typed_input.KEYS
        return {*self.keys, *[VOICE] * self.voice} if self.is_given else EVERYTHING

    def meaning(self, press: Press) -> str | None:
        if press.key == CLICK:
            inside = (name for name, area in self.areas if area.holds(press.x, press.y))
            return next(inside, None)
        if press.key in (VOICE, TYPED):
            return VOICE if self.voice and press.key == VOICE else None
        return self.keys.get(press.key) if self.is_given else press.key

    def press_for(self, expected: str) -> Press | None:
        """One that gives this answer."""
        for press in self._presses():
            if Response(self.meaning(press) or "", press, 0).is_(expected):
                return press
        key = known_key(expected)
        return Press(key, 0) if key and not self.is_given else None

    def _presses(self) -> list[Press]:
        middles = (map(fmean, zip(*area.points, strict=True)) for _, area in self.areas)
        presses = [Press(key, 0) for key in (*self.keys, *[VOICE] * self.voice)]
        return presses + [Press(CLICK, 0, next(middle), next(middle)) for middle in middles]

    def moves(self, expected: Sequence[str] | None, *, may_pass: bool) -> Moves:
        """For a simulated subject."""
        if self.typed:
            return Moves((typing("".join(expected or ["1"])), typing("0")), 0)
        series = [(press,) * self.count for press in self._presses() or [Press("space", 0)]]
        right = tuple(filter(None, map(self.press_for, expected or ())))
        if expected is None or (len(right) < self.count and not may_pass):
            return Moves(tuple(series))
        return Moves((right, *series, *[()] * may_pass), 0)


def expected_answers(written: str, most: int) -> list[str]:
    """Where a trial takes several responses, spaces divide them."""
    text = written.strip()
    return [] if text.casefold() in ("", NONE) else text.split() if most > 1 else [text]
