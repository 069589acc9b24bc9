"""The timing of the real stage: when to draw, when to poll, and when there is time for chores."""

import gc
import math
import time
from collections import deque
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from cogbat_core.backends.real.audio.devices import AudioDevices
from cogbat_core.backends.real.devices import Device, Marker
from cogbat_core.backends.real.display import Display
from cogbat_core.backends.real.inputs import Inputs
from cogbat_core.backends.real.keys import ABORT
from cogbat_core.backends.real.quality import Quality
from cogbat_core.backends.real.render.painter import Painter, Picture
from cogbat_core.documents.model import Document
from cogbat_core.errors import Aborted
from cogbat_core.stage.events import DRAG, RELEASE, Press
from cogbat_core.stage.expectations import Expectation
from cogbat_core.stage.interface import (
    END,
    INTERRUPTED,
    ONSET,
    RESPONSE,
    START,
    ProgramExit,
    RunReport,
    Stage,
)
from cogbat_core.stimuli.basic import Counter, Image, Text
from cogbat_core.stimuli.drawings import Movie, Photo, Point, Prose
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening, Recording, Sound

DRAWING = 0.002
"""Seconds allowed for loading a prepared picture."""
LATE = 0.003
"""An onset later than this, beyond the half frame that a refresh may cost, is flagged."""
POLL_GAP = 0.004
"""A response that came within a longer gap between polls is flagged."""
STALL = 1.5
"""A run that stands still for longer than this is flagged as interrupted."""
CHORE_SLACK = 0.2
"""Chores are done only if the next deadline is at least this far off."""
# A poll that finds a press goes on for about this long after it has found it.
_HANDLING = 0.0001
_NAP, _AWAKE = 0.001, 0.008
_TICK, _BLOCKED = 1 / 25, 0.0008
# A pulse waits for a moment when nothing is timed, unless a response is very long in coming.
_PULSE, _PULSE_IF_TIMED = 1.0, 15.0


