"""Gives the static checker an experiment's names, and finds those that are used too early."""

from collections.abc import Iterable, Iterator
from typing import Any

from cogbat_core.errors import quoted
from cogbat_scripting.expressions import BUILTINS
from cogbat_scripting.psychopy import library
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.components.base import ComponentPlan
from cogbat_scripting.psychopy.components.control import CodeComponent, RoutineSettingsComponent
from cogbat_scripting.psychopy.devices import Keyboard
from cogbat_scripting.psychopy.loops import ExperimentHandler, TrialHandler, trial_variable_name
from cogbat_scripting.psychopy.plan import FlowPlanner
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.psychopy.values import ONCE
from cogbat_scripting.psychopy.window import Window
from cogbat_scripting.static_checker import StaticChecker

_LOOP_HANDLERS = {cls.__name__: cls for cls in (TrialHandler, StairHandler, MultiStairHandler)}
_RUN_VARIABLES = (
    "t frameN tThisFlip tThisFlipGlobal continueRoutine theseKeys expInfo expName level "
    "condition currentLoop frameDur filename _thisDir psychopyVersion routineForceEnded"
)
_RUN_OBJECTS = {
    "win": Window,
    "thisExp": ExperimentHandler,
    "defaultKeyboard": Keyboard,
    "globalClock": Clock,
    "routineTimer": Clock,
}


def declare_names(checker: StaticChecker, planner: FlowPlanner, columns: Iterable[str]) -> None:
    """Declare every name that the run will define, with its class where that is known.

    `columns` holds the column names of all the loops' tables.
    """
    checker.modules = library.shim_modules(None, planner.version)
    checker.unsupported_names = library.UNSUPPORTED_NAMES.split()
    checker.always_false_name = "PILOTING"

    names = library.global_names(checker.modules, 0, has_code=checker.has_code)
    names |= dict.fromkeys(_RUN_VARIABLES.split())
    names |= _RUN_OBJECTS
    for name, routine in planner.routines.items():
        names[f"{name}Clock"] = Clock
        names[name] = None
        for component in routine.components:
            if component.component_class not in (CodeComponent, RoutineSettingsComponent):
                names[component.element.name] = component.component_class.api_class

    loop_names: dict[str, Any] = dict.fromkeys(columns)
    for loop in planner.loops:
        loop_names[loop.element.name] = _LOOP_HANDLERS.get(loop.handler_name)
        loop_names[trial_variable_name(loop.element.name)] = None

    assigned_by_code = checker.all_assigned_names()
    _check_constants(checker, planner, loop_names.keys() - names.keys() - assigned_by_code)
    checker.known_names = names | loop_names | checker.known_names
    if not planner.loops:
        _drop_undefined_answers(
            checker, planner, {*checker.known_names, *assigned_by_code, *BUILTINS}
        )


def _all_components(planner: FlowPlanner) -> Iterator[ComponentPlan]:
    for routine in planner.routines.values():
        yield from routine.components


def _check_constants(checker: StaticChecker, planner: FlowPlanner, loop_names: set[str]) -> None:
    """Report constant parameters that use a loop's names. They are evaluated before any loop."""
    for component in _all_components(planner):
        for name, value in component.values.items():
            is_attribute = name in component.component_class.attribute_params
            if not (is_attribute and value.updates == ONCE and value.expression):
                continue
            for variable in sorted(value.expression.names & loop_names):
                checker.problems.add(
                    value.location,
                    f"{component.element.name}'s {name} is constant, but {variable} has no value "
                    "before its loop; choose set every repeat.",
                )


def _drop_undefined_answers(
    checker: StaticChecker, planner: FlowPlanner, defined: set[str]
) -> None:
    """Turn off scoring where the correct answer uses an undefined name.

    Builder's template names a correct answer before there is any table to supply one.
    """
    for component in _all_components(planner):
        answer = component.values.get("correctAns")
        if not answer or not answer.expression:
            continue
        undefined = answer.expression.names - defined
        if undefined:
            checker.expressions.remove(answer.expression)
            del component.values["correctAns"]
            del component.element.params["storeCorrect"]
            checker.files.warn(
                f"{answer.location}: No loop gives {quoted(min(undefined))} a value, so "
                f"{component.element.name} is not scored."
            )
