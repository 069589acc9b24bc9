"""A trial in progress: what each code does, and the collection of responses."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import DIGITS, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Movie, Photo, Pose, Prose, Shape, Span
from cogbat_core.stimuli.sounds import Sound
from cogbat_core.toolkit import typed_input
from cogbat_scripting.timeline import ANY_KEY, Timeline
from cogbat_scripting.trialstring.answers import ResponseRules, TrialResponse
from cogbat_scripting.trialstring.units import centre_of

_GAZE_POLL_SECONDS = 0.002

TrialAction = Callable[["RunningTrial"], None]


@dataclass
class CrossTrialState:
    """The state that lasts from one trial to the next."""

    interval_start: float | None = None
    """The time of the last `#` or `#m`."""
    marked_time: float = 0.0
    """The time of the last `!m`."""
    port_lines: int = 0
    """The marker port's lines that `!ox` has switched on, as a bit mask."""


class _TimeLimitReached(Exception):
    """The trial has reached the limit that `!l` set."""


class RunningTrial:
    """Carries out the actions of one trial, or of its feedback.

    Args:
        timeline: The run's timeline.
        shared: The state that the run's trials share.
        rules: Which presses are responses.
        expected: The correct answers, which only a simulated subject is given.
        echo_style: The style in which a typed answer is shown.
    """

    def __init__(
        self,
        timeline: Timeline,
        shared: CrossTrialState,
        rules: ResponseRules,
        expected: Sequence[str] | None,
        echo_style: Span,
    ) -> None:
        self._timeline = timeline
        self._stage = timeline.stage
        self._shared = shared
        self._rules = rules
        self._expected = expected
        self._echo_style = echo_style
        self.responses: list[TrialResponse | None] = []
        """The responses in order, with None for each one that did not come."""
        self.extra_cells: dict[str, object] = {}
        self.first_timer_start: float | None = None
        """When the first `!t` took effect."""
        self._timer_start = 0.0
        self._timeout_at = math.inf
        self._time_limit_at = math.inf
        self._responses_due = 0
        self._typed_text = ""
        self._first_letter_at = math.inf

    def run(self, actions: Iterable[TrialAction]) -> None:
        """Carry out the actions, wait for any responses that are due, and clear the screen."""
        timeline = self._timeline
        timeline.screen = replace(
            timeline.screen, pointer=bool(self._rules.click_areas), typing=self._rules.is_typed
        )
        with contextlib.suppress(_TimeLimitReached):
            for action in actions:
                action(self)
                timeline.count_step()
                self._collect_responses()
            self.wait_for_responses()
            if self._time_limit_at < math.inf:
                self._advance_to(self._time_limit_at)
        self._close_response_window()
        timeline.erase()
        timeline.is_hidden = False

    # Stimuli

    def draw(self, drawing: Shape | Prose | Photo) -> None:
        """Add a drawing to the screen. A text replaces any other text at its position."""
        if isinstance(drawing, Prose):
            self._timeline.erase(lambda old: isinstance(old, Prose) and old.pose == drawing.pose)
        self._timeline.draw(drawing)

    def erase(self) -> None:
        self._timeline.erase()

    def cover(self, area: Shape) -> None:
        self._timeline.cover(area)

    def set_background(self, colour: Rgb) -> None:
        self._timeline.screen = replace(self._timeline.screen, background=colour)

    def set_hidden(self, *, is_hidden: bool) -> None:
        self._timeline.is_hidden = is_hidden

    def toggle_pointer(self) -> None:
        screen = self._timeline.screen
        self._timeline.screen = replace(screen, pointer=not screen.pointer)

    def play(self, sound: Sound | None, movie: Movie | None, wait_seconds: float) -> None:
        """Start a sound, a movie or both. A movie that is already playing starts again."""
        timeline = self._timeline
        if sound:
            timeline.call_at_onset(lambda _: self._stage.play(sound))
        if movie:
            timeline.erase(lambda old: isinstance(old, Movie) and old.path == movie.path)
            timeline.draw(replace(movie, began=self._earliest_onset()))
        if wait_seconds:
            self.wait(wait_seconds)

    # Waits

    def wait(self, seconds: float) -> None:
        self._timeline.flush()
        self._advance_to(self._timeline.due + seconds)

    def wait_for_refreshes(self, count: float) -> None:
        """Wait some refreshes from the one that showed the screen, even if that came late."""
        timeline = self._timeline
        timeline.flush()
        if abs(timeline.due - timeline.onset) <= self._stage.tolerance:
            timeline.due = timeline.onset
        self._advance_to(timeline.due + count * self._stage.frame)

    def start_interval(self) -> None:
        """Set the time from which `wait_for_multiple` counts."""

        def start(_onset: float) -> None:
            self._shared.interval_start = self._timeline.due

        self._timeline.call_at_onset(start)

    def wait_for_multiple(self, seconds: float) -> None:
        """Wait for the next multiple of `seconds` since the interval began, and begin another."""
        start = self._shared.interval_start
        self._timeline.flush()
        if start is not None and seconds:
            multiple = math.ceil((self._earliest_onset() - start) / seconds - 1e-9)
            self._advance_to(start + max(1, multiple) * seconds)
        self._shared.interval_start = self._timeline.due

    def wait_for_space(self) -> None:
        self._wait_for_press(lambda press: press.key == "space", Press("space", 0))

    def wait_for_button(self, line: int | None) -> None:
        """Wait for one line of the button box, or for any. The digit keys work too."""

        def is_wanted(press: Press) -> bool:
            if press.line:
                return line is None or line == press.line
            return press.key in DIGITS and (line is None or line == int(press.key))

        simulated_line = line or 1
        self._wait_for_press(is_wanted, Press(str(simulated_line % 10), 0, line=simulated_line))

    def wait_for_gaze(self, area: Shape) -> None:
        timeline = self._timeline
        timeline.flush()
        timeline.collect_presses(timeline.due)
        target = centre_of(area)
        while True:
            gaze = self._stage.gaze(target)
            if gaze and area.holds(*gaze):
                break
            if self._stage.now() >= self._time_limit_at:
                self._advance_to(self._time_limit_at)
            timeline.collect_presses(self._stage.now() + _GAZE_POLL_SECONDS)
        timeline.resume_at(self._stage.now())

    def set_time_limit(self, seconds: float) -> None:
        """Make the trial end this long from now, with or without a response."""

        def set_limit(_onset: float) -> None:
            self._time_limit_at = self._timeline.due + seconds

        self._timeline.call_at_onset(set_limit)

    def _earliest_onset(self) -> float:
        """Return the earliest time at which the next screen can appear."""
        return max(self._timeline.due, self._stage.now() + self._stage.lead)

    def _advance_to(self, time: float) -> None:
        """Move the timeline on, and end the trial if that reaches its time limit."""
        self._timeline.advance_to(min(time, self._time_limit_at))
        if time >= self._time_limit_at:
            raise _TimeLimitReached

    def _wait_for_press(self, is_wanted: Callable[[Press], bool], simulated: Press) -> None:
        """Wait for a press that lets the string go on. Other presses may still be responses."""
        timeline = self._timeline
        timeline.flush()
        timeline.collect_presses(timeline.due)
        self._collect_responses()
        if not self._responses_due:
            timeline.since = max(timeline.due, timeline.onset)
        previous_input_mode = timeline.keys, timeline.expect, timeline.is_timing
        timeline.keys = ANY_KEY
        timeline.expect = Moves(((simulated,),))
        timeline.is_timing = True
        has_press = timeline.wait_for_press(self._time_limit_at)
        while has_press and not is_wanted(timeline.presses[-1]):
            has_press = timeline.wait_for_press(self._time_limit_at)
        timeline.keys, timeline.expect, timeline.is_timing = previous_input_mode
        if not has_press:
            self._advance_to(self._time_limit_at)
        timeline.resume_at(timeline.presses.pop().time)

    # Reported times and ports

    def mark_time(self) -> None:
        """Set the time from which `report_time` counts."""

        def mark(onset: float) -> None:
            self._shared.marked_time = onset

        self._timeline.call_at_onset(mark)

    def report_time(self, label: str) -> None:
        """Write the time since the mark to `Reported_label`, with a number if that is taken."""

        def report(onset: float) -> None:
            stem = "_".join(["Reported", *label.split()])
            name = stem
            number = 1
            while name in self.extra_cells:
                number += 1
                name = f"{stem}{number}"
            self.extra_cells[name] = onset - self._shared.marked_time

        self._timeline.call_at_onset(report)

    def send_marker(self, label: str, code: int) -> None:
        self._timeline.call_at_onset(lambda _: self._stage.mark(label, code))

    def send_bytes(self, data: bytes) -> None:
        self._timeline.call_at_onset(lambda _: self._stage.send(data))

    def set_port_line(self, line: int, *, is_on: bool) -> None:
        """Switch one of the marker port's eight lines, and leave the others as they are."""
        bit = 1 << (line - 1)
        if is_on:
            self._shared.port_lines |= bit
        else:
            self._shared.port_lines &= ~bit
        self.send_bytes(bytes([self._shared.port_lines]))
        self.send_marker(f"line {line} {'on' if is_on else 'off'}", 0)

    def read_serial(self) -> None:
        """Add the bytes that the button box's port has received to the column `SerialInput`."""

        def read(_onset: float) -> None:
            earlier = str(self.extra_cells.get("SerialInput", "")).split()
            received = [str(byte) for byte in self._stage.received()]
            self.extra_cells["SerialInput"] = " ".join(earlier + received)

        self._timeline.call_at_onset(read)

    # Responses

    def start_timer(self, timeout: float = 0) -> None:
        """Start collecting responses at the next onset, for `timeout` seconds unless that is 0."""
        timeline = self._timeline
        rules = self._rules

        def start(onset: float) -> None:
            self._collect_responses()
            self._record_missing_responses()
            if self.first_timer_start is None:
                self.first_timer_start = onset
            self._timer_start = onset
            self._timeout_at = onset + timeout if timeout else math.inf
            self._responses_due = rules.count
            timeline.presses.clear()
            timeline.since = onset
            timeline.is_timing = True
            timeline.keys = rules.accepted_keys
            timeline.mouse = bool(rules.click_areas)
            expected = self._expected
            if expected is not None:
                expected = expected[len(self.responses) : len(self.responses) + rules.count]
            can_time_out = self._response_deadline < math.inf
            timeline.expect = rules.simulated_moves(expected, can_time_out=can_time_out)

        timeline.call_at_onset(start)

    def wait_for_responses(self) -> None:
        """Wait until the current timer has all of its responses, or has timed out."""
        self._timeline.flush()
        self._collect_responses()
        deadline = self._response_deadline
        while self._responses_due:
            if self._rules.is_typed:
                self._show_typed_text()
            if not self._timeline.wait_for_press(deadline):
                self._close_response_window()
                self._advance_to(deadline)
            self._collect_responses()

    @property
    def _response_deadline(self) -> float:
        return min(self._timeout_at, self._time_limit_at)

    def _show_typed_text(self) -> None:
        self._timeline.resume_at(self._stage.now())
        span = replace(self._echo_style, text=self._typed_text + "_")
        self.draw(Prose((span,), Pose(0, -self._stage.height / 4), 0.9 * self._stage.width))
        self._timeline.flush()

    def _collect_responses(self) -> None:
        """Turn the presses so far into responses, and stop taking input once no more are due."""
        timeline = self._timeline
        while timeline.presses and self._responses_due:
            press = timeline.presses.popleft()
            meaning = self._type(press) if self._rules.is_typed else self._rules.meaning(press)
            if meaning is not None and press.time < self._response_deadline:
                seconds = min(press.time, self._first_letter_at) - self._timer_start
                self.responses.append(TrialResponse(meaning, press, seconds))
                self._responses_due -= 1
                self._first_letter_at = math.inf
                timeline.resume_at(press.time)
        if not self._responses_due:
            timeline.keys = ()
            timeline.mouse = False
            timeline.is_timing = False
            timeline.expect = None

    def _type(self, press: Press) -> str | None:
        """Apply a press to the typed answer. Return the answer if the press was Enter."""
        self._first_letter_at = min(self._first_letter_at, press.time)
        if press.key != "enter":
            self._typed_text = typed_input.apply_key(self._typed_text, press)
            return None
        self.extra_cells["EnterTime"] = press.time - self._timer_start
        answer = self._typed_text.strip()
        self._typed_text = ""
        return answer

    def _close_response_window(self) -> None:
        if self._responses_due:
            self._timeline.collect_presses(min(self._timeline.due, self._timeout_at))
            self._collect_responses()
        self._record_missing_responses()
        self._collect_responses()  # None are due now, so this only stops the input.

    def _record_missing_responses(self) -> None:
        if self._typed_text:
            self.extra_cells["Unfinished"] = self._typed_text
            self._typed_text = ""
        self.responses += [None] * self._responses_due
        self._responses_due = 0