class RealStage(Stage):
    simulated = False

    def __init__(
        self,
        display: Display,
        inputs: Inputs,
        painter: Painter,
        description: Mapping[str, str],
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        super().__init__()
        self._display, self._inputs, self._painter = display, inputs, painter
        self._description, self._clock, self._sleep = description, clock, sleep
        # A flip begun half a frame early lands on the refresh that is nearest to its time.
        self._half_frame = (display.period or 0.0) / 2
        self.lead = self._half_frame + DRAWING
        self.tolerance = self._half_frame + LATE
        self.width, self.height = painter.millimetres
        self.pixels, self.frame = painter.pixels, display.period or self.frame
        self.is_synced = bool(display.period)
        self.senses = AudioDevices()
        self.before_launch: Callable[[], object] = lambda: None
        self.as_usual: Callable[[], AbstractContextManager[None]] = nullcontext
        """Within which another program is started."""
        self.pulse: Callable[[], object] = lambda: None
        """Called every few seconds for as long as the stage is at work."""
        self._pulsed = clock()
        self._screen = Screen()
        self._next_tick = math.inf
        self._presses: deque[tuple[Press, float]] = deque()
        self._polled = clock()
        self._chores: dict[Callable[[], None], None] = {}
        self._stop: Aborted | None = None
        self.devices: Sequence[Device] = ()
        self._quality = Quality()
        self._refreshed = 0.0
        """When a refresh was last seen."""
        self._is_patch_lit = False
        self._is_watching = False
        """Whether the time since the last poll was meant to be short."""

    def now(self) -> float:
        return self._clock()

    def describe(self) -> dict[str, str]:
        return dict(self._description)

    def begin_run(self, label: str) -> None:
        super().begin_run(label)
        self._quality = Quality()
        self._is_watching = False
        for device in (each for each in self.devices if each.is_lost):
            device.revive()
        self.mark(f"start {label}", START)

    def end_run(self, label: str) -> RunReport:
        self.mark(f"end {label}", END)
        self.senses.rest()
        self._painter.poser.close()
        lost = " and ".join(self._quality.lost)
        notices = []
        if lost:
            notices.append(f"Cogbat lost {lost}, and flagged the trials since; check it.")
        if self._quality.stalled:
            notices.append(
                f"The task stood still for {self._quality.stalled:.0f} s, and its run is flagged "
                "as interrupted; close other programs on this computer."
            )
        return RunReport(self._quality.facts(), " ".join(notices))

    def mark(self, label: str, code: int = 0, at: float | None = None) -> None:
        for device in self.devices:
            now = self._clock()
            device.send(Marker(label, code, 0 if at is None else now - at), now)
            self._watch(device)

    def _watch(self, device: Device) -> None:
        if device.is_lost:
            self.flags.add("device-lost")
            self._quality.lost[device.name] = None

    def abort(self, why: str) -> None:
        """Stop as Ctrl+E does. Safe to call from another thread or a signal handler."""
        self._stop = Aborted(why)

    def defer(self, chore: Callable[[], None]) -> None:
        self._chores[chore] = None

    def prepare(self, *screens: Screen) -> None:
        images = [each for screen in screens for each in screen.stimuli if isinstance(each, Image)]
        self._is_watching = False
        for _ in self._painter.stock(images):
            self._heed_abort()
        for screen in screens:
            self._display.prepare(self._painter.paint(screen, 0, self._polled))

    def length(self, document: Document) -> float:
        self._is_watching = False
        return self._painter.page(document).length

    def launch(
        self, arguments: Sequence[str], folder: str, seconds: float = math.inf
    ) -> ProgramExit:
        from cogbat_core.backends.real.external_program import run_program

        self._do_chores(math.inf)
        self.before_launch()
        self._is_watching = False
        with self._inputs.aside(), self.as_usual():
            return run_program(arguments, folder, seconds, self._heed_abort)

    def extent(self, prose: Prose) -> Point:
        return self._painter.poser.extent(prose)

    def pointer(self) -> Point:
        return self._painter.place(*self._inputs.pointer())

    def point_at(self, place: Point) -> None:
        self._inputs.point_at(*self._painter.pixel_at(*place))

    def gaze(self, expect: Point = (0, 0)) -> Point | None:
        tracker = next((device for device in self.devices if device.kind == "gaze"), None)
        if tracker is None:
            self.flags.add("mouse-gaze")
            return self.pointer()
        place = tracker.place(self.pixels)
        return place and self._painter.place(*place)

    def load(self, *sounds: Sound) -> None:
        self._is_watching = False
        for sound in sounds:
            self.senses.speaker.load(sound)

    def play(self, sound: Sound) -> float:
        self.senses.speaker.play(sound)
        self.mark("sound", self._code(ONSET), played := self._clock())
        return played

    def stop_sound(self, sound: Sound | None = None) -> None:
        self.senses.speaker.stop_sound(sound)

    def listen(self, how: Listening) -> None:
        self._is_watching = False
        microphone = self.senses.listen(how)
        self._await(lambda: microphone.is_calibrated or microphone.is_lost)
        self._heed_abort()
        microphone.require_sound()

    def record(self) -> None:
        assert self.senses.microphone, "listen comes first"
        self.senses.microphone.record(self._clock())

    def take(self) -> Recording:
        microphone, now = self.senses.microphone, self._clock()
        assert microphone, "listen comes first"
        if not self._stop:
            self._await(lambda: microphone.has_reached(now) or self._polled > now + 0.2)
        return microphone.take()

    def send(self, data: bytes) -> None:
        for device in self.devices:
            device.write(data)

    def received(self) -> bytes:
        self._poll()
        return b"".join(device.read() for device in self.devices)

    def _await(self, holds: Callable[[], bool]) -> None:
        while not holds() and not self._stop:
            self._poll()
            self._sleep(_NAP)

    def _code(self, code: int) -> int:
        return 0 if self.has_own_codes else code

    def _heed_abort(self) -> None:
        self._poll()
        if self._stop:
            raise self._stop

    def show(self, screen: Screen, at: float | None = None) -> float:
        self._do_chores(math.inf if at is None else at)
        self._beat(_PULSE)
        self._inputs.forget_held_key()
        # Every stimulus is an edge for a photodiode, even if no blank came before it.
        self._is_patch_lit = bool(screen.stimuli) and not self._is_patch_lit
        self.onset = self._bring(screen, at, self._code(ONSET) * bool(screen.stimuli), "onset")
        return self.onset

    def redraw(self, screen: Screen, at: float | None = None) -> float:
        self._is_patch_lit = False
        return self._bring(screen, at, 0, "change")

    def _paint(self, screen: Screen, seconds: float, onset: float) -> Picture:
        picture = self._painter.paint(screen, seconds, onset)
        return self._painter.with_patch(picture, lit=self._is_patch_lit)

    def _bring(self, screen: Screen, at: float | None, code: int, event: str) -> float:
        picture = self._paint(screen, 0, max(at or 0, self._polled))
        label = f"{event} {_gist(screen)}" if self.devices else ""
        self._inputs.suit(screen)
        self._display.load(picture, whole=self._inputs.exposed)
        self._inputs.exposed = False
        start = (
            -math.inf if at is None else at - self._half_frame - min(self._display.copying, DRAWING)
        )
        while True:
            self._heed_abort()
            self._is_watching = True
            if self._polled >= start:
                break
            self._nap(start)
        self._display.flip()
        shown = self._clock()
        self.mark(label, code, shown)
        # Whatever was pressed during the flip cannot be an answer to what the flip brought.
        self._poll(latest=math.nextafter(shown, -math.inf))
        self._screen, self._refreshed = screen, shown
        self._next_tick = self._tick_after(shown, shown if event == "onset" else self.onset)
        if at is not None:
            quality, is_late = self._quality, shown - at > self.tolerance
            quality.scheduled += 1
            quality.late += is_late
            quality.latest = max(quality.latest, shown - at)
            self.flags.update(["late-onset"] * is_late)
        if picture.shrunk:
            self.flags.add("shrunk")
        return shown

    def wait(
        self,
        until: float = math.inf,
        *,
        keys: Container[str] | None = None,
        mouse: bool = False,
        since: float | None = None,
        timed: bool = True,
        expect: Expectation | None = None,
    ) -> Press | None:
        since = self.onset if since is None else since
        if not timed:
            self._do_chores(until)
        while True:
            gap = self._poll()
            self._is_watching = True
            if timed and gap > self._quality.poll_gap:
                self._quality.poll_gap = gap
            while self._presses and self._presses[0][0].time < until:
                press, gap = self._presses.popleft()
                if press.is_noticed(keys, mouse=mouse) and press.time >= since:
                    if press.key in (RELEASE, DRAG):
                        return press
                    if timed and gap > POLL_GAP:
                        self.flags.add("poll-gap")
                    self.mark(f"response {press.key}", self._code(RESPONSE), press.time)
                    return press
            if self._stop:
                raise self._stop
            if self._polled >= until:
                return None
            if self._inputs.exposed or self._polled >= self._next_tick:
                self._refresh()
            if not timed:
                self._nap(until)

    def _poll(self, latest: float = math.inf) -> float:
        """SDL gives no time stamps, so a press is dated midway between this poll and the last.

        Returns the gap between them.
        """
        presses = self._inputs.poll()
        for device in self.devices:
            presses += device.poll(self._polled)
            self._watch(device)
        if microphone := self.senses.microphone:
            self._presses += ((voice, 0.0) for voice in microphone.poll(self._polled))
            self._watch(microphone)
            self.flags.update(["sound-gap"] * microphone.has_gap)
            microphone.has_gap = False
        before, self._polled = self._polled, self._clock()
        if self._is_watching and self._polled - before > STALL:
            self.flags.add(INTERRUPTED)
            self._quality.stalled += self._polled - before
        for press in presses:
            if press.key == ABORT:
                self._stop = Aborted("Aborted by the experimenter with Ctrl+E.")
            elif not self._stop:
                x, y = self._painter.place(press.x, press.y)
                when = before + max(0, self._polled - before - _HANDLING) / 2
                press = replace(press, time=min(when, latest), x=x, y=y)
                self._presses.append((press, self._polled - before))
        if self._inputs.unfocused:
            self.flags.add("focus-lost")
        if not presses:
            self._beat(_PULSE_IF_TIMED)
        return self._polled - before

    def _beat(self, period: float) -> None:
        if self._polled - self._pulsed >= period:
            self._pulsed = self._polled
            self.pulse()

    def _refresh(self) -> None:
        """Advance a counter or a movie, or mend the window, without holding up the next poll."""
        seconds = self._polled + DRAWING + self._half_frame - self.onset
        is_counting = any(isinstance(each, Counter) for each in self._screen.stimuli)
        seconds = self._polled - self.onset if is_counting else seconds
        picture = self._paint(self._screen, seconds, self.onset)
        self._display.load(picture, whole=self._inputs.exposed)
        self._inputs.exposed, start = False, self._clock()
        self._display.flip(wait=False)
        if (end := self._clock()) - start > _BLOCKED:
            self._refreshed = end
        self._next_tick = self._tick_after(end, self.onset)

    def _tick_after(self, now: float, onset: float) -> float:
        """Some drivers make every flip wait, so a counter's comes just before a refresh."""
        if not any(isinstance(each, Counter) for each in self._screen.stimuli):
            movies = [each for each in self._screen.stimuli if isinstance(each, Movie)]
            return min(self._painter.poser.changes(movies, onset), default=math.inf) - self.lead
        if not (period := self._display.period):
            return now + _TICK
        return self._refreshed + round((now + _TICK - self._refreshed) / period) * period - DRAWING

    def _nap(self, deadline: float) -> None:
        # A sleep can overrun by milliseconds, so the last stretch is spent awake.
        if deadline - self._polled > _AWAKE:
            self._beat(_PULSE)
            self._sleep(_NAP)

    def _do_chores(self, deadline: float) -> None:
        if self._chores and deadline - self._clock() >= CHORE_SLACK:
            chores, self._chores = self._chores, {}
            for chore in chores:
                chore()
            gc.collect()


def _gist(screen: Screen) -> str:
    """Its words and pictures, or failing those its shapes."""
    texts = [each.text for each in screen.stimuli if isinstance(each, Text | Prose)]
    texts += (each.path.name for each in screen.stimuli if isinstance(each, Image | Photo | Movie))
    shapes = dict.fromkeys(type(each).__name__.lower() for each in screen.stimuli)
    return " ".join(" | ".join(texts or shapes).split())[:200] or "blank"
