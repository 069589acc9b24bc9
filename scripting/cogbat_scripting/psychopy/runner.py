"""Runs a whole experiment, from its info dialog to its last row of data."""

from collections import Counter
from functools import partial
from typing import Any

from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.drawings import Point
from cogbat_core.task.definition import Run
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.limits import check_trials
from cogbat_scripting.live_timeline import LiveTimeline
from cogbat_scripting.psychopy import info, library, tables
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.components.base import Component, ComponentContext
from cogbat_scripting.psychopy.components.control import BEFORE_EXPERIMENT_CODE
from cogbat_scripting.psychopy.constants import FINISHED
from cogbat_scripting.psychopy.devices import Keyboard
from cogbat_scripting.psychopy.experiment import PsychoPyExperiment
from cogbat_scripting.psychopy.loops import (
    FEWER_TRIALS_HINT,
    ExperimentHandler,
    LoopHandler,
    TrialHandler,
)
from cogbat_scripting.psychopy.plan import STAIRCASE_PARAMS, FlowPlan, LoopPlan
from cogbat_scripting.psychopy.psyexp import TOOL
from cogbat_scripting.psychopy.routine_runner import RoutineRunner
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.psychopy.stimuli.images import background_image
from cogbat_scripting.psychopy.window import INHERITED_UNITS, Window
from cogbat_scripting.workspace import QuitExperiment, Workspace

_SEPARATE_KEY_BUFFERS_SINCE = (3, 1)
"""Before this version, Keyboard components and the `event` module read the same buffer."""


def _min_trials(handler: LoopHandler) -> int:
    """Return the number of trials that a loop is certain to run, unless code ends it."""
    if isinstance(handler, MultiStairHandler):
        return sum(staircase.nTrials for staircase in handler.staircases)
    if isinstance(handler, StairHandler):
        return handler.nTrials
    return handler.nTotal if isinstance(handler, TrialHandler) else 0


