"""The base class of Builder's components, which starts and stops them within a routine."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.constants import FINISHED, FRAME_TOLERANCE, NOT_STARTED, STARTED
from cogbat_scripting.psychopy.loops import ExperimentHandler
from cogbat_scripting.psychopy.psyexp import PsyexpElement
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.psychopy.values import (
    DURING_STATIC,
    EACH_FRAME,
    EACH_REPEAT,
    ONCE,
    ParamValue,
)
from cogbat_scripting.psychopy.window import Window
from cogbat_scripting.snippets import Snippet
from cogbat_scripting.workspace import Workspace

# The values of a component's startType and stopType.
AT_TIME = "time (s)"
AT_FRAME = "frame N"
ON_CONDITION = "condition"
AFTER_SECONDS = "duration (s)"
AFTER_FRAMES = "duration (frames)"

CodeAction = Snippet | list[tuple[str, Expression]]
"""Python code, or a list of simple assignments, which may run even if code is not allowed."""


def same_names(names: str) -> dict[str, str]:
    """Map each space-separated parameter to the attribute with the same name."""
    return {name: name for name in names.split()}


@dataclass
class ComponentPlan:
    """A component as it has been read from the file, with its values and its code parsed."""

    element: PsyexpElement
    component_class: type["Component"]
    values: dict[str, ParamValue] = field(default_factory=dict)
    code: dict[str, CodeAction] = field(default_factory=dict)

    def has_value(self, name: str) -> bool:
        """Return whether a parameter is present and not blank."""
        value = self.values.get(name)
        return bool(value and (value.expression or value.constant not in (None, "")))


@dataclass
class ComponentContext:
    """The state that all the components of a running experiment share."""

    win: Window
    exp: ExperimentHandler
    workspace: Workspace
    components: list["Component"] = field(default_factory=list)
    routine_start: float = 0.0
    """The stage time of the current routine's first frame."""
    t: float = 0.0
    """The time of the frame that is being built, in seconds from `routine_start`."""
    frame_number: int = 0
    """The number of the frame that is being built, from 0 in each routine."""

    def evaluate(self, value: ParamValue | None, default: Any = None) -> Any:
        """Return a parameter's current value, or `default` if it is missing or None."""
        if value is None:
            return default
        result = self.workspace.evaluate(value.expression) if value.expression else value.constant
        return default if result is None else result

    def force_end_routine(self) -> None:
        self.workspace.names["continueRoutine"] = False


