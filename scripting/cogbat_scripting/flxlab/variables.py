"""Variables, stimulus lists, and the values that words stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.tables import MAX_ROWS, read_grid
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.flxlab.words import Word
from cogbat_scripting.problems import located_at

BUILT_IN = ("key", "input", "mouse", "joystick", "time")
_MOST_PARTS, _DEEPEST, _LONGEST = 10_000, 40, 5_000_000
_SPACED = re.compile(r'(^|\t)[^\t"“ ]+ +[^\t ]')

Line = tuple[str, list[str]]
"""Its place, and its cells."""


def read_list(path: Path, files: ScriptFiles) -> list[Line]:
    """Spaces or tabs divide the columns, but within quotes. A spreadsheet's own file works too."""
    if path.suffix.lower() in (".csv", ".xlsx"):
        lines, notes = read_grid(path, as_shown=files.materials.search_path.workbooks_as_shown)
        files.materials.take_notes(notes)
    else:
        cell = re.compile(r'["“]([^"”]*)["”]|(\S+)')
        rows = list(enumerate(files.text(path).split("\n"), 1))
        tabbed = (n for n, row in rows if "\t" in row.strip() and _SPACED.search(row))
        if (first := next(tabbed, 0)) and len({len(cell.findall(r)) for _, r in rows} - {0}) > 1:
            files.warn(
                f"{path}, line {first}: A space divides columns as a tab does; put quotes around "
                "a cell that holds one."
            )
        lines = [(n, [a or b for a, b in cell.findall(row)]) for n, row in rows if row.strip()]
    if not 0 < len(lines) <= MAX_ROWS:
        raise CogbatError(f"{path} must have from 1 to {MAX_ROWS:,} lines, one for each trial.")
    return [(f"{path.name}, line {number}", cells) for number, cells in lines]


@dataclass
class StimulusList:
    lines: list[Line]
    index: int = -1

    @property
    def is_at_end(self) -> bool:
        return self.index >= len(self.lines) - 1

    def advance(self) -> None:
        self.index = (self.index + 1) % len(self.lines)


@dataclass(frozen=True)
class Label:
    stimuli: StimulusList
    column: int


@dataclass(frozen=True)
class Derived:
    make: Callable[[], str]


@dataclass
class Variables:
    """Pictures and sounds are made from the values as of the last update, and the rest from now."""

    built_in: Callable[[str], str]
    known: dict[str, str | int | Label | Derived] = field(default_factory=dict)
    updated: dict[str, str] | None = None
    """While set, values come from here, and those that it lacks are added."""
    read: set[str] = field(default_factory=set)
    """The plain ones that have been asked for."""
    hides_counters: bool = False
    _depth: int = 0
    _parts: int = 0

    def __post_init__(self) -> None:
        self.known["path_separator"] = "/"

    def require(self, name: str) -> None:
        if name not in self.known and name not in BUILT_IN:
            cure = suggestion(name, [*self.known, *BUILT_IN])
            raise CogbatError(f"There is no variable {quoted(name)}; {cure}")

    def __getitem__(self, name: str) -> str:
        self.require(name)
        own = self.known.get(name)
        if isinstance(own, Derived):
            return self._derived(name, own)
        self.read.add(name)
        if self.updated is not None and name in self.updated:
            return self.updated[name]
        return self._plain(name, own)

    def _plain(self, name: str, own: str | int | Label | None) -> str:
        if isinstance(own, Label):
            stimuli = own.stimuli
            return "" if stimuli.index < 0 else stimuli.lines[stimuli.index][1][own.column]
        if isinstance(own, int) and self.hides_counters:
            return UNKNOWN
        return self.built_in(name) if own is None else str(own)

    def plain_values(self) -> dict[str, str]:
        own = ((name, each) for name, each in self.known.items() if not isinstance(each, Derived))
        return {name: self._plain(name, each) for name, each in own}

    def _derived(self, name: str, own: Derived) -> str:
        self._parts = self._parts + 1 if self._depth else 0
        if self._depth > _DEEPEST or self._parts > _MOST_PARTS:
            raise CogbatError(
                f"{quoted(name)} is made from itself, or is over the limit of {_MOST_PARTS:,} "
                f"parts joined {_DEEPEST} deep; give the new text another name, or join less."
            )
        self._depth += 1
        try:
            text = own.make()
        finally:
            self._depth -= 1
        if len(text) > _LONGEST:
            raise CogbatError(f"{quoted(name)} is over {_LONGEST:,} characters long; join less.")
        return text

    def text(self, word: Word) -> str:
        with located_at(word.place):
            return word.text if word.variable is None else self[word.variable]

    def number(self, word: Word, least: float = -1e12, most: float = 1e12) -> float:
        text = self.text(word).strip()
        if UNKNOWN in text:
            return max(least, min(most, 1))
        number = parse_number(text)
        if number and number.has_ambiguous_comma:
            raise word.place.error(f"{quoted(text)} {number.both_readings()}; write one of them.")
        if number is None or not least <= number.value <= most:
            within = f" from {least:g}" * (least > -1e12) + f" to {most:g}" * (most < 1e12)
            hint = f"write ${text} for the variable's value" if text in self.known else ""
            raise word.place.error(
                f"{quoted(text)} will not do; {hint or 'use a number' + within}."
            )
        if number.looks_like_thousands and number.is_ambiguous(least, most):
            warn(f"{word.place}: {number.warning()}")
        return float(number.value)

    def flag(self, word: Word | None) -> bool:
        text = "true" if word is None else self.text(word).lower()
        if word and text not in ("true", "false", UNKNOWN):
            raise word.place.error(f"{quoted(text)} will not do; write true or false.")
        return text != "false"
