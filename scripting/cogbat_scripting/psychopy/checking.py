"""Reading an experiment whole: its names, its tables, and every file that it may want."""

import ast
import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media import audio, movies, pictures
from cogbat_core.stimuli import sounds
from cogbat_core.task.script import ImportedParams, Location, ScriptError
from cogbat_scripting import conditions
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import BUILTINS, Expression
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.limits import LimitError
from cogbat_scripting.problems import Problems
from cogbat_scripting.psychopy import library, tables
from cogbat_scripting.psychopy.backgrounds import Backgrounds
from cogbat_scripting.psychopy.colours import levels_of
from cogbat_scripting.psychopy.component import DURATION, Cue
from cogbat_scripting.psychopy.components import control, response, visual
from cogbat_scripting.psychopy.devices import Keyboard
from cogbat_scripting.psychopy.forms import form_items
from cogbat_scripting.psychopy.images import is_file
from cogbat_scripting.psychopy.info import Field, answers, read_fields
from cogbat_scripting.psychopy.loops import ExperimentHandler, TrialHandler, index_name
from cogbat_scripting.psychopy.plan import Cycle, Planner, Routine
from cogbat_scripting.psychopy.reading import MAX_BYTES, TOOL, Part, read_psyexp
from cogbat_scripting.psychopy.sounds import pitch
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.psychopy.trial_counts import TrialCounter, can_end_loops
from cogbat_scripting.psychopy.values import ONCE, Value
from cogbat_scripting.psychopy.window import Clock, Window
from cogbat_scripting.responses import raw_key
from cogbat_scripting.static_checker import StaticChecker

HANDLERS = {each.__name__: each for each in (TrialHandler, StairHandler, MultiStairHandler)}
_SUFFIXES = {"picture": pictures.SUFFIXES, "sound": audio.SUFFIXES, "movie": movies.SUFFIXES}
_RUNNING = "t frameN tThisFlip tThisFlipGlobal continueRoutine theseKeys expInfo expName level"
_RUNNING += " condition currentLoop frameDur filename _thisDir psychopyVersion routineForceEnded"
_MOST_TRIED = 5000


@dataclass
class Experiment:
    files: ScriptFiles
    root: Part
    flow: list[Routine | Cycle]
    routines: list[Routine]
    fields: list[Field]
    settings: dict[str, Value]
    kept: dict[str, Conditions]
    """By loop, the conditions that stand in for a file which is gone."""
    has_code: bool
    reads_clocks: bool
    can_end_loops: bool
    """Whether its code may end a loop early."""


def read_experiment(files: ScriptFiles, p: ImportedParams, info: str) -> Experiment:
    files.anchor()
    root, problems = read_psyexp(files.path, files.script(MAX_BYTES)), Problems()
    vetting, settings = StaticChecker(TOOL, files, problems), root.part("Settings")
    planner = Planner(root, vetting)
    flow, fields, values = planner.flow(), [], {}
    with problems.at(settings.at("Experiment info")):
        fields = read_fields(settings, answers(info), vetting)
    for name in {"color", "backgroundImg", "Window size (pixels)"} & {*settings.params}:
        with problems.at(settings.at(name)):
            values[name] = planner.value(settings.params[name])
    for name, usual in (("eyetracker", "None"), ("blendMode", "avg")):
        if settings.word(name, usual) not in (usual, "nofbo"):
            vetting.refuse(settings.at(name), f"the {name} {quoted(settings.word(name))}")
    checker = _Checker(vetting, planner, Backgrounds(vetting, settings, values))
    checker.files(values.get("backgroundImg"), "picture")
    checker.go_through(flow, [{}])
    for expression in vetting.expressions:
        checker.check_size(expression, [{}])
    TrialCounter(vetting, checker.kept).check(flow)
    checker.name_all()
    vetting.settle(p)
    problems.settle()
    files.materials.needs.speaker |= any(each.mentions("Sound") for each in vetting.snippets)
    clocks = any(re.search("(?i)clock|time", " ".join(e.names)) for e in vetting.expressions)
    routines, has_code = [*planner.routines.values()], vetting.has_code
    return Experiment(
        files,
        root,
        flow,
        routines,
        fields,
        values,
        checker.kept,
        has_code,
        reads_clocks=clocks or has_code,
        can_end_loops=can_end_loops(vetting),
    )


