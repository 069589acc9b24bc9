"""Loading a trial-string file, and checking it against every row of its tables."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from random import Random

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.values import normalise_name
from cogbat_core.media.colours import BLACK
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.toolkit import ordering
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.problems import Problems
from cogbat_scripting.trialstring.answers import ResponseRules
from cogbat_scripting.trialstring.design import Design, DesignBlock, count_codes, key_meanings
from cogbat_scripting.trialstring.planner import TrialPlan
from cogbat_scripting.trialstring.settings import MAX_TRIALS, BlockSettings, parse_pairs
from cogbat_scripting.trialstring.settings_file import SettingsFile
from cogbat_scripting.trialstring.stimuli import STYLE_VARIABLES, WordStyle, parse_stimulus
from cogbat_scripting.trialstring.syntax import TrialCode, parse_trial_string
from cogbat_scripting.trialstring.table import DesignRow, read_design_rows
from cogbat_scripting.trialstring.units import UnitConverter
from cogbat_scripting.trialstring.wildcards import parse_wildcards

_FEEDBACK_SETTINGS = ("feedback_correct", "feedback_wrong", "feedback_late")
_BUILT_IN_WILDCARDS = ("subject", "session", "block", "trial", "level")
_FEEDBACK_WILDCARDS = ("response", "expected", "rt", "accuracy")
_TIME_WITH_POINT = re.compile(r"(?:#|![a-z]+\()(\d+\.\d+)")
_TAB_IN_PICTURE_NAME = re.compile(r"@[^\s'\"]*\t\w")
_NOMINAL_SCREEN_MM = (256, 192)
_NOMINAL_PIXEL_MM = (0.25, 0.25)


def load_design(files: ScriptFiles) -> Design:
    """Read and check a trial-string file, and raise one error that lists all of its problems."""
    source = SettingsFile(files.path, files.read_script())
    problems = Problems()
    top = _BlockLoader(files, source, None, problems)
    if source.block_count:
        instructions = top.load_instructions()
        indices = range(source.block_count)
        blocks = [_BlockLoader(files, source, index, problems).load() for index in indices]
    else:
        instructions = None
        blocks = [top.load()]  # The top of the file is the only block.
    problems.raise_if_any()
    return Design(files, instructions, blocks)


class _BlockLoader:
    """Loads one block, or the top of the file if `index` is None, and collects its problems."""

    def __init__(
        self, files: ScriptFiles, source: SettingsFile, index: int | None, problems: Problems
    ) -> None:
        self._files = files
        self._source = source
        self._index = index
        self._problems = problems
        self._settings = source.settings(index, problems) or BlockSettings()
        distance_mm = 10 * self._settings.viewing_distance
        self._units = UnitConverter(_NOMINAL_SCREEN_MM, _NOMINAL_PIXEL_MM, distance_mm)

    def load_instructions(self) -> Document | None:
        settings = self._settings
        with self._checking("instructions" if settings.instructions else "instruction_text"):
            return self._files.read_instructions(settings.instructions, settings.instruction_text)
        return None

    def load(self) -> DesignBlock:
        settings = self._settings
        block = DesignBlock(settings, instructions=self.load_instructions())
        for name in ("trial", *_FEEDBACK_SETTINGS):
            block.codes[name] = self._parse_string(name)
        with self._checking("trial"):
            if not settings.trial.strip():
                raise CogbatError('There is no trial string; add one, as in trial = "+ #500 !t".')
        with self._checking("correct"):
            block.correct = parse_wildcards(settings.correct.strip())
        if settings.voice or settings.record:
            self._files.materials.needs.microphones.add(Listening())
        can_plan_trials = self._check_settings()
        with self._checking("table" if settings.table else "rows"):
            used_columns = block.wildcard_names - {*_BUILT_IN_WILDCARDS, *_FEEDBACK_WILDCARDS}
            block.rows = read_design_rows(self._files, settings, used_columns)
            self._check_sequence(block)
            if can_plan_trials:
                self._check_rows(block)
        return block

    def _checking(self, setting: str, suffix: str = "") -> AbstractContextManager[None]:
        """Return a context that catches an error, and records it as a problem with this setting."""
        return self._problems.collect_at(self._source.location(self._index, setting), suffix)

    def _parse_string(self, setting: str) -> tuple[TrialCode, ...]:
        text = getattr(self._settings, setting)
        locate = self._source.locator(self._index, setting, text)
        codes = parse_trial_string(text, locate, self._problems)
        if _TAB_IN_PICTURE_NAME.search(text):
            hint = "write a path with / between its folders"
            self._problems.add(locate(0), f"TOML reads \\t as a tab; {hint}.")
        for time in _TIME_WITH_POINT.finditer(text):
            number = parse_number(time[1])
            if number and number.as_thousands:
                self._files.warn(f"{locate(time.start(1))}: {number.warning('ms')}")
        return codes

    def _check_settings(self) -> bool:
        """Check the style, responses and stimuli. Return whether trials can be planned."""
        settings = self._settings
        invalid = {*STYLE_VARIABLES, "keys", "clicks"}  # Each is removed once it has passed.
        for name in STYLE_VARIABLES:
            with self._checking(name):
                WordStyle().apply(f"{name} {getattr(settings, name)}", self._units)
                invalid.remove(name)
        with self._checking("keys"):
            key_meanings(settings)
            invalid.remove("keys")
        with self._checking("clicks"):
            for _, sides in parse_pairs(settings.clicks):
                self._units.area(sides)
            invalid.remove("clicks")
        for _, definition in parse_pairs(settings.stimuli):
            with self._checking("stimuli"):
                parse_stimulus(definition, self._units, BLACK)
        return not invalid

    def _check_sequence(self, block: DesignBlock) -> None:
        """Check the settings that determine the number and the order of the trials."""
        with self._checking("repeats"):
            if block.trial_count > MAX_TRIALS:
                raise CogbatError(
                    f"The block has over {MAX_TRIALS:,} trials, which is the limit; repeat it less."
                )
        with self._checking("correct"):
            if block.has_staircase and not block.correct:
                raise CogbatError("?level needs to know what is right; give a correct answer.")
        with self._checking("distance_by" if self._settings.distance_by else "least_distance"):
            column = block.distance_column
            values = block.rows[0].wildcard_values
            if column and column not in values:
                names = [name for name in values if name.isidentifier()]
                hint = suggestion(column, names) if values else "add a table."
                raise CogbatError(f"There is no column {quoted(column)}; {hint}")
            distance = self._settings.least_distance
            if distance and not _can_keep_distance(block):
                raise CogbatError(
                    f"No order keeps {distance} trials between those that are alike; lower "
                    "least_distance, or add rows that differ."
                )

    def _check_rows(self, block: DesignBlock) -> None:
        """Plan the trial and its feedback for each row that differs in the cells that they use."""
        rules = block.response_rules(self._units)
        planner = block.make_planner(self._files, self._units, Random(0))
        built_in_values = dict.fromkeys(_BUILT_IN_WILDCARDS, "1")
        built_in_values["level"] = f"{self._settings.level_start:g}"
        feedback_values = dict.fromkeys(_FEEDBACK_WILDCARDS, "1")
        trial_codes = block.codes["trial"]
        waits_at_end = rules.is_specified or count_codes(trial_codes, "!t", "!l") > 0
        names = sorted(block.wildcard_names)
        seen = set()
        for row in block.rows:
            values = built_in_values | row.wildcard_values
            used_values = tuple(values.get(name) for name in names)
            if used_values in seen:
                continue
            seen.add(used_values)
            plan = planner.check(trial_codes, values, self._problems, row.origin)
            self._warn_of_unseen(plan, waits_at_end=waits_at_end)
            for setting in _FEEDBACK_SETTINGS:
                plan = planner.for_feedback().check(
                    block.codes[setting], feedback_values | values, self._problems, row.origin
                )
                self._warn_of_unseen(plan, waits_at_end=False)
            self._check_answers(block, rules, row, values)

    def _warn_of_unseen(self, plan: TrialPlan, *, waits_at_end: bool) -> None:
        locations = list(plan.erased_unseen)
        if not waits_at_end:
            locations += plan.unseen_at_end
        for location in locations:
            self._files.warn(
                f"{location}: This is gone before it is seen; put a wait such as #500 after "
                "it, or quotes around words that belong together."
            )

    def _check_answers(
        self, block: DesignBlock, rules: ResponseRules, row: DesignRow, values: Mapping[str, str]
    ) -> None:
        """Check that the subject can give each of a row's correct answers."""
        suffix = f" ({row.origin})" if block.correct.wildcard_names and row.origin else ""
        with self._checking("correct", suffix):
            for answer in block.expected_answers(values) or ():
                if rules.is_typed or rules.press_for(answer):
                    continue
                meanings = [*rules.keys.values(), *(meaning for meaning, _ in rules.click_areas)]
                if normalise_name(answer) in row.wildcard_values:
                    hint = f"write ?{answer} for that column's cell."
                elif meanings:
                    hint = suggestion(answer, meanings)
                else:
                    hint = "name a key, or add keys."
                raise CogbatError(f"No response is {quoted(answer)}; {hint}")


def _can_keep_distance(block: DesignBlock) -> bool:
    """Return whether some order of a block's trials satisfies `least_distance`."""
    kinds = block.row_kinds()
    distance = block.settings.least_distance
    if block.settings.order == "sampled":
        return len(set(kinds)) > distance
    has_second_pass = block.settings.order == "shuffled" and block.trial_count > len(kinds)
    if has_second_pass and not ordering.can_keep_apart(kinds * 2, distance):
        return False
    return ordering.can_keep_apart(kinds, distance)
