"""A trial string, taken apart into its codes."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import normalise_name
from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems

MAX_DEPTH = 10
MAX_CODES = 20_000
TOO_MANY_CODES = f"The trial has over {MAX_CODES:,} codes, which is the limit; repeat fewer."
WORD, REPEAT, WAIT, ZERO = "word", "repeat", "#n", "#"
_WILDCARD = r"\?(?:\d|\([^()]*\)|[^\W\d]\w*)"
_AMOUNT = re.compile(rf"(?:[\d.]|{_WILDCARD})+(?:-(?:[\d.]|{_WILDCARD})+)?")
_PIECE = re.compile(rf"\?\?|{_WILDCARD}|\?|[^?]+")
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*+)\)")
_NAME = re.compile(r"(?:\?\([^()]*\)|[^\s(])+")
_INNER_NAME = re.compile(r"(?:\?\([^()]*\)|[^\s(>])+")
_OPENING, _AFTER_CODE = "'\"‘“", "!#>'\"@~*•°:"
# An apostrophe within a word closes nothing.
_CLOSING = re.compile(r"['\"’”](?=$|[\s(>]|[!#][\w(?])")
# What may follow each code: an amount, brackets, either, or nothing. With ? it may be left out.
_CODES = {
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
_EXAMPLES = {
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


@dataclass(frozen=True)
class Wildcard:
    name: str
    """A column's plain name, or its number from 1."""


@dataclass(frozen=True)
class Template:
    """Text with wildcards. What fills one stays text, and is never read as a code."""

    pieces: tuple[str | Wildcard, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.pieces)

    @property
    def names(self) -> list[str]:
        return [piece.name for piece in self.pieces if isinstance(piece, Wildcard)]

    def fill(self, values: Mapping[str, str]) -> str:
        for name in (name for name in self.names if name not in values):
            named = [each for each in values if not each.isdecimal()]
            cure = suggestion(name, named)
            if name.isdecimal():
                cure = f"the table has {len(values) - len(named)} columns."
            raise CogbatError(f"There is no column {quoted(name)}; {cure}")
        return "".join(values[p.name] if isinstance(p, Wildcard) else p for p in self.pieces)


def template(text: str, unnamed: Callable[[], int] | None = None) -> Template:
    """`unnamed` numbers the lone question marks. Without it they are text."""

    def piece(written: str) -> str | Wildcard:
        if written == "?" and unnamed:
            return Wildcard(str(unnamed()))
        if written in ("?", "??") or written[0] != "?":
            return "?" if written == "??" else written
        return Wildcard(normalise_name(written[1:].strip("()")))

    if long := re.search(r"(?<!\?)\?(\d)(\d+)", text):
        raise CogbatError(
            f"{long[0][:20]} is unclear; write ?({long[0][1:20]}) for that column, or "
            f"?({long[1]}){long[2][:20]}."
        )
    return Template(tuple(map(piece, _PIECE.findall(text))))


@dataclass(frozen=True)
class Code:
    name: str
    place: Location
    subject: Template = Template()
    """A stimulus's text or name, or an amount."""
    brackets: Template = Template()
    body: tuple["Code", ...] = ()


def wildcards(codes: tuple[Code, ...]) -> Iterator[str]:
    for code in codes:
        yield from (*code.subject.names, *code.brackets.names, *wildcards(code.body))


def parse(text: str, place_of: Callable[[int], Location], problems: Problems) -> tuple[Code, ...]:
    """What can be read of it. The rest goes to `problems`."""
    try:
        return _Parser(text, place_of, problems).codes(0)
    except _PastLimit:
        return ()


class _PastLimit(Exception):
    """Ends the parsing once a limit has been reported, so that no false errors follow from it."""


