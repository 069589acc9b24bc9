"""Running a script: its events, the loop within each compound one, and the rows that it writes."""

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import WHITE
from cogbat_core.stage.events import VOICE
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.drawings import Shape
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.definition import Run
from cogbat_scripting import dialogs
from cogbat_scripting.flxlab.checking import Script
from cogbat_scripting.flxlab.clock import Clock, Scope
from cogbat_scripting.flxlab.conditions import Condition, Watch
from cogbat_scripting.flxlab.graphics import Graphics
from cogbat_scripting.flxlab.interpreter import Interpreter
from cogbat_scripting.flxlab.things import COMPOUNDS, Event, Graphic
from cogbat_scripting.flxlab.variables import BUILT_IN
from cogbat_scripting.flxlab.words import Statement, Word
from cogbat_scripting.problems import located_at
from cogbat_scripting.recording import Recorder
from cogbat_scripting.timeline import Timeline

T = TypeVar("T")

_BUSY_PASSES = 50
"""After so many passes that take no time, a loop that awaits something makes one each frame."""
_RECORDERS = ("RecordSound", "VoiceKey")


class Runner(Interpreter):
    def __init__(self, stage: Stage, run: Run, script: Script, recorder: Recorder) -> None:
        super().__init__(script.files)
        self._stage, self._run, self._script, self._recorder = stage, run, script, recorder
        self._line = line = Timeline(stage, WHITE)
        line.screen = replace(line.screen, pointer=script.uses_mouse, typing=script.takes_input)
        self._clock = Clock(line, self.world, script)
        self._graphics = Graphics(self.world, stage.pixels, stage.pixel)
        self._updated: dict[str, str] = {}
        self._answers: dict[str, object] = {}
        self._log: list[str] = []
        self._began = self._last_shown = stage.now()
        self._recording, self._is_hearing = "", False

    def conduct(self) -> None:
        if self._script.uses_voice:
            self._stage.listen(min(self.world.files.materials.needs.microphones, key=repr))
        try:
            self.read(self._script.text, self._script.files.path)
            self._line.finish()
        finally:
            if self._log:
                self._run.keep(self._run.name_file("log", ".txt"), "".join(self._log).encode())
        self._run.write(self._answers, "run")

    def _note(self, kind: str, text: str) -> None:
        if kind in self.world.logged:
            self._log.append(f"{self._line.due - self._began:.6f}\t{kind}\t{text}\n")

    @contextlib.contextmanager
    def attempt(self, statement: Statement) -> Iterator[None]:
        self._note("SCRIPT", " ".join(word.text for word in statement))
        with located_at(statement[0].place):
            if self.within:
                self._line.count_step()
            yield

    def built_in(self, name: str) -> str:
        return self._clock.variable(name)

    def perhaps(self, condition: Condition, command: Statement) -> None:
        if command and Watch(condition, self._clock).check():
            with self.nested(condition, command[0]):
                self.carry_out(command)

    def _aside(self, dialog: Callable[[], T]) -> T:
        self._line.run_out()
        answer = dialog()
        self._line.aside()
        self._clock.presses.forget(self._stage.now())
        return answer

    def ask(self, name: str, message: str, usual: str) -> str:
        answer = dialogs.from_tags(name, message, self._run.facts)
        if answer is None:
            shown = partial(dialogs.ask, self._stage, self._run.words, message, usual)
            answer = self._answers[name] = self._aside(shown)
        return answer

    def alert(self, message: str) -> None:
        self._aside(partial(dialogs.alert, self._stage, self._run.words, message))

    def expect_rate(self, hertz: float) -> None:
        if abs(hertz * self._stage.frame - 1) > 0.02 and not self._stage.simulated:
            own = 1 / self._stage.frame
            self._run.note(f"The script asks for {hertz:g} Hz, and the screen has {own:.0f} Hz.")

    def start(self, event: Event) -> None:
        if not any(isinstance(each, Event) for each in self.within):
            self._update()
            self._prepare(event)
            self._line.rest()
        self._execute(event)

    def _update(self) -> None:
        own = {name: self._clock.presses.values.get(name, "") for name in BUILT_IN}
        self._updated = own | self.world.variables.plain_values()

    def _prepare(self, whole: Event) -> None:
        """What will not be used before the first trial may rest on a list that has not begun."""
        for event in whole.within(trials=False):
            if event.kind in _RECORDERS:
                self._stage.listen(self.world.listening(event))
            elif whole.kind == "Trial":
                with contextlib.suppress(CogbatError):
                    self.world.as_updated(self._updated, partial(self._load, event))

    def _load(self, event: Event) -> None:
        if event.box:
            self._stage.prepare(*(Screen((each,)) for each, _ in self._graphics.strokes(event.box)))
        elif event.kind == "PlaySound":
            self._stage.load(self.world.clips(event)[0][0])

    def _execute(self, event: Event) -> None:
        line, clock, world = self._line, self._clock, self.world
        with located_at(event.place), self.nested(event, Word(event.name, event.place)):
            line.count_step()
            self._note("EVENT", event.name)
            self._reset_timers(event)
            match event.kind:
                case "Display":
                    self._display(event)
                case "ClearScreen":
                    self._clear()
                case "Delay":
                    self._pause(world.seconds(event.arguments[0]))
                case "Wait":
                    self._wait(event)
                case "PlaySound":
                    self._play(event)
                case "RecordSound" | "VoiceKey":
                    name = "".join(map(world.variables.text, event.arguments))
                    line.then(partial(self._switch, event, name))
                case "Data":
                    self._write(event)
                case "Update":
                    self._update_one(event.arguments[0].text.removeprefix("$"))
                case "Command":
                    self.carry_out(event.arguments)
                case kind if kind in COMPOUNDS:
                    self._compound(event)
        clock.runs[event] += 1
        clock.changes += 1

    def _reset_timers(self, event: Event) -> None:
        clock, scope = self._clock, self._clock.scopes[-1]

        def reset_data(moment: float) -> None:
            scope.data_zero, scope.awaits_reset, scope.was_reset = moment, False, True
            scope.is_timed = self._line.is_timing = True
            clock.pressed, self._line.expect = None, None
            clock.presses.forget(moment)

        if "ResetDataTime" in event.properties:
            self._line.then(reset_data)
        if "ResetEventTime" in event.properties:
            self._line.then(lambda moment: self._reset_event_time(scope, moment))

    def _reset_event_time(self, scope: Scope, moment: float) -> None:
        scope.event_zero = self._line.due = moment

    def _clear(self) -> None:
        self._line.screen = replace(
            self._line.screen, stimuli=(), background=self._graphics.background
        )

    def _display(self, event: Event) -> None:
        assert event.box
        line, scope = self._line, self._clock.scopes[-1]
        strokes = self.world.as_updated(self._updated, partial(self._graphics.strokes, event.box))
        if not line.screen.stimuli:
            self._clear()
        for drawing, is_cover in strokes:
            line.cover(drawing) if is_cover and isinstance(drawing, Shape) else line.draw(drawing)

        def shown(moment: float) -> None:
            self._last_shown = moment
            line.is_timing |= scope.is_timed

        line.after_onset(shown)

    def _pause(self, seconds: float) -> None:
        self._line.pause(seconds)
        self._clock.pressed = None

    def _play(self, event: Event) -> None:
        [(clip, seconds)] = self.world.as_updated(self._updated, partial(self.world.clips, event))
        self._stage.load(clip)
        self._line.then(lambda _: self._stage.play(clip))
        if self.world.variables.flag(
            next(iter(event.properties.get("WaitUntilFinished", ())), None)
        ):
            self._pause(seconds)

    def _switch(self, event: Event, name: str, moment: float) -> None:
        self._is_hearing = not self._is_hearing
        self._recorder.stop()
        if self._is_hearing:
            how: Listening = self.world.listening(event)
            self._stage.listen(how)
            self._clock.presses.take_in()
            self._clock.presses.forget(moment, VOICE)
            if event.kind == "RecordSound":
                stem = re.split(r"[\\/]", name)[-1].rpartition(".")[0] or name
                label = stem.removeprefix(self._run.facts["subject"])
                self._recording = self._recorder.start(label, how, self.world.bits(event))

    def _update_one(self, name: str) -> None:
        """It brings up to date each plain variable that the thing is made from."""
        world, variables = self.world, self.world.variables
        variables.read = set()
        event = world.events.get(name)
        if name in variables.known or name in BUILT_IN:
            variables[name]
        elif graphic := world.objects.get(name):
            self._graphics.strokes(Graphic("Box", [], {}, members=[(graphic, [])]))
        for each in event.within() if event else ():
            self._load(each)
        self._updated |= {own: variables[own] for own in [*variables.read]}

    def _write(self, event: Event) -> None:
        self._line.flush()
        row: dict[str, object] = {"Event": event.name}
        for number, word in enumerate(event.arguments, 1):
            name = word.variable or f"Column{number}"
            row[f"{name}_{number}" if name in row else name] = self.world.variables.text(word)
        if "time" in row and self._clock.scopes[-1].awaits_reset:
            self._stage.flags.add("before-onset")
        if self._recording:
            row["Recording"] = self._recording
        if self.world.data_files[1:]:
            row["DataFile"] = self.world.data_files[-1]
        self._run.write(row)
        self._line.is_timing = False

    def _wait(self, event: Event) -> None:
        assert event.condition
        line, clock = self._line, self._clock
        watch = Watch(event.condition, clock)
        line.flush()
        line.expect = None
        if not clock.scopes[-1].was_reset:
            clock.presses.forget(self._last_shown)
        self._loop(watch, [])

    def _compound(self, event: Event) -> None:
        assert event.condition
        line, clock = self._line, self._clock
        resets = any("ResetDataTime" in member.properties for member, _ in event.members)
        is_timed = event.kind == "Trial" or clock.scopes[-1].is_timed
        scope = Scope(line.due, line.due, is_timed, resets)
        if event.kind == "Trial":
            self._begin_trial(event, scope)
        clock.scopes.append(scope)
        members = [(member, Watch(condition, clock)) for member, condition in event.members]
        self._loop(Watch(event.condition, clock), members)
        clock.scopes.pop()
        if event.kind == "Trial":
            line.then(self._end_trial) if self._is_hearing else None
            clock.presses.forget(line.due)
            line.is_timing, self._recording = False, ""

    def _end_trial(self, _: float) -> None:
        """A voice key is off after its trial. A recording may go on through several."""
        self._is_hearing = bool(self._recorder.name)

    def _begin_trial(self, event: Event, scope: Scope) -> None:
        line, clock = self._line, self._clock

        def begun(moment: float) -> None:
            scope.event_zero, scope.data_zero = line.due, moment
            clock.presses.forget(moment)

        line.settle()
        if self.world.stimuli:
            self.world.stimuli.advance()
        clock.presses.forget(line.due)
        clock.presses.values, clock.pressed = {}, None
        self._recording = self._recorder.name
        self._update()
        self._prepare(event)
        line.rest()
        self._clear()
        line.then(begun)

    def _loop(self, goes_on: Watch, members: list[tuple[Event, Watch]]) -> None:
        line, clock, busy = self._line, self._clock, 0
        watches = [goes_on, *(watch for _, watch in members)]
        while True:
            state, due = clock.state, line.due
            if not goes_on.check():
                return
            for member, watch in members:
                if watch.check():
                    self._execute(member)
            line.count_step()
            busy = busy + 1 if line.due == due else 0
            if clock.state == state:
                clock.idle(watches)
            elif busy > _BUSY_PASSES:
                clock.idle(watches, self._stage.frame)
