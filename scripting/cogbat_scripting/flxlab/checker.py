"""A dry run of a script, which finds its errors and the files that it uses.

No event is presented. Any value that depends on the subject or on a dialog is UNKNOWN, and the
command of every If is executed.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Drawing, Photo, Shape
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.script import Location
from cogbat_scripting import responses
from cogbat_scripting.backgrounds import colour_behind
from cogbat_scripting.files import UNKNOWN, ScriptFiles
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.definitions import EVENTS_TOO_DEEP, MAX_DEPTH, Event, Graphic
from cogbat_scripting.flxlab.graphics import DisplayBuilder
from cogbat_scripting.flxlab.interpreter import Interpreter
from cogbat_scripting.flxlab.tokens import Statement, Token
from cogbat_scripting.flxlab.variables import ListColumn
from cogbat_scripting.limits import LimitError, check_columns, is_over_limit
from cogbat_scripting.problems import Problems, located_at

MAX_COMMANDS = 200_000
MAX_EVENTS = 200_000
_MAX_BRANCHES = 30
_MOUSE_BUTTONS = ("any", "left", "center", "right")
_NOMINAL_SCREEN_PIXELS = (1024, 768)
_NOMINAL_PIXEL_MM = (0.25, 0.25)

Branch = tuple[str, str]
"""A variable, and the value that an If compares it with."""


@dataclass
class CheckedScript:
    """A script, and what the dry run found out about it."""

    files: ScriptFiles
    text: str
    uses_typing: bool = False
    uses_mouse: bool = False
    uses_voice: bool = False
    compared_keys: dict[Token, None] = field(default_factory=dict)
    """The values that `$key` is compared with, in order. A simulated subject presses these."""


class _StopDryRun(BaseException):
    """Ends the dry run once a limit has been reported. No error handler may catch it on the way."""


def check_script(files: ScriptFiles) -> CheckedScript:
    """Check a script, and raise one error that lists all of its problems."""
    script = CheckedScript(files, files.read_script())
    problems = Problems()
    first_pass = _DryRun(script, problems)
    first_pass.run()
    if not problems:
        # Ifs on one variable may exclude one another, and each branch needs its own files.
        for branch in list(first_pass.branches)[:_MAX_BRANCHES]:
            _DryRun(script, problems, branch).run()
    if not first_pass.has_started_event and not problems:
        problems.add(
            Location(files.path), "Nothing in it runs; end it with Start and an event's name."
        )
    problems.raise_if_any()
    if script.uses_voice and not files.materials.needs.microphones:
        files.materials.needs.microphones.add(Listening())
    return script


class _DryRun(Interpreter):
    """One pass through a script. Given a `branch`, it skips the Ifs that contradict that branch."""

    def __init__(
        self, script: CheckedScript, problems: Problems, branch: Branch | None = None
    ) -> None:
        super().__init__(script.files)
        self.problems = problems
        self.state.variables.are_counters_unknown = True
        self.branches: dict[Branch, None] = {}
        """The branches of the Ifs outside events, in order."""
        self.has_started_event = False
        self._script = script
        self._branch = branch
        self._builder = DisplayBuilder(self.state, _NOMINAL_SCREEN_PIXELS, _NOMINAL_PIXEL_MM)
        self._command_count = 0
        self._event_count = 0
        self._column_names = {"Event"}
        self._displays: dict[tuple[tuple[Drawing, ...], Rgb], None] = {}
        """The drawings of each display, with the screen's colour."""

    def run(self) -> None:
        with contextlib.suppress(_StopDryRun):
            self.execute_file(self._script.text, self._script.files.path)
        self._script.files.add_background_finder(self._picture_backgrounds)

    @contextlib.contextmanager
    def statement_context(self, statement: Statement) -> Iterator[None]:
        """Record a statement's error and carry on, unless the script is over a limit."""
        location = statement[0].location
        self._command_count += 1
        if self._command_count > MAX_COMMANDS:
            self.problems.add(
                location,
                f"With its macros expanded, the script is over the limit of {MAX_COMMANDS:,} "
                "commands; use fewer.",
            )
            raise _StopDryRun
        is_past_limit = False
        with self.problems.collect_at(location):
            try:
                yield
            except CogbatError as error:
                is_past_limit = is_over_limit(error)
                raise
        if is_past_limit:
            raise _StopDryRun  # What the statement failed to define would only cause false errors.

    @contextlib.contextmanager
    def nested(self, call: object, token: Token) -> Iterator[None]:
        if call in self.call_stack:
            raise token.location.error(
                f"{token.text} calls itself without end; put the call under If."
            )
        with super().nested(call, token):
            yield

    def expand_macro(self, name: Token, arguments: list[Token]) -> None:
        """Expand a macro, but skip a recursive call through an If or an event, which may end."""
        if name.text in self.call_stack:
            recursion = self.call_stack[self.call_stack.index(name.text) :]
            if not all(isinstance(call, str) for call in recursion):
                return
        super().expand_macro(name, arguments)

    def read_built_in(self, name: str) -> str:
        if name == "input":
            self._script.uses_typing = True
        return UNKNOWN

    def ask(self, variable: str, message: str, default: str) -> str:
        return UNKNOWN

    def alert(self, message: str) -> None:
        self.state.files.check_fonts(message)

    def check_refresh_rate(self, hertz: float) -> None:
        """Do nothing, because only the kiosk knows its refresh rate."""

    def execute_if(self, condition: Condition, statement: Statement) -> None:
        self._check_condition(condition)
        comparisons = [leaf for leaf in condition.leaves() if leaf.kind == "equals"]
        if len(comparisons) == 1 and not self.is_inside_event:
            variable, value = (token.text for token in comparisons[0].values)
            self.branches[variable, value] = None
            if condition.kind == "equals" and self._contradicts_branch(variable, value):
                return
        if statement:
            with self.nested(object(), statement[0]):
                self.execute(statement)

    def _contradicts_branch(self, variable: str, value: str) -> bool:
        if self._branch is None:
            return False
        branch_variable, branch_value = self._branch
        return variable == branch_variable and value != branch_value

    def start(self, event: Event) -> None:
        """Check an event and all the events inside it, and execute each command event once."""
        self.has_started_event = True
        if event in self.call_stack:
            return
        if event.is_deeper_than(MAX_DEPTH):
            raise LimitError(EVENTS_TOO_DEEP)
        with self.nested(event, Token(event.name, event.location)):
            events = list(event.walk())
            self._check_for_each_row(event.location, self._builder.background)
            pending_commands = [
                member for member in events if member.kind == "Command" and member.arguments
            ]
            if pending_commands:
                # A command may change what an earlier event uses, so all are checked again.
                events = [*events, *pending_commands, *events]
            for member in events:
                self._visit(member, pending_commands)

    def _visit(self, event: Event, pending_commands: list[Event]) -> None:
        """Check one event and its conditions, after executing its command if that is pending."""
        self._event_count += 1
        if self._event_count > MAX_EVENTS:
            self.problems.add(
                event.location,
                f"The script's Start commands are over the limit of {MAX_EVENTS:,} events in all; "
                "repeat events with a BlockEvent.",
            )
            raise _StopDryRun
        if event in pending_commands:
            pending_commands.remove(event)
            with self.statement_context(event.arguments):
                self.execute(event.arguments)
        triggers = [trigger for _, trigger in event.members]
        for condition in (event.condition, *triggers):
            if condition:
                self._check_for_each_row(event.location, partial(self._check_condition, condition))
        self._check_for_each_row(event.location, partial(self._check_arguments, event))

    def _check_for_each_row(self, location: Location, check: Callable[[], object]) -> None:
        """Run a check on each row of the stimulus list that differs in the cells that it reads."""
        stimulus_list = self.state.stimulus_list
        self.state.variables.names_read.clear()
        if stimulus_list is None:
            self._check_row(location, check, origin="")
            return
        seen: set[tuple[str, ...]] = set()
        for index, row in enumerate(stimulus_list.rows):
            stimulus_list.index = index
            columns = self._columns_read()
            cells = tuple(row.cells[c.index] for c in columns if c.stimulus_list is stimulus_list)
            if index > 0 and not cells:
                break  # The check does not depend on the list.
            if cells not in seen:
                seen.add(cells)
                self._check_row(location, check, row.origin)

    def _check_row(self, location: Location, check: Callable[[], object], origin: str) -> None:
        """Run a check once. If it fails after reading a list, name the row in the message."""
        row_problems = Problems()
        with row_problems.collect_at(location):
            check()
        if row_problems:
            suffix = f" ({origin})" if origin and self._columns_read() else ""
            with self.problems.collect_at(location, suffix):
                row_problems.raise_if_any()

    def _columns_read(self) -> list[ListColumn]:
        """Return the list columns that the current check has read so far."""
        variables = self.state.variables
        read = (variables.defined.get(name) for name in sorted(variables.names_read))
        return [variable for variable in read if isinstance(variable, ListColumn)]

    def _check_arguments(self, event: Event) -> None:
        """Evaluate everything that the event would need in order to run."""
        state = self.state
        match event.kind:
            case "Display":
                assert event.box
                self._check_display(event.box)
            case "Data":
                self._column_names.update(name for name, _ in event.data_columns())
                check_columns(len(self._column_names))
            case "Delay":
                state.seconds(event.arguments[0])
            case "PlaySound":
                state.find_clips(event)
            case "Update":
                name = event.arguments[0]
                if name.text not in state.graphics and name.text not in state.events:
                    state.variables.text(Token("$" + name.text.removeprefix("$"), name.location))
            case "RecordSound" | "VoiceKey":
                state.sample_bits(event)
                state.files.materials.needs.microphones.add(state.microphone_settings(event))
        if event.kind in ("Data", "RecordSound"):
            for token in event.arguments:
                with self.problems.collect_at(token.location):
                    state.variables.text(token)

    def _check_display(self, box: Graphic) -> None:
        drawings = tuple(part.drawing for part in self._builder.build(box))
        has_surfaces = any(isinstance(drawing, Photo | Shape) for drawing in drawings)
        if has_surfaces and self.state.files.materials.search_path.thorough:
            with contextlib.suppress(CogbatError):  # A faulty colour is reported once, by `start`.
                if self._builder.is_background_known():
                    self._displays[drawings, self._builder.background()] = None
        self._warn_of_missing_dollar(box)
        for member, _ in box.members:
            self._warn_of_missing_dollar(member)

    def _warn_of_missing_dollar(self, graphic: Graphic) -> None:
        """Warn of a column's name without its `$`. One with no `_` may well be a real word."""
        for token in graphic.arguments:
            variable = self.state.variables.defined.get(token.text)
            if "_" in token.text and isinstance(variable, ListColumn):
                self.state.files.warn(
                    f"{token.location}: This is shown as literal text; write ${token.text} for "
                    "the list's cell."
                )

    def _check_condition(self, condition: Condition) -> None:
        """Check a condition's values, and record which kinds of input it uses."""
        for leaf in condition.leaves():
            if leaf.kind == "voice_key":
                self._script.uses_voice = True
            elif leaf.kind == "mouse":
                self._script.uses_mouse = True
            elif leaf.kind == "list" and self.state.stimulus_list is None:
                raise CogbatError("list end needs a stimulus list; add a StimulusList.")
            texts = [self.state.variables.text(token) for token in leaf.values]
            if leaf.kind == "equals":
                if leaf.values[0].variable == "key":
                    self._script.compared_keys[leaf.values[1]] = None
            elif texts and UNKNOWN not in texts[0]:
                with located_at(leaf.values[0].location):
                    self._check_condition_value(leaf.kind, leaf.values[0], texts[0].lower())

    def _check_condition_value(self, kind: str, token: Token, text: str) -> None:
        if kind == "event":
            self.state.find_event(token)
        elif kind == "mouse" and text not in _MOUSE_BUTTONS:
            raise token.location.error(
                f"{quoted(text)} is not a mouse button; use {', '.join(_MOUSE_BUTTONS)}."
            )
        elif kind == "key" and text != "any":
            responses.parse_key(text)
        elif kind in ("time", "repeat") or (kind == "joystick" and text != "any"):
            self.state.variables.number(token, 0)

    def _picture_backgrounds(self) -> Iterator[tuple[Path, Rgb]]:
        """Yield each picture with the colour behind it, where that colour is certain."""
        # A display does not clear the screen, so another's shapes may lie behind its pictures.
        all_drawings = (drawing for drawings, _ in self._displays for drawing in drawings)
        shapes = dict.fromkeys(drawing for drawing in all_drawings if isinstance(drawing, Shape))
        for drawings, background in self._displays:
            others = [s for s in shapes if s not in drawings and s.fill != background]
            for index, drawing in enumerate(drawings):
                if not isinstance(drawing, Photo) or drawing.ink:
                    continue
                below = drawings[:index]
                colour = colour_behind(drawing, below, background)
                if colour and colour == colour_behind(drawing, [*others, *below], background):
                    yield drawing.path, colour
