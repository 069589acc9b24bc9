"""An experiment from its info to its last row."""

from collections import Counter
from functools import partial
from typing import Any

from cogbat_core.stage.interface import Stage
from cogbat_core.task.definition import Run
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.limits import check_trials
from cogbat_scripting.live import LiveTimeline
from cogbat_scripting.psychopy import info, library, tables
from cogbat_scripting.psychopy.checking import Experiment
from cogbat_scripting.psychopy.component import Component, Scene
from cogbat_scripting.psychopy.components.control import BEFORE
from cogbat_scripting.psychopy.devices import Keyboard
from cogbat_scripting.psychopy.frames import Pass
from cogbat_scripting.psychopy.images import backdrop
from cogbat_scripting.psychopy.loops import FEWER_TRIALS, ExperimentHandler, Loop, TrialHandler
from cogbat_scripting.psychopy.plan import STAIRS, Cycle, Routine
from cogbat_scripting.psychopy.reading import TOOL
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.psychopy.window import FINISHED, INHERITED, Clock, Window
from cogbat_scripting.workspace import Quit, Workspace

_ONE_BUFFER_BEFORE = (3, 1)


def _least_trials(loop: Loop) -> int:
    if isinstance(loop, MultiStairHandler):
        return sum(each.nTrials for each in loop.staircases)
    if isinstance(loop, StairHandler):
        return loop.nTrials
    return loop.nTotal if isinstance(loop, TrialHandler) else 0


