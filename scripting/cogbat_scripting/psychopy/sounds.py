"""PsychoPy's sounds, which play a file, a note or a frequency."""

import math
import re
from typing import Any

from cogbat_core.media import audio
from cogbat_core.stimuli import sounds
from cogbat_core.stimuli.sounds import Clip, Tone
from cogbat_scripting.conditions import number_or_text
from cogbat_scripting.psychopy.constants import FINISHED, NOT_STARTED, STARTED
from cogbat_scripting.psychopy.timed_object import TimedObject
from cogbat_scripting.psychopy.window import Window

_SEMITONES_FROM_A = {"C": -9, "D": -7, "E": -5, "F": -4, "G": -2, "A": 0, "B": 2}
_ACCIDENTALS = {"sh": 1, "fl": -1}
_ENDLESS_TONE_SECONDS = 60.0


def tone_frequency(value: object, octave: int = 4) -> float | None:
    """Return the frequency in hertz of a note, such as Bfl, or a number. A file name gives None."""
    text = str(value).strip()
    if note := re.fullmatch(r"([A-G])(sh|fl)?", text.capitalize()):
        semitones = _SEMITONES_FROM_A[note[1]] + _ACCIDENTALS.get(note[2], 0)
        return float(440 * 2 ** (semitones / 12 + octave - 4))
    number = number_or_text(text)
    return None if isinstance(number, str) else number


class Sound(TimedObject):
    """Stands in for `psychopy.sound.Sound`."""

    unsupported_attributes = ("loops", "startTime", "stopTime")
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
        self._win = win
        self.name = name
        self.volume = volume
        self._playing: Clip | Tone | None = None
        self._end_time = math.inf
        self.setSound(value, secs, octave, hamming)

    def setSound(
        self, value: Any, secs: float = 0.5, octave: int = 4, hamming: bool = True, log: object = 0
    ) -> None:
        self.sound = value
        self.secs = secs
        self.hamming = hamming
        self.status = NOT_STARTED
        self._octave = octave
        self._end_time = math.inf

    def setVolume(self, value: float, log: object = None) -> None:
        self.volume = value

    def getVolume(self) -> Any:
        return self.volume

    def stage_sound(self) -> Clip | Tone:
        """Return this sound in the form that the stage plays."""
        volume = 1.0 if self.volume is None else max(0.0, min(1.0, float(self.volume)))
        hertz = tone_frequency(self.sound, self._octave)
        if hertz is None:
            return Clip(self._win.files.find(str(self.sound), "sound", audio.SUFFIXES), volume)
        seconds = float(self.secs) if self.secs and self.secs > 0 else _ENDLESS_TONE_SECONDS
        sounds.check_tone(seconds)
        ramp = min(0.005, seconds / 15) if self.hamming else 0.0
        return Tone(hertz, seconds, volume, rise=ramp, fall=ramp)

    def getDuration(self) -> float:
        sound = self.stage_sound()
        return (
            sound.seconds if isinstance(sound, Tone) else self._win.files.sound_duration(sound.path)
        )

    duration = property(getDuration)

    def play(self, when: object = None, log: object = None) -> None:
        """Play the sound now, or at the next flip if `when` is given."""
        win = self._win
        sound = self.stage_sound()
        win.stage.load(sound)
        self._playing = sound
        self.status = STARTED
        start_time = win.timeline.due if when else win.stage.now()
        self._end_time = start_time + self.getDuration()
        if when:
            win.on_flip(lambda _: win.stage.play(sound))
        else:
            win.stage.play(sound)

    def stop(self, log: object = None) -> None:
        if self._playing:
            self._win.stage.stop_sound(self._playing)
        self._playing = None
        self.status = FINISHED
        self._end_time = -math.inf

    @property
    def isFinished(self) -> bool:
        return self._win.timeline.time() >= self._end_time

    @property
    def isPlaying(self) -> bool:
        return bool(self._playing) and not self.isFinished
