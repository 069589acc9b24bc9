"""One trial under way: what each code does, and the responses that it gathers."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from cogbat_core.media.colours import Rgb
from cogbat_core.stage.events import DIGITS, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.drawings import Movie, Photo, Pose, Prose, Shape, Span
from cogbat_core.stimuli.sounds import Sound
from cogbat_core.toolkit import typed_input
from cogbat_scripting.timeline import EVERYTHING, Timeline
from cogbat_scripting.trialstring.answers import Noticing, Response

_GAZE_SECONDS = 0.002


@dataclass
class Lasting:
    """What outlasts a trial."""

    interval: float | None = None
    mark: float = 0.0
    lines: int = 0


class _Over(Exception):
    """The trial has reached its !l."""


class Trial:
    def __init__(
        self,
        line: Timeline,
        lasting: Lasting,
        noticing: Noticing,
        expected: Sequence[str] | None,
        echo: Span,
    ) -> None:
        self._line, self._stage, self._lasting = line, line.stage, lasting
        self._noticing, self._expected, self._echo = noticing, expected, echo
        self.responses: list[Response | None] = []
        """With None for each that was awaited and did not come."""
        self.extras: dict[str, object] = {}
        self.timer: float | None = None
        """When the first !t took effect."""
        self._limit = self._timeout = math.inf
        self._wanted, self._started = 0, 0.0
        self._typed, self._first_letter = "", math.inf

    def run(self, actions: Iterable[Callable[["Trial"], None]]) -> None:
        line = self._line
        line.screen = replace(
            line.screen, pointer=bool(self._noticing.areas), typing=self._noticing.typed
        )
        with contextlib.suppress(_Over):
            for action in actions:
                action(self)
                line.count_step()
                self._harvest()
            self.await_responses()
            if self._limit < math.inf:
                self._go_to(self._limit)
        self._close_window()
        line.erase()
        line.is_hidden = False

    def _go_to(self, moment: float) -> None:
        self._line.reach(min(moment, self._limit))
        if moment >= self._limit:
            raise _Over

    def draw(self, drawing: Shape | Prose | Photo) -> None:
        if isinstance(drawing, Prose):
            self._line.erase(lambda each: isinstance(each, Prose) and each.pose == drawing.pose)
        self._line.draw(drawing)

    def erase(self) -> None:
        self._line.erase()

    def cover(self, area: Shape) -> None:
        self._line.cover(area)

    def paper(self, colour: Rgb) -> None:
        self._line.screen = replace(self._line.screen, background=colour)

    def hide(self, *, is_hidden: bool) -> None:
        self._line.is_hidden = is_hidden

    def toggle_pointer(self) -> None:
        self._line.screen = replace(self._line.screen, pointer=not self._line.screen.pointer)

    def play(self, sound: Sound | None, movie: Movie | None, seconds: float) -> None:
        if sound:
            self._line.then(lambda _: self._stage.play(sound))
        if movie:
            self._line.erase(lambda each: isinstance(each, Movie) and each.path == movie.path)
            began = max(self._line.due, self._stage.now() + self._stage.lead)
            self._line.draw(replace(movie, began=began))
        if seconds:
            self.wait(seconds)

    def wait(self, seconds: float) -> None:
        self._line.flush()
        self._go_to(self._line.due + seconds)

    def await_refreshes(self, count: float) -> None:
        """They count from the refresh that brought the screen, even if that came late."""
        line = self._line
        line.flush()
        is_fresh = abs(line.due - line.onset) <= self._stage.tolerance
        line.due = line.onset if is_fresh else line.due
        self._go_to(line.due + count * self._stage.frame)

    def zero_interval(self) -> None:
        self._line.then(lambda moment: setattr(self._lasting, "interval", self._line.due))

    def await_multiple(self, seconds: float) -> None:
        line, last = self._line, self._lasting.interval
        line.flush()
        if last is not None and seconds:
            earliest = max(line.due, self._stage.now() + self._stage.lead)
            self._go_to(last + max(1, math.ceil((earliest - last) / seconds - 1e-9)) * seconds)
        self._lasting.interval = line.due

    def await_space(self) -> None:
        self._await(lambda press: press.key == "space", Press("space", 0))

    def await_box(self, line: int | None) -> None:
        """With no box plugged in, the digit keys stand for its buttons."""

        def is_it(press: Press) -> bool:
            own = press.line or (int(press.key) if press.key in DIGITS else None)
            return own is not None and line in (None, own)

        self._await(is_it, Press(str((line or 1) % 10), 0, line=line or 1))

    def _await(self, is_it: Callable[[Press], bool], simulated: Press) -> None:
        line = self._line
        line.flush()
        line.gather(line.due)
        self._harvest()
        before = line.keys, line.expect, line.is_timing
        line.since = line.since if self._wanted else max(line.due, line.onset)
        line.keys, line.expect, line.is_timing = EVERYTHING, Moves(((simulated,),)), True
        while (has_come := line.take(self._limit)) and not is_it(line.presses[-1]):
            pass
        line.keys, line.expect, line.is_timing = before
        if not has_come:
            self._go_to(self._limit)
        line.resume(line.presses.pop().time)

    def await_gaze(self, area: Shape) -> None:
        line = self._line
        line.flush()
        line.gather(line.due)
        x, y = map(fmean, zip(*area.points, strict=True))
        while not ((place := self._stage.gaze((x, y))) and area.holds(*place)):
            if self._stage.now() >= self._limit:
                self._go_to(self._limit)
            line.gather(self._stage.now() + _GAZE_SECONDS)
        line.resume(self._stage.now())

    def limit(self, seconds: float) -> None:
        self._line.then(lambda _: setattr(self, "_limit", self._line.due + seconds))

    def mark_time(self) -> None:
        self._line.then(lambda moment: setattr(self._lasting, "mark", moment))

    def report(self, comment: str) -> None:
        def note(moment: float) -> None:
            name = "_".join(["Reported", *comment.split()])
            names = (name + str(n) * (n > 1) for n in range(1, len(self.extras) + 2))
            self.extras[next(n for n in names if n not in self.extras)] = (
                moment - self._lasting.mark
            )

        self._line.then(note)

    def send_marker(self, label: str, code: int) -> None:
        self._line.then(lambda _: self._stage.mark(label, code))

    def send_bytes(self, data: bytes) -> None:
        self._line.then(lambda _: self._stage.send(data))

    def set_line(self, line: int, *, is_on: bool) -> None:
        bit = 1 << line - 1
        self._lasting.lines = self._lasting.lines & ~bit | bit * is_on
        self.send_bytes(bytes([self._lasting.lines]))
        self.send_marker(f"line {line} {'on' if is_on else 'off'}", 0)

    def read_serial(self) -> None:
        def note(_: float) -> None:
            earlier = str(self.extras.get("SerialInput", ""))
            self.extras["SerialInput"] = " ".join(
                [*earlier.split(), *map(str, self._stage.received())]
            )

        self._line.then(note)

    def start_timer(self, seconds: float = 0) -> None:
        line, noticing = self._line, self._noticing

        def start(moment: float) -> None:
            self._harvest()
            self._give_up()
            self.timer = moment if self.timer is None else self.timer
            self._started, self._timeout = moment, moment + (seconds or math.inf)
            self._wanted = noticing.count
            line.presses.clear()
            line.since, line.is_timing = moment, True
            line.keys, line.mouse = noticing.pressable, bool(noticing.areas)
            own = self._expected and self._expected[len(self.responses) :][: noticing.count]
            may_pass = min(self._timeout, self._limit) < math.inf
            line.expect = noticing.moves(own, may_pass=may_pass)

        line.then(start)

    def await_responses(self) -> None:
        line = self._line
        line.flush()
        self._harvest()
        until = min(self._timeout, self._limit)
        while self._wanted:
            if self._noticing.typed:
                self._show_typing()
            if not line.take(until):
                self._close_window()
                self._go_to(until)
            self._harvest()

    def _show_typing(self) -> None:
        line, pose = self._line, Pose(0, -self._stage.height / 4)
        line.resume(self._stage.now())
        echo = replace(self._echo, text=self._typed + "_")
        self.draw(Prose((echo,), pose, 0.9 * self._stage.width))
        line.flush()

    def _harvest(self) -> None:
        line = self._line
        while line.presses and self._wanted:
            press = line.presses.popleft()
            meaning = self._type(press) if self._noticing.typed else self._noticing.meaning(press)
            if meaning is not None and press.time < min(self._timeout, self._limit):
                moment = min(press.time, self._first_letter)
                self.responses.append(Response(meaning, press, moment - self._started))
                self._wanted, self._first_letter = self._wanted - 1, math.inf
                line.resume(press.time)
        if not self._wanted:
            line.keys, line.mouse, line.is_timing, line.expect = (), False, False, None

    def _type(self, press: Press) -> str | None:
        self._first_letter = min(self._first_letter, press.time)
        if press.key != "enter":
            self._typed = typed_input.edited(self._typed, press)
            return None
        self.extras["EnterTime"] = press.time - self._started
        whole, self._typed = self._typed.strip(), ""
        return whole

    def _close_window(self) -> None:
        if self._wanted:
            self._line.gather(min(self._line.due, self._timeout))
            self._harvest()
        self._give_up()
        self._harvest()

    def _give_up(self) -> None:
        if self._typed:
            self.extras["Unfinished"], self._typed = self._typed, ""
        self.responses += [None] * self._wanted
        self._wanted = 0