class _Parser:
    def __init__(self, text: str, place_of: Callable[[int], Location], problems: Problems) -> None:
        self._text, self._place_of, self._problems = text, place_of, problems
        self._at = self._unnamed = 0
        self._codes = self._repeats = 0

    def _past_limit(self, place: Location, text: str) -> _PastLimit:
        self._problems.add(place, text)
        return _PastLimit()

    def _match(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        if found := re.compile(pattern).match(self._text, self._at):
            self._at = found.end()
        return found

    def codes(self, depth: int) -> tuple[Code, ...]:
        codes: list[Code] = []
        opened = self._at
        while self._match(r"\s*") and self._at < len(self._text):
            if depth and self._match(">"):
                return tuple(codes)
            start, place = self._at, self._place_of(self._at)
            with self._problems.at(place):
                try:
                    codes.append(self._code(place, depth))
                except CogbatError:
                    self._at = max(self._at, start + 1)
                    self._match(r"[^\s>]*" if depth else r"\S*")
                    raise
        if depth:
            self._problems.add(self._place_of(opened - 1), "This < is not closed; add a >.")
        return tuple(codes)

    def _code(self, place: Location, depth: int) -> Code:
        if count := self._match(rf":((?:\d|{_WILDCARD})+) *<"):
            if depth >= MAX_DEPTH:
                raise self._past_limit(
                    place,
                    f"Repeats nest over {MAX_DEPTH} deep, which is the limit; multiply "
                    "their counts.",
                )
            self._repeats += 1
            if self._repeats > MAX_CODES:
                raise self._past_limit(place, TOO_MANY_CODES)
            return Code(REPEAT, place, template(count[1]), body=self.codes(depth + 1))
        self._codes += 1
        if self._codes > MAX_CODES:
            raise self._past_limit(place, TOO_MANY_CODES)
        if self._match(r"(?=!|#(?![#%&$]))"):
            code = self._control(place)
            if self._text[self._at : self._at + 1].strip() not in _AFTER_CODE:
                raise self._unknown(place)
            return code
        sign = self._match(r"°?[@~*•°](?=[\w?'\"‘“.])")
        kind = "°" if sign and "°" in sign[0] else sign[0].replace("•", "*") if sign else WORD
        name = self._stimulus(depth)
        if kind == "~" and (name.endswith("°") or self._match("°")):
            kind, name = "°", name.removesuffix("°")
        self._match(r"\s*(?=\()")
        return Code(kind, place, template(name), self._brackets(numbered=True))

    def _stimulus(self, depth: int) -> str:
        if self._text[self._at] in _OPENING:
            start = self._at + 1
            closing = _CLOSING.search(self._text, start)
            if not closing and re.search(r"\s[!#]\w", self._text[start:]):
                raise CogbatError("This quote is not closed; end the text with ' and a space.")
            self._at = closing.end() if closing else len(self._text)
            return self._text[start : closing.start() if closing else None]
        if name := self._match(_INNER_NAME if depth else _NAME):
            return name[0]
        self._match(_BRACKETS)
        raise CogbatError("A position must follow its stimulus; put text with a ( in quotes.")

    def _brackets(self, *, numbered: bool = False) -> Template:
        if found := self._match(_BRACKETS):
            return template(found[1].strip(), self._next_column if numbered else None)
        if self._match(r"\("):
            raise CogbatError("This ( is not closed; add a ).")
        return Template()

    def _next_column(self) -> int:
        self._unnamed += 1
        return self._unnamed

    def _control(self, place: Location) -> Code:
        self._start = self._at
        names = "|".join(sorted(_CODES, key=len, reverse=True))
        found = self._match(rf"(?i){names}|!(?=\()")
        if found is None and self._match("#"):
            amount = self._match(_AMOUNT)
            subject = template(amount[0]) if amount else self._brackets()
            return Code(WAIT if subject else ZERO, place, subject, self._brackets())
        if found is None:
            raise self._unknown(place)
        name = "!t" if found[0] == "!" else found[0].lower()
        takes = _CODES[name]
        amount = self._match(_AMOUNT) if takes.startswith("amount") else None
        given = template(amount[0]) if amount else self._brackets() if takes else Template()
        if takes and not given and not takes.endswith("?"):
            raise CogbatError(f"{name} needs a value, as in {name}{_EXAMPLES[name]}.")
        return Code(name, place, given)

    def _unknown(self, place: Location) -> CogbatError:
        written = self._text[self._start :].split(None, 1)[0]
        near = [name for name in _CODES if written.lower().startswith(name)]
        cure = f"did you mean {max(near, key=len)}?" if near else suggestion(written, _CODES)
        if wait := re.fullmatch(r"(#[\d.]+)(ms|msec|s|sec)", written):
            cure = f"write milliseconds as a bare number, such as {wait[1]}."
        return place.error(f"There is no code {quoted(written)}; {cure} Text goes in quotes.")
