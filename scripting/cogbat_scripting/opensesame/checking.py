"""Reading an experiment whole: its items, its variables, and every file that it may want."""

import ast
import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media import audio, pictures
from cogbat_core.task.script import ImportedParams, Location, ScriptError
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.limits import is_over_limit
from cogbat_scripting.opensesame import asking, devices, flow, library, markup, presenting, sounds
from cogbat_scripting.opensesame.elements import FONTS, envelope
from cogbat_scripting.opensesame.inline import InlineScript
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.loop import Loop
from cogbat_scripting.opensesame.pool import Pool
from cogbat_scripting.opensesame.responding import (
    KEYPRESS,
    MOUSECLICK,
    KeyboardResponse,
    MouseResponse,
    TouchResponse,
    names_in,
)
from cogbat_scripting.opensesame.syntax import TOOL, Script, read_script
from cogbat_scripting.opensesame.texts import Template, number, typed
from cogbat_scripting.opensesame.variables import OF_FEEDBACK, OF_RESPONSES, Variables
from cogbat_scripting.problems import Problems
from cogbat_scripting.static_checker import StaticChecker
from cogbat_scripting.workspace import Workspace

MAX_NESTING = 50
KINDS: dict[str, type[Item]] = {
    "sequence": flow.Sequence,
    "loop": Loop,
    "coroutines": flow.Coroutines,
    "sketchpad": presenting.Sketchpad,
    "feedback": presenting.Feedback,
    "text_display": presenting.TextDisplay,
    "fixation_dot": presenting.FixationDot,
    "sampler": presenting.Sampler,
    "synth": presenting.Synth,
    "keyboard_response": KeyboardResponse,
    "mouse_response": MouseResponse,
    "touch_response": TouchResponse,
    "form_base": asking.FormBase,
    "form_text_display": asking.FormTextDisplay,
    "form_text_input": asking.FormTextInput,
    "form_consent": asking.FormConsent,
    "form_multiple_choice": asking.FormMultipleChoice,
    "logger": flow.Logger,
    "inline_script": InlineScript,
    "reset_feedback": flow.ResetFeedback,
    "repeat_cycle": flow.RepeatCycle,
    "advanced_delay": flow.AdvancedDelay,
    "notepad": flow.Notepad,
}
USUAL = {
    "start": "experiment",
    "title": "New experiment",
    "width": 1024,
    "height": 768,
    "round_decimals": 2,
}
USUAL |= {"foreground": "white", "background": "black", "font_family": "mono", "font_size": 18}
USUAL |= dict.fromkeys(("font_bold", "font_italic", "font_underline", "form_clicks"), "no")
OF_THE_RUN = (
    *("subject_nr", "subject_parity", "datetime", "logfile", "fullscreen"),
    *("experiment_path", "experiment_file", "opensesame_version", "opensesame_codename"),
)
_NUMBERS = "x y sx sy ex ey w h r penwidth font_size scale rotation orient size stdev phase z_index"
_NUMBERS += " volume pitch fade_in stop_after length attack decay jitter spacing repeat"
_TESTS: dict[str, Callable[[Any], object]] = {
    **{name: partial(number, what=name) for name in _NUMBERS.split()},
    **dict.fromkeys(("color", "col1", "col2", "foreground", "background"), markup.ink),
    "duration": lambda v: v in (KEYPRESS, MOUSECLICK, "sound") or number(v, "The duration"),
    "timeout": devices.seconds,
    "env": envelope,
    "freq": sounds.hertz,
    "osc": sounds.wave,
    "pan": sounds.balance,
}
_MEDIA: dict[str, tuple[str, Sequence[str]]]
_MEDIA = dict.fromkeys(("fname", "path"), ("picture", pictures.SUFFIXES))
_MEDIA["sample"] = ("sound", audio.SUFFIXES)
_TEXTS = ("text", "content", "form_text", "form_question", "question", "options")
_LOOP_CONTROLS = "live_row|live_dm|dm|break_if|quit|exit"
_MOST_TRIED, _MOST_VISITS = 5000, 20


