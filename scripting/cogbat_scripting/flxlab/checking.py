"""A dry run, which finds a script's faults and its files. No event takes place.

Whatever only a subject or a dialog could tell is UNKNOWN, and every If is taken.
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
from cogbat_scripting.flxlab.graphics import Graphics
from cogbat_scripting.flxlab.interpreter import Interpreter
from cogbat_scripting.flxlab.things import EVENTS_TOO_DEEP, MAX_DEPTH, Event
from cogbat_scripting.flxlab.variables import Label
from cogbat_scripting.flxlab.words import Statement, Word
from cogbat_scripting.limits import LimitError, check_columns, is_over_limit
from cogbat_scripting.problems import Problems, located_at

MAX_COMMANDS = 200_000
MAX_EVENTS = 200_000
_MOST_BRANCHES = 30
_BUTTONS = ("any", "left", "center", "right")

Branch = tuple[str, str]
"""A variable, and a value that an If compares it with."""


@dataclass
class Script:
    files: ScriptFiles
    text: str
    takes_input: bool = False
    uses_mouse: bool = False
    uses_voice: bool = False
    keys: dict[Word, None] = field(default_factory=dict)
    """What $key is compared with, which tells a simulated subject what to press."""


class _TooLong(BaseException):
    pass


def check(files: ScriptFiles) -> Script:
    script, problems = Script(files, files.script()), Problems()
    first = _Checker(script, problems, None)
    first.go()
    # Ifs on one variable may exclude one another, and each way needs its own files.
    for branch in [*first.branches][:_MOST_BRANCHES] if not problems else ():
        _Checker(script, problems, branch).go()
    if not first.has_started and not problems:
        problems.add(
            Location(files.path), "Nothing in it runs; end it with Start and an event's name."
        )
    problems.settle()
    if script.uses_voice and not files.materials.needs.microphones:
        files.materials.needs.microphones.add(Listening())
    return script


class _Checker(Interpreter):
    def __init__(self, script: Script, problems: Problems, branch: Branch | None) -> None:
        super().__init__(script.files)
        self._script, self.problems, self._branch = script, problems, branch
        self.world.variables.hides_counters = True
        self._graphics = Graphics(self.world, (1024, 768), (0.25, 0.25))
        self.branches: dict[Branch, None] = {}
        self.has_started = False
        self._commands = self._events = 0
        self._columns: set[str] = set()
        self._displays: dict[tuple[tuple[Drawing, ...], Rgb], None] = {}
        """What each display draws, with the screen's colour."""

    def go(self) -> None:
        with contextlib.suppress(_TooLong):
            self.read(self._script.text, self._script.files.path)
        self._script.files.note_backgrounds(self._backgrounds)

    def _backgrounds(self) -> Iterator[tuple[Path, Rgb]]:
        # A display does not clear the screen, so another's shapes may lie behind its pictures.
        drawn = (drawing for drawings, _ in self._displays for drawing in drawings)
        shapes = list(dict.fromkeys(each for each in drawn if isinstance(each, Shape)))
        for drawings, paper in self._displays:
            others = [shape for shape in shapes if shape not in drawings and shape.fill != paper]
            for index, drawing in enumerate(drawings):
                if isinstance(drawing, Photo) and not drawing.ink:
                    colour = colour_behind(drawing, drawings[:index], paper)
                    if colour and colour == colour_behind(
                        drawing, [*others, *drawings[:index]], paper
                    ):
                        yield drawing.path, colour

    @contextlib.contextmanager
    def attempt(self, statement: Statement) -> Iterator[None]:
        self._commands += 1
        if self._commands > MAX_COMMANDS:
            text = (
                f"With its macros expanded, the script is over the limit of {MAX_COMMANDS:,} "
                "commands; use fewer."
            )
            self.problems.add(statement[0].place, text)
            raise _TooLong
        is_past_limit = False
        with self.problems.at(statement[0].place):
            try:
                yield
            except CogbatError as error:
                is_past_limit = is_over_limit(error)
                raise
        if is_past_limit:
            raise _TooLong  # What it failed to define would only cause false errors.

    @contextlib.contextmanager
    def nested(self, what: object, word: Word) -> Iterator[None]:
        if what in self.within:
            raise word.place.error(f"{word.text} calls itself without end; put the call under If.")
        with super().nested(what, word):
            yield

    def expand(self, macro: Word, arguments: list[Word]) -> None:
        """One that calls itself through an If or an event may well end."""
        since = self.within[self.within.index(macro.text) :] if macro.text in self.within else []
        if all(isinstance(each, str) for each in since):
            super().expand(macro, arguments)

    def built_in(self, name: str) -> str:
        self._script.takes_input |= name == "input"
        return UNKNOWN

    def ask(self, name: str, message: str, usual: str) -> str:
        return UNKNOWN

    def alert(self, message: str) -> None:
        self.world.files.check_lettering(message)

    def expect_rate(self, hertz: float) -> None:
        """Only the kiosk can tell."""

    def perhaps(self, condition: Condition, command: Statement) -> None:
        self._condition(condition)
        own = [
            (c.values[0].text, c.values[1].text) for c in condition.leaves() if c.kind == "equals"
        ]
        if len(own) == 1 and not any(isinstance(each, Event) for each in self.within):
            self.branches[own[0]] = None
            is_plain = condition.kind == "equals"
            if (
                is_plain
                and self._branch
                and self._branch[0] == own[0][0]
                and self._branch != own[0]
            ):
                return
        if command:
            with self.nested(object(), command[0]):
                self.carry_out(command)

    def start(self, event: Event) -> None:
        self.has_started = True
        if event in self.within:
            return
        if event.is_deeper_than(MAX_DEPTH):
            raise LimitError(EVENTS_TOO_DEEP)
        with self.nested(event, Word(event.name, event.place)):
            events = list(event.within())
            self._each_row(event.place, lambda: self._graphics.background)
            commands = [each for each in events if each.kind == "Command" and each.arguments]
            for each in (*events, *commands, *events * bool(commands)):
                self._examine(each, commands)

    def _examine(self, event: Event, commands: list[Event]) -> None:
        self._events += 1
        if self._events > MAX_EVENTS:
            text = (
                f"The script's Start commands are over the limit of {MAX_EVENTS:,} events in all; "
                "repeat events with a BlockEvent."
            )
            self.problems.add(event.place, text)
            raise _TooLong
        if event in commands:
            commands.remove(event)
            with self.attempt(event.arguments):
                self.carry_out(event.arguments)
        for condition in (event.condition, *(own for _, own in event.members)):
            if condition:
                self._each_row(event.place, partial(self._condition, condition))
        self._each_row(event.place, partial(self._ready, event))

    def _each_row(self, place: Location, examine: Callable[[], object]) -> None:
        variables, stimuli = self.world.variables, self.world.stimuli
        seen = set()
        for index, (row, cells) in enumerate(stimuli.lines if stimuli else [("", [])]):
            if stimuli:
                stimuli.index = index
            variables.read = variables.read if index else set()
            own = (variables.known.get(name) for name in sorted(variables.read))
            columns = [
                each.column for each in own if isinstance(each, Label) and each.stimuli is stimuli
            ]
            if index and not columns:
                break
            if (values := tuple(cells[n] for n in columns)) not in seen or not index:
                seen.add(values)
                self._once(place, examine, row)

    def _once(self, place: Location, examine: Callable[[], object], row: str) -> None:
        variables, own = self.world.variables, Problems()
        with own.at(place):
            examine()
        if own:
            is_of_row = any(isinstance(variables.known.get(n), Label) for n in variables.read)
            with self.problems.at(place, f" ({row})" * bool(is_of_row and row)):
                own.settle()

    def _ready(self, event: Event) -> None:
        world = self.world
        match event.kind:
            case "Display":
                assert event.box
                drawings = tuple(drawing for drawing, _ in self._graphics.strokes(event.box))
                self._note_display(drawings)
                for graphic in (event.box, *(each for each, _ in event.box.members)):
                    self._forgotten_sign(graphic.arguments)
            case "Data":
                self._columns.update(event.column_names)
                check_columns(len(self._columns))
            case "Delay":
                world.seconds(event.arguments[0])
            case "PlaySound":
                world.clips(event)
            case "Update":
                name = event.arguments[0]
                if name.text not in (*world.objects, *world.events):
                    world.variables.text(Word("$" + name.text.removeprefix("$"), name.place))
            case "RecordSound" | "VoiceKey":
                world.bits(event)
                world.files.materials.needs.microphones.add(world.listening(event))
        for word in event.arguments if event.kind in ("Data", "RecordSound") else ():
            with self.problems.at(word.place):
                world.variables.text(word)

    def _note_display(self, drawings: tuple[Drawing, ...]) -> None:
        has_surfaces = any(isinstance(each, Photo | Shape) for each in drawings)
        if has_surfaces and self.world.files.materials.search_path.thorough:
            with contextlib.suppress(CogbatError):  # A faulty colour is reported once, by `start`.
                if self._graphics.is_background_known:
                    self._displays[drawings, self._graphics.background] = None

    def _forgotten_sign(self, words: list[Word]) -> None:
        for word in words:
            if "_" in word.text and isinstance(self.world.variables.known.get(word.text), Label):
                self.world.files.warn(
                    f"{word.place}: This is shown as it stands; write ${word.text} for the "
                    "list's cell."
                )

    def _condition(self, whole: Condition) -> None:
        world = self.world
        for leaf in whole.leaves():
            self._script.uses_voice |= leaf.kind == "voice_key"
            self._script.uses_mouse |= leaf.kind == "mouse"
            if leaf.kind == "list" and world.stimuli is None:
                raise CogbatError("There is no list to come to its end; add a StimulusList.")
            texts = [world.variables.text(word) for word in leaf.values]
            if leaf.kind == "equals" and leaf.values[0].variable == "key":
                self._script.keys[leaf.values[1]] = None
            if not texts or UNKNOWN in texts[0] or leaf.kind == "equals":
                continue
            word, text = leaf.values[0], texts[0].lower()
            with located_at(word.place):
                if leaf.kind == "event":
                    world.named(word, world.events, "event")
                elif leaf.kind == "mouse" and text not in _BUTTONS:
                    raise word.place.error(
                        f"{quoted(text)} is no button; use {', '.join(_BUTTONS)}."
                    )
                elif leaf.kind == "key" and text != "any":
                    responses.key(text)
                elif leaf.kind in ("time", "repeat") or (leaf.kind == "joystick" and text != "any"):
                    world.variables.number(word, 0)