class _Checker:
    def __init__(self, vetting: StaticChecker, planner: Planner, backgrounds: Backgrounds) -> None:
        self._vetting, self._planner, self._files = vetting, planner, vetting.files
        self._problems, self._given = vetting.problems, vetting.given()
        self.kept: dict[str, Conditions] = {}
        self._columns: set[str] = set()
        self._rows: Conditions = [{}]
        self._backgrounds = backgrounds
        offered = library.names(library.modules(None, planner.version), 0, has_code=False)
        self._library = {k: v for k, v in offered.items() if k not in self._given}

    def check_size(self, expression: Expression, rows: Conditions) -> None:
        if not expression.names & self._given:
            self._vetting.check_size(expression, rows, self._library)

    def go_through(self, flow: list[Routine | Cycle], rows: Conditions) -> None:
        """`rows` are the conditions that the loops around it may be at."""
        for each in flow:
            self._rows = rows
            if isinstance(each, Cycle):
                own = [{**row, index_name(each.part.name): row} for row in self._conditions(each)]
                both = ({**outer, **inner} for inner in own or [{}] for outer in rows)
                is_small = len(own) * len(rows) <= _MOST_TRIED
                self.go_through(
                    each.body, list(both) if is_small else [rows[0] | row for row in own] + rows
                )
            else:
                for cue in each.cues:
                    self._cue(cue)
                self._ending(each)
                self._files.note_backgrounds(partial(self._backgrounds.of_images, each, rows))

    def _possible(self, value: Value | None) -> Iterator[Any]:
        """What it is for each row, as far as that rests on the tables alone."""
        if value and not value.expression:
            yield value.fixed
        elif value and value.expression and not value.expression.names & self._given:
            seen, names = set(), sorted(value.expression.names)
            for row in self._rows:
                if (key := repr([row.get(name, UNKNOWN) for name in names])) not in seen:
                    seen.add(key)
                    try:
                        found = value.expression.guarded(dict(row))
                    except LimitError as error:
                        source = quoted(value.expression.source)
                        self._vetting.over_limit(value.place, f"In {source}: {error}")
                        return
                    except Exception:
                        continue
                    yield found

    def files(self, value: Value | None, kind: str) -> list[Any]:
        if value is None:
            return []
        suffixes, names = _SUFFIXES.get(kind, conditions.SUFFIXES), list(self._possible(value))
        paths = []
        for name in names:
            if is_file(name) and not (kind == "sound" and pitch(name) is not None):
                with self._problems.at(value.place):
                    paths.append(
                        self._files.find(name, "table" if kind == "form" else kind, suffixes)
                    )
                    self._examine(paths[-1], kind)
        if value.expression and not names:
            outline = value.expression.outline()
            with self._problems.at(value.place):
                is_bare = not outline.partition(UNKNOWN)[0] and "/" not in outline
                paths = (
                    self._files.every(suffixes)
                    if is_bare
                    else self._files.matching(outline, suffixes)
                )
        return paths

    def _examine(self, path: Any, kind: str) -> None:
        files = self._files
        if kind == "form":
            form_items(tables.table(files, path))
        elif kind != "table":
            {"picture": files.pixels, "sound": files.seconds, "movie": files.reel}[kind](path)

    def _conditions(self, cycle: Cycle) -> Conditions:
        value, rows = cycle.values.get("conditionsFile"), list[dict[str, Any]]()
        is_named = value and not value.expression and value.fixed and value.fixed.strip()
        # A pickle runs code as it is read, so it counts as not being there.
        is_gone = (
            value
            and is_named
            and (
                value.fixed.endswith(".pkl")
                or not self._files.search(value.fixed, conditions.SUFFIXES)
            )
        )
        is_old = cycle.part.params.get("conditions") and self._planner.version < (1, 70)
        if (is_gone or (is_old and not is_named)) and (rows := _embedded(cycle.part)):
            self.kept[cycle.part.name] = rows
            if value and is_gone:
                self._files.warn(
                    f"{value.place}: {quoted(value.fixed)} cannot be read, so the loop runs the "
                    "copy of its conditions that the experiment holds."
                )
        for path in [] if rows else self.files(value, "table"):
            # Of the tables that a name may turn out to be, some may be no conditions at all.
            is_sure = any(True for _ in self._possible(value))
            with self._problems.at(Location(path)) if is_sure else contextlib.suppress(CogbatError):
                rows += tables.table(self._files, path)
        self._columns |= {name for row in rows for name in row}
        for text in dict.fromkeys(c for row in rows for c in row.values() if isinstance(c, str)):
            if "." in text:
                with self._problems.at(cycle.part.place):
                    self._files.mentioned(text)
        for selection in (
            self._possible(cycle.values.get("Selected rows")) if is_named and rows else ()
        ):
            with self._problems.at(cycle.part.at("Selected rows")):
                chosen = tables.selected(rows, selection)
                if not cycle.values["Selected rows"].expression:
                    return chosen
        return rows

    def _cue(self, cue: Cue) -> None:
        for name, kind in cue.kind.files.items():
            if cue.kind is not control.RoutineSettings or cue.part.flag("useWindowParams"):
                self.files(cue.values.get(name), kind)
        self._files.materials.needs.speaker |= cue.kind is visual.Playing
        space = cue.part.word("colorSpace", "rgb")
        if cue.kind is visual.Playing:
            self._check_tone(cue)
        for name, value in cue.values.items():
            if value.expression:
                self.check_size(value.expression, self._rows)
            for each in (
                self._possible(value) if re.fullmatch("(?i).*color|text|allowedKeys", name) else ()
            ):
                with self._problems.at(value.place):
                    self._value(cue, name, each, space)
        if space in ("dkl", "lms"):
            self._files.warn(
                f"{cue.part.place}: Colours in {space} are those of a typical monitor."
            )
        if issubclass(cue.kind, control.ParallelOut):
            self._files.warn(
                f"{cue.part.place}: {cue.part.name} sends to the marker device under Hardware."
            )
        if cue.kind is control.Counterbalance:
            self._files.warn(
                f"{cue.part.place}: Subjects take the groups in turn, by the number in their ID."
            )

    def _check_tone(self, cue: Cue) -> None:
        is_timed = cue.part.word("stopType", DURATION) == DURATION
        if is_timed and all(pitch(each) is not None for each in self._sounds(cue)):
            for seconds in self._possible(cue.values.get("stopVal")):
                if isinstance(seconds, int | float):
                    with self._problems.at(cue.part.at("stopVal")):
                        sounds.check_tone(seconds)

    def _sounds(self, cue: Cue) -> list[Any]:
        """What a sound component may play. One that is not known yet counts as a file."""
        return list(self._possible(cue.values.get("sound"))) or [UNKNOWN]

    def _value(self, cue: Cue, name: str, value: Any, space: str) -> None:
        if name == "text":
            font = cue.values.get("font", Value(cue.part.place)).fixed
            self._files.check_lettering(str(value), font if isinstance(font, str) else "")
        elif name == "allowedKeys":
            for key in (each for each in response.allowed_keys(value) if not raw_key(each)):
                self._vetting.refuse(cue.part.at(name), f"the key {quoted(key)}")
        else:
            levels_of(value, space)

    def _ending(self, routine: Routine) -> None:
        def ends(cue: Cue) -> bool:
            words = cue.part.word("forceEndRoutineOnPress", "never")
            is_limit = cue.kind is control.RoutineSettings and cue.has("stopVal")
            is_forced = cue.part.flag("forceEndRoutine") or words not in ("never", "False")
            return (
                is_limit
                or is_forced
                or bool(cue.actions.keys() & {control.EVERY_FRAME, "callback"})
            )

        passing = (control.Untimed, visual.Playing, visual.Movie, response.RatingScale)
        lasting = [
            c for c in routine.cues if not c.has("stopVal") and not issubclass(c.kind, passing)
        ]
        if lasting and not any(map(ends, routine.cues)):
            self._files.warn(
                f"{routine.part.place}: Nothing ends the routine {routine.part.name}, so Escape "
                "ends the step there."
            )

    def name_all(self) -> None:
        vetting, planner = self._vetting, self._planner
        vetting.modules, vetting.lacking = (
            library.modules(None, planner.version),
            library.LACKING.split(),
        )
        vetting.never = "PILOTING"
        names = library.names(vetting.modules, 0, has_code=vetting.has_code)
        names |= dict.fromkeys(_RUNNING.split()) | {"win": Window, "thisExp": ExperimentHandler}
        names |= {"defaultKeyboard": Keyboard, "globalClock": Clock, "routineTimer": Clock}
        for name, routine in planner.routines.items():
            names |= {f"{name}Clock": Clock, name: None}
            names |= {
                cue.part.name: cue.kind.makes
                for cue in routine.cues
                if cue.kind not in (control.Code, control.RoutineSettings)
            }
        looped = dict.fromkeys(self._columns)
        for cycle in planner.cycles:
            looped |= {cycle.part.name: HANDLERS.get(cycle.kind), index_name(cycle.part.name): None}
        self._too_early(looped.keys() - names.keys() - self._given)
        vetting.known = names | looped | vetting.known
        if not planner.cycles:
            self._unscored({*vetting.known, *self._given, *BUILTINS})

    def _unscored(self, defined: set[str]) -> None:
        """Builder's template names a right answer before there is a table to give one."""
        for cue in (cue for routine in self._planner.routines.values() for cue in routine.cues):
            value = cue.values.get("correctAns")
            if value and value.expression and (odd := sorted(value.expression.names - defined)):
                self._vetting.expressions.remove(value.expression)
                del cue.values["correctAns"], cue.part.params["storeCorrect"]
                self._files.warn(
                    f"{value.place}: No loop gives {quoted(odd[0])} a value, so {cue.part.name} "
                    "is not scored."
                )

    def _too_early(self, looped: set[str]) -> None:
        cues = (cue for routine in self._planner.routines.values() for cue in routine.cues)
        for cue in cues:
            for name, value in cue.values.items():
                is_once = name in cue.kind.sets and value.updates == ONCE
                for early in (
                    sorted(value.expression.names & looped) if is_once and value.expression else ()
                ):
                    self._problems.add(
                        value.place,
                        f"{cue.part.name}'s {name} is constant, but {early} has no value before "
                        "its loop; choose set every repeat.",
                    )


def _embedded(part: Part) -> Conditions:
    """Builder keeps a copy of a loop's conditions in the experiment."""

    class Plain(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> Any:
            inner = self.visit(node.args[0]) if node.args else ast.Constant(None)
            if ast.unparse(node.func).endswith("OrderedDict") and isinstance(inner, ast.List):
                pairs = [each.elts for each in inner.elts if isinstance(each, ast.Tuple)]
                return ast.Dict([pair[0] for pair in pairs], [pair[-1] for pair in pairs])
            return inner

        def visit_Name(self, node: ast.Name) -> Any:
            return ast.Constant(None)

    with contextlib.suppress(ScriptError, ValueError, TypeError, IndexError, RecursionError):
        tree = Plain().visit(Expression(part.word("conditions", "None"), part.place).tree)
        return [{str(k): v for k, v in dict(row).items()} for row in ast.literal_eval(tree) or ()]
    return []
