"""Sound files and tones."""

import math
import re
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.audio import MAX_SECONDS
from cogbat_core.stimuli.sounds import Clip, Tone, Wave, check_tone
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.texts import number, typed
from cogbat_scripting.opensesame.world import World

WAVES: dict[str, Wave] = {"sine": "sine", "saw": "saw", "square": "square", "white_noise": "noise"}
_SEMITONES = {"a": 0, "b": 2, "c": 3, "d": 5, "e": 7, "f": 8, "g": 10}


def hertz(freq: Any) -> float:
    """A1 is 440, and A3 three times that, as OpenSesame counts."""
    if note := re.fullmatch(r"([a-g])([#b]?)(\d)", str(freq).lower()):
        steps = (_SEMITONES[note[1]] + (note[2] == "#") - (note[2] == "b")) % 12
        return float(440 * 2 ** (steps / 12) * (int(note[3]) or 0.5))
    return number(freq, "The frequency")


def wave(osc: Any) -> Wave:
    if osc not in WAVES:
        raise CogbatError(f"There is no wave {quoted(osc)}; {suggestion(str(osc), WAVES)}")
    return WAVES[osc]


def balance(pan: Any) -> float:
    """From the decibels by which the other side is softer."""
    decibels = {"left": -20, "right": 20}.get(pan) or number(typed(pan), "pan")
    return math.copysign(1 if abs(decibels) >= 20 else 1 - 10 ** (-abs(decibels) / 20), decibels)


class Sampler(ApiShim):
    volume: Any = 1
    pitch: Any = 1
    pan: Any = 0
    duration: Any = None
    fade_in: Any = None
    block = False

    def __init__(self, world: World, src: Any = "", **playback: Any) -> None:
        self.world, self._src, self._ends = world, src, -math.inf
        vars(self).update(playback)
        self._sound = self.made()[0]
        world.stage.load(self._sound)

    def _playback(self) -> tuple[float, float, float, float, float]:
        """The volume, the balance, the speed, and the seconds of swelling and at most."""
        return (
            max(0, min(1, number(self.volume, "volume"))),
            balance(self.pan),
            max(0.01, number(self.pitch, "pitch")),
            max(0, number(self.fade_in or 0, "fade_in") / 1000),
            max(0, number(self.duration or 0, "stop_after") / 1000) or MAX_SECONDS,
        )

    def made(self) -> tuple[Clip | Tone, float]:
        """With its length in seconds."""
        clip = Clip(self.world.pool.find(self._src, "sound"), *self._playback())
        return clip, min(clip.seconds, self.world.pool.beside.seconds(clip.path) / clip.speed)

    def start(self) -> float:
        """At the running item's moment. Returns for how many milliseconds it plays."""
        self._sound, seconds = self.made()
        line = self.world.line
        self.world.stage.load(self._sound)
        line.then(lambda _: self.world.stage.play(self._sound))
        line.settle()
        self._ends = line.due + seconds
        return 1000 * seconds

    def play(self, **playback: Any) -> None:
        before = {name: getattr(self, name) for name in playback}
        vars(self).update(playback)
        self.start()
        if self.block:
            self.wait()
        vars(self).update(before)

    def stop(self) -> None:
        self.world.stage.stop_sound(self._sound)
        self._ends = -math.inf

    def is_playing(self) -> bool:
        return self.world.line.time() < self._ends

    def wait(self) -> None:
        self.world.line.sleep(max(0, self._ends - self.world.stage.now()))


class Synth(Sampler):
    def __init__(
        self,
        world: World,
        osc: Any = "sine",
        freq: Any = 440,
        length: Any = 100,
        attack: Any = 0,
        decay: Any = 5,
        **playback: Any,
    ) -> None:
        self._wave, self._hertz = wave(osc), hertz(freq)
        self._times = [max(0, number(each, "A length") / 1000) for each in (length, attack, decay)]
        super().__init__(world, **playback)

    def made(self) -> tuple[Clip | Tone, float]:
        (volume, pan, speed, rise, most), (length, attack, decay) = self._playback(), self._times
        check_tone(length)
        seconds = min(most, length / speed)
        tone = Tone(self._hertz * speed, seconds, volume, pan, self._wave, max(rise, attack), decay)
        return tone, seconds
