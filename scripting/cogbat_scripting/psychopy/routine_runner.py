"""Runs a routine, frame by frame.

While nothing changes from one frame to the next, the runner skips ahead to the next deadline or
press. Otherwise it builds each frame as soon as the previous one is on the screen, and polls for
input until the new frame is due.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.psychopy.clocks import Clock
from cogbat_scripting.psychopy.components.base import Component, ComponentContext
from cogbat_scripting.psychopy.components.control import RoutineSettingsComponent
from cogbat_scripting.psychopy.constants import FINISHED, STARTED
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.responses import keystroke
from cogbat_scripting.simulation_driver import ResponseSource
from cogbat_scripting.snippets import Snippet, keys_in_code

_BUILD_AHEAD_SECONDS = 0.15
"""How early a frame is built, if neither a response nor the experiment's code could notice."""
_ENDLESS_ANIMATION_SECONDS = 3.0
"""How long a simulated subject watches an endless animated routine before pressing Escape."""


class RoutineState(TimedObject):
    """The object that the experiment's code sees under the routine's name."""

    forceEnded = False
    maxDurationReached = False
    components: list[TimedObject]


class _EscapeResponse:
    """Lets a simulated subject press Escape to leave a routine that nothing else ends."""

    def question(self) -> object:
        return True

    def moves(self) -> Moves:
        return Moves((keystroke("escape"),))