@dataclass
class Plan:
    script: Script
    pool: Pool
    items: dict[str, Item]
    values: dict[str, Any]
    written: dict[str, Template]
    """The experiment's own variables: the plain ones, and those that hold others."""
    declared: list[str]
    has_code: bool


def read_experiment(files: ScriptFiles, p: ImportedParams) -> Plan:
    files.anchor()
    pool, problems = Pool(files), Problems()
    script = read_script(files.path, pool.script, problems)
    if not script.items:
        raise Location(files.path).error("It defines no item; choose a file that OpenSesame saved.")
    problems.settle()
    reader = Reader(script, pool, StaticChecker(TOOL, files, problems))
    top = reader.templates(script.top.settings, OF_THE_RUN)
    written = {name: each for name, each in top.items() if not each.is_fixed}
    values = USUAL | {k: typed(v.text) for k, v in script.top.settings.items()}
    values = {name: value for name, value in values.items() if name not in written}
    checker = Checker(reader, values)
    checker.settle(top, p)
    problems.settle()
    gives = {name for item in checker.items.values() for name in item.gives}
    gives |= {f"{what}_{name}" for name in script.items for what in ("count", "time")}
    return Plan(
        script, pool, checker.items, values, written, sorted(gives), reader.vetting.has_code
    )


