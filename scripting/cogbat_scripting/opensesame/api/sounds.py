"""OpenSesame's `Sampler` and `Synth`, which play sound files and tones."""

import math
import re
from typing import Any, NamedTuple

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.media.audio import MAX_SECONDS
from cogbat_core.stimuli.sounds import Clip, Tone, Wave, check_tone
from cogbat_scripting.api_shim import ApiShim
from cogbat_scripting.opensesame.runtime import OpenSesameRuntime
from cogbat_scripting.opensesame.values import auto_type, to_number

_WAVEFORMS: dict[str, Wave] = {
    "sine": "sine",
    "saw": "saw",
    "square": "square",
    "white_noise": "noise",
}
_SEMITONES_ABOVE_A = {"a": 0, "b": 2, "c": 3, "d": 5, "e": 7, "f": 8, "g": 10}
_ACCIDENTALS = {"": 0, "#": 1, "b": -1}
_FULL_PAN_DECIBELS = 20


def parse_frequency(freq: Any) -> float:
    """Return the frequency in hertz of a number, or of a note such as "C#2".

    As in OpenSesame, a note's digit is a multiplier: A1 is 440 Hz, A3 is 1320 Hz, and A0 is 220 Hz.
    """
    if note := re.fullmatch(r"([a-g])([#b]?)(\d)", str(freq).lower()):
        letter, accidental, digit = note.groups()
        semitones = (_SEMITONES_ABOVE_A[letter] + _ACCIDENTALS[accidental]) % 12
        multiplier = 0.5 if int(digit) == 0 else int(digit)
        return float(440 * 2 ** (semitones / 12) * multiplier)
    return to_number(freq, "The frequency")


def parse_waveform(osc: Any) -> Wave:
    """Return the stage's name for one of OpenSesame's oscillators."""
    if osc not in _WAVEFORMS:
        raise CogbatError(f"There is no wave {quoted(osc)}; {suggestion(str(osc), _WAVEFORMS)}")
    return _WAVEFORMS[osc]


def parse_pan(pan: Any) -> float:
    """Return a balance from -1 (left) to 1 (right).

    `pan` is "left", "right", or the decibels by which the other channel is attenuated.
    """
    sides = {"left": -_FULL_PAN_DECIBELS, "right": _FULL_PAN_DECIBELS}
    decibels = sides[pan] if pan in sides else to_number(auto_type(pan), "pan")
    amount = 1 if abs(decibels) >= _FULL_PAN_DECIBELS else 1 - 10 ** (-abs(decibels) / 20)
    return math.copysign(amount, decibels)


class _Playback(NamedTuple):
    """Validated playback settings, in the order that `Clip` takes them."""

    volume: float
    balance: float
    speed: float
    fade_in_seconds: float
    max_seconds: float


class Sampler(ApiShim):
    """Plays a sound file from the pool. `duration` and `fade_in` are in milliseconds."""

    volume: Any = 1
    pitch: Any = 1
    pan: Any = 0
    duration: Any = None
    fade_in: Any = None
    block = False

    def __init__(self, runtime: OpenSesameRuntime, src: Any = "", **playback: Any) -> None:
        self._runtime = runtime
        self._src = src
        self._end_time = -math.inf
        vars(self).update(playback)
        self._sound, _ = self._make_sound()
        runtime.stage.load(self._sound)

    def _playback(self) -> _Playback:
        return _Playback(
            volume=max(0, min(1, to_number(self.volume, "volume"))),
            balance=parse_pan(self.pan),
            speed=max(0.01, to_number(self.pitch, "pitch")),
            fade_in_seconds=max(0, to_number(self.fade_in or 0, "fade_in") / 1000),
            max_seconds=max(0, to_number(self.duration or 0, "stop_after") / 1000) or MAX_SECONDS,
        )

    def _make_sound(self) -> tuple[Clip | Tone, float]:
        """Return the sound with the current settings, and its length in seconds."""
        pool = self._runtime.pool
        clip = Clip(pool.find(self._src, "sound"), *self._playback())
        return clip, min(clip.seconds, pool.script_files.sound_duration(clip.path) / clip.speed)

    def start(self) -> float:
        """Play the sound when the running item is due, and return its length in milliseconds."""
        stage, timeline = self._runtime.stage, self._runtime.timeline
        self._sound, seconds = self._make_sound()
        stage.load(self._sound)
        timeline.call_at_onset(lambda _: stage.play(self._sound))
        timeline.flush_callbacks()
        self._end_time = timeline.due + seconds
        return 1000 * seconds

    def play(self, **playback: Any) -> None:
        """Play the sound. Any settings that are given here apply only this once."""
        previous = {name: getattr(self, name) for name in playback}
        vars(self).update(playback)
        self.start()
        if self.block:
            self.wait()
        vars(self).update(previous)

    def stop(self) -> None:
        self._runtime.stage.stop_sound(self._sound)
        self._end_time = -math.inf

    def is_playing(self) -> bool:
        return self._runtime.timeline.time() < self._end_time

    def wait(self) -> None:
        self._runtime.timeline.sleep(max(0, self._end_time - self._runtime.stage.now()))


class Synth(Sampler):
    """Plays a generated tone. `length`, `attack` and `decay` are in milliseconds."""

    def __init__(
        self,
        runtime: OpenSesameRuntime,
        osc: Any = "sine",
        freq: Any = 440,
        length: Any = 100,
        attack: Any = 0,
        decay: Any = 5,
        **playback: Any,
    ) -> None:
        self._waveform = parse_waveform(osc)
        self._hertz = parse_frequency(freq)
        self._length = _to_seconds(length)
        self._attack = _to_seconds(attack)
        self._decay = _to_seconds(decay)
        super().__init__(runtime, **playback)

    def _make_sound(self) -> tuple[Clip | Tone, float]:
        playback = self._playback()
        check_tone(self._length)
        seconds = min(playback.max_seconds, self._length / playback.speed)
        tone = Tone(
            self._hertz * playback.speed,
            seconds,
            playback.volume,
            playback.balance,
            self._waveform,
            max(playback.fade_in_seconds, self._attack),
            self._decay,
        )
        return tone, seconds


def _to_seconds(milliseconds: Any) -> float:
    return max(0, to_number(milliseconds, "A length") / 1000)
