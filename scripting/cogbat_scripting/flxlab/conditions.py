"""Conditions: how they are written, and how each comes true as an event runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from cogbat_core.errors import quoted, suggestion
from cogbat_scripting.flxlab.words import Word

MAX_DEPTH = 50
INPUTS = ("key", "mouse", "joystick", "voice_key")
_MODIFIERS = ("until", "when", "after", "whenever", "not")
_PAIRS = {"both": "and", "either": "or"}
_WITH_VALUE = ("time", "event", "key", "mouse", "joystick")
_ALL = (*_MODIFIERS, *_PAIRS, *_WITH_VALUE, "repeat", "list end", "voice_key", "refresh")


@dataclass(frozen=True)
class Condition:
    kind: str
    values: tuple[Word, ...] = ()
    parts: tuple["Condition", ...] = ()

    def leaves(self) -> Iterator["Condition"]:
        yield from (leaf for part in self.parts for leaf in part.leaves()) if self.parts else [self]


def parse(written: Word) -> Condition:
    words = written.inner()[::-1]

    def take(what: str) -> Word:
        if not words:
            end = written.place.shifted(len(written.text) + written.is_quoted)
            raise end.error(f"The condition ends too soon; add {what}, and put it all in quotes.")
        return words.pop()

    def condition(depth: int) -> Condition:
        first = take('a condition such as "key any"')
        kind = first.text.lower()
        if depth > MAX_DEPTH:
            raise first.place.error(f"The condition nests over {MAX_DEPTH} deep; simplify it.")
        if words and words[-1].text.lower() == "equals" and kind not in _MODIFIERS:
            name = Word("$" + first.text.removeprefix("$"), first.place)
            words.pop()
            return Condition("equals", (name, take("what it equals")))
        if kind in _MODIFIERS:
            return Condition(kind, parts=(condition(depth + 1),))
        if kind in _PAIRS:
            one, joint = condition(depth + 1), take(_PAIRS[kind])
            if joint.text.lower() != _PAIRS[kind]:
                raise joint.place.error(f"{kind} goes with {_PAIRS[kind]}; write that here.")
            return Condition(kind, parts=(one, condition(depth + 1)))
        if kind in _WITH_VALUE:
            return Condition(kind, (take(f"a value after {kind}"),))
        if kind == "repeat":
            has_count = words and words[-1].text.lower() not in _PAIRS.values()
            return Condition(kind, (words.pop(),) if has_count else ())
        if kind in ("voice_key", "refresh") or (
            kind == "list" and take("end").text.lower() == "end"
        ):
            return Condition(kind)
        cure = "follow it with equals and a value." if first.variable else suggestion(kind, _ALL)
        raise first.place.error(f"{quoted(first.text)} is no condition; {cure}")

    whole = condition(0)
    if words:
        cure = "join two conditions as both … and …, or as either … or …"
        raise words[-1].place.error(f"{quoted(words[-1].text)} is left over; {cure}.")
    return whole


class Facts(Protocol):
    changes: int
    """Rises whenever checking the same conditions again could give another result."""

    def count(self, word: Word) -> float: ...
    def has_reached(self, time: Word) -> bool: ...
    def runs_of(self, event: Word) -> int: ...
    def is_list_at_end(self) -> bool: ...
    def are_equal(self, one: Word, other: Word) -> bool: ...
    def use_press(self, condition: Condition) -> bool: ...


class Watch:
    """A condition during one run of the event that holds it."""

    def __init__(self, condition: Condition, facts: Facts) -> None:
        self.condition, self._facts = condition, facts
        self._parts = [Watch(part, facts) for part in condition.parts]
        self._is_spent, self._checks = False, 0
        self._runs = facts.runs_of(condition.values[0]) if condition.kind == "event" else 0

    def check(self) -> bool:
        kind, values, parts, facts = (
            self.condition.kind,
            self.condition.values,
            self._parts,
            self._facts,
        )
        match kind:
            case "when":
                return parts[0].check()
            case "not":
                return not parts[0].check()
            case "both":
                return all(part.check() for part in parts)
            case "either":
                return any(part.check() for part in parts)
            case "until" | "after":
                self._spend(not self._is_spent and parts[0].check())
                return self._is_spent == (kind == "after")
            case "whenever":
                holds = parts[0].check()
                parts[0]._renew()
                return holds
            case "repeat":
                self._checks += 1
                holds = self._checks <= (facts.count(values[0]) if values else math.inf)
                facts.changes += holds and bool(values)
                return holds
            case "equals":
                return facts.are_equal(*values)
            case "list":
                return facts.is_list_at_end()
            case "refresh":
                return True
        return not self._is_spent and self._spend(self._has_happened())

    def _has_happened(self) -> bool:
        if self.condition.kind == "time":
            return self._facts.has_reached(self.condition.values[0])
        if self.condition.kind == "event":
            before, self._runs = self._runs, self._facts.runs_of(self.condition.values[0])
            return self._runs > before
        return self._facts.use_press(self.condition)

    def _spend(self, holds: bool) -> bool:
        self._is_spent |= holds
        self._facts.changes += holds
        return holds

    def _renew(self) -> None:
        self._is_spent &= bool(self._parts)
        for part in self._parts:
            part._renew()

    def awaited(self) -> Iterator[Condition]:
        """The times and presses that could still change it."""
        kind = self.condition.kind
        is_about_input = kind == "equals" and self.condition.values[0].variable in (
            *INPUTS,
            "input",
        )
        if not self._is_spent:
            yield from [self.condition] * (kind in ("time", *INPUTS) or is_about_input)
            for part in self._parts:
                yield from part.awaited()