class Component:
    """A component of a running experiment.

    Class attributes declare the parameters that a component accepts. The runner calls
    `begin_experiment` once; then `begin_routine`, `step` on each frame and `end_routine` for each
    pass through the routine; and finally `end_experiment`. The three methods for a routine return
    "break" or "continue" if the experiment's code ran that statement, and otherwise "".

    `step` calls `on_start`, `on_first_flip`, `on_frame` and `on_stop`, which subclasses override.
    """

    api_class: ClassVar[type[TimedObject] | None] = TimedObject
    """The class of `api_object`, for the static checks."""
    attribute_params: ClassVar[dict[str, str]] = {}
    """Parameters that may be expressions, each mapped to the attribute of `api_object` it sets."""
    literal_attribute_params: ClassVar[dict[str, str]] = {}
    """Parameters that also set an attribute, but are always taken as plain text."""
    expression_params: ClassVar[tuple[str, ...]] = ()
    """Parameters that may be expressions, which the component evaluates when it needs them."""
    choice_params: ClassVar[dict[str, tuple[str, ...]]] = {}
    """Parameters that are chosen from a list, each with the choices that Cogbat supports."""
    code_params: ClassVar[tuple[str, ...]] = ()
    """Parameters that hold Python statements."""
    other_params: ClassVar[tuple[str, ...]] = ()
    """Flags and texts that are accepted without a check."""
    file_params: ClassVar[dict[str, str]] = {}
    """The parameters above that name a file, each with the kind of file."""
    syncs_to_screen: ClassVar[bool] = True
    """The default of syncScreenRefresh. If that is set, the start and stop are saved as flip times
    on the experiment's clock, and otherwise as times within the routine."""
    api_object: Any
    """The object that the experiment's code sees under the component's name."""

    def __init__(self, plan: ComponentPlan, context: ComponentContext) -> None:
        self.plan = plan
        self.element = plan.element
        self.name = plan.element.name
        self.context = context
        self.win = context.win
        self._start_type = self.element.text("startType", AT_TIME)
        self._stop_type = ""
        if plan.has_value("stopVal"):
            self._stop_type = self.element.text("stopType", AFTER_SECONDS)
        self._updated: dict[str, list[str]] = {EACH_REPEAT: [], EACH_FRAME: [], DURING_STATIC: []}
        """The attribute parameters that are evaluated again, by when that happens."""
        for name, value in plan.values.items():
            if name in self.attribute_params and value.updates != ONCE:
                self._updated[value.updates].append(name)
        self._start_time = 0.0
        self._start_frame = 0

    def evaluate(self, name: str, default: Any = None) -> Any:
        """Return a parameter's current value, or `default` if it is missing or None."""
        return self.context.evaluate(self.plan.values.get(name), default)

    def run_code(self, name: str) -> str:
        """Run a code parameter, and return "break", "continue" or ""."""
        action = self.plan.code.get(name, [])
        workspace = self.context.workspace
        if isinstance(action, Snippet):
            return workspace.run(action)
        for target, expression in action:
            workspace.names[target] = workspace.evaluate(expression)
        return ""

    def initial_attributes(self) -> dict[str, Any]:
        """Return the attributes with which `api_object` is created."""
        attributes = {}
        for name, attribute in self.attribute_params.items():
            value = self.plan.values.get(name)
            if value and value.updates == ONCE:
                attributes[attribute] = self.evaluate(name)
        for name, attribute in self.literal_attribute_params.items():
            if text := self.element.text(name):
                attributes[attribute] = text
        return attributes

    def create_api_object(self) -> Any:
        return TimedObject()

    def update_attributes(self, when: str, static_period: str = "") -> None:
        """Evaluate the parameters that are set at this time, or during this static period."""
        for name in self._updated[when]:
            if not static_period or self.plan.values[name].static_period == static_period:
                setattr(self.api_object, self.attribute_params[name], self.evaluate(name))

    def is_set_during(self, static_period: str) -> bool:
        names = self._updated[DURING_STATIC]
        return any(self.plan.values[name].static_period == static_period for name in names)

    def begin_experiment(self) -> None:
        self.api_object = self.create_api_object()
        self.context.workspace.names[self.name] = self.api_object
        self.api_object.name = self.name

    def begin_routine(self) -> str:
        self.update_attributes(EACH_REPEAT)
        vars(self.api_object).update(status=NOT_STARTED, tStart=None, tStop=None)
        return ""

    def preload(self) -> None:
        """Do slow work in advance, so that the component can start on time."""

    @property
    def status(self) -> int:
        return int(self.api_object.status)

    @property
    def takes_responses(self) -> bool:
        """Whether the subject can respond to this component while it is running."""
        return False

    @property
    def needs_every_frame(self) -> bool:
        """Whether `step` must run on every frame. If not, the runner can skip to `deadline`."""
        if self.status == NOT_STARTED:
            return self._start_type != AT_TIME or self._depends_on_time("startVal")
        if self.status != STARTED:
            return False
        return (
            self._stop_type in (AT_FRAME, AFTER_FRAMES, ON_CONDITION)
            or self._depends_on_time("stopVal")
            or bool(self._updated[EACH_FRAME])
        )

    def _depends_on_time(self, name: str) -> bool:
        value = self.plan.values.get(name)
        return bool(value and value.expression and value.expression.names & {"t", "frameN"})

    @property
    def deadline(self) -> float:
        """The time in the routine at which the component next starts or stops by the clock."""
        if self.status == NOT_STARTED and self._start_type == AT_TIME:
            return float(self.evaluate("startVal", 0))
        if self.status == STARTED and self._stop_type == AT_TIME:
            return float(self.evaluate("stopVal", math.inf))
        if self.status == STARTED and self._stop_type == AFTER_SECONDS:
            return float(self.evaluate("stopVal", math.inf)) + self._start_time
        return math.inf

    @property
    def will_finish(self) -> bool:
        """Whether the component has finished, or has a stop that will finish it."""
        return self.status == FINISHED or bool(self._stop_type)

    @property
    def can_end_routine(self) -> bool:
        return self.status != FINISHED and self.element.flag("forceEndRoutine")

    def _is_due(self, timing_type: str, name: str) -> bool:
        """Return whether the start or stop that the parameter `name` gives has been reached."""
        if timing_type == ON_CONDITION:
            return bool(self.evaluate(name, False))
        if timing_type == AT_FRAME:
            return bool(self.context.frame_number >= self.evaluate(name, 0))
        if timing_type == AFTER_FRAMES:
            return bool(self.context.frame_number >= self.evaluate(name, 0) + self._start_frame)
        return self.context.t >= self.deadline - FRAME_TOLERANCE

    def step(self) -> str:
        """Start, update or stop the component for the frame that is being built."""
        if self.status == NOT_STARTED and self._is_due(self._start_type, "startVal"):
            self._start_time = self.context.t
            self._start_frame = self.context.frame_number
            self._record_time("Start", "started")
            self.win.on_flip(self._record_onset)
            self.on_start()
            self.api_object.status = STARTED
        if self.status == STARTED:
            self.update_attributes(EACH_FRAME)
            self.on_frame()
        if self.status == STARTED and self._is_due(self._stop_type, "stopVal"):
            self._record_time("Stop", "stopped")
            self.on_stop()
            self.api_object.status = FINISHED
        return ""

    def _record_onset(self, flip_time: float) -> None:
        # A component that appears late still lasts for its whole duration.
        self._start_time = self.win.timeline.due - self.context.routine_start
        self.on_first_flip(flip_time)

    def _record_time(self, event: str, column: str) -> None:
        """Set attributes such as tStart or tStop, and save the time unless that is turned off."""
        context = self.context
        flip_time = self.win.timeline.due - self.win.experiment_start
        attributes = vars(self.api_object)
        attributes[f"t{event}"] = context.t
        attributes[f"frameN{event}"] = context.frame_number
        attributes[f"t{event}Refresh"] = flip_time
        if not self.element.flag("saveStartStop", default=True):
            return
        if self.element.flag("syncScreenRefresh", default=self.syncs_to_screen):
            # The real flip time replaces the expected one, unless the routine ends first.
            self.save_to_experiment(column, flip_time)
            context.exp.timestampOnFlip(self.win, f"{self.name}.{column}")
        else:
            self.save_to_experiment(column, context.t)

    def on_start(self) -> None:
        """Start the component, while its first frame is being built."""

    def on_first_flip(self, flip_time: float) -> None:
        """React once the component's first frame is on the screen."""

    def on_frame(self) -> None:
        """Update the component on each frame that is built between its start and its stop."""

    def on_stop(self) -> None:
        """Stop the component because its stop time or condition has been reached."""

    def end_routine(self) -> str:
        return ""

    def end_experiment(self) -> None:
        """Do any work that remains after the last routine."""

    def save(self, **columns: Any) -> None:
        """Save columns, prefixed with the component's name, through the current loop."""
        for column, value in columns.items():
            self.context.exp.currentLoop.addData(f"{self.name}.{column}", value)

    def save_to_experiment(self, column: str, value: Any) -> None:
        """Save a column, prefixed with the component's name, without involving the loop."""
        self.context.exp.addData(f"{self.name}.{column}", value)

    def clock_origin(self, flip_time: float) -> float:
        """Return the stage time that timeRelativeTo names, given the component's onset."""
        match self.element.text("timeRelativeTo"):
            case "routine":
                return self.context.routine_start
            case "experiment":
                return self.win.experiment_start
        return flip_time

    def question(self) -> object:
        """Return None unless the component is waiting for a simulated subject to respond."""
        return None

    def moves(self) -> Moves:
        """Return the responses that a simulated subject can choose from."""
        return Moves(())
