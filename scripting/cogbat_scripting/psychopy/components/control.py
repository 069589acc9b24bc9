"""Components that control the experiment: code, variables, static periods, groups and settings."""

import math
from typing import Any

from cogbat_scripting.conditions import Conditions
from cogbat_scripting.dialogs import subject_number
from cogbat_scripting.psychopy.components.base import (
    AFTER_FRAMES,
    AFTER_SECONDS,
    AT_FRAME,
    AT_TIME,
    ON_CONDITION,
    Component,
)
from cogbat_scripting.psychopy.components.visual import VisualComponent
from cogbat_scripting.psychopy.constants import FINISHED, FRAME_TOLERANCE
from cogbat_scripting.psychopy.stimuli.images import background_image
from cogbat_scripting.psychopy.tables import import_conditions
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.psychopy.values import DURING_STATIC
from cogbat_scripting.snippets import Snippet, assigned_names

BEFORE_EXPERIMENT_CODE = "Before Experiment"
EACH_FRAME_CODE = "Each Frame"
_MAX_FRAME_VALUES = 100_000
_MAX_GROUPS = 10_000
_MAX_SLOTS_PER_GROUP = 1000


class UntimedComponent(Component):
    """A component that always counts as finished, so it never keeps its routine running."""

    api_class = None

    def begin_experiment(self) -> None:
        self.api_object = TimedObject()

    @property
    def status(self) -> int:
        return FINISHED

    def step(self) -> str:
        return ""


class CodeComponent(UntimedComponent):
    """Runs the experiment's Python code at each stage. Its JavaScript is ignored."""

    code_params = (
        BEFORE_EXPERIMENT_CODE,
        "Begin Experiment",
        "Begin Routine",
        EACH_FRAME_CODE,
        "End Routine",
        "End Experiment",
    )
    other_params = ("Code Type", *(name.replace(" ", " JS ") for name in code_params))

    def begin_experiment(self) -> None:
        super().begin_experiment()
        self.run_code("Begin Experiment")
        frame_code = self.plan.code.get(EACH_FRAME_CODE)
        self._can_end_routine = isinstance(frame_code, Snippet) and (
            "continueRoutine" in assigned_names(frame_code.tree)
            or frame_code.mentions("break|quit|exit|forceEnded|status")
        )

    def begin_routine(self) -> str:
        return self.run_code("Begin Routine")

    @property
    def needs_every_frame(self) -> bool:
        return EACH_FRAME_CODE in self.plan.code

    @property
    def can_end_routine(self) -> bool:
        return self._can_end_routine

    def step(self) -> str:
        return self.run_code(EACH_FRAME_CODE)

    def end_routine(self) -> str:
        return self.run_code("End Routine")

    def end_experiment(self) -> None:
        self.run_code("End Experiment")


class VariableComponent(UntimedComponent):
    """Sets a variable when the experiment, the routine or a frame starts, and saves its values."""

    expression_params = ("startExpValue", "startRoutineValue", "startFrameValue")
    choice_params = {"saveFrameValue": ("never", "first", "last", "all")}
    other_params = ("saveStartExp", "saveStartRoutine", "saveEndRoutine", "saveEndExp")

    def _assign(self, parameter: str) -> Any:
        """Set the variable from a parameter, unless that is blank, and return the variable."""
        names = self.context.workspace.names
        if self.plan.has_value(parameter):
            names[self.name] = self.evaluate(parameter)
        return names.setdefault(self.name, "")

    def _save_if(self, flag: str, column: str, value: Any) -> None:
        if self.element.flag(flag):
            self.save_to_experiment(column, value)

    def begin_experiment(self) -> None:
        super().begin_experiment()
        self._initial_value = self._assign("startExpValue")

    def begin_routine(self) -> str:
        self._frame_values: list[Any] = []
        value = self._assign("startRoutineValue")
        self._save_if("saveStartRoutine", "routineStartVal", value)
        return ""

    @property
    def needs_every_frame(self) -> bool:
        return self.plan.has_value("startFrameValue")

    def step(self) -> str:
        if self.needs_every_frame and self._is_active():
            # Past the limit, each new value replaces the one before, so the last is still known.
            del self._frame_values[_MAX_FRAME_VALUES:]
            self._frame_values.append(self._assign("startFrameValue"))
        return ""

    def _is_active(self) -> bool:
        """Return whether this frame lies between the component's start and its stop."""
        seconds = self.context.t + FRAME_TOLERANCE
        frame_number = self.context.frame_number
        start = self.evaluate("startVal", 0)
        if self._start_type == AT_TIME:
            has_started = seconds >= start
        elif self._start_type == AT_FRAME:
            has_started = frame_number >= start
        else:
            has_started = start
            start = 0  # After a condition, a duration counts from the start of the routine.
        if self.plan.has_value("startVal") and not has_started:
            return False
        stop = self.evaluate("stopVal", math.inf)
        if self._stop_type == ON_CONDITION:
            return not self.evaluate("stopVal")
        if self._stop_type in (AFTER_SECONDS, AFTER_FRAMES):
            stop = stop + start
        now = frame_number if self._stop_type in (AT_FRAME, AFTER_FRAMES) else seconds
        return bool(now < stop)

    def end_routine(self) -> str:
        self._save_if("saveStartExp", "expStartVal", self._initial_value)
        self._save_if("saveEndRoutine", "routineEndVal", self.context.workspace.names[self.name])
        values = self._frame_values
        match self.element.text("saveFrameValue"):
            case "first":
                self.save_to_experiment("frameStartVal", values[0] if values else None)
            case "last":
                self.save_to_experiment("frameEndVal", values[-1] if values else None)
            case "all":
                self.save_to_experiment("allFrameVal", values)
        return ""

    def end_experiment(self) -> None:
        self._save_if("saveEndExp", "endExpVal", self.context.workspace.names[self.name])


