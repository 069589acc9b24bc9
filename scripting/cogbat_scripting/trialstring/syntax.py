"""The parser that splits a trial string into codes."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems
from cogbat_scripting.trialstring.wildcards import WILDCARD_PATTERN, WildcardText, parse_wildcards

MAX_REPEAT_DEPTH = 10
MAX_CODES = 20_000
TOO_MANY_CODES = f"The trial has over {MAX_CODES:,} codes, which is the limit; repeat fewer."

# Most codes are named as they are typed, such as `!t`. These are the others, and the stimuli.
REPEAT = "repeat"
WAIT = "#n"
START_INTERVAL = "#"
WORD = "word"
PICTURE = "@"
PLAY_AND_WAIT = "~"
PLAY_AND_CONTINUE = "°"
ANY_STIMULUS = "*"
STIMULUS_CODES = (WORD, PICTURE, PLAY_AND_WAIT, PLAY_AND_CONTINUE, ANY_STIMULUS)

_AMOUNT = re.compile(rf"(?:[\d.]|{WILDCARD_PATTERN})+(?:-(?:[\d.]|{WILDCARD_PATTERN})+)?")
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*+)\)")
_REPEAT_START = re.compile(rf":((?:\d|{WILDCARD_PATTERN})+) *<")
# A # that is followed by another such sign begins a word, such as the mask #####.
_CONTROL_START = re.compile(r"(?=!|#(?![#%&$]))")
_STIMULUS_SIGN = re.compile(r"°?[@~*•°](?=[\w?'\"‘“.])")
_BARE_NAME = re.compile(r"(?:\?\([^()]*\)|[^\s(])+")
_BARE_NAME_IN_REPEAT = re.compile(r"(?:\?\([^()]*\)|[^\s(>])+")
_OPENING_QUOTES = "'\"‘“"
# An apostrophe within a word does not close a quote.
_CLOSING_QUOTE = re.compile(r"['\"’”](?=$|[\s(>]|[!#][\w(?])")
_MAY_FOLLOW_CONTROL = "!#>'\"@~*•°:"
# The argument of each control code. An amount may be bare or in brackets, and ? makes it optional.
_CONTROL_ARGUMENTS = {
    "!t": "amount?",
    "!l": "amount",
    "!v": "amount?",
    "#m": "amount",
    "!oa": "amount",
    "#x": "amount?",
    "#a": "amount?",
    "!w": "brackets?",
    "!e": "brackets?",
    "!r": "brackets?",
    **dict.fromkeys(("#i", "!s", "!oic", "!oim", "!os", "!ox"), "brackets"),
    **dict.fromkeys(("#b", "#r", "!a", "!h", "!u", "!m", "!is"), ""),
}
# Longer names are tried first. A bare ! before brackets is short for !t.
_CONTROL_NAME = re.compile(
    "|".join(sorted(_CONTROL_ARGUMENTS, key=len, reverse=True)) + r"|!(?=\()", re.IGNORECASE
)
_EXAMPLE_ARGUMENTS = {
    "!l": "(2000)",
    "#m": "(2000)",
    "!oa": "(1)",
    "#i": "(200 200 300 300)",
    "!ox": "(1 t)",
    "!s": "(word_size 12)",
    "!oic": "(text)",
    "!oim": "(text)",
    "!os": "(65 13)",
}
_EMPTY = WildcardText()


@dataclass(frozen=True)
class TrialCode:
    """One instruction in a trial string."""

    name: str
    location: Location
    argument: WildcardText = _EMPTY
    """A stimulus's text or name, a repeat's count, or a control code's value."""
    brackets: WildcardText = _EMPTY
    """The position after a stimulus, or the name of a stimulus to load after a wait."""
    body: tuple["TrialCode", ...] = ()
    """The codes inside a repeat."""

    @property
    def wildcard_names(self) -> list[str]:
        """The names of its wildcards, apart from those in its body."""
        return self.argument.wildcard_names + self.brackets.wildcard_names


def wildcards_in(codes: tuple[TrialCode, ...]) -> Iterator[str]:
    """Yield the name of every wildcard in these codes, including those inside repeats."""
    for code in codes:
        yield from code.wildcard_names
        yield from wildcards_in(code.body)


def parse_trial_string(
    text: str, locate: Callable[[int], Location], problems: Problems
) -> tuple[TrialCode, ...]:
    """Return the codes that can be parsed, and add an error to `problems` for each of the others.

    `locate` converts an offset in the text to a location in the file.
    """
    try:
        return _TrialStringParser(text, locate, problems).codes(depth=0)
    except _StopParsing:
        return ()


class _StopParsing(Exception):
    """Ends the parsing once a limit has been reported, so that no false errors follow from it."""


