"""Turns an experiment's XML into plans for its loops, routines and components.

Every parameter is parsed here, and anything that Cogbat does not support is reported.
"""

import ast
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from cogbat_core.errors import quoted, suggestion
from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.components.base import (
    AFTER_FRAMES,
    AFTER_SECONDS,
    AT_FRAME,
    AT_TIME,
    ON_CONDITION,
    CodeAction,
    Component,
    ComponentPlan,
)
from cogbat_scripting.psychopy.components.media import SoundComponent
from cogbat_scripting.psychopy.components.registry import COMPONENT_CLASSES
from cogbat_scripting.psychopy.components.response import RatingScaleComponent
from cogbat_scripting.psychopy.components.visual import VisualComponent
from cogbat_scripting.psychopy.legacy import upgrade_params
from cogbat_scripting.psychopy.loops import TRIAL_ORDERS
from cogbat_scripting.psychopy.psyexp import Param, PsyexpElement
from cogbat_scripting.psychopy.stimuli.rating_scale import RatingScale
from cogbat_scripting.psychopy.values import EACH_FRAME, EACH_REPEAT, ParamValue, parse_value
from cogbat_scripting.snippets import Snippet
from cogbat_scripting.static_checker import StaticChecker
from cogbat_scripting.timeline import MAX_STIMULI

MAX_LOOP_DEPTH = 30
STAIRCASE_PARAMS = {
    "start value": "startVal",
    "step sizes": "stepSizes",
    "N reversals": "nReversals",
    "N up": "nUp",
    "N down": "nDown",
    "min value": "minVal",
    "max value": "maxVal",
}
"""A staircase loop's parameters, each mapped to its name in `StairHandler`."""
_COMMON_CHOICE_PARAMS = {
    "startType": (AT_TIME, AT_FRAME, ON_CONDITION),
    "stopType": (AFTER_SECONDS, AFTER_FRAMES, AT_TIME, AT_FRAME, ON_CONDITION),
    "validator": ("", "None"),
}
_COMMON_OTHER_PARAMS = (
    "name",
    "disabled",
    "startEstim",
    "durationEstim",
    "saveStartStop",
    "syncScreenRefresh",
    "advancedParams",
)
_LOOP_EXPRESSION_PARAMS = (
    "nReps",
    "conditionsFile",
    "Selected rows",
    "random seed",
    *STAIRCASE_PARAMS,
)
_LOOP_CHOICE_PARAMS = {
    "stairType": ("simple",),
    "switchMethod": TRIAL_ORDERS,
    "step type": ("lin", "log", "db"),
}
_LOOP_OTHER_PARAMS = ("endPoints", "loopType", "isTrials", "conditions", *_LOOP_CHOICE_PARAMS)
_ALWAYS_PYTHON = (
    "startVal",
    "stopVal",
    "nReps",
    "clickable",
    "skipIf",
    "random seed",
    *STAIRCASE_PARAMS,
)
"""The parameters that are Python even without a $, whatever type the file gives them."""
_UNQUOTED_LABELS = re.compile(r"[^\W\d][\w ]*(,[\w ]*)+")


@dataclass
class RoutinePlan:
    """A routine with its enabled components."""

    element: PsyexpElement
    components: list[ComponentPlan] = field(default_factory=list)


@dataclass
class LoopPlan:
    """A loop with its parsed parameters, and the routines and loops inside it."""

    element: PsyexpElement
    values: dict[str, ParamValue]
    body: list["RoutinePlan | LoopPlan"] = field(default_factory=list)

    @property
    def handler_name(self) -> str:
        """The name of the PsychoPy class that runs this loop."""
        return self.element.attributes.get("loopType", "TrialHandler")


FlowPlan = list[RoutinePlan | LoopPlan]


