"""A trial-string file, read and checked for every row of its tables."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from random import Random

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.tables import read_grid
from cogbat_core.io.values import normalise_name
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.toolkit import ordering
from cogbat_scripting import responses
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.problems import Problems
from cogbat_scripting.trialstring.answers import Noticing, expected_answers
from cogbat_scripting.trialstring.measuring import Ruler
from cogbat_scripting.trialstring.plan import Planner
from cogbat_scripting.trialstring.settings import MAX_TRIALS, Settings, named
from cogbat_scripting.trialstring.source import Source
from cogbat_scripting.trialstring.stimuli import VARIABLES, Style, defined
from cogbat_scripting.trialstring.syntax import Code, Template, parse, template, wildcards

STRINGS = ("trial", "feedback_correct", "feedback_wrong", "feedback_late")
BUILT_IN = ("subject", "session", "block", "trial", "level")
OF_FEEDBACK = ("response", "expected", "rt", "accuracy")
_TIME = re.compile(r"(?:#|![a-z]+\()(\d+\.\d+)")


@dataclass(frozen=True)
class Item:
    number: int = 1
    place: str = ""
    cells: Mapping[str, str] = field(default_factory=dict)
    """By heading."""

    @property
    def values(self) -> dict[str, str]:
        numbered = {str(n): cell for n, cell in enumerate(self.cells.values(), 1)}
        return {normalise_name(heading): cell for heading, cell in self.cells.items()} | numbered


@dataclass
class Block:
    settings: Settings
    strings: dict[str, tuple[Code, ...]] = field(default_factory=dict)
    correct: Template = field(default_factory=Template)
    items: Sequence[Item] = (Item(),)
    instructions: Document | None = None

    @property
    def names(self) -> set[str]:
        """Of the wildcards that it uses."""
        return {*self.correct.names, *(n for s in self.strings.values() for n in wildcards(s))}

    @property
    def has_staircase(self) -> bool:
        return "level" in self.names and "level" not in self.items[0].values

    @property
    def length(self) -> int:
        s = self.settings
        is_open = self.has_staircase and s.reversals and s.repeats == 1
        return s.trials or (
            min(MAX_TRIALS, 100 * s.reversals) if is_open else s.repeats * len(self.items)
        )

    @property
    def kinds(self) -> list[object]:
        by = normalise_name(self.settings.distance_by).removeprefix("?")
        return [item.values[by] if by else item.number for item in self.items]

    def order(self, rng: Random) -> Iterator[Item]:
        s, kinds, order = self.settings, self.kinds, []
        if s.order == "sampled":
            order = ordering.sample_apart(kinds, self.length, s.least_distance, rng)
        while len(order) < self.length:
            before = [kinds[index] for index in order[len(order) - s.least_distance :]]
            is_listed = s.order == "listed"
            order += (
                range(len(kinds))
                if is_listed
                else ordering.shuffle_apart(kinds, s.least_distance, rng, before)
            )
        return (self.items[index] for index in order[: self.length])

    def noticing(self, ruler: Ruler) -> Noticing:
        s = self.settings
        areas = [(name, ruler.area(sides)) for name, sides in named(s.clicks)]
        return Noticing(_keys(s), areas, s.voice, s.typed, s.responses)

    def expected(self, values: Mapping[str, str]) -> list[str] | None:
        timers = _count(self.strings["trial"], "!t")
        most = 1 if self.settings.typed and timers < 2 else self.settings.responses * max(1, timers)
        return expected_answers(self.correct.fill(values), most) if self.correct else None

    def planner(self, files: ScriptFiles, ruler: Ruler, rng: Random) -> Planner:
        style = Style()
        for name in VARIABLES:
            style.set(f"{name} {getattr(self.settings, name)}", ruler)
        definitions = {name.casefold(): text for name, text in named(self.settings.stimuli)}
        return Planner(files, ruler, style, definitions, rng)


@dataclass(frozen=True)
class Design:
    files: ScriptFiles
    instructions: Document | None
    blocks: Sequence[Block]

    @property
    def sends_codes(self) -> bool:
        strings = (codes for block in self.blocks for codes in block.strings.values())
        return any(_count(codes, "!oa", "!os", "!ox") for codes in strings)


def _count(codes: Sequence[Code], *names: str) -> int:
    return sum((code.name in names) + 2 * _count(code.body, *names) for code in codes)


def _keys(settings: Settings) -> dict[str, str]:
    pairs = ((responses.key(name), meaning) for name, meaning in named(settings.keys))
    return {key: meaning or key for key, meaning in pairs}


def read_design(files: ScriptFiles) -> Design:
    source, problems = Source(files.path, files.script()), Problems()
    first = _Reading(files, source, None, problems).instructions() if source.blocks else None
    indices = [*range(len(source.blocks))] or [None]
    blocks = [_Reading(files, source, index, problems).block() for index in indices]
    problems.settle()
    return Design(files, first, blocks)


class _Reading:
    def __init__(
        self, files: ScriptFiles, source: Source, index: int | None, problems: Problems
    ) -> None:
        self._files, self._source, self._index, self._problems = files, source, index, problems
        self._s = source.settings(index, problems) or Settings()
        self._ruler = Ruler((256, 192), (0.25, 0.25), 10 * self._s.viewing_distance)

    def _at(self, key: str, suffix: str = "") -> AbstractContextManager[None]:
        return self._problems.at(self._source.place(self._index, key), suffix)

    def instructions(self) -> Document | None:
        with self._at("instructions" if self._s.instructions else "instruction_text"):
            return self._files.document(self._s.instructions, self._s.instruction_text)
        return None

    def block(self) -> Block:
        s, block = self._s, Block(self._s, instructions=self.instructions())
        for name in STRINGS:
            places = self._source.places(self._index, name, text := getattr(s, name))
            block.strings[name] = parse(text, places, self._problems)
            if re.search(r"@[^\s'\"]*\t\w", text):
                cure = "write a path with / between its folders"
                self._problems.add(places(0), f"TOML takes \\t for a tab; {cure}.")
            for time in _TIME.finditer(text):
                if (found := parse_number(time[1])) and found.as_thousands:
                    self._files.warn(f"{places(time.start(1))}: {found.warning('ms')}")
        with self._at("trial"):
            if not s.trial.strip():
                raise CogbatError('There is no trial string; add one, as in trial = "+ #500 !t".')
        with self._at("correct"):
            block.correct = template(s.correct.strip())
        if s.voice or s.record:
            self._files.materials.needs.microphones.add(Listening())
        is_sound = self._check_settings()
        with self._at("table" if s.table else "rows"):
            block.items = self._items(block.names)
            self._check_order(block)
            if is_sound:
                self._check_rows(block)
        return block

    def _check_settings(self) -> bool:
        """Whether a trial can be planned with them."""
        s, passed = self._s, 0
        for name in VARIABLES:
            with self._at(name):
                Style().set(f"{name} {getattr(s, name)}", self._ruler)
                passed += 1
        with self._at("keys"):
            _keys(s)
            passed += 1
        with self._at("clicks"):
            for _, sides in named(s.clicks):
                self._ruler.area(sides)
            passed += 1
        for _, text in named(s.stimuli):
            with self._at("stimuli"):
                defined(text, self._ruler, (0, 0, 0))
        return passed == len(VARIABLES) + 2

    def _items(self, names: set[str]) -> list[Item]:
        s = self._s
        if not s.table and not s.rows.strip():
            return [Item()]
        needed = sorted(n for n in names - {*BUILT_IN, *OF_FEEDBACK} if not n.isdecimal())
        path = (
            self._files.find(s.table, "table", (".csv", ".txt", ".xlsx"))
            if s.table
            else Path("rows")
        )
        if s.table and path.parent not in (self._files.folder, *self._files.also):
            self._files.also.append(path.parent)
        materials, data = (
            self._files.materials,
            None if s.table else s.rows.encode(errors="replace"),
        )
        lines, notes = read_grid(
            path, needed, data, as_shown=materials.search_path.workbooks_as_shown
        )
        materials.take_notes(notes)
        is_numbered = not needed and any(map(str.isdecimal, names))
        width = max(
            (len(cells) - next(n for n, c in enumerate(cells[::-1]) if c) for _, cells in lines),
            default=0,
        )
        headings = [""] * width
        if lines and (s.header == "yes" or (s.header == "auto" and not is_numbered)):
            (_, header), *lines = lines
            headings = [*header, *headings][:width]
            lines = [line for line in lines if line[1] != header]
            for number, cells in (line for line in lines if any(line[1][len(header) :])):
                raise CogbatError(
                    f"In {path}, line {number}, {quoted(cells[-1])} stands under no column name; "
                    "put quotes around a cell that holds the separator."
                )
        headings = [heading or f"Column{n}" for n, heading in enumerate(headings, 1)]
        plain = list(map(normalise_name, headings))
        if twice := [name for name in plain if plain.count(name) > 1]:
            raise CogbatError(f"{path} has the column {quoted(twice[0])} twice; rename one.")
        if not lines:
            raise CogbatError(f"{path} has no rows under its header; fill them in.")
        for heading, *cells in zip_longest(headings, *(c for _, c in lines), fillvalue=""):
            grouped = [each for each in cells if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", each)]
            if grouped and any(re.fullmatch(r"\d+,\d+", each) for each in cells):
                raise CogbatError(
                    f"In {path}, {heading} has decimal commas, and {grouped[0]} beside them; "
                    "write thousands with no point."
                )
        return [
            Item(
                n,
                f"{path.name}, line {line}",
                dict(zip(headings, cells + [""] * width, strict=False)),
            )
            for n, (line, cells) in enumerate(lines, 1)
        ]

    def _check_order(self, block: Block) -> None:
        s = self._s
        with self._at("repeats"):
            if block.length > MAX_TRIALS:
                raise CogbatError(
                    f"The block has over {MAX_TRIALS:,} trials, which is the limit; repeat it less."
                )
        with self._at("correct"):
            if block.has_staircase and not block.correct:
                raise CogbatError("?level needs to know what is right; give a correct answer.")
        with self._at("distance_by" if s.distance_by else "least_distance"):
            by, values = normalise_name(s.distance_by).removeprefix("?"), block.items[0].values
            if by and by not in values:
                cure = (
                    suggestion(by, filter(str.isidentifier, values)) if values else "add a table."
                )
                raise CogbatError(f"There is no column {quoted(by)}; {cure}")
            kinds, wanted = block.kinds, s.least_distance
            passes = math.ceil(block.length / len(kinds)) if s.order == "shuffled" else 1
            fits = (
                len(set(kinds)) > wanted
                if s.order == "sampled"
                else ordering.can_keep_apart(kinds * min(2, passes), wanted)
            )
            if wanted and not (
                fits and (s.order == "sampled" or ordering.can_keep_apart(kinds, wanted))
            ):
                raise CogbatError(
                    f"No order keeps {wanted} trials between those that are alike; lower "
                    "least_distance, or add rows that differ."
                )

    def _check_rows(self, block: Block) -> None:
        s, noticing = self._s, block.noticing(self._ruler)
        planner = block.planner(self._files, self._ruler, Random(0))
        general = dict.fromkeys(BUILT_IN, "1") | {"level": f"{s.level_start:g}"}
        seen, names = set(), sorted(block.names)
        for item in block.items:
            values = general | item.values
            if (used := tuple(map(values.get, names))) in seen:
                continue
            seen.add(used)
            for name, codes in block.strings.items():
                more = dict.fromkeys(OF_FEEDBACK * (name != "trial"), "1")
                # As in the run, the colours and sizes that feedback sets are its own.
                own = planner if name == "trial" else replace(planner, style=replace(planner.style))
                plan = own.plan(codes, more | values, problems=self._problems, row=item.place)
                is_awaited = name == "trial" and (noticing.is_given or _count(codes, "!t", "!l"))
                for place in plan.replaced + plan.left * (not is_awaited):
                    self._files.warn(
                        f"{place}: This is gone before it is seen; put a wait such as #500 after "
                        "it, or quotes around words that belong together."
                    )
            with self._at("correct", f" ({item.place})" * bool(block.correct.names and item.place)):
                for answer in block.expected(values) or ():
                    if not s.typed and not noticing.press_for(answer):
                        known = [*noticing.keys.values(), *(name for name, _ in noticing.areas)]
                        cure = suggestion(answer, known) if known else "name a key, or add keys."
                        if normalise_name(answer) in item.values:
                            cure = f"write ?{answer} for that column's cell."
                        raise CogbatError(f"No response is {quoted(answer)}; {cure}")
