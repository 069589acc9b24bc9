"""The design of a trial-string task: its blocks, and the order of their trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

from cogbat_core.documents.model import Document
from cogbat_core.io.values import normalise_name
from cogbat_core.toolkit import ordering
from cogbat_scripting import responses
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.trialstring.answers import ResponseRules, split_answers
from cogbat_scripting.trialstring.planner import TrialPlanner
from cogbat_scripting.trialstring.settings import MAX_TRIALS, BlockSettings, parse_pairs
from cogbat_scripting.trialstring.stimuli import STYLE_VARIABLES, WordStyle
from cogbat_scripting.trialstring.syntax import TrialCode, wildcards_in
from cogbat_scripting.trialstring.table import DesignRow
from cogbat_scripting.trialstring.units import UnitConverter
from cogbat_scripting.trialstring.wildcards import WildcardText

_MAX_TRIALS_PER_REVERSAL = 100


@dataclass
class DesignBlock:
    """One block: its settings, its parsed trial strings and its table."""

    settings: BlockSettings
    codes: dict[str, tuple[TrialCode, ...]] = field(default_factory=dict)
    """The codes of the trial and of each kind of feedback, by the setting's name."""
    correct: WildcardText = field(default_factory=WildcardText)
    rows: Sequence[DesignRow] = (DesignRow(),)
    instructions: Document | None = None

    @property
    def wildcard_names(self) -> set[str]:
        """The names of all the wildcards that the block uses."""
        names = set(self.correct.wildcard_names)
        for codes in self.codes.values():
            names.update(wildcards_in(codes))
        return names

    @property
    def has_staircase(self) -> bool:
        """Whether the block uses `?level`, and its table has no column of that name."""
        return "level" in self.wildcard_names and "level" not in self.rows[0].wildcard_values

    @property
    def trial_count(self) -> int:
        """The number of trials, unless a staircase ends the block sooner."""
        settings = self.settings
        if settings.trials:
            return settings.trials
        if self.has_staircase and settings.reversals and settings.repeats == 1:
            return min(MAX_TRIALS, _MAX_TRIALS_PER_REVERSAL * settings.reversals)
        return settings.repeats * len(self.rows)

    @property
    def distance_column(self) -> str:
        """The normalised name of the `distance_by` column, or an empty text if there is none."""
        return normalise_name(self.settings.distance_by).removeprefix("?")

    def row_kinds(self) -> list[object]:
        """Return a value for each row. `least_distance` keeps rows with equal values apart."""
        column = self.distance_column
        return [row.wildcard_values[column] if column else row.number for row in self.rows]

    def trial_order(self, rng: Random) -> list[DesignRow]:
        """Return the row for each trial."""
        kinds = self.row_kinds()
        count = self.trial_count
        distance = self.settings.least_distance
        order: list[int] = []
        if self.settings.order == "sampled":
            order = ordering.sample_apart(kinds, count, distance, rng)
        while len(order) < count:
            if self.settings.order == "listed":
                order += range(len(kinds))
            else:
                recent = [kinds[index] for index in order[len(order) - distance :]]
                order += ordering.shuffle_apart(kinds, distance, rng, recent)
        return [self.rows[index] for index in order[:count]]

    def response_rules(self, units: UnitConverter) -> ResponseRules:
        settings = self.settings
        areas = [(meaning, units.area(sides)) for meaning, sides in parse_pairs(settings.clicks)]
        return ResponseRules(
            key_meanings(settings), areas, settings.voice, settings.typed, settings.responses
        )

    def expected_answers(self, values: Mapping[str, str]) -> list[str] | None:
        """Return a trial's correct answers, or None if the block is not scored."""
        if not self.correct:
            return None
        timers = count_codes(self.codes["trial"], "!t")
        if self.settings.typed and timers < 2:
            max_responses = 1  # A single typed answer may contain spaces.
        else:
            max_responses = self.settings.responses * max(1, timers)
        return split_answers(self.correct.fill(values), max_responses)

    def make_planner(self, files: ScriptFiles, units: UnitConverter, rng: Random) -> TrialPlanner:
        """Return a planner that starts with the style in the block's settings."""
        style = WordStyle()
        for name in STYLE_VARIABLES:
            style.apply(f"{name} {getattr(self.settings, name)}", units)
        definitions = {name.casefold(): text for name, text in parse_pairs(self.settings.stimuli)}
        return TrialPlanner(files, units, style, definitions, rng)


@dataclass(frozen=True)
class Design:
    """A trial-string file that has been read and checked."""

    files: ScriptFiles
    instructions: Document | None
    """The instructions that come once, before the first block."""
    blocks: Sequence[DesignBlock]

    @property
    def writes_to_marker_port(self) -> bool:
        strings = (codes for block in self.blocks for codes in block.codes.values())
        return any(count_codes(codes, "!oa", "!os", "!ox") for codes in strings)


def count_codes(codes: Sequence[TrialCode], *names: str) -> int:
    """Count the codes that have one of these names.

    A repeat's count may not be known yet, so it is taken to be two. That is enough to tell none,
    one and several apart.
    """
    count = 0
    for code in codes:
        if code.name in names:
            count += 1
        count += 2 * count_codes(code.body, *names)
    return count


def key_meanings(settings: BlockSettings) -> dict[str, str]:
    """Return the meaning of each response key. A key that is given none means itself."""
    meanings = {}
    for name, meaning in parse_pairs(settings.keys):
        key = responses.parse_key(name)
        meanings[key] = meaning or key
    return meanings