class Runner:
    def __init__(self, stage: Stage, run: Run, experiment: Experiment, distance: float) -> None:
        self._stage, self._run, self._experiment = stage, run, experiment
        self._settings = experiment.root.part("Settings")
        self._line = LiveTimeline(stage, run, (0, 0, 0))
        self._space = Workspace(TOOL, experiment.files, has_code=experiment.has_code)
        written = experiment.settings.get("Window size (pixels)")
        size = as_list(written and written.fixed)
        is_sized = len(size) == 2 and not self._settings.flag("Full-screen window", usual=True)
        self._win = Window(
            self._line, experiment.files, (size[0], size[1]) if is_sized else None, distance
        )
        name = self._settings.word("expName", experiment.files.path.stem)
        self._exp = ExperimentHandler(self._win, name, experiment.root.version)
        self._scene = Scene(self._win, self._exp, self._space)
        self._passes: dict[str, Pass] = {}
        self._trials = Counter[str]()
        """How many trials each loop has begun, in all of its runs."""

    def conduct(self) -> None:
        with self._space.opened(self._line):
            self._name_all()
            self._ask()
            self._space.blaming(self._settings.place, "the settings", self._open_window)
            self._make_components()
            self._go_through(self._experiment.flow)
            for each in self._scene.components:
                self._space.blaming(each.part.place, each.name, each.finish)
        self._win.lasting.clear()
        self._win.present()
        if self._exp.thisEntry:
            self._exp.nextEntry()
        self._run.write({str(k): v for k, v in self._exp.extraInfo.items()}, "run")

    def _name_all(self) -> None:
        win, space, experiment = self._win, self._space, self._experiment
        space.modules |= (modules := library.modules(win, experiment.root.version))
        space.names |= library.names(
            modules, self._run.rng.getrandbits(32), has_code=space.has_code
        )
        space.names |= {
            "win": win,
            "thisExp": self._exp,
            "currentLoop": self._exp,
            "expInfo": self._exp.extraInfo,
            "expName": self._exp.name,
            "psychopyVersion": experiment.root.facts.get("version", ""),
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

    def _ask(self) -> None:
        fields, own = self._experiment.fields, self._exp.extraInfo
        own |= {
            each.name: info.answered(each, self._stage, self._run, self._space) for each in fields
        }
        own |= {"date": library.date_text(), "expName": self._exp.name}
        own["expVersion"] = self._settings.word("expVersion")
        self._exp.thisEntry |= {"notes": None, "piloting": False}
        own |= {
            "psychopyVersion": self._space.names["psychopyVersion"],
            "frameRate": 1 / self._stage.frame,
        }
        own["expStart"] = library.date_text("%Y-%m-%d %Hh%M.%S.%f %z", 6)
        self._line.aside()
        self._line.since = self._stage.now()

    def _open_window(self) -> None:
        win, settings, values = self._win, self._settings, self._experiment.settings
        win.units = "norm" if settings.word("Units") in INHERITED else settings.word("Units")
        win.color = self._scene.value(values.get("color"), (0, 0, 0))
        win.colorSpace = settings.word("colorSpace", "rgb")
        win.mouseVisible = settings.flag("Show mouse") or None
        picture = self._scene.value(values.get("backgroundImg"))
        win.backdrop = backdrop(win, picture, settings.word("backgroundFit"))
        if self._experiment.root.version < _ONE_BUFFER_BEFORE:
            win.events = win.keys

    def _make_components(self) -> None:
        scene = self._scene
        made: list[tuple[Routine, list[Component]]] = [
            (routine, [cue.kind(cue, scene) for cue in routine.cues])
            for routine in self._experiment.routines
        ]
        for component in (each for _, own in made for each in own):
            component.act(BEFORE)
        for routine, own in made:
            for component in own:
                scene.space.blaming(component.part.place, component.name, component.make)
                scene.components.append(component)
            looks_ahead = not self._experiment.reads_clocks
            self._passes[routine.part.name] = Pass(
                scene, routine.part.name, own, looks_ahead=looks_ahead
            )
        self._win.began = self._stage.now()
        if isinstance(clock := scene.space.names["globalClock"], Clock):
            clock.reset()
        self._line.aside()

    def _go_through(self, flow: list[Routine | Cycle]) -> str:
        """Returns break or continue, if code has come to one."""
        for each in flow:
            jump = ""
            if isinstance(each, Cycle):
                self._space.blaming(each.part.place, each.part.name, partial(self._cycle, each))
            else:
                own = self._passes[each.part.name]
                jump = self._space.blaming(each.part.place, each.part.name, own.run)
                if not self._exp.loopsUnfinished:
                    self._exp.nextEntry()
                if own.was_escaped:
                    raise Quit
            if jump and self._exp.loopsUnfinished:
                return jump
        return ""

    def _cycle(self, cycle: Cycle) -> None:
        exp, names, loop = self._exp, self._space.names, self._handler(cycle)
        names[cycle.part.name] = loop
        is_nested = bool(exp.loopsUnfinished)
        if not self._experiment.can_end_loops:
            check_trials(_least_trials(loop), FEWER_TRIALS)
        exp.loopsUnfinished.append(loop)
        for given in loop.turns():
            self._trials[loop.name] += 1
            check_trials(self._trials[loop.name], FEWER_TRIALS, is_nested=is_nested)
            self._line.count_step()
            names |= {**given, "currentLoop": loop}
            exp.addData("thisRow.t", max(self._line.due, self._stage.now()) - self._win.began)
            exp.timestampOnFlip(self._win, "thisRow.t")
            jump = self._go_through(cycle.body)
            if cycle.part.flag("isTrials", usual=True):
                exp.nextEntry()
            if jump == "break":
                break
        exp.loopsUnfinished.pop()
        loop.status, names["currentLoop"] = FINISHED, exp.currentLoop

    def _handler(self, cycle: Cycle) -> Loop:
        def get(name: str, usual: Any = None) -> Any:
            return self._scene.value(cycle.values.get(name), usual)

        part, rng = cycle.part, self._run.rng
        if cycle.kind == "StairHandler":
            rules = {rule: get(name) for name, rule in STAIRS.items()}
            rules |= {"nTrials": get("nReps"), "stepType": part.word("step type", "db")}
            return StairHandler(self._exp, part.name, rules)
        rows = self._experiment.kept.get(part.name, [])
        if not rows and str(get("conditionsFile", "")).strip() not in ("", "None"):
            rows = tables.import_conditions(self._experiment.files, get("conditionsFile"))
        rows = tables.selected(rows, get("Selected rows")) if rows else rows
        if cycle.kind == "MultiStairHandler":
            method = part.word("switchMethod", "random")
            return MultiStairHandler(self._exp, part.name, rows, int(get("nReps", 1)), method, rng)
        seed = int(get("random seed", rng.getrandbits(63)))
        return TrialHandler(
            self._exp, part.name, rows, get("nReps"), part.word("loopType", "random"), seed
        )
