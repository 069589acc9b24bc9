"""The interpreter that presents a script's events on the stage, and writes its data."""

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import WHITE
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.drawings import Shape
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Run
from cogbat_scripting import dialogs
from cogbat_scripting.flxlab.checker import CheckedScript
from cogbat_scripting.flxlab.clock import EventClock, TimerScope
from cogbat_scripting.flxlab.condition_tracker import ConditionTracker
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.definitions import COMPOUND_KINDS, MICROPHONE_KINDS, Event, Graphic
from cogbat_scripting.flxlab.graphics import DisplayBuilder
from cogbat_scripting.flxlab.interpreter import Interpreter
from cogbat_scripting.flxlab.tokens import Statement, Token
from cogbat_scripting.flxlab.variables import BUILT_IN_VARIABLES
from cogbat_scripting.problems import located_at
from cogbat_scripting.recording import Recorder
from cogbat_scripting.timeline import Timeline

T = TypeVar("T")

_MAX_BUSY_PASSES = 50
"""After this many passes that take no time, a loop that is waiting slows to one pass a frame."""
_REFRESH_RATE_TOLERANCE = 0.02


class FLXLabRunner(Interpreter):
    """One run of a script that has been checked."""

    def __init__(self, stage: Stage, run: Run, script: CheckedScript, recorder: Recorder) -> None:
        super().__init__(script.files)
        self._stage = stage
        self._run = run
        self._script = script
        self._recorder = recorder
        self._timeline = Timeline(stage, WHITE)
        self._timeline.screen = replace(
            self._timeline.screen, pointer=script.uses_mouse, typing=script.uses_typing
        )
        self._clock = EventClock(self._timeline, self.state, script)
        self._builder = DisplayBuilder(self.state, stage.pixels, stage.pixel)
        self._snapshot: dict[str, str] = {}
        """The variables' values at the last update, from which pictures and sounds are built."""
        self._dialog_answers: dict[str, object] = {}
        self._log_lines: list[str] = []
        self._start_time = stage.now()
        self._last_display_onset = self._start_time
        self._recording_name = ""
        self._is_microphone_on = False

    def run(self) -> None:
        """Run the whole script, and then write the answers to its dialogs as the last row."""
        if self._script.uses_voice:
            # The settings are in a set, so choose one in a way that is the same in every run.
            self._stage.listen(min(self.state.files.materials.needs.microphones, key=repr))
        try:
            self.execute_file(self._script.text, self._script.files.path)
            self._timeline.finish()
        finally:
            if self._log_lines:
                log = "".join(self._log_lines).encode()
                self._run.keep(self._run.name_file("log", ".txt"), log)
        self._run.write(self._dialog_answers, "run")

    @contextlib.contextmanager
    def statement_context(self, statement: Statement) -> Iterator[None]:
        self._log("SCRIPT", " ".join(token.text for token in statement))
        with located_at(statement[0].location):
            if self.call_stack:
                self._timeline.count_step()
            yield

    def read_built_in(self, name: str) -> str:
        return self._clock.read_built_in(name)

    def execute_if(self, condition: Condition, statement: Statement) -> None:
        if statement and ConditionTracker(condition, self._clock).check():
            with self.nested(condition, statement[0]):
                self.execute(statement)

    def ask(self, variable: str, message: str, default: str) -> str:
        answer = dialogs.answer_from_tags(variable, message, self._run.facts)
        if answer is None:
            dialog = partial(dialogs.ask, self._stage, self._run.words, message, default)
            answer = self._show_dialog(dialog)
            self._dialog_answers[variable] = answer
        return answer

    def alert(self, message: str) -> None:
        self._show_dialog(partial(dialogs.alert, self._stage, self._run.words, message))

    def check_refresh_rate(self, hertz: float) -> None:
        differs = abs(hertz * self._stage.frame - 1) > _REFRESH_RATE_TOLERANCE
        if differs and not self._stage.simulated:
            actual = 1 / self._stage.frame
            self._run.note(f"The script asks for {hertz:g} Hz, and the screen has {actual:.0f} Hz.")

    def start(self, event: Event) -> None:
        if not self.is_inside_event:
            self._prepare(event)
        self._run_event(event)

    def _log(self, message_type: str, text: str) -> None:
        if message_type in self.state.logged_types:
            seconds = self._timeline.due - self._start_time
            self._log_lines.append(f"{seconds:.6f}\t{message_type}\t{text}\n")

    def _show_dialog(self, dialog: Callable[[], T]) -> T:
        """Hand the stage to a dialog, and then discard the presses that it received."""
        self._timeline.wait_until_due()
        answer = dialog()
        self._timeline.resume_after_interruption()
        self._clock.presses.discard(self._stage.now())
        return answer

    def _prepare(self, event: Event) -> None:
        """Update the variables and get the devices ready, before a trial or a top-level event."""
        inputs = {name: self._clock.presses.variables.get(name, "") for name in BUILT_IN_VARIABLES}
        self._snapshot = inputs | self.state.variables.simple_values()
        for member in event.walk(into_trials=False):
            if member.kind in MICROPHONE_KINDS:
                self._stage.listen(self.state.microphone_settings(member))
            elif event.kind == "Trial":
                # Only trials are preloaded, because the stimulus list may not have begun before.
                with (
                    contextlib.suppress(CogbatError),
                    self.state.variables.use_snapshot(self._snapshot),
                ):
                    self._preload(member)
        self._timeline.prepare_for_trial()

    def _preload(self, event: Event) -> None:
        if event.box:
            parts = self._builder.build(event.box)
            self._stage.prepare(*(Screen((part.drawing,)) for part in parts))
        elif event.kind == "PlaySound":
            clip, _ = self.state.find_clips(event)[0]
            self._stage.load(clip)

    def _run_event(self, event: Event) -> None:
        with located_at(event.location), self.nested(event, Token(event.name, event.location)):
            self._timeline.count_step()
            self._log("EVENT", event.name)
            if "ResetDataTime" in event.properties:
                self._timeline.call_at_onset(partial(self._reset_data_timer, self._clock.scope))
            if "ResetEventTime" in event.properties:
                self._timeline.call_at_onset(partial(self._reset_event_timer, self._clock.scope))
            match event.kind:
                case "Display":
                    self._display(event)
                case "ClearScreen":
                    self._clear_screen()
                case "Delay":
                    self._pause(self.state.seconds(event.arguments[0]))
                case "Wait":
                    self._wait(event)
                case "PlaySound":
                    self._play(event)
                case "RecordSound" | "VoiceKey":
                    file = self.state.variables.text(event.arguments[0]) if event.arguments else ""
                    self._timeline.call_at_onset(partial(self._toggle_microphone, event, file))
                case "Data":
                    self._write_row(event)
                case "Update":
                    self._update(event.arguments[0].text.removeprefix("$"))
                case "Command":
                    self.execute(event.arguments)
                case kind if kind in COMPOUND_KINDS:
                    self._run_compound(event)
        self._clock.run_counts[event] += 1
        self._clock.change_count += 1

    def _reset_data_timer(self, scope: TimerScope, onset: float) -> None:
        scope.data_zero = onset
        scope.is_data_reset_pending = False
        scope.was_data_reset = True
        scope.is_timed = True
        self._timeline.is_timing = True
        self._timeline.expect = None
        self._clock.response_time = None
        self._clock.presses.discard(onset)

    def _reset_event_timer(self, scope: TimerScope, onset: float) -> None:
        scope.event_zero = onset
        self._timeline.due = onset

    def _clear_screen(self) -> None:
        background = self._builder.background()
        self._timeline.screen = replace(self._timeline.screen, stimuli=(), background=background)

    def _display(self, event: Event) -> None:
        assert event.box
        timeline = self._timeline
        scope = self._clock.scope
        with self.state.variables.use_snapshot(self._snapshot):
            parts = self._builder.build(event.box)
        if not timeline.screen.stimuli:
            self._clear_screen()  # This applies any change to the screen's colour.
        for drawing, is_cover in parts:
            if is_cover and isinstance(drawing, Shape):
                timeline.cover(drawing)
            else:
                timeline.draw(drawing)

        def record_onset(onset: float) -> None:
            self._last_display_onset = onset
            if scope.is_timed:
                timeline.is_timing = True

        timeline.call_after_flush(record_onset)

    def _pause(self, seconds: float) -> None:
        self._timeline.pause(seconds)
        self._clock.response_time = None

    def _play(self, event: Event) -> None:
        with self.state.variables.use_snapshot(self._snapshot):
            [(clip, seconds)] = self.state.find_clips(event)
        self._stage.load(clip)
        self._timeline.call_at_onset(lambda _: self._stage.play(clip))
        if self.state.variables.flag(event.properties.get("WaitUntilFinished")):
            self._pause(seconds)

    def _toggle_microphone(self, event: Event, file: str, onset: float) -> None:
        """Switch the voice key or the recording on if it is off, and off if it is on."""
        self._is_microphone_on = not self._is_microphone_on
        self._recorder.stop()
        if not self._is_microphone_on:
            return
        settings = self.state.microphone_settings(event)
        self._stage.listen(settings)
        self._clock.presses.collect()
        self._clock.presses.discard_voice(onset)
        if event.kind == "RecordSound":
            stem = re.split(r"[\\/]", file)[-1].rpartition(".")[0] or file
            label = stem.removeprefix(self._run.facts["subject"])
            bits = self.state.sample_bits(event)
            self._recording_name = self._recorder.start(label, settings, bits)

    def _update(self, name: str) -> None:
        """Update the snapshot of every variable that a variable, object or event depends on."""
        variables = self.state.variables
        # Evaluate whatever has this name, to find out which variables it reads.
        variables.names_read.clear()
        if name in variables.defined or name in BUILT_IN_VARIABLES:
            variables.value(name)
        elif graphic := self.state.graphics.get(name):
            self._builder.build(Graphic("Box", members=[(graphic, [])]))
        if event := self.state.events.get(name):
            for member in event.walk():
                self._preload(member)
        self._snapshot |= {read: variables.value(read) for read in list(variables.names_read)}

    def _write_row(self, event: Event) -> None:
        self._timeline.flush()
        row: dict[str, object] = {"Event": event.name}
        for name, token in event.data_columns():
            row[name] = self.state.variables.text(token)
        if "time" in row and self._clock.scope.is_data_reset_pending:
            self._stage.flags.add("before-onset")
        if self._recording_name:
            row["Recording"] = self._recording_name
        if len(self.state.data_files) > 1:
            row["DataFile"] = self.state.data_files[-1]
        self._run.write(row)
        self._timeline.is_timing = False

    def _wait(self, event: Event) -> None:
        assert event.condition
        tracker = ConditionTracker(event.condition, self._clock)
        self._timeline.flush()
        self._timeline.expect = None
        if not self._clock.scope.was_data_reset:
            self._clock.presses.discard(self._last_display_onset)
        self._loop(tracker, [])

    def _run_compound(self, event: Event) -> None:
        assert event.condition
        clock = self._clock
        is_trial = event.kind == "Trial"
        resets_timer = any("ResetDataTime" in member.properties for member, _ in event.members)
        scope = TimerScope(
            event_zero=self._timeline.due,
            data_zero=self._timeline.due,
            is_timed=is_trial or clock.scope.is_timed,
            is_data_reset_pending=resets_timer,
        )
        if is_trial:
            self._begin_trial(event, scope)
        clock.scopes.append(scope)
        members = [(member, ConditionTracker(trigger, clock)) for member, trigger in event.members]
        self._loop(ConditionTracker(event.condition, clock), members)
        clock.scopes.pop()
        if is_trial:
            self._end_trial()

    def _begin_trial(self, event: Event, scope: TimerScope) -> None:
        timeline = self._timeline
        clock = self._clock

        def start_timers(onset: float) -> None:
            scope.event_zero = timeline.due
            scope.data_zero = onset
            clock.presses.discard(onset)

        timeline.flush_callbacks()
        if self.state.stimulus_list:
            self.state.stimulus_list.advance()
        clock.presses.discard(timeline.due)
        clock.presses.variables = {}
        clock.response_time = None
        self._recording_name = self._recorder.name
        self._prepare(event)
        self._clear_screen()
        timeline.call_at_onset(start_timers)

    def _end_trial(self) -> None:
        def stop_voice_key(_onset: float) -> None:
            # The voice key is off after its trial, but a recording may go on through several.
            self._is_microphone_on = bool(self._recorder.name)

        if self._is_microphone_on:
            self._timeline.call_at_onset(stop_voice_key)
        self._clock.presses.discard(self._timeline.due)
        self._timeline.is_timing = False
        self._recording_name = ""

    def _loop(
        self, condition: ConditionTracker, members: list[tuple[Event, ConditionTracker]]
    ) -> None:
        """Run each member whose trigger is true, over and over, while `condition` is true."""
        timeline = self._timeline
        clock = self._clock
        trackers = [condition, *(trigger for _, trigger in members)]
        busy_passes = 0
        while True:
            progress_before = clock.progress()
            due_before = timeline.due
            if not condition.check():
                return
            for member, trigger in members:
                if trigger.check():
                    self._run_event(member)
            timeline.count_step()
            busy_passes = busy_passes + 1 if timeline.due == due_before else 0
            if clock.progress() == progress_before:
                clock.wait_for_change(trackers)
            elif busy_passes > _MAX_BUSY_PASSES:
                clock.wait_for_change(trackers, max_seconds=self._stage.frame)