class RoutineRunner:
    """Runs one routine, each time that the flow reaches it.

    Args:
        context: The state that the components share.
        name: The routine's name.
        components: The routine's components, whose `begin_experiment` has been called.
        can_build_ahead: Whether frames may be built well before they are due.
    """

    def __init__(
        self,
        context: ComponentContext,
        name: str,
        components: Sequence[Component],
        *,
        can_build_ahead: bool,
    ) -> None:
        self._context = context
        self._name = name
        self._components = components
        self._can_build_ahead = can_build_ahead
        self._win = context.win
        self._timeline = context.win.timeline
        self._names = context.workspace.names
        self._escape_response = _EscapeResponse()
        self._state = RoutineState()
        self._state.name = name
        self._state.components = [component.api_object for component in components]
        self._clock: Clock = self._names.setdefault(f"{name}Clock", Clock(context.win))
        self._saves_times = all(
            component.element.flag("saveStartStop", default=True)
            for component in components
            if isinstance(component, RoutineSettingsComponent)
        )
        code = [action for component in components for action in component.plan.code.values()]
        self._keys_in_code = keys_in_code(action for action in code if isinstance(action, Snippet))
        self.was_escaped = False
        """Whether the subject left an endless routine with Escape, which ends the experiment."""

    def _for_each_component(self, action: Callable[[Component], str | None]) -> str:
        """Apply `action` to each component, and name that component in any error.

        If the experiment's code runs break or continue, stop there and return that word.
        """
        workspace = self._context.workspace
        for component in self._components:
            location = component.element.location
            jump = workspace.call_at(location, component.name, partial(action, component))
            if jump:
                return jump
        return ""

    def run(self) -> str:
        """Run the routine once. Return "break" or "continue" for the enclosing loop, or ""."""
        context = self._context
        win = self._win
        timeline = self._timeline
        timeline.count_step()
        # A standalone routine is its own component, whose object already has the routine's name.
        is_standalone = any(c.element.tag.endswith("Routine") for c in self._components)
        if not is_standalone:
            self._names[self._name] = self._state
        self._names["continueRoutine"] = True
        self._state.forceEnded = False
        win.driver.reset(self._keys_in_code)
        jump = self._for_each_component(lambda component: component.begin_routine())
        if jump:
            return jump
        win.collect_presses()
        win.pending_presses.clear()
        timeline.allow_saving()
        context.routine_start = max(timeline.due, win.stage.now())
        context.frame_number = 0
        context.t = 0.0
        self._reset_clocks(win.stage.now())
        self._state.tStart = self._record_time("started")
        self._names["t"] = 0.0
        self._names["frameN"] = -1
        if self._names["continueRoutine"]:
            self._run_frames()
        self._state.tStop = self._record_time("stopped")
        timeline.is_timing = False
        timeline.expect = None
        return self._for_each_component(lambda component: component.end_routine())

    def _reset_clocks(self, origin: float) -> None:
        for clock in (self._clock, self._names["routineTimer"]):
            # The experiment's code may have assigned something else to either name.
            if isinstance(clock, Clock):
                clock.origin = origin

    def _record_time(self, column: str) -> float:
        """Return the time on the experiment's clock, and save it unless that is turned off."""
        seconds = max(self._timeline.due, self._win.stage.now()) - self._win.experiment_start
        if self._saves_times:
            self._context.exp.addData(f"{self._name}.{column}", seconds)
        return seconds

    def _on_first_flip(self, flip_time: float) -> None:
        self._context.routine_start = self._timeline.due
        self._reset_clocks(self._timeline.due)

    def _run_frames(self) -> None:
        context = self._context
        win = self._win
        timeline = self._timeline
        win.on_flip(self._on_first_flip)
        while True:
            win.begin_frame()
            self._names["t"] = context.t
            self._names["tThisFlip"] = context.t
            self._names["tThisFlipGlobal"] = timeline.due - win.experiment_start
            self._names["frameN"] = context.frame_number
            jump = self._for_each_component(lambda component: component.step())
            if jump == "break" or self._is_over():
                break
            timeline.is_timing = self._can_take_response()
            self._present_frame()
            self._advance_to_next_frame()
        if win.frame_presses and not self._have_all_finished():
            # A response ended the routine, so the next one need not wait until this frame is due.
            timeline.due = win.stage.now()
            timeline.is_asap = True

    def _present_frame(self) -> None:
        """Show the frame. Around the first frame, also preload the components.

        Preloading normally follows the flip, so that it cannot delay a scheduled onset. It comes
        first if the onset has no fixed time, or if it would otherwise delay reading a response.
        """
        if self._context.frame_number > 0:
            self._win.present()
        elif self._timeline.is_asap or self._timeline.is_timing:
            self._for_each_component(lambda component: component.preload())
            self._win.present()
        else:
            self._win.present()
            self._for_each_component(lambda component: component.preload())

    def _can_take_response(self) -> bool:
        """Return whether a component is taking responses, or per-frame code could be."""
        return any(
            (component.takes_responses and component.status == STARTED)
            or (component.plan.code and component.needs_every_frame)
            for component in self._components
        )

    def _needs_every_frame(self) -> bool:
        return any(component.needs_every_frame for component in self._components)

    def _have_all_finished(self) -> bool:
        return all(component.status == FINISHED for component in self._components)

    def _is_endless(self) -> bool:
        if any(component.can_end_routine for component in self._components):
            return False
        return not all(component.will_finish for component in self._components)

    def _is_over(self) -> bool:
        """Return whether the routine ends now, and set `was_escaped` if Escape ends it."""
        if any(press.key == "escape" for press in self._win.frame_presses) and self._is_endless():
            self.was_escaped = True
        loops = self._context.exp.loopsUnfinished
        return (
            not self._names["continueRoutine"]
            or self._state.forceEnded
            or (bool(loops) and loops[-1].is_trial_abandoned)
            or self.was_escaped
            or self._have_all_finished()
        )

    def _advance_to_next_frame(self) -> None:
        """Choose the time and the number of the next frame that has to be built."""
        context = self._context
        timeline = self._timeline
        frame_period = self._win.stage.frame
        deadlines: list[float] = []
        self._for_each_component(lambda component: deadlines.append(component.deadline))
        deadline = context.routine_start + min(deadlines)
        previous = timeline.due
        if self._win.stage.simulated:
            self._prompt_simulated_subject(has_deadline=deadline != math.inf)
        if self._needs_every_frame():
            is_deadline_next = previous < deadline < previous + 1.5 * frame_period
            timeline.advance_to(deadline if is_deadline_next else previous + frame_period)
            context.frame_number += 1
        else:
            self._wait_for_deadline_or_press(deadline)
            elapsed_frames = round((timeline.due - context.routine_start) / frame_period)
            context.frame_number = max(context.frame_number + 1, elapsed_frames)
        context.t = timeline.due - context.routine_start

    def _wait_for_deadline_or_press(self, deadline: float) -> None:
        win = self._win
        timeline = self._timeline
        can_build_ahead = self._can_build_ahead and not timeline.is_timing
        build_time = deadline - (_BUILD_AHEAD_SECONDS if can_build_ahead else win.stage.frame)
        # A simulated subject that has not answered in time needs to be prompted again.
        wake_time = min(build_time, win.driver.attempt_deadline)
        has_input = win.pending_presses or timeline.presses or timeline.wait_for_press(wake_time)
        if has_input or wake_time < build_time:
            timeline.resume_at(max(timeline.due, win.stage.now()))
        else:
            timeline.advance_to(deadline)

    def _prompt_simulated_subject(self, *, has_deadline: bool) -> None:
        active = [
            component
            for component in self._components
            if component.takes_responses and component.status == STARTED
        ]
        # Components that can end the routine are answered last.
        active.sort(key=lambda component: component.can_end_routine)
        sources: list[ResponseSource] = list(active)
        if not has_deadline and self._is_endless():
            if self._context.t < _ENDLESS_ANIMATION_SECONDS and self._needs_every_frame():
                return
            sources.append(self._escape_response)
        self._win.driver.respond(sources, is_open=not has_deadline)
