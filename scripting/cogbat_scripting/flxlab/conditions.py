"""The parser for conditions, such as `until either key any or time 2000`."""

from collections.abc import Iterator
from dataclasses import dataclass

from cogbat_core.errors import quoted, suggestion
from cogbat_scripting.flxlab.tokens import Token

MAX_CONDITION_DEPTH = 50
_MODIFIERS = ("until", "when", "after", "whenever", "not")
_CONJUNCTIONS = {"both": "and", "either": "or"}
_WITH_VALUE = ("time", "event", "key", "mouse", "joystick")
_WITHOUT_VALUE = ("voice_key", "refresh")
_KEYWORDS = (*_MODIFIERS, *_CONJUNCTIONS, *_WITH_VALUE, "repeat", "list end", *_WITHOUT_VALUE)


@dataclass(frozen=True)
class Condition:
    """A node in the tree of a parsed condition."""

    kind: str
    """The keyword, such as `until`, `key` or `equals`. It is `list` for `list end`."""
    values: tuple[Token, ...] = ()
    children: tuple["Condition", ...] = ()

    def leaves(self) -> Iterator["Condition"]:
        """Yield the simple conditions, such as `key any`, that this one is built from."""
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()


def parse_condition(source: Token) -> Condition:
    """Parse the condition that a command has as one argument, usually in quotes."""
    return _ConditionParser(source).parse()


class _ConditionParser:
    """A recursive-descent parser for one condition."""

    def __init__(self, source: Token) -> None:
        self._source = source
        self._remaining = source.split()[::-1]  # The next token is at the end.

    def parse(self) -> Condition:
        condition = self._condition(depth=0)
        if self._remaining:
            extra = self._remaining[-1]
            hint = "join two conditions as both … and …, or as either … or …"
            raise extra.location.error(f"{quoted(extra.text)} is left over; {hint}.")
        return condition

    def _peek(self) -> str | None:
        """Return the next token's text in lower case, or None at the end."""
        return self._remaining[-1].text.lower() if self._remaining else None

    def _take(self, description: str) -> Token:
        """Consume the next token. If there is none, `description` tells the user what to add."""
        if self._remaining:
            return self._remaining.pop()
        end = self._source.location.shifted(len(self._source.text))
        if self._source.is_quoted:
            end = end.shifted(1)
        raise end.error(
            f"The condition ends too soon; add {description}, and put it all in quotes."
        )

    def _condition(self, depth: int) -> Condition:
        first = self._take('a condition such as "key any"')
        kind = first.text.lower()
        if depth > MAX_CONDITION_DEPTH:
            raise first.location.error(
                f"The condition nests over {MAX_CONDITION_DEPTH} deep; simplify it."
            )
        if kind in _MODIFIERS:
            return Condition(kind, children=(self._condition(depth + 1),))
        if self._peek() == "equals":
            self._remaining.pop()
            variable = Token("$" + first.text.removeprefix("$"), first.location)
            return Condition("equals", (variable, self._take("what it equals")))
        if kind in _CONJUNCTIONS:
            return self._pair(kind, depth)
        if kind in _WITH_VALUE:
            return Condition(kind, (self._take(f"a value after {kind}"),))
        if kind == "repeat":
            has_count = self._peek() not in (None, *_CONJUNCTIONS.values())
            return Condition(kind, (self._remaining.pop(),) if has_count else ())
        if kind in _WITHOUT_VALUE:
            return Condition(kind)
        if kind == "list" and self._take("end").text.lower() == "end":
            return Condition(kind)
        if first.variable:
            hint = "follow it with equals and a value."
        else:
            hint = suggestion(kind, _KEYWORDS)
        raise first.location.error(f"{quoted(first.text)} is not a condition; {hint}")

    def _pair(self, kind: str, depth: int) -> Condition:
        """Parse the rest of `both A and B` or `either A or B`."""
        conjunction = _CONJUNCTIONS[kind]
        left = self._condition(depth + 1)
        between = self._take(conjunction)
        if between.text.lower() != conjunction:
            raise between.location.error(f"{kind} goes with {conjunction}; write that here.")
        right = self._condition(depth + 1)
        return Condition(kind, children=(left, right))
