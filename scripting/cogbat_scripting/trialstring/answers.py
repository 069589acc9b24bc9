"""Which presses count as responses, what they mean, and which of them are correct."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

from cogbat_core.stage.events import CLICK, TYPED, VOICE, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Shape
from cogbat_core.toolkit import typed_input
from cogbat_scripting.responses import known_key, typing_events
from cogbat_scripting.timeline import ANY_KEY
from cogbat_scripting.trialstring.units import centre_of

NO_RESPONSE = "none"
"""The correct answer on a trial where the subject should not respond."""


@dataclass(frozen=True)
class TrialResponse:
    """One response, with its time from the start of the response timer."""

    meaning: str
    press: Press
    seconds: float

    def matches(self, answer: str) -> bool:
        """Return whether an answer names this response, by its meaning or by its key."""
        return answer.casefold() == self.meaning.casefold() or known_key(answer) == self.press.key


@dataclass(frozen=True)
class ResponseRules:
    """The responses that a block accepts. If none are specified, it accepts any key."""

    keys: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each response key."""
    click_areas: Sequence[tuple[str, Shape]] = ()
    """Each area that can be clicked, after its meaning."""
    uses_voice: bool = False
    is_typed: bool = False
    count: int = 1
    """The number of responses that each `!t` collects."""

    @property
    def is_specified(self) -> bool:
        return bool(self.keys or self.click_areas or self.uses_voice or self.is_typed)

    @property
    def accepted_keys(self) -> Container[str]:
        """The keys that the stage is to report."""
        if self.is_typed:
            return typed_input.KEYS
        return set(self._keys_and_voice()) if self.is_specified else ANY_KEY

    def meaning(self, press: Press) -> str | None:
        """Return what a press means, or None if it is not a response."""
        if press.key == CLICK:
            hits = (name for name, area in self.click_areas if area.holds(press.x, press.y))
            return next(hits, None)
        if press.key == VOICE:
            return VOICE if self.uses_voice else None
        if press.key == TYPED:
            return None
        return self.keys.get(press.key) if self.is_specified else press.key

    def press_for(self, answer: str) -> Press | None:
        """Return a press that gives this answer, or None if no press can."""
        for press in self._possible_presses():
            if TrialResponse(self.meaning(press) or "", press, 0).matches(answer):
                return press
        key = known_key(answer)
        return Press(key, 0) if key and not self.is_specified else None

    def simulated_moves(self, expected: Sequence[str] | None, *, can_time_out: bool) -> Moves:
        """Return a simulated subject's possible responses, with any correct one first."""
        if self.is_typed:
            return Moves((typing_events("".join(expected or ["1"])), typing_events("0")), 0)
        presses = self._possible_presses() or [Press("space", 0)]
        options = [(press,) * self.count for press in presses]
        if expected is None:
            return Moves(tuple(options))
        correct = tuple(press for press in map(self.press_for, expected) if press)
        if can_time_out:
            options.append(())  # The subject may also do nothing.
        elif len(correct) < self.count:
            return Moves(tuple(options))  # The correct answer would never end the trial.
        return Moves((correct, *options), 0)

    def _keys_and_voice(self) -> list[str]:
        return [*self.keys, VOICE] if self.uses_voice else list(self.keys)

    def _possible_presses(self) -> list[Press]:
        presses = [Press(key, 0) for key in self._keys_and_voice()]
        clicks = [Press(CLICK, 0, *centre_of(area)) for _, area in self.click_areas]
        return presses + clicks


def split_answers(text: str, max_responses: int) -> list[str]:
    """Return a trial's correct answers. If it takes several responses, spaces separate them."""
    text = text.strip()
    if text.casefold() in ("", NO_RESPONSE):
        return []
    return text.split() if max_responses > 1 else [text]
