"""Walks an experiment's flow, and checks each component with every row that it may be given."""

import contextlib
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media import audio, movies, pictures
from cogbat_core.stimuli import sounds
from cogbat_core.task.script import Location
from cogbat_scripting import conditions
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.limits import LimitError
from cogbat_scripting.psychopy import library, tables
from cogbat_scripting.psychopy.checks.backgrounds import BackgroundFinder
from cogbat_scripting.psychopy.colours import to_signed_rgb
from cogbat_scripting.psychopy.components import control
from cogbat_scripting.psychopy.components.base import AFTER_SECONDS, ComponentPlan
from cogbat_scripting.psychopy.components.keyboard import parse_allowed_keys
from cogbat_scripting.psychopy.components.media import MovieComponent, SoundComponent
from cogbat_scripting.psychopy.components.ports import PortComponent
from cogbat_scripting.psychopy.components.response import RatingScaleComponent
from cogbat_scripting.psychopy.loops import trial_variable_name
from cogbat_scripting.psychopy.plan import FlowPlan, LoopPlan, RoutinePlan
from cogbat_scripting.psychopy.sounds import tone_frequency
from cogbat_scripting.psychopy.stimuli.forms import form_items
from cogbat_scripting.psychopy.stimuli.images import is_file_name
from cogbat_scripting.psychopy.values import ParamValue
from cogbat_scripting.responses import raw_key
from cogbat_scripting.static_checker import StaticChecker

_SUFFIXES = {"picture": pictures.SUFFIXES, "sound": audio.SUFFIXES, "movie": movies.SUFFIXES}
_MAX_ROW_COMBINATIONS = 5000
_CONDITIONS_IN_FILES_SINCE = (1, 70)
"""Before this version, a loop could hold its conditions without naming a file."""
_CHECKED_PARAMS = re.compile("(?i).*color|text|allowedKeys")
_SELF_FINISHING = (control.UntimedComponent, SoundComponent, MovieComponent, RatingScaleComponent)