class FlowPlanner:
    """Plans an experiment's flow, and gives the static checker every expression and snippet."""

    def __init__(self, root: PsyexpElement, checker: StaticChecker) -> None:
        self._root = root
        self._checker = checker
        self._problems = checker.problems
        self.version = root.version
        self.routines: dict[str, RoutinePlan] = {}
        """The routines that the flow uses, by name."""
        self.loops: list[LoopPlan] = []

    def plan_flow(self) -> FlowPlan:
        """Return the top level of the flow, and fill in `routines` and `loops`."""
        defined = {routine.name: routine for routine in self._root.child("Routines").children}
        flow: FlowPlan = []
        open_loops: list[LoopPlan] = []
        for element in self._root.child("Flow").children:
            body = open_loops[-1].body if open_loops else flow
            if element.tag == "LoopInitiator":
                loop = self._plan_loop(element)
                body.append(loop)
                open_loops.append(loop)
                if len(open_loops) > MAX_LOOP_DEPTH:
                    raise element.location.error(
                        f"Loops are nested over the limit of {MAX_LOOP_DEPTH} deep; use fewer."
                    )
            elif element.tag == "LoopTerminator":
                if not open_loops or open_loops[-1].element.name != element.name:
                    raise element.location.error(
                        f"The loop {quoted(element.name)} ends here, but it is not the innermost "
                        "open loop; fix the flow."
                    )
                open_loops.pop()
            elif element.name not in defined:
                hint = suggestion(element.name, defined)
                self._problems.add(
                    element.location, f"There is no routine {quoted(element.name)}; {hint}"
                )
            elif routine := self._plan_routine(defined[element.name]):
                body.append(routine)
        if open_loops:
            raise open_loops[-1].element.location.error("This loop has no end; fix the flow.")
        return flow

    def parse(self, param: Param, *, is_code: bool = False) -> ParamValue:
        """Parse a parameter, and give its expression to the static checker."""
        value = parse_value(param, self.version, is_code=is_code)
        if value.expression:
            self._checker.expressions.append(value.expression)
        return value

    def _plan_routine(self, routine: PsyexpElement) -> RoutinePlan | None:
        """Return a routine's plan, or None if it is disabled."""
        # A standalone routine, such as Counterbalance, is its own only component.
        components = routine.children if routine.tag == "Routine" else [routine]
        settings = [element for element in components if element.tag == "RoutineSettingsComponent"]
        if any(element.flag("disabled") for element in (routine, *settings)):
            return None
        if routine.name not in self.routines:
            enabled = [element for element in components if not element.flag("disabled")]
            _check_stimulus_count(routine, enabled)
            plans = [self._plan_component(element) for element in enabled]
            self.routines[routine.name] = RoutinePlan(routine, [plan for plan in plans if plan])
        return self.routines[routine.name]

    def _plan_component(self, element: PsyexpElement) -> ComponentPlan | None:
        """Return a component's plan. If it cannot run, report that and return None."""
        location = element.location
        if element.tag == "UnknownComponent":
            self._checker.files.warn(f"{location}: {element.name} is left out, as in PsychoPy.")
            return None
        if element.tag not in COMPONENT_CLASSES:
            self._checker.report_unsupported(location, f"the {element.tag} {quoted(element.name)}")
            return None
        if not element.name.isidentifier():
            self._problems.add(
                location, f"{quoted(element.name)} is not a valid name; use letters, digits and _."
            )
            return None
        plan = ComponentPlan(element, COMPONENT_CLASSES[element.tag])
        with self._problems.collect_at(location):
            upgrade_params(element, self._checker)
        for name, param in element.params.items():
            with self._problems.collect_at(param.location):
                self._plan_component_param(plan, name, param)
        volume = plan.values.get("volume")
        if plan.component_class is SoundComponent and volume and volume.updates == EACH_FRAME:
            self._checker.report_unsupported(
                volume.location, "a volume that changes while a sound plays"
            )
        return plan

    def _plan_component_param(self, plan: ComponentPlan, name: str, param: Param) -> None:
        element = plan.element
        declared = plan.component_class
        choices = declared.choice_params.get(name) or _COMMON_CHOICE_PARAMS.get(name)
        if name in (*declared.attribute_params, *declared.expression_params, "startVal", "stopVal"):
            plan.values[name] = self._parse_component_value(plan, name, param)
        elif name in declared.code_params:
            if action := self._parse_code(element, name):
                plan.code[name] = action
        elif choices:
            if not _is_one_of(param, choices):
                self._checker.report_unsupported(
                    param.location, f"{element.name}'s {name} of {quoted(param.text)}"
                )
        elif name not in (*declared.literal_attribute_params, *declared.other_params):
            self._report_unknown_param(element, name)

    def _report_unknown_param(self, element: PsyexpElement, name: str) -> None:
        """Refuse an unknown parameter that looks as if it matters, and warn about any other.

        The current version of PsychoPy would ignore those others too.
        """
        param = element.params[name]
        if name in _COMMON_OTHER_PARAMS or param.text.strip() in ("", "None", "False"):
            return
        description = f"{element.name}'s parameter {quoted(name)}"
        if param.plugin or param.updates in (EACH_FRAME, EACH_REPEAT) or "$" in param.text:
            self._checker.report_unsupported(param.location, description)
        else:
            self._checker.files.warn(f"{param.location}: {description} is unknown, and left out.")

    def _parse_component_value(self, plan: ComponentPlan, name: str, param: Param) -> ParamValue:
        text = param.text.strip()
        if name == "correctAns" and not plan.element.flag("storeCorrect"):
            return ParamValue(param.location)
        if name == "customize_everything" and text:
            param = replace(param, text=f"dict({text})", value_type="code")
            self._check_rating_scale_arguments(param)
        if name == "labels" and _UNQUOTED_LABELS.fullmatch(text):
            return ParamValue(param.location, [label.strip() for label in text.split(",")])
        if name in ("units", "anchor", "alignment", "shape") and not text.startswith("$"):
            return ParamValue(param.location, text)
        is_numeric = (
            name in ("size", "pos")
            and param.value_type == "str"
            and plan.component_class is not RatingScaleComponent
        )
        return self.parse(param, is_code=name in _ALWAYS_PYTHON or is_numeric)

    def _check_rating_scale_arguments(self, param: Param) -> None:
        for node in ast.walk(Expression(param.text, param.location).tree):
            if isinstance(node, ast.keyword) and not RatingScale.accepts_keyword(node.arg or ""):
                self._checker.report_unsupported(param.location, f"a rating scale with {node.arg}")

    def _parse_code(self, element: PsyexpElement, name: str) -> CodeAction | None:
        """Parse a parameter that holds statements. Return None if there is nothing to run."""
        param = element.params[name]
        is_code_component = element.tag == "CodeComponent"
        if is_code_component and element.text("Code Type") == "JS":
            return None
        text = param.text if is_code_component else param.text.removeprefix("$")
        snippet = Snippet(text, param.location, f"{element.name}'s {name}", spread=False)
        if not snippet.has_statements:
            return None
        assignments = [] if is_code_component else _simple_assignments(snippet, param.location)
        if not assignments:
            self._checker.snippets.append(snippet)
            return snippet
        for target, expression in assignments:
            self._checker.expressions.append(expression)
            self._checker.known_names[target] = None
        return assignments

    def _plan_loop(self, element: PsyexpElement) -> LoopPlan:
        loop = LoopPlan(element, {})
        self.loops.append(loop)
        choice_params = dict(_LOOP_CHOICE_PARAMS)
        if loop.handler_name == "TrialHandler":
            choice_params["loopType"] = TRIAL_ORDERS
        elif loop.handler_name not in ("StairHandler", "MultiStairHandler"):
            self._checker.report_unsupported(
                element.location, f"a loop of the kind {quoted(loop.handler_name)}"
            )
        for name, param in element.params.items():
            with self._problems.collect_at(param.location):
                if name == "Selected rows" and re.fullmatch(r"[-\d:,.\s]*", param.text):
                    loop.values[name] = ParamValue(param.location, param.text)
                elif name == "conditionsFile":
                    loop.values[name] = self.parse(replace(param, value_type="str"))
                elif name in _LOOP_EXPRESSION_PARAMS:
                    loop.values[name] = self.parse(param, is_code=name in _ALWAYS_PYTHON)
                elif name in choice_params and not _is_one_of(param, choice_params[name]):
                    self._checker.report_unsupported(
                        param.location, f"a loop whose {name} is {quoted(param.text)}"
                    )
                elif name not in _LOOP_OTHER_PARAMS:
                    self._report_unknown_param(element, name)
        return loop


def _is_one_of(param: Param, choices: tuple[str, ...]) -> bool:
    """Return whether a parameter is one of the choices, or blank, which means its default."""
    return param.text.strip() in ("", *choices)


def _check_stimulus_count(routine: PsyexpElement, components: list[PsyexpElement]) -> None:
    """Refuse a routine in which too many stimuli start together. The run catches other overlaps."""
    starts = Counter(
        (element.text("startType", AT_TIME), element.text("startVal"))
        for element in components
        if issubclass(COMPONENT_CLASSES.get(element.tag, Component), VisualComponent)
    )
    if any(start and count > MAX_STIMULI for (_, start), count in starts.items()):
        raise routine.location.error(
            f"The routine {routine.name} is over the limit of {MAX_STIMULI:,} stimuli on the "
            "screen; show fewer at once."
        )


def _simple_assignments(snippet: Snippet, location: Location) -> list[tuple[str, Expression]]:
    """Return each name and value if every statement is `name = expression`, or else nothing."""
    assignments = []
    for statement in snippet.tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if not name.startswith("_"):
                try:
                    assignments.append((name, Expression(ast.unparse(value), location)))
                except ScriptError:
                    return []
            case _:
                return []
    return assignments
