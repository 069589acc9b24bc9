"""The Mouse component."""

import math
from typing import Any

from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy.components.base import Component
from cogbat_scripting.psychopy.constants import FINISHED, STARTED
from cogbat_scripting.psychopy.devices import MOUSE_BUTTONS, Mouse, button_states
from cogbat_scripting.psychopy.stimuli.base import Stimulus
from cogbat_scripting.responses import click

_SAMPLE_COLUMNS = ("x", "y", "leftButton", "midButton", "rightButton", "time")
_LEGACY_END_CHOICES = {"True": "any click", "False": "never"}


class MouseComponent(Component):
    """Records the mouse's position, its buttons and the stimuli that are clicked.

    Each column is collected in a list, in the attribute of `api_object` with the same name.
    """

    api_class = Mouse
    expression_params = ("clickable", "correctAns")
    choice_params = {
        "saveMouseState": ("final", "on click", "on valid click", "every frame", "never"),
        "forceEndRoutineOnPress": (
            "never",
            "any click",
            "valid click",
            "correct click",
            *_LEGACY_END_CHOICES,
        ),
        "timeRelativeTo": ("mouse onset", "routine", "experiment"),
    }
    other_params = ("newClicksOnly", "saveParamsClickable", "storeCorrect")
    syncs_to_screen = False
    api_object: Mouse

    @property
    def takes_responses(self) -> bool:
        return True

    def create_api_object(self) -> Mouse:
        ends_on = self.element.text("forceEndRoutineOnPress", "any click")
        self._ends_on = _LEGACY_END_CHOICES.get(ends_on, ends_on)
        self._saves_on = self.element.text("saveMouseState", "final")
        self._clicked_attributes: list[str] = []
        """The attributes of a clicked stimulus that are saved."""
        if self.plan.has_value("clickable"):
            text = self.element.text("saveParamsClickable", "name").strip("[]()")
            names = text.replace(",", " ").split()
            self._clicked_attributes = [name.strip("'\"") for name in names]
        self._columns = list(_SAMPLE_COLUMNS)
        if self.element.flag("storeCorrect"):
            self._columns.append("corr")
        self._columns += [f"clicked_{name}" for name in self._clicked_attributes]
        return Mouse(self.win)

    def begin_routine(self) -> str:
        vars(self.api_object).update({column: [] for column in self._columns})
        self._has_clicked = False
        self._onset = math.inf
        return super().begin_routine()

    def _stimuli_in(self, parameter: str) -> list[Stimulus]:
        """Return the stimuli that a parameter lists, either as objects or by name."""
        names = self.context.workspace.names
        candidates: list[Any] = []
        for item in as_list(self.evaluate(parameter)):
            if isinstance(item, str):
                candidates += [names.get(name.strip(" '\"[]")) for name in item.split(",")]
            else:
                candidates += as_list(item)
        return [candidate for candidate in candidates if isinstance(candidate, Stimulus)]

    def _stimuli_hit(self, parameter: str, press: Press) -> list[Stimulus]:
        stimuli = self._stimuli_in(parameter)
        return [stimulus for stimulus in stimuli if stimulus.area.holds(press.x, press.y)]

    def on_start(self) -> None:
        self.win.shows_pointer = True

    def on_first_flip(self, flip_time: float) -> None:
        self._onset = flip_time
        self.api_object.mouseClock.origin = self.clock_origin(flip_time)
        if not self.element.flag("newClicksOnly", default=True):
            # A button that is already held counts as a click.
            timeline = self.win.timeline
            for button in MOUSE_BUTTONS:
                if button in timeline.held:
                    x, y = self.win.stage.pointer()
                    timeline.presses.append(Press(CLICK, flip_time, x, y, button))

    @property
    def needs_every_frame(self) -> bool:
        is_sampling = self.status == STARTED and self._saves_on == "every frame"
        return super().needs_every_frame or is_sampling

    @property
    def can_end_routine(self) -> bool:
        return self.status != FINISHED and self._ends_on != "never"

    def on_frame(self) -> None:
        for press in self.win.frame_presses:
            if press.key == CLICK and press.time >= self._onset:
                self._handle_click(press)
        if self._saves_on == "every frame" and self._onset < math.inf:
            self._sample_now()

    def _handle_click(self, press: Press) -> None:
        self._has_clicked = True
        clicked = self._stimuli_hit("clickable", press)
        is_valid = bool(clicked)
        is_correct = bool(self._stimuli_hit("correctAns", press))
        if is_valid or self._saves_on == "on click":
            for name in self._clicked_attributes:
                values = [getattr(stimulus, name, None) for stimulus in clicked] or [None]
                getattr(self.api_object, f"clicked_{name}").extend(values)
        if "corr" in self._columns and (is_valid or not self.plan.has_value("clickable")):
            self.api_object.corr.append(int(is_correct))
        if self._saves_on == "on click" or (self._saves_on == "on valid click" and is_valid):
            self._sample(press.time, press.x, press.y)
        if (
            self._ends_on == "any click"
            or (self._ends_on == "valid click" and is_valid)
            or (self._ends_on == "correct click" and is_correct)
        ):
            self.context.force_end_routine()

    def _sample_now(self) -> None:
        self._sample(self.win.stage.now(), *self.win.stage.pointer())

    def _sample(self, stage_time: float, x_mm: float, y_mm: float) -> None:
        x, y = self.win.from_millimetres(x_mm, y_mm).tolist()
        seconds = stage_time - self.api_object.mouseClock.origin
        values = (x, y, *button_states(self.win), seconds)
        for column, value in zip(_SAMPLE_COLUMNS, values, strict=True):
            getattr(self.api_object, column).append(value)

    def on_stop(self) -> None:
        self.win.shows_pointer = False

    def end_routine(self) -> str:
        self.on_stop()
        if self._saves_on == "final":
            self._sample_now()
            columns = [column for column in self._columns if column != "time"]
            self.save(**{column: self._last_value(column) for column in columns})
        elif self._saves_on != "never":
            self.save(**{column: getattr(self.api_object, column) for column in self._columns})
        return ""

    def _last_value(self, column: str) -> Any:
        return next(reversed(getattr(self.api_object, column)), None)

    def question(self) -> object:
        return None if self._has_clicked else True

    def moves(self) -> Moves:
        correct = self._stimuli_in("correctAns")[:1]
        targets = [*correct, *self._stimuli_in("clickable")]
        clicks = tuple(click(*target.midpoint) for target in targets)
        return Moves(clicks or (click(0, 0),), 0 if correct else None)