class Checker:
    def __init__(self, reader: Reader, values: dict[str, Any]) -> None:
        self.reader, self.problems, self._vetting = reader, reader.problems, reader.vetting
        self._pool, self._files, self._values = reader.pool, reader.pool.beside, values
        self.items: dict[str, Item] = {}
        self._reached: set[str] = set()
        self._visits = Counter[str]()
        self._depths: dict[str, int] = {}
        """How many levels of items lie below each item."""
        self.runs = 1
        """How often the item that is being checked is sure to be run."""
        self.can_end_loops = False
        """Whether code may end a loop early or change its table."""
        self._changing: set[str] = set()
        """The variables that more than a loop may change."""

    def settle(self, top: Mapping[str, Template], p: ImportedParams) -> None:
        script, vetting = self.reader.script, self._vetting
        start = str(self._values.get("start"))
        self._reach(start, script.top.settings.get("start", script.top).place, ())
        while named := sorted({*vetting.texts()} & script.items.keys() - self._reached):
            for name in named:
                self._reach(name, script.top.place, ())
        self._changing = {*self._given_by_code(), *OF_THE_RUN, *OF_RESPONSES, *OF_FEEDBACK}
        self._changing |= {
            n for e in self.items.values() if not isinstance(e, Loop) for n in e.gives
        }
        looped = {name for each in self.items.values() for name in each.gives}
        fixed = {k: v for k, v in self._values.items() if k not in self._changing | looped}
        self.can_end_loops = any(each.mentions(_LOOP_CONTROLS) for each in vetting.snippets)
        self.values(None, top, [fixed])
        self._check_sizes(top, fixed)
        self.visit(start, [fixed])
        for name in self.items.keys() - self._visits.keys():
            self.visit(name, [fixed])
        for expression in vetting.expressions:
            vetting.check_size(expression, [{}], {})
        self._name_all(top)
        vetting.settle(p)
        is_heard = any(each.mentions("[Ss]ampler|[Ss]ynth") for each in vetting.snippets)
        self._files.materials.needs.speaker |= is_heard
        has_logger = any(isinstance(each, flow.Logger) for each in self.items.values())
        if not has_logger and not any(each.mentions("log") for each in vetting.snippets):
            self._files.warn(f"{self._files.path} has no logger, so it saves no trials.")

    def _check_sizes(self, top: Mapping[str, Template], fixed: dict[str, Any]) -> None:
        """The experiment's own variables may hold each other, and so double at each step."""
        space = Workspace(TOOL, self._files, has_code=False)
        written = {name: each for name, each in top.items() if not each.is_fixed}
        var = Variables(space, dict(fixed), written)
        space.names = {**fixed, "var": var}
        for name in sorted(written, key=lambda name: written[name].place.line):
            try:
                var.get(name)
            except RecursionError:
                return
            except CogbatError as error:
                if is_over_limit(error):
                    self._over_limit(written[name], error)
                    return

    def _over_limit(self, template: Template, error: CogbatError) -> None:
        if isinstance(error, ScriptError):
            self._vetting.over_limit(*error.problems[0])
        else:
            self._vetting.over_limit(template.place, str(error))

    def _reach(self, name: str, place: Location, around: tuple[str, ...]) -> None:
        definitions = self.reader.script.items
        if name in around:
            raise place.error(f"{name} runs itself without end; take it out of its own items.")
        if len(around) + self._depths.get(name, 0) > MAX_NESTING:
            raise place.error(f"Items are nested over the limit of {MAX_NESTING} deep; nest fewer.")
        if name not in definitions:
            self.problems.add(
                place, f"There is no item {quoted(name)}; {suggestion(name, definitions)}"
            )
        elif name not in self._reached:
            self._reached.add(name)
            definition = definitions[name]
            with self.problems.at(definition.place):
                if definition.kind not in KINDS:
                    raise Unsupported(f"the {definition.kind} {quoted(name)}", TOOL)
                self.items[name] = KINDS[definition.kind](definition, self.reader)
            for child, at in self.items[name].children if name in self.items else ():
                self._reach(child, at, (*around, name))
                below = self._depths.get(child, 0) + 1
                self._depths[name] = max(below, self._depths.get(name, 0))

    def _given_by_code(self) -> set[str]:
        given = self._vetting.given()
        for node in (node for each in self._vetting.snippets for node in ast.walk(each.tree)):
            match node:
                case ast.Attribute(_, name, ast.Store()):
                    given.add(name)
                case ast.Call(ast.Attribute(attr="set"), [ast.Constant(str() as name), *_]):
                    given.add(name)
        return given

    def _name_all(self, top: Mapping[str, Template]) -> None:
        vetting, items = self._vetting, self.items.values()
        variables = {*self._values, *top, *self._changing}
        variables |= {name for each in items for name in (*each.gives, *each.written)}
        is_open = any(getattr(each, "names_freely", False) for each in items)
        for name, place in self.reader.wanted.items():
            if name not in variables and not is_open:
                vetting.undefined(place, name, variables)
        vetting.modules, vetting.lacking = library.modules(None), library.LACKING.split()
        vetting.attributes |= variables
        vetting.known = dict.fromkeys(
            variables - vetting.given() if self.reader.script.api >= 3 else ()
        )
        vetting.known |= library.for_expressions(library.Experiment) | {"self": InlineScript}
        if vetting.has_code:
            vetting.known |= library.for_code(None, library.Experiment) | {"AbortCoroutines": None}

    def visit(self, name: str, rows: Conditions, runs: int = 1) -> None:
        self._visits[name] += 1
        if name in self.items and self._visits[name] <= _MOST_VISITS:
            outer_runs, self.runs = self.runs, runs
            self.items[name].check(self, rows)
            self.runs = outer_runs

    def is_constant(self, condition: Expression, truth: bool) -> bool:
        """Whether a condition is simply "always" or simply "never"."""
        return isinstance(condition.tree, ast.Constant) and bool(condition.tree.value) is truth

    def crossed(self, outer: Conditions, inner: Conditions, columns: set[str]) -> Conditions:
        """Of too many, each row comes at least once."""
        outer = [{k: v for k, v in row.items() if k not in columns} for row in outer]
        kept = ({k: v for k, v in row.items() if k not in self._changing} for row in inner)
        inner = list({repr(row): row for row in kept}.values())
        if len(outer) * len(inner) <= _MOST_TRIED:
            return [a | b for a in outer for b in inner]
        return [outer[0] | b for b in inner] + [a | inner[0] for a in outer]

    def scope(self, item: Item | None, row: dict[str, Any]) -> Variables:
        space = Workspace(TOOL, self._files, has_code=False)
        outer = Variables(space, dict(row), {})
        space.names = {**row, "var": outer}
        return Variables(space, {}, item.written if item else {}, outer)

    def where(self, condition: Expression, rows: Conditions) -> Conditions:
        """The rows for which it is sure to hold."""

        def holds(row: dict[str, Any]) -> bool:
            with contextlib.suppress(CogbatError):
                return bool(self.scope(None, row).evaluate(condition))
            return False

        return [row for row in rows if holds(row)] if condition.names else rows * holds({})

    def possible(self, item: Item | None, template: Template, rows: Conditions) -> Iterator[Any]:
        """What it is for each row, as far as that rests on the tables alone."""
        seen = set()
        for row in rows[:1] if template.is_fixed else rows:
            try:
                value = template.value(self.scope(item, row))
            except CogbatError as error:
                if is_over_limit(error):
                    self._over_limit(template, error)
                    return
                continue
            if value not in seen:
                seen.add(value)
                yield value

    def values(self, item: Item | None, written: Mapping[str, Template], rows: Conditions) -> None:
        for name, template in written.items():
            if name in _MEDIA:
                for path, is_sure in self.files(item, template, rows, *_MEDIA[name]):
                    with self.problems.at(template.place):
                        examine = self._files.seconds if name == "sample" else self._files.pixels
                        if is_sure:
                            examine(path)
                self._files.materials.needs.speaker |= name == "sample"
            elif name in (*_TESTS, *_TEXTS, "font_family"):
                for value in self.possible(item, template, rows):
                    with self.problems.at(template.place):
                        self._test(name, value)
            elif any(each.can_grow for each in template.expressions):
                list(self.possible(item, template, rows))  # This reports any that is too large.

    def _test(self, name: str, value: Any) -> None:
        if name in _TESTS:
            _TESTS[name](value)
        elif name == "font_family" and not self._pool.search(f"{value}.ttf"):
            self._files.check_lettering("", FONTS.get(value, str(value)))
        elif found := markup.UNSUPPORTED.search(str(value)):
            raise Unsupported(f"<{found[1]}> in a text", TOOL)
        else:
            self._files.check_lettering(str(value))

    def files(
        self,
        item: Item | None,
        template: Template,
        rows: Conditions,
        what: str,
        suffixes: Sequence[str],
    ) -> Iterable[tuple[Path, bool]]:
        """Each with whether it is sure to be wanted."""
        found: dict[Path, bool] = {}
        names, outline = list(self.possible(item, template, rows)), template.outline()
        for name in names:
            with self.problems.at(template.place):
                found[self._pool.find(name, what)] = True
        if not names and not (self._pool.own(suffixes) and UNKNOWN in outline):
            with self.problems.at(template.place):
                is_bare = outline.startswith(UNKNOWN) and "/" not in outline
                paths = (
                    self._files.every(suffixes)
                    if is_bare
                    else self._files.matching(outline, suffixes)
                )
                found |= dict.fromkeys(paths, False)
        return (
            found.items()
            if names
            else [*found.items(), *((p, False) for p in self._pool.own(suffixes))]
        )

    def responses(self, item: Item, rows: Conditions, *, is_mouse: bool) -> None:
        template = item.written.get("allowed_responses")
        for allowed in self.possible(item, template, rows) if template else ():
            for name in names_in(allowed):
                with self.problems.at(template.place if template else item.place):
                    if name.lower() not in devices.NO_RESPONSE:
                        (devices.button_code if is_mouse else devices.key_code)(name)
