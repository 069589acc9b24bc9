"""Sounds: files, notes and tones."""

import math
import re
from typing import Any

from cogbat_core.media import audio
from cogbat_core.stimuli import sounds
from cogbat_core.stimuli.sounds import Clip, Tone
from cogbat_scripting.conditions import number_or_text
from cogbat_scripting.psychopy.stimulus import Timed
from cogbat_scripting.psychopy.window import FINISHED, NOT_STARTED, STARTED, Window

_SEMITONES = {"C": -9, "D": -7, "E": -5, "F": -4, "G": -2, "A": 0, "B": 2}
_ENDLESS_SECONDS = 60.0


def pitch(value: object, octave: int = 4) -> float | None:
    """In hertz, unless it is a file's name."""
    if note := re.fullmatch(r"([A-G])(sh|fl)?", str(value).strip().capitalize()):
        steps = _SEMITONES[note[1]] + (note[2] == "sh") - (note[2] == "fl")
        return float(440 * 2 ** (steps / 12 + octave - 4))
    number = number_or_text(str(value).strip())
    return None if isinstance(number, str) else number


class Sound(Timed):
    lacks = ("loops", "startTime", "stopTime")
    volume: Any = 1.0
    sound: Any

    def __init__(
        self,
        win: Window,
        value: Any = "C",
        secs: float = 0.5,
        octave: int = 4,
        volume: float = 1.0,
        hamming: bool = True,
        name: str = "",
        stereo: object = True,
        sampleRate: object = None,
        autoLog: bool = False,
    ) -> None:
        self._win, self.name, self.volume = win, name, volume
        self._playing: Clip | Tone | None = None
        self.ends = math.inf
        self.setSound(value, secs, octave, hamming)

    def setSound(
        self, value: Any, secs: float = 0.5, octave: int = 4, hamming: bool = True, log: object = 0
    ) -> None:
        self.sound, self.secs, self._octave, self.hamming = value, secs, octave, hamming
        self.ends, self.status = math.inf, NOT_STARTED

    def setVolume(self, value: float, log: object = None) -> None:
        self.volume = value

    def getVolume(self) -> Any:
        return self.volume

    def made(self) -> Clip | Tone:
        volume = 1.0 if self.volume is None else max(0.0, min(1.0, float(self.volume)))
        if (hertz := pitch(self.sound, self._octave)) is None:
            return Clip(self._win.files.find(str(self.sound), "sound", audio.SUFFIXES), volume)
        seconds = float(self.secs) if self.secs and self.secs > 0 else _ENDLESS_SECONDS
        sounds.check_tone(seconds)
        edge = min(0.005, seconds / 15) if self.hamming else 0.0
        return Tone(hertz, seconds, volume, rise=edge, fall=edge)

    def getDuration(self) -> float:
        made = self.made()
        return made.seconds if isinstance(made, Tone) else self._win.files.seconds(made.path)

    duration = property(getDuration)

    def play(self, when: object = None, log: object = None) -> None:
        win, made = self._win, self.made()
        win.stage.load(made)
        self._playing, self.status = made, STARTED
        self.ends = (win.line.due if when else win.stage.now()) + self.getDuration()
        if when:
            win.on_flip(lambda _: win.stage.play(made))
        else:
            win.stage.play(made)

    def stop(self, log: object = None) -> None:
        if self._playing:
            self._win.stage.stop_sound(self._playing)
        self._playing, self.status, self.ends = None, FINISHED, -math.inf

    @property
    def isFinished(self) -> bool:
        return self._win.line.time() >= self.ends

    @property
    def isPlaying(self) -> bool:
        return bool(self._playing) and not self.isFinished
