"""The colour behind each image component, where that is known before the run."""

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
from cogbat_scripting.psychopy.colours import levels_of, rgb_of
from cogbat_scripting.psychopy.component import DURATION, SECONDS, Cue
from cogbat_scripting.psychopy.components import control, visual
from cogbat_scripting.psychopy.images import is_file
from cogbat_scripting.psychopy.plan import Routine
from cogbat_scripting.psychopy.reading import Part
from cogbat_scripting.psychopy.values import Value
from cogbat_scripting.static_checker import StaticChecker

_CHANGES_BACKGROUND = re.compile(r"\bwin\.(color|setColor|setRGB|rgb)\b|\.draw\(|[aA]utoDraw")
_SURFACES = (visual.Polygon, visual.Image, visual.Grating, visual.Movie, visual.Textbox)

Row = dict[str, Any]


class Backgrounds:
    def __init__(self, vetting: StaticChecker, settings: Part, values: Mapping[str, Value]) -> None:
        self._vetting = vetting
        self._given = vetting.given()
        self._settings = settings
        self._values = values

    def of_images(self, routine: Routine, rows: Conditions) -> Iterator[tuple[Path, Rgb]]:
        """Each picture that a routine shows directly on the window, with the window's colour."""
        snippets = self._vetting.snippets
        if any(_CHANGES_BACKGROUND.search(ast.unparse(each.tree)) for each in snippets):
            return
        for index, cue in enumerate(routine.cues):
            if cue.kind is not visual.Image:
                continue
            beneath = [each for each in routine.cues[:index] if issubclass(each.kind, _SURFACES)]
            for row in rows:
                # Any failure means that a value is not known yet, or is reported elsewhere.
                with contextlib.suppress(Exception):
                    name = self._value(cue.values, "image", row)
                    colour = self._window_colour(routine, row)
                    if not is_file(name) or colour is None or self._is_tinted(cue, row):
                        continue
                    path = self._vetting.files.search(name, pictures.SUFFIXES)
                    if path and not any(self._may_lie_behind(e, cue, row) for e in beneath):
                        yield path, colour

    def _value(self, values: Mapping[str, Value], name: str, row: Row, usual: Any = None) -> Any:
        """Raises if the value is not known before the run."""
        value = values.get(name)
        if value is None:
            return usual
        found = value.fixed
        if value.expression:
            known = (value.expression.names & row.keys()) - self._given
            found = value.expression.guarded({each: copy.deepcopy(row[each]) for each in known})
        return usual if found is None else found

    def _window_colour(self, routine: Routine, row: Row) -> Rgb | None:
        part, values = self._settings, self._values
        for cue in routine.cues:
            if cue.kind is control.RoutineSettings and cue.part.flag("useWindowParams"):
                part, values = cue.part, cue.values
        if is_file(self._value(values, "backgroundImg", row)):
            return None
        return rgb_of(self._value(values, "color", row, (0, 0, 0)), part.word("colorSpace", "rgb"))

    def _is_tinted(self, image: Cue, row: Row) -> bool:
        colour = self._value(image.values, "color", row, "white")
        levels, _ = levels_of(colour, image.part.word("colorSpace", "rgb"))
        return bool(levels != (1, 1, 1) or self._value(image.values, "contrast", row, 1) != 1)

    def _may_lie_behind(self, other: Cue, image: Cue, row: Row) -> bool:
        if other.part.word("shape") in ("cross", "line"):
            return False
        with contextlib.suppress(Exception):
            (start, stop), (image_start, image_stop) = (
                self._span(other, row),
                self._span(image, row),
            )
            if stop <= image_start or image_stop <= start:
                return False
        with contextlib.suppress(Exception):
            is_centred = other.part.word("anchor", "center") == "center"
            if is_centred and other.part.word("units") == image.part.word("units"):
                centres = (self._value(each.values, "pos", row, (0, 0)) for each in (other, image))
                distance = np.abs(np.subtract(*centres))
                return bool(np.all(distance <= np.abs(self._value(other.values, "size", row)) / 2))
        return True

    def _span(self, cue: Cue, row: Row) -> tuple[float, float]:
        """The earliest that a component starts and the latest that it stops, in seconds."""
        if cue.part.word("startType", SECONDS) != SECONDS:
            return 0, math.inf
        start = float(self._value(cue.values, "startVal", row, 0))
        stop = float(self._value(cue.values, "stopVal", row, math.inf))
        ends = {DURATION: start + stop, SECONDS: stop}
        return start, ends.get(cue.part.word("stopType", DURATION), math.inf)