class FlowChecker:
    """Checks the tables, files, colours, keys and texts that an experiment can be seen to use."""

    def __init__(
        self, checker: StaticChecker, version: tuple[int, ...], backgrounds: BackgroundFinder
    ) -> None:
        self._checker = checker
        self._version = version
        self._backgrounds = backgrounds
        self._files = checker.files
        self._problems = checker.problems
        self._assigned_by_code = checker.all_assigned_names()
        names = library.global_names(library.shim_modules(None, version), 0, has_code=False)
        self._library_names = {
            name: value for name, value in names.items() if name not in self._assigned_by_code
        }
        self._rows: Conditions = [{}]
        """The rows that the enclosing loops may supply to the item that is being checked."""
        self.embedded_conditions: dict[str, Conditions] = {}
        """By loop name, the copy of the conditions to use because their file cannot be read."""
        self.columns: set[str] = set()
        """The column names of all the loops' tables."""

    def check_flow(self, flow: FlowPlan, rows: Conditions) -> None:
        """Check part of the flow, given the rows that the loops around it may supply."""
        for item in flow:
            self._rows = rows
            if isinstance(item, LoopPlan):
                self.check_flow(item.body, self._rows_inside(item, rows))
            else:
                for component in item.components:
                    self._check_component(component)
                self._check_routine_ends(item)
                self._files.add_background_finder(
                    partial(self._backgrounds.image_backgrounds, item, rows)
                )

    def check_size(self, expression: Expression, rows: Conditions) -> None:
        """Check that an expression stays within the size limits, unless code affects its value."""
        if not expression.names & self._assigned_by_code:
            self._checker.check_size(expression, rows, self._library_names)

    def _possible_values(self, value: ParamValue | None) -> Iterator[Any]:
        """Yield a parameter's value for each current row, where the tables alone determine it."""
        if value is None:
            return
        expression = value.expression
        if not expression:
            yield value.constant
            return
        if expression.names & self._assigned_by_code:
            return
        names = sorted(expression.names)
        seen = set()
        for row in self._rows:
            key = repr([row.get(name, UNKNOWN) for name in names])
            if key in seen:
                continue
            seen.add(key)
            try:
                result = expression.evaluate_guarded(dict(row))
            except LimitError as error:
                self._checker.report_over_limit(
                    value.location, f"In {quoted(expression.source)}: {error}"
                )
                return
            except Exception:
                continue
            yield result

    def _is_predictable(self, value: ParamValue | None) -> bool:
        return any(True for _ in self._possible_values(value))

    def check_files(self, value: ParamValue | None, kind: str) -> list[Path]:
        """Find and check the files that a parameter may name, and return their paths.

        `kind` is picture, sound, movie, table or form. If the name is known only at run time,
        return every file that it could turn out to be, unchecked.
        """
        if value is None:
            return []
        suffixes = _SUFFIXES.get(kind, conditions.TABLE_SUFFIXES)
        names = list(self._possible_values(value))
        paths = []
        for name in names:
            if not is_file_name(name) or (kind == "sound" and tone_frequency(name) is not None):
                continue
            with self._problems.collect_at(value.location):
                path = self._files.find(name, "table" if kind == "form" else kind, suffixes)
                paths.append(path)
                self._check_readable(path, kind)
        if value.expression and not names:
            pattern = value.expression.text_pattern()
            has_known_start = bool(pattern.partition(UNKNOWN)[0])
            with self._problems.collect_at(value.location):
                if has_known_start or "/" in pattern:
                    paths = self._files.find_matching(pattern, suffixes)
                else:
                    paths = self._files.find_all(suffixes)
        return paths

    def _check_readable(self, path: Path, kind: str) -> None:
        match kind:
            case "form":
                form_items(tables.read_table(self._files, path))
            case "picture":
                self._files.picture_size(path)
            case "sound":
                self._files.sound_duration(path)
            case "movie":
                self._files.movie_info(path)

    def _rows_inside(self, loop: LoopPlan, outer_rows: Conditions) -> Conditions:
        """Combine a loop's rows with those of the loops around it."""
        trial_variable = trial_variable_name(loop.element.name)
        loop_rows = [{**row, trial_variable: row} for row in self._check_conditions(loop)]
        if len(loop_rows) * len(outer_rows) <= _MAX_ROW_COMBINATIONS:
            return [outer | inner for inner in loop_rows or [{}] for outer in outer_rows]
        # There are too many combinations, so try each inner and each outer row only once.
        return [outer_rows[0] | row for row in loop_rows] + outer_rows

    def _check_conditions(self, loop: LoopPlan) -> Conditions:
        """Check a loop's conditions, and return every row that it may run."""
        rows = self._use_embedded_conditions(loop) or self._read_conditions_files(loop)
        self.columns.update(name for row in rows for name in row)
        # A cell may name a file that only code opens.
        texts = (cell for row in rows for cell in row.values() if isinstance(cell, str))
        for text in dict.fromkeys(texts):
            if "." in text:
                with self._problems.collect_at(loop.element.location):
                    self._files.register_if_path(text)
        selected_rows = loop.values.get("Selected rows")
        if rows and selected_rows and _constant_file_name(loop):
            for selection in self._possible_values(selected_rows):
                with self._problems.collect_at(selected_rows.location):
                    selected = tables.select_rows(rows, selection)
                    if not selected_rows.expression:
                        return selected
        return rows

    def _use_embedded_conditions(self, loop: LoopPlan) -> Conditions:
        """Return and record the loop's embedded conditions, if it has no file that can be read."""
        file_name = _constant_file_name(loop)
        if file_name:
            # Reading a pickle can run code, so a pickle counts as missing.
            is_needed = file_name.endswith(".pkl") or not self._files.search(
                file_name, conditions.TABLE_SUFFIXES
            )
        else:
            is_needed = self._version < _CONDITIONS_IN_FILES_SINCE
        rows = tables.embedded_conditions(loop.element) if is_needed else []
        if rows:
            self.embedded_conditions[loop.element.name] = rows
            if file_name:
                self._files.warn(
                    f"{loop.element.location_of('conditionsFile')}: {quoted(file_name)} cannot be "
                    "read, so the loop runs the copy of its conditions that the experiment holds."
                )
        return rows

    def _read_conditions_files(self, loop: LoopPlan) -> Conditions:
        value = loop.values.get("conditionsFile")
        rows: Conditions = []
        for path in self.check_files(value, "table"):
            if self._is_predictable(value):
                with self._problems.collect_at(Location(path)):
                    rows += tables.read_table(self._files, path)
            else:
                # The file is only a candidate, and may not be a conditions table at all.
                with contextlib.suppress(CogbatError):
                    rows += tables.read_table(self._files, path)
        return rows

    def _check_component(self, component: ComponentPlan) -> None:
        element = component.element
        component_class = component.component_class
        is_settings = component_class is control.RoutineSettingsComponent
        if not is_settings or element.flag("useWindowParams"):
            for name, kind in component_class.file_params.items():
                self.check_files(component.values.get(name), kind)
        if component_class is SoundComponent:
            self._files.materials.needs.speaker = True
            self._check_tone_duration(component)
        for name, value in component.values.items():
            if value.expression:
                self.check_size(value.expression, self._rows)
            if _CHECKED_PARAMS.fullmatch(name):
                for possible in self._possible_values(value):
                    with self._problems.collect_at(value.location):
                        self._check_value(component, name, possible)
        self._warn_of_differences(component)

    def _check_tone_duration(self, component: ComponentPlan) -> None:
        if component.element.text("stopType", AFTER_SECONDS) != AFTER_SECONDS:
            return
        # A sound that is not known yet counts as a file.
        possible_sounds = list(self._possible_values(component.values.get("sound"))) or [UNKNOWN]
        if any(tone_frequency(sound) is None for sound in possible_sounds):
            return
        for seconds in self._possible_values(component.values.get("stopVal")):
            if isinstance(seconds, int | float):
                with self._problems.collect_at(component.element.location_of("stopVal")):
                    sounds.check_tone(seconds)

    def _check_value(self, component: ComponentPlan, name: str, value: Any) -> None:
        """Check one possible value of a text, a list of keys or a colour."""
        element = component.element
        if name == "text":
            font = component.values["font"].constant if "font" in component.values else None
            self._files.check_fonts(str(value), font if isinstance(font, str) else "")
        elif name == "allowedKeys":
            for key in parse_allowed_keys(value):
                if not raw_key(key):
                    self._checker.report_unsupported(
                        element.location_of(name), f"the key {quoted(key)}"
                    )
        else:
            to_signed_rgb(value, element.text("colorSpace", "rgb"))

    def _warn_of_differences(self, component: ComponentPlan) -> None:
        """Warn where a component behaves differently here than in PsychoPy."""
        element = component.element
        location = element.location
        space = element.text("colorSpace")
        if space in ("dkl", "lms"):
            self._files.warn(f"{location}: Colours in {space} are those of a typical monitor.")
        if issubclass(component.component_class, PortComponent):
            self._files.warn(
                f"{location}: {element.name} sends to the marker device under Hardware."
            )
        if component.component_class is control.CounterbalanceRoutine:
            self._files.warn(
                f"{location}: Subjects take the groups in turn, by the number in their ID."
            )

    def _check_routine_ends(self, routine: RoutinePlan) -> None:
        components = routine.components
        if any(map(_never_stops, components)) and not any(map(_can_end_routine, components)):
            self._files.warn(
                f"{routine.element.location}: Nothing ends the routine {routine.element.name}, so "
                "Escape ends the step there."
            )


def _constant_file_name(loop: LoopPlan) -> str:
    """Return the name of a loop's conditions file, or "" if it is blank or an expression."""
    value = loop.values.get("conditionsFile")
    name: str = value.constant if value else ""
    return name if name and name.strip() else ""


def _never_stops(component: ComponentPlan) -> bool:
    finishes_itself = issubclass(component.component_class, _SELF_FINISHING)
    return not finishes_itself and not component.has_value("stopVal")


def _can_end_routine(component: ComponentPlan) -> bool:
    element = component.element
    is_settings = component.component_class is control.RoutineSettingsComponent
    return (
        (is_settings and component.has_value("stopVal"))
        or element.flag("forceEndRoutine")
        or element.text("forceEndRoutineOnPress", "never") not in ("never", "False")
        or control.EACH_FRAME_CODE in component.code
        or "callback" in component.code
    )