class PsychoPyRunner:
    """Runs an experiment once, in the same order as the script that Builder would generate."""

    def __init__(
        self, stage: Stage, run: Run, experiment: PsychoPyExperiment, viewing_distance_mm: float
    ) -> None:
        self._stage = stage
        self._run = run
        self._experiment = experiment
        self._settings = experiment.root.child("Settings")
        self._timeline = LiveTimeline(stage, run, (0, 0, 0))
        self._workspace = Workspace(TOOL, experiment.files, has_code=experiment.has_code)
        self._win = Window(
            self._timeline, experiment.files, self._window_pixels(), viewing_distance_mm
        )
        name = self._settings.text("expName", experiment.files.path.stem)
        self._exp = ExperimentHandler(self._win, name, experiment.root.version)
        self._context = ComponentContext(self._win, self._exp, self._workspace)
        self._routine_runners: dict[str, RoutineRunner] = {}
        self._trial_counts = Counter[str]()
        """How many trials each loop has begun, over all the times that it has run."""

    def _window_pixels(self) -> Point | None:
        """Return the size of the experiment's window, or None for the full screen."""
        setting = self._experiment.window_settings.get("Window size (pixels)")
        size = as_list(setting.constant) if setting else []
        if len(size) != 2 or self._settings.flag("Full-screen window", default=True):
            return None
        return size[0], size[1]

    def run(self) -> None:
        """Run the experiment and write its rows."""
        workspace = self._workspace
        with workspace.running(self._timeline):
            self._define_names()
            self._fill_in_info()
            workspace.call_at(self._settings.location, "the settings", self._set_up_window)
            self._create_components()
            self._run_flow(self._experiment.flow)
            for component in self._context.components:
                location = component.element.location
                workspace.call_at(location, component.name, component.end_experiment)
        self._win.auto_drawn.clear()
        self._win.present()
        if self._exp.thisEntry:
            self._exp.nextEntry()
        self._run.write({str(name): value for name, value in self._exp.extraInfo.items()}, "run")

    def _define_names(self) -> None:
        win = self._win
        workspace = self._workspace
        experiment = self._experiment
        modules = library.shim_modules(win, experiment.root.version)
        seed = self._run.rng.getrandbits(32)
        workspace.modules |= modules
        workspace.names |= library.global_names(modules, seed, has_code=workspace.has_code)
        workspace.names |= {
            "win": win,
            "thisExp": self._exp,
            "currentLoop": self._exp,
            "expInfo": self._exp.extraInfo,
            "expName": self._exp.name,
            "psychopyVersion": experiment.root.attributes.get("version", ""),
            "defaultKeyboard": Keyboard(win),
            "globalClock": Clock(win),
            "routineTimer": Clock(win),
            "frameDur": self._stage.frame,
            "theseKeys": [],
            "t": 0.0,
            "frameN": -1,
            "routineForceEnded": False,
            "_thisDir": str(experiment.files.folder),
            "filename": f"{self._run.facts['results']}/{self._run.name_file('', '')}",
        }

    def _fill_in_info(self) -> None:
        self._exp.extraInfo |= {
            field.name: info.field_value(field, self._stage, self._run, self._workspace)
            for field in self._experiment.info_fields
        }
        self._exp.extraInfo |= {
            "date": library.date_text(),
            "expName": self._exp.name,
            "expVersion": self._settings.text("expVersion"),
            "psychopyVersion": self._workspace.names["psychopyVersion"],
            "frameRate": 1 / self._stage.frame,
            "expStart": library.date_text("%Y-%m-%d %Hh%M.%S.%f %z", 6),
        }
        self._exp.thisEntry |= {"notes": None, "piloting": False}
        # The dialogs have used the stage, and their key presses are not responses.
        self._timeline.resume_after_interruption()
        self._timeline.since = self._stage.now()

    def _set_up_window(self) -> None:
        win = self._win
        settings = self._settings
        values = self._experiment.window_settings
        units = settings.text("Units")
        win.units = "norm" if units in INHERITED_UNITS else units
        win.color = self._context.evaluate(values.get("color"), (0, 0, 0))
        win.colorSpace = settings.text("colorSpace", "rgb")
        # With None, the pointer is shown only while a component needs it.
        win.mouseVisible = True if settings.flag("Show mouse") else None
        picture = self._context.evaluate(values.get("backgroundImg"))
        win.background_stimulus = background_image(win, picture, settings.text("backgroundFit"))
        if self._experiment.root.version < _SEPARATE_KEY_BUFFERS_SINCE:
            win.event_buffer = win.keyboard_buffer

    def _create_components(self) -> None:
        context = self._context
        components_by_routine: dict[str, list[Component]] = {}
        for routine in self._experiment.routines:
            components = [plan.component_class(plan, context) for plan in routine.components]
            components_by_routine[routine.element.name] = components
        for components in components_by_routine.values():
            for component in components:
                component.run_code(BEFORE_EXPERIMENT_CODE)
        for name, components in components_by_routine.items():
            for component in components:
                location = component.element.location
                self._workspace.call_at(location, component.name, component.begin_experiment)
                context.components.append(component)
            self._routine_runners[name] = RoutineRunner(
                context, name, components, can_build_ahead=not self._experiment.reads_clocks
            )
        self._win.experiment_start = self._stage.now()
        global_clock = self._workspace.names["globalClock"]
        if isinstance(global_clock, Clock):
            global_clock.reset()
        self._timeline.resume_after_interruption()

    def _run_flow(self, flow: FlowPlan) -> str:
        """Run part of the flow. Return "break" or "continue" for the enclosing loop, or ""."""
        for item in flow:
            location = item.element.location
            name = item.element.name
            if isinstance(item, LoopPlan):
                self._workspace.call_at(location, name, partial(self._run_loop, item))
                continue
            runner = self._routine_runners[name]
            jump = self._workspace.call_at(location, name, runner.run)
            is_in_loop = bool(self._exp.loopsUnfinished)
            if not is_in_loop:
                self._exp.nextEntry()
            if runner.was_escaped:
                raise QuitExperiment
            if jump and is_in_loop:
                return jump
        return ""

    def _run_loop(self, loop: LoopPlan) -> None:
        exp = self._exp
        names = self._workspace.names
        handler = self._create_handler(loop)
        names[loop.element.name] = handler
        is_nested = bool(exp.loopsUnfinished)
        if not self._experiment.can_end_loops:
            check_trials(_min_trials(handler), FEWER_TRIALS_HINT)
        exp.loopsUnfinished.append(handler)
        for variables in handler.iterate_trials():
            self._trial_counts[handler.name] += 1
            check_trials(self._trial_counts[handler.name], FEWER_TRIALS_HINT, is_nested=is_nested)
            self._timeline.count_step()
            names |= variables
            names["currentLoop"] = handler
            expected_start = max(self._timeline.due, self._stage.now())
            exp.addData("thisRow.t", expected_start - self._win.experiment_start)
            exp.timestampOnFlip(self._win, "thisRow.t")
            jump = self._run_flow(loop.body)
            if loop.element.flag("isTrials", default=True):
                exp.nextEntry()
            if jump == "break":
                break
        exp.loopsUnfinished.pop()
        handler.status = FINISHED
        names["currentLoop"] = exp.currentLoop

    def _create_handler(self, loop: LoopPlan) -> LoopHandler:
        def evaluate(name: str, default: Any = None) -> Any:
            return self._context.evaluate(loop.values.get(name), default)

        element = loop.element
        rng = self._run.rng
        if loop.handler_name == "StairHandler":
            settings = {setting: evaluate(name) for name, setting in STAIRCASE_PARAMS.items()}
            settings["nTrials"] = evaluate("nReps")
            settings["stepType"] = element.text("step type", "db")
            return StairHandler(self._exp, element.name, settings)
        rows = self._experiment.embedded_conditions.get(element.name, [])
        if not rows and str(evaluate("conditionsFile", "")).strip() not in ("", "None"):
            rows = tables.import_conditions(self._experiment.files, evaluate("conditionsFile"))
        if rows:
            rows = tables.select_rows(rows, evaluate("Selected rows"))
        if loop.handler_name == "MultiStairHandler":
            trials = int(evaluate("nReps", 1))
            method = element.text("switchMethod", "random")
            return MultiStairHandler(self._exp, element.name, rows, trials, method, rng)
        seed = int(evaluate("random seed", rng.getrandbits(63)))
        method = element.text("loopType", "random")
        return TrialHandler(self._exp, element.name, rows, evaluate("nReps"), method, seed)
