"""Reads a PsychoPy experiment, and checks its names, its tables and every file that it may use."""

import re
from dataclasses import dataclass

from cogbat_core.errors import quoted
from cogbat_core.task.script import ImportedParams
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.problems import Problems
from cogbat_scripting.psychopy.checks.backgrounds import BackgroundFinder
from cogbat_scripting.psychopy.checks.flow import FlowChecker
from cogbat_scripting.psychopy.checks.names import declare_names
from cogbat_scripting.psychopy.checks.trial_counts import TrialCounter, can_end_loops
from cogbat_scripting.psychopy.info import INFO_SETTING, InfoField, parse_overrides, read_fields
from cogbat_scripting.psychopy.plan import FlowPlan, FlowPlanner, RoutinePlan
from cogbat_scripting.psychopy.psyexp import MAX_BYTES, TOOL, PsyexpElement, read_psyexp
from cogbat_scripting.psychopy.values import ParamValue
from cogbat_scripting.static_checker import StaticChecker

_WINDOW_SETTINGS = ("color", "backgroundImg", "Window size (pixels)")
_ONLY_SUPPORTED_SETTINGS = {"eyetracker": "None", "blendMode": "avg"}


@dataclass
class PsychoPyExperiment:
    """An experiment that has passed its checks and is ready to run."""

    files: ScriptFiles
    root: PsyexpElement
    flow: FlowPlan
    routines: list[RoutinePlan]
    info_fields: list[InfoField]
    window_settings: dict[str, ParamValue]
    embedded_conditions: dict[str, Conditions]
    """By loop name, the copy of the conditions to use because their file cannot be read."""
    has_code: bool
    reads_clocks: bool
    """Whether its code or expressions may read a clock, and so notice a frame built early."""
    can_end_loops: bool
    """Whether its code may end a loop early."""


def read_experiment(files: ScriptFiles, p: ImportedParams, info: str) -> PsychoPyExperiment:
    """Read and check an experiment. If it has problems, raise one error that lists them all."""
    files.make_absolute()
    root = read_psyexp(files.path, files.read_script(MAX_BYTES))
    settings = root.child("Settings")
    problems = Problems()
    checker = StaticChecker(TOOL, files, problems)
    planner = FlowPlanner(root, checker)
    flow = planner.plan_flow()

    info_fields = []
    with problems.collect_at(settings.location_of(INFO_SETTING)):
        info_fields = read_fields(settings, parse_overrides(info), checker)
    window_settings = {}
    for name in _WINDOW_SETTINGS:
        if name in settings.params:
            with problems.collect_at(settings.location_of(name)):
                window_settings[name] = planner.parse(settings.params[name])
    for name, supported in _ONLY_SUPPORTED_SETTINGS.items():
        value = settings.text(name, supported)
        if value not in (supported, "nofbo"):
            checker.report_unsupported(settings.location_of(name), f"the {name} {quoted(value)}")

    backgrounds = BackgroundFinder(checker, settings, window_settings)
    flow_checker = FlowChecker(checker, planner.version, backgrounds)
    flow_checker.check_files(window_settings.get("backgroundImg"), "picture")
    flow_checker.check_flow(flow, [{}])
    for expression in checker.expressions:
        flow_checker.check_size(expression, [{}])
    TrialCounter(checker, flow_checker.embedded_conditions).check(flow)
    declare_names(checker, planner, flow_checker.columns)
    checker.run_checks(p)
    problems.raise_if_any()

    if any(snippet.mentions("Sound") for snippet in checker.snippets):
        files.materials.needs.speaker = True
    names = (name for expression in checker.expressions for name in expression.names)
    mentions_clock = any(re.search("(?i)clock|time", name) for name in names)
    return PsychoPyExperiment(
        files=files,
        root=root,
        flow=flow,
        routines=list(planner.routines.values()),
        info_fields=info_fields,
        window_settings=window_settings,
        embedded_conditions=flow_checker.embedded_conditions,
        has_code=checker.has_code,
        reads_clocks=mentions_clock or checker.has_code,
        can_end_loops=can_end_loops(checker),
    )
