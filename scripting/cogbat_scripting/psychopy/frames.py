"""One pass through a routine.

Where nothing changes from frame to frame, it leaps to the next deadline or press. Otherwise each
frame is made as soon as the one before has come, and the keys are polled until it is due.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.psychopy.component import Component, Scene
from cogbat_scripting.psychopy.components.control import RoutineSettings
from cogbat_scripting.psychopy.stimulus import Timed
from cogbat_scripting.psychopy.window import FINISHED, STARTED, Clock
from cogbat_scripting.responses import stroke
from cogbat_scripting.simulation_driver import ResponseSource
from cogbat_scripting.snippets import Snippet, keys_named

HEAD_START = 0.15
"""How long before its time a frame is made, where nobody could tell."""
_LOOK = 3.0
"""Seconds for which a simulated subject looks at a routine that nothing ends."""


class RoutineState(Timed):
    forceEnded = maxDurationReached = False
    components: list[Timed]


class _Escape:
    def question(self) -> object:
        return True

    def moves(self) -> Moves:
        return Moves((stroke("escape"),))


class Pass:
    def __init__(
        self, scene: Scene, name: str, components: Sequence[Component], *, looks_ahead: bool
    ) -> None:
        self._scene, self._name, self._components = scene, name, components
        self._win, self._line, self._names = scene.win, scene.win.line, scene.space.names
        self._looks_ahead, self._escape = looks_ahead, _Escape()
        self._state = RoutineState()
        self._state.name, self._state.components = name, [each.thing for each in components]
        self._clock: Clock = self._names.setdefault(f"{name}Clock", Clock(scene.win))
        settings = (each.part for each in components if isinstance(each, RoutineSettings))
        self._is_noted = all(each.flag("saveStartStop", usual=True) for each in settings)
        snippets = (a for c in components for a in c.cue.actions.values() if isinstance(a, Snippet))
        self._keys = keys_named(snippets)
        self.was_escaped = False

    def _each(self, act: Callable[[Component], str | None]) -> str:
        """Returns break or continue, if code has come to one."""
        for component in self._components:
            if jump := self._scene.space.blaming(
                component.part.place, component.name, partial(act, component)
            ):
                return str(jump)
        return ""

    def run(self) -> str:
        scene, win, line, state = self._scene, self._win, self._line, self._state
        line.count_step()
        if not any(each.part.tag.endswith("Routine") for each in self._components):
            self._names[self._name] = state
        self._names["continueRoutine"], state.forceEnded = True, False
        win.guide.begin(self._keys)
        if jump := self._each(lambda each: each.begin()):
            return jump
        win.collect()
        win.pending.clear()
        line.make_room()
        scene.origin, scene.frame, scene.t = max(line.due, win.stage.now()), 0, 0.0
        self._set_clocks(win.stage.now())
        self._note("started")
        self._names |= {"t": 0.0, "frameN": -1}
        if self._names["continueRoutine"]:
            self._frames()
        self._note("stopped")
        line.is_timing, line.expect = False, None
        return self._each(lambda each: each.end())

    def _set_clocks(self, moment: float) -> None:
        for clock in (self._clock, self._names["routineTimer"]):
            if isinstance(clock, Clock):
                clock.origin = moment

    def _note(self, event: str) -> None:
        moment = max(self._line.due, self._win.stage.now()) - self._win.began
        setattr(self._state, "tStart" if event == "started" else "tStop", moment)
        if self._is_noted:
            self._scene.exp.addData(f"{self._name}.{event}", moment)

    def _begin(self, moment: float) -> None:
        self._scene.origin = self._line.due
        self._set_clocks(self._line.due)

    def _frames(self) -> None:
        scene, win, line = self._scene, self._win, self._line
        win.on_flip(self._begin)
        while True:
            win.turn()
            times = {"t": scene.t, "tThisFlip": scene.t, "tThisFlipGlobal": line.due - win.began}
            self._names |= {**times, "frameN": scene.frame}
            jump = self._each(lambda each: each.step())
            if jump == "break" or self._is_over():
                break
            is_first, line.is_timing = not scene.frame, self._is_listening()
            is_early = line.is_prompt or line.is_timing
            if is_first and is_early:
                self._each(lambda each: each.prepare())
            win.present()
            if is_first and not is_early:
                self._each(lambda each: each.prepare())
            self._await_frame()
        if win.fresh and not self._has_finished():
            # A response has ended it, so what follows need not wait for the frame's time.
            line.due, line.is_prompt = win.stage.now(), True

    def _is_listening(self) -> bool:
        return any(
            (each.is_listening and each.status == STARTED) or (each.cue.actions and each.is_lively)
            for each in self._components
        )

    def _has_finished(self) -> bool:
        return all(each.status == FINISHED for each in self._components)

    def _is_endless(self) -> bool:
        components = self._components
        return not any(c.can_end_routine for c in components) and not all(
            c.will_finish for c in components
        )

    def _is_over(self) -> bool:
        if any(press.key == "escape" for press in self._win.fresh) and self._is_endless():
            self.was_escaped = True
        is_forced = not self._names["continueRoutine"] or self._state.forceEnded
        is_cut = getattr(self._scene.exp.currentLoop, "is_cut_short", False)
        return is_forced or is_cut or self.was_escaped or self._has_finished()

    def _await_frame(self) -> None:
        scene, line, frame = self._scene, self._line, self._win.stage.frame
        deadlines: list[float] = []
        self._each(lambda each: deadlines.append(each.deadline))
        due, before = scene.origin + min(deadlines), line.due
        if self._win.stage.simulated:
            self._lead(is_open=due == math.inf)
        if any(each.is_lively for each in self._components):
            line.reach(due if before < due < before + 1.5 * frame else before + frame)
            scene.frame += 1
        else:
            early = HEAD_START if self._looks_ahead and not line.is_timing else frame
            wake = min(due - early, self._win.guide.until)
            if self._win.pending or line.presses or line.take(wake) or wake < due - early:
                line.resume(max(line.due, self._win.stage.now()))
            else:
                line.reach(due)
            scene.frame = max(scene.frame + 1, round((line.due - scene.origin) / frame))
        scene.t = line.due - scene.origin

    def _lead(self, *, is_open: bool) -> None:
        started = [
            each for each in self._components if each.is_listening and each.status == STARTED
        ]
        askers: list[ResponseSource] = [*sorted(started, key=lambda each: each.can_end_routine)]
        if is_open and self._is_endless():
            if self._scene.t < _LOOK and any(each.is_lively for each in self._components):
                return
            askers.append(self._escape)
        self._win.guide.lead(askers, is_open=is_open)
