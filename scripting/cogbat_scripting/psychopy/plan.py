"""An experiment's routines and flow, with each parameter read and each lack named."""

import ast
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from cogbat_core.errors import quoted, suggestion
from cogbat_core.task.script import Location, ScriptError
from cogbat_scripting.expressions import Expression
from cogbat_scripting.psychopy.component import (
    CONDITION,
    DURATION,
    FRAME,
    FRAMES,
    SECONDS,
    Action,
    Component,
    Cue,
)
from cogbat_scripting.psychopy.components import control, response, visual
from cogbat_scripting.psychopy.loops import ORDERS
from cogbat_scripting.psychopy.reading import Param, Part
from cogbat_scripting.psychopy.values import EACH_FRAME, EACH_REPEAT, Value, value_of
from cogbat_scripting.snippets import Snippet
from cogbat_scripting.static_checker import StaticChecker
from cogbat_scripting.timeline import MAX_STIMULI

MAX_NESTING = 30
KINDS: dict[str, type[Component]] = {
    **{f"{each.__name__}Component": each for each in (visual.Text, visual.Textbox, visual.Polygon)},
    **{f"{each.__name__}Component": each for each in (visual.Image, visual.Grating, visual.Movie)},
    **{f"{each.__name__}Component": each for each in (visual.Progress, visual.EnvGrating)},
    **{f"{each.__name__}Component": each for each in (response.Keyboard, response.Mouse)},
    **{f"{each.__name__}Component": each for each in (response.Button, response.Slider)},
    **{f"{each.__name__}Component": each for each in (response.RatingScale, response.Form)},
    **{
        f"{each.__name__}Component": each
        for each in (control.Code, control.Variable, control.Static)
    },
    **{f"{each.__name__}Component": each for each in (control.ParallelOut, control.SerialOut)},
    "RoutineSettingsComponent": control.RoutineSettings,
    "SoundComponent": visual.Playing,
    "NoiseStimComponent": visual.Noise,
    "PatchComponent": visual.Grating,
    "CounterbalanceRoutine": control.Counterbalance,
}
_TIMES = {
    "startType": (SECONDS, FRAME, CONDITION),
    "stopType": (DURATION, FRAMES, SECONDS, FRAME, CONDITION),
}
_SHARED = (
    "name, disabled, startEstim, durationEstim, saveStartStop, syncScreenRefresh, advancedParams"
)
_STAIRS = {"start value": "startVal", "step sizes": "stepSizes", "N reversals": "nReversals"}
STAIRS = _STAIRS | {"N up": "nUp", "N down": "nDown", "min value": "minVal", "max value": "maxVal"}
_OF_LOOPS = ("nReps", "conditionsFile", "Selected rows", "random seed", *STAIRS)
_LOOP_WORDS = "endPoints, loopType, isTrials, conditions, step type, switchMethod, stairType"
_ALWAYS_CODE = ("startVal", "stopVal", "nReps", "clickable", "skipIf", "random seed", *STAIRS)


@dataclass
class Routine:
    part: Part
    cues: list[Cue] = field(default_factory=list)


@dataclass
class Cycle:
    part: Part
    values: dict[str, Value]
    body: list["Routine | Cycle"] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.part.facts.get("loopType", "TrialHandler")