class _TrialStringParser:
    """A recursive-descent parser. `depth` is the number of repeats around the current code."""

    def __init__(self, text: str, locate: Callable[[int], Location], problems: Problems) -> None:
        self._text = text
        self._locate = locate
        self._problems = problems
        self._offset = 0
        self._column_numbers = itertools.count(1)
        self._code_count = 0
        self._repeat_count = 0

    def codes(self, depth: int) -> tuple[TrialCode, ...]:
        """Parse up to the end of the text or, inside a repeat, up to its `>`."""
        codes: list[TrialCode] = []
        body_start = self._offset
        while True:
            self._consume(r"\s*")
            if self._offset >= len(self._text):
                break
            if depth and self._consume(">"):
                return tuple(codes)
            start = self._offset
            location = self._locate(start)
            with self._problems.collect_at(location):
                try:
                    codes.append(self._code(location, depth))
                except CogbatError:
                    # Skip the rest of this code, and carry on with the next.
                    self._offset = max(self._offset, start + 1)
                    self._consume(r"[^\s>]*" if depth else r"\S*")
                    raise
        if depth:
            self._problems.add(self._locate(body_start - 1), "This < is not closed; add a >.")
        return tuple(codes)

    def _consume(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        """Move past the pattern if it matches at the current offset."""
        found = re.compile(pattern).match(self._text, self._offset)
        if found:
            self._offset = found.end()
        return found

    def _stop(self, location: Location, message: str) -> _StopParsing:
        self._problems.add(location, message)
        return _StopParsing()

    def _code(self, location: Location, depth: int) -> TrialCode:
        if repeat := self._consume(_REPEAT_START):
            return self._repeat(repeat[1], location, depth)
        self._code_count += 1
        if self._code_count > MAX_CODES:
            raise self._stop(location, TOO_MANY_CODES)
        if not self._consume(_CONTROL_START):
            return self._stimulus(location, depth)
        start = self._offset
        code = self._control(location)
        following = self._text[self._offset : self._offset + 1].strip()
        if code is None or (following and following not in _MAY_FOLLOW_CONTROL):
            raise location.error(self._unknown_code_message(start))
        return code

    def _repeat(self, count: str, location: Location, depth: int) -> TrialCode:
        if depth >= MAX_REPEAT_DEPTH:
            raise self._stop(
                location,
                f"Repeats nest over {MAX_REPEAT_DEPTH} deep, which is the limit; multiply their "
                "counts.",
            )
        self._repeat_count += 1
        if self._repeat_count > MAX_CODES:
            raise self._stop(location, TOO_MANY_CODES)
        return TrialCode(REPEAT, location, parse_wildcards(count), body=self.codes(depth + 1))

    def _stimulus(self, location: Location, depth: int) -> TrialCode:
        sign = self._consume(_STIMULUS_SIGN)
        if sign is None:
            kind = WORD
        elif PLAY_AND_CONTINUE in sign[0]:
            kind = PLAY_AND_CONTINUE
        else:
            kind = sign[0].replace("•", ANY_STIMULUS)
        name = self._stimulus_name(depth)
        # `~name°` means the same as `°name`.
        if kind == PLAY_AND_WAIT and (name.endswith("°") or self._consume("°")):
            kind = PLAY_AND_CONTINUE
            name = name.removesuffix("°")
        self._consume(r"\s*(?=\()")
        return TrialCode(
            kind, location, parse_wildcards(name), self._brackets(self._column_numbers)
        )

    def _stimulus_name(self, depth: int) -> str:
        if self._text[self._offset] in _OPENING_QUOTES:
            return self._quoted_text()
        if name := self._consume(_BARE_NAME_IN_REPEAT if depth else _BARE_NAME):
            return name[0]
        self._consume(_BRACKETS)
        raise CogbatError("A position must follow its stimulus; put text with a ( in quotes.")

    def _quoted_text(self) -> str:
        """Parse a text in quotes. It may run to the end unclosed, unless it seems to hold codes."""
        start = self._offset + 1
        if closing := _CLOSING_QUOTE.search(self._text, start):
            self._offset = closing.end()
            return self._text[start : closing.start()]
        rest = self._text[start:]
        if re.search(r"\s[!#]\w", rest):
            raise CogbatError("This quote is not closed; end the text with ' and a space.")
        self._offset = len(self._text)
        return rest

    def _brackets(self, column_numbers: Iterator[int] | None = None) -> WildcardText:
        """Parse a text in round brackets, if one comes next."""
        if found := self._consume(_BRACKETS):
            return parse_wildcards(found[1].strip(), column_numbers)
        if self._consume(r"\("):
            raise CogbatError("This ( is not closed; add a ).")
        return _EMPTY

    def _amount(self) -> WildcardText:
        """Parse a number or a range, bare or in brackets, if one comes next."""
        bare = self._consume(_AMOUNT)
        return parse_wildcards(bare[0]) if bare else self._brackets()

    def _control(self, location: Location) -> TrialCode | None:
        """Parse a code that begins with ! or #. Return None if there is no such code."""
        found = self._consume(_CONTROL_NAME)
        if found is None:
            if not self._consume("#"):
                return None
            duration = self._amount()
            name = WAIT if duration else START_INTERVAL
            return TrialCode(name, location, duration, self._brackets())
        name = "!t" if found[0] == "!" else found[0].lower()
        expected = _CONTROL_ARGUMENTS[name]
        if not expected:
            return TrialCode(name, location)
        argument = self._amount() if expected.startswith("amount") else self._brackets()
        if not argument and not expected.endswith("?"):
            raise CogbatError(f"{name} needs a value, as in {name}{_EXAMPLE_ARGUMENTS[name]}.")
        return TrialCode(name, location, argument)

    def _unknown_code_message(self, start: int) -> str:
        text = self._text[start:].split(None, 1)[0]
        prefixes = [name for name in _CONTROL_ARGUMENTS if text.lower().startswith(name)]
        if wait := re.fullmatch(r"(#[\d.]+)(ms|msec|s|sec)", text):
            hint = f"write milliseconds as a bare number, such as {wait[1]}."
        elif prefixes:
            hint = f"did you mean {max(prefixes, key=len)}?"
        else:
            hint = suggestion(text, _CONTROL_ARGUMENTS)
        return f"There is no code {quoted(text)}; {hint} Text goes in quotes."