class StaticComponent(Component):
    """A period during which other components load the values that are "set during" it."""

    code_params = ("code",)
    other_params = ("saveData",)
    syncs_to_screen = False

    def on_start(self) -> None:
        # Loading waits until after the flip, so that it cannot delay an onset.
        self.win.on_flip(self._load)

    def _load(self, flip_time: float) -> None:
        for component in self.context.components:
            component.update_attributes(DURING_STATIC, self.name)
            if isinstance(component, VisualComponent) and component.is_set_during(self.name):
                component.prerender()
        self.run_code("code")


class Counterbalancer(TimedObject):
    """The object through which code reads the group that a Counterbalance routine has chosen."""

    group: Any = None
    params: dict[str, Any]
    remaining = 0
    finished = False


class CounterbalanceRoutine(UntimedComponent):
    """Assigns the subject to a group.

    PsychoPy counts each group's free slots on its "shelf". Kiosks do not share one, so subjects
    take the groups in turn, by the number in their ID.
    """

    api_class = Counterbalancer  # type: ignore[assignment]
    expression_params = ("nGroups", "nSlots", "nReps", "conditionsFile", "conditionsVariable")
    choice_params = {
        "specMode": ("uniform", "file", "variable"),
        "endExperimentOnDepletion": ("False",),
    }
    other_params = ("saveData", "saveRemaining")
    file_params = {"conditionsFile": "table"}
    api_object: Counterbalancer

    def begin_experiment(self) -> None:
        self.api_object = Counterbalancer()
        self.context.workspace.names[self.name] = self.api_object

    def _groups(self) -> Conditions:
        count = min(_MAX_GROUPS, int(self.evaluate("nGroups", 2)))
        groups = [{"group": index, "cap": self.evaluate("nSlots", 1)} for index in range(count)]
        match self.element.text("specMode"):
            case "file":
                groups = import_conditions(self.win.files, self.evaluate("conditionsFile"))
            case "variable":
                groups = self.evaluate("conditionsVariable")
        return groups

    def begin_routine(self) -> str:
        groups = self._groups()
        caps = [min(_MAX_SLOTS_PER_GROUP, int(group.get("cap") or 1)) for group in groups]
        # The first slot of every group comes first, then the second slots, and so on.
        slots: list[tuple[int, int]] = []
        for slot in range(max(caps)):
            slots += [(index, slot) for index, cap in enumerate(caps) if slot < cap]
        index, slot = slots[(subject_number(self.win.timeline.run) - 1) % len(slots)]

        result = self.api_object
        result.group = groups[index].get("group", index)
        result.remaining = caps[index] - slot - 1
        result.params = {
            name: value
            for name, value in groups[index].items()
            if name not in ("group", "probability", "cap")
        }
        if self.element.flag("saveData"):
            self.save_to_experiment("group", result.group)
            for name, value in result.params.items():
                self.save_to_experiment(name, value)
        if self.element.flag("saveRemaining"):
            self.save_to_experiment("remaining", result.remaining)
        return ""


class RoutineSettingsComponent(UntimedComponent):
    """Applies a routine's settings: its time limit, its background, and when to skip it."""

    expression_params = ("skipIf", "color", "backgroundImg")
    other_params = ("desc", "useWindowParams", "colorSpace", "backgroundFit", "forceNonSlip")
    file_params = {"backgroundImg": "picture"}

    def begin_routine(self) -> str:
        win = self.win
        self._previous_background = win.color, win.colorSpace, win.background_stimulus
        if self.element.flag("useWindowParams"):
            win.color = self.evaluate("color")
            win.colorSpace = self.element.text("colorSpace", "rgb")
            win.background_stimulus = background_image(
                win, self.evaluate("backgroundImg"), self.element.text("backgroundFit")
            )
        if self.evaluate("skipIf"):
            self.context.force_end_routine()
        return ""

    @property
    def deadline(self) -> float:
        if self._stop_type in (AFTER_SECONDS, AT_TIME):
            return float(self.evaluate("stopVal", math.inf))
        return math.inf

    @property
    def needs_every_frame(self) -> bool:
        return bool(self._stop_type) and self.deadline == math.inf

    @property
    def can_end_routine(self) -> bool:
        return bool(self._stop_type)

    def step(self) -> str:
        if self._is_due(self._stop_type, "stopVal"):
            self.context.force_end_routine()
        return ""

    def end_routine(self) -> str:
        if self.element.flag("useWindowParams"):
            win = self.win
            win.color, win.colorSpace, win.background_stimulus = self._previous_background
        return ""