class Planner:
    def __init__(self, root: Part, vetting: StaticChecker) -> None:
        self._root, self._vetting, self._problems = root, vetting, vetting.problems
        self.version = root.version
        self.routines: dict[str, Routine] = {}
        self.cycles: list[Cycle] = []

    def flow(self) -> list[Routine | Cycle]:
        listed = {part.name: part for part in self._root.part("Routines").parts}
        top = Cycle(self._root, {})
        within = [top]
        for part in self._root.part("Flow").parts:
            if part.tag == "LoopInitiator":
                within[-1].body.append(cycle := self._cycle(part))
                within.append(cycle)
                if len(within) - 1 > MAX_NESTING:
                    raise part.place.error(
                        f"Loops are nested over the limit of {MAX_NESTING} deep; use fewer."
                    )
            elif part.tag == "LoopTerminator":
                if within[-1] is top or within.pop().part.name != part.name:
                    raise part.place.error(
                        f"The loop {quoted(part.name)} ends out of turn; mend the flow."
                    )
            elif part.name not in listed:
                cure = suggestion(part.name, listed)
                self._problems.add(part.place, f"There is no routine {quoted(part.name)}; {cure}")
            elif routine := self._routine(listed[part.name]):
                within[-1].body.append(routine)
        if within[-1] is not top:
            raise within[-1].part.place.error("This loop has no end; mend the flow.")
        return top.body

    def _routine(self, part: Part) -> Routine | None:
        parts = part.parts if part.tag == "Routine" else [part]
        settings = (each for each in parts if each.tag == "RoutineSettingsComponent")
        if any(each.flag("disabled") for each in (part, *settings)):
            return None
        if part.name not in self.routines:
            enabled = [each for each in parts if not each.flag("disabled")]
            _check_crowding(part, enabled)
            cues = map(self._cue, enabled)
            self.routines[part.name] = Routine(part, list(filter(None, cues)))
        return self.routines[part.name]

    def _cue(self, part: Part) -> Cue | None:
        if part.tag == "UnknownComponent":
            self._vetting.files.warn(f"{part.place}: {part.name} is left out, as in PsychoPy.")
            return None
        if part.tag not in KINDS:
            self._vetting.refuse(part.place, f"the {part.tag} {quoted(part.name)}")
            return None
        if not part.name.isidentifier():
            self._problems.add(
                part.place, f"{quoted(part.name)} is no name; use letters, digits and _."
            )
            return None
        cue = Cue(part, kind := KINDS[part.tag])
        with self._problems.at(part.place):
            self._modernise(part)
        only = _TIMES | kind.only | {"validator": ("", "None")}
        for name, param in part.params.items():
            with self._problems.at(param.place):
                if name in (*kind.sets, *kind.reads, "startVal", "stopVal"):
                    cue.values[name] = self._component_value(cue, name, param)
                elif name in kind.runs:
                    cue.actions |= self._action(part, name)
                elif name in only and part.word(name, only[name][0]) not in only[name]:
                    self._vetting.refuse(
                        param.place, f"{part.name}'s {name} of {quoted(param.text)}"
                    )
                elif name not in (*only, *kind.picks):
                    self.other(part, name, kind.options)
        if (
            kind is visual.Playing
            and cue.values.get("volume", Value(part.place)).updates == EACH_FRAME
        ):
            self._vetting.refuse(part.at("volume"), "a volume that changes while a sound plays")
        return cue

    def other(self, part: Part, name: str, known: str) -> None:
        """One that today's PsychoPy would pass over too is left out."""
        param = part.params[name]
        if name in f"{_SHARED}, {known}".split(", ") or param.text.strip() in ("", "None", "False"):
            return
        if param.plugin or param.updates in (EACH_FRAME, EACH_REPEAT) or "$" in param.text:
            self._vetting.refuse(param.place, f"{part.name}'s parameter {quoted(name)}")
        else:
            self._vetting.files.warn(
                f"{param.place}: {part.name}'s parameter {quoted(name)} is unknown, and left out."
            )

    def _modernise(self, part: Part) -> None:
        """Parameters from before version 1.70."""
        params = part.params
        if times := params.pop("times", None):
            both = Expression(times.text, times.place).tree
            if not isinstance(both, ast.List | ast.Tuple) or len(both.elts) != 2:
                raise times.place.error("times must be a start and a stop, as in [0.5, 2].")
            start, stop = (replace(times, text=ast.unparse(each)) for each in both.elts)
            params |= {"startVal": start, "stopVal": stop, "stopType": replace(times, text=SECONDS)}
        if (test := params.pop("correctIf", None)) and part.flag("storeCorrect"):
            if not (answer := re.fullmatch(r"\s*\w+\.keys\s*==(.+)", test.text)):
                self._vetting.refuse(test.place, "a correctIf that is more than a comparison")
            params["correctAns"] = replace(test, text=answer[1] if answer else "", kind="code")
        if (keys := params.get("allowedKeys")) and keys.kind == "str":
            text = keys.text.strip()
            is_named = text in ("return", "space", "left", "right", "escape")
            is_plain = text.isalnum()
            params["allowedKeys"] = replace(
                keys,
                text=repr([text] if is_named else list(text)) if is_plain else text,
                kind="code",
            )

    def _component_value(self, cue: Cue, name: str, param: Param) -> Value:
        text = param.text.strip()
        if name == "correctAns" and not cue.part.flag("storeCorrect"):
            return Value(param.place)
        if name == "customize_everything" and text:
            param = replace(param, text=f"dict({text})", kind="code")
            for node in ast.walk(Expression(param.text, param.place).tree):
                if isinstance(node, ast.keyword) and not cue.kind.makes.takes(node.arg or ""):  # type: ignore[union-attr]
                    self._vetting.refuse(param.place, f"a rating scale with {node.arg}")
        if name == "labels" and re.fullmatch(r"[^\W\d][\w ]*(,[\w ]*)+", text):
            return Value(param.place, [each.strip() for each in text.split(",")])
        if name in ("units", "anchor", "alignment", "shape") and not text.startswith("$"):
            return Value(param.place, text)
        is_number = (
            param.kind == "str" and name in ("size", "pos") and cue.kind is not response.RatingScale
        )
        return self.value(param, is_code=name in _ALWAYS_CODE or is_number)

    def value(self, param: Param, *, is_code: bool = False) -> Value:
        value = value_of(param, self.version, is_code=is_code)
        self._vetting.expressions += [value.expression] if value.expression else []
        return value

    def _action(self, part: Part, name: str) -> dict[str, Action]:
        param, is_code = part.params[name], part.tag == "CodeComponent"
        text = param.text if is_code else param.text.removeprefix("$")
        if is_code and part.word("Code Type") == "JS":
            return {}
        snippet = Snippet(text, param.place, f"{part.name}'s {name}", spread=False)
        if not snippet.is_live:
            return {}
        if not is_code and (simple := _assignments(snippet, param.place)):
            self._vetting.expressions += (expression for _, expression in simple)
            self._vetting.known |= dict.fromkeys(target for target, _ in simple)
            return {name: simple}
        self._vetting.snippets.append(snippet)
        return {name: snippet}

    def _cycle(self, part: Part) -> Cycle:
        self.cycles.append(cycle := Cycle(part, {}))
        only = {"stairType": ("simple",), "switchMethod": ORDERS, "step type": ("lin", "log", "db")}
        only |= {"loopType": ORDERS} if cycle.kind == "TrialHandler" else {}
        if cycle.kind not in ("TrialHandler", "StairHandler", "MultiStairHandler"):
            self._vetting.refuse(part.place, f"a loop of the kind {quoted(cycle.kind)}")
        for name, param in part.params.items():
            with self._problems.at(param.place):
                if name == "Selected rows" and re.fullmatch(r"[-\d:,.\s]*", param.text):
                    cycle.values[name] = Value(param.place, param.text)
                elif name in _OF_LOOPS:
                    param = replace(param, kind="str") if name == "conditionsFile" else param
                    cycle.values[name] = self.value(param, is_code=name in _ALWAYS_CODE)
                elif name in only and part.word(name, only[name][0]) not in only[name]:
                    self._vetting.refuse(
                        param.place, f"a loop whose {name} is {quoted(param.text)}"
                    )
                else:
                    self.other(part, name, _LOOP_WORDS)
        return cycle


def _check_crowding(routine: Part, components: list[Part]) -> None:
    """Refuse a routine in which too many stimuli start together. The run catches other overlaps."""
    visible = (e for e in components if issubclass(KINDS.get(e.tag, Component), visual.Visual))
    starts = Counter((e.word("startType", SECONDS), e.word("startVal")) for e in visible)
    if any(start and count > MAX_STIMULI for (_, start), count in starts.items()):
        raise routine.place.error(
            f"The routine {routine.name} is over the limit of {MAX_STIMULI:,} things on the "
            "screen; show fewer at once."
        )


def _assignments(snippet: Snippet, place: Location) -> list[tuple[str, Expression]]:
    found = []
    for statement in snippet.tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if not name.startswith("_"):
                try:
                    found.append((name, Expression(ast.unparse(value), place)))
                except ScriptError:
                    return []
            case _:
                return []
    return found
