"""Finds the colour behind each image component, where that is known before the run."""

import ast
import contextlib
import copy
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cogbat_core.media import pictures
from cogbat_core.media.colours import Rgb
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.psychopy.colours import to_rgb255, to_signed_rgb
from cogbat_scripting.psychopy.components import control, media, visual
from cogbat_scripting.psychopy.components.base import AFTER_SECONDS, AT_TIME, ComponentPlan
from cogbat_scripting.psychopy.plan import RoutinePlan
from cogbat_scripting.psychopy.psyexp import PsyexpElement
from cogbat_scripting.psychopy.stimuli.images import is_file_name
from cogbat_scripting.psychopy.values import ParamValue
from cogbat_scripting.static_checker import StaticChecker

_CHANGES_BACKGROUND = re.compile(r"\bwin\.(color|setColor|setRGB|rgb)\b|\.draw\(|[aA]utoDraw")
_FILLS_AN_AREA = (
    visual.PolygonComponent,
    visual.ImageComponent,
    visual.GratingComponent,
    visual.TextboxComponent,
    media.MovieComponent,
)


class BackgroundFinder:
    """Pairs pictures with the window's colour, so that an invisible picture can be reported."""

    def __init__(
        self,
        checker: StaticChecker,
        settings: PsyexpElement,
        window_settings: Mapping[str, ParamValue],
    ) -> None:
        self._checker = checker
        self._assigned_by_code = checker.all_assigned_names()
        self._settings = settings
        self._window_settings = window_settings

    def image_backgrounds(
        self, routine: RoutinePlan, rows: Conditions
    ) -> Iterator[tuple[Path, Rgb]]:
        """Yield each picture that is drawn directly on the window, and the window's colour."""
        snippets = self._checker.snippets
        if any(_CHANGES_BACKGROUND.search(ast.unparse(snippet.tree)) for snippet in snippets):
            return
        for index, image in enumerate(routine.components):
            if image.component_class is not visual.ImageComponent:
                continue
            beneath = [
                other
                for other in routine.components[:index]
                if issubclass(other.component_class, _FILLS_AN_AREA)
            ]
            for row in rows:
                # Any failure means that a value is not known yet, or is reported elsewhere.
                with contextlib.suppress(Exception):
                    name = self._evaluate(image.values.get("image"), row)
                    colour = self._window_colour(routine, row)
                    if not is_file_name(name) or colour is None or self._is_tinted(image, row):
                        continue
                    path = self._checker.files.search(name, pictures.SUFFIXES)
                    is_on_window = not any(self._may_be_behind(c, image, row) for c in beneath)
                    if path and is_on_window:
                        yield path, colour

    def _evaluate(self, value: ParamValue | None, row: dict[str, Any], default: Any = None) -> Any:
        """Return a parameter's value for a row. Raise an error if only the run can determine it."""
        if value is None:
            return default
        result = value.constant
        if value.expression:
            known = (value.expression.names & row.keys()) - self._assigned_by_code
            result = value.expression.evaluate_guarded(
                {name: copy.deepcopy(row[name]) for name in known}
            )
        return default if result is None else result

    def _window_colour(self, routine: RoutinePlan, row: dict[str, Any]) -> Rgb | None:
        """Return the window's colour during a routine, or None if it shows a picture."""
        element = self._settings
        values = self._window_settings
        for component in routine.components:
            is_settings = component.component_class is control.RoutineSettingsComponent
            if is_settings and component.element.flag("useWindowParams"):
                element = component.element
                values = component.values
        if is_file_name(self._evaluate(values.get("backgroundImg"), row)):
            return None
        colour = self._evaluate(values.get("color"), row, (0, 0, 0))
        return to_rgb255(colour, element.text("colorSpace", "rgb"))

    def _is_tinted(self, image: ComponentPlan, row: dict[str, Any]) -> bool:
        colour = self._evaluate(image.values.get("color"), row, "white")
        levels, _ = to_signed_rgb(colour, image.element.text("colorSpace", "rgb"))
        if levels != (1, 1, 1):
            return True
        return bool(self._evaluate(image.values.get("contrast"), row, 1) != 1)

    def _may_be_behind(
        self, other: ComponentPlan, image: ComponentPlan, row: dict[str, Any]
    ) -> bool:
        """Return False only if `other` is certain not to be behind the image's centre."""
        if other.element.text("shape") in ("cross", "line"):
            return False
        with contextlib.suppress(Exception):
            other_start, other_stop = self._time_span(other, row)
            image_start, image_stop = self._time_span(image, row)
            if other_stop <= image_start or image_stop <= other_start:
                return False
        with contextlib.suppress(Exception):
            is_centred = other.element.text("anchor", "center") == "center"
            if is_centred and other.element.text("units") == image.element.text("units"):
                other_pos = self._evaluate(other.values.get("pos"), row, (0, 0))
                image_pos = self._evaluate(image.values.get("pos"), row, (0, 0))
                other_size = np.abs(self._evaluate(other.values.get("size"), row))
                return bool(np.all(np.abs(np.subtract(other_pos, image_pos)) <= other_size / 2))
        return True

    def _time_span(self, component: ComponentPlan, row: dict[str, Any]) -> tuple[float, float]:
        """Return the earliest time that a component can start and the latest that it can stop."""
        if component.element.text("startType", AT_TIME) != AT_TIME:
            return 0, math.inf
        start = float(self._evaluate(component.values.get("startVal"), row, 0))
        stop = float(self._evaluate(component.values.get("stopVal"), row, math.inf))
        stop_type = component.element.text("stopType", AFTER_SECONDS)
        if stop_type == AFTER_SECONDS:
            return start, start + stop
        if stop_type == AT_TIME:
            return start, stop
        return start, math.inf
