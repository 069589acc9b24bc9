"""Sounds as plain values, their samples, and what a microphone has taken down."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cogbat_core.errors import CogbatError
from cogbat_core.media.audio import MAX_SECONDS, damaged_sound_error, wav

if TYPE_CHECKING:
    from cogbat_core.media.audio import Samples

RATE = 48_000
Wave = Literal["sine", "square", "saw", "noise"]


@dataclass(frozen=True, slots=True)
class Clip:
    """A sound file, or a movie's sound."""

    path: Path
    volume: float = 1.0
    pan: float = 0.0
    """From -1, which is left, to 1."""
    speed: float = 1.0
    rise: float = 0.0
    """Seconds over which it swells."""
    seconds: float = MAX_SECONDS
    """After which it is cut off."""


@dataclass(frozen=True, slots=True)
class Tone:
    hertz: float
    seconds: float
    volume: float = 0.5
    pan: float = 0.0
    wave: Wave = "sine"
    rise: float = 0.005
    fall: float = 0.005
    """Seconds over which it swells and dies away, so that it does not click."""


Sound = Clip | Tone


@dataclass(frozen=True, slots=True)
class Listening:
    """How the microphone is used."""

    rate: int = 44_100
    channels: int = 1
    sensitivity: float = 0.3
    """Of the voice key: a voice must have 1 + 0.9 / sensitivity times the power of the noise."""


@dataclass(frozen=True, eq=False)
class Recording:
    samples: "Samples"
    rate: int
    began: float
    """The time of its first sample, on the stage's clock."""

    def wav(self, bits: int = 16) -> bytes:
        return wav(self.samples, self.rate, "PCM_U8" if bits == 8 else f"PCM_{bits}")


def check_tone(seconds: float) -> None:
    """Refuse a tone that is longer than a sound may be."""
    if seconds > MAX_SECONDS:
        raise CogbatError(f"The tone is over the limit of {MAX_SECONDS // 60} minutes; shorten it.")


def render_sound(sound: Sound) -> "tuple[Samples, int]":
    """Its samples in stereo, and their rate."""
    import numpy as np

    samples, rate = _decoded(sound) if isinstance(sound, Clip) else (_synthesised(sound), RATE)
    if isinstance(sound, Clip):
        samples = samples[: round(sound.seconds * rate)]
        swelling = samples[: round(sound.rise * rate)]
        swelling *= (np.arange(len(swelling)) / (sound.rise * rate or 1))[:, None]
    stereo = np.repeat(samples, 2, axis=1) if samples.shape[1] == 1 else samples[:, :2]
    gains = np.array([min(1, 1 - sound.pan), min(1, 1 + sound.pan)]) * sound.volume
    return np.clip(stereo * gains.astype(np.float32), -1, 1), rate


def _decoded(clip: Clip) -> "tuple[Samples, int]":
    import soundfile

    from cogbat_core.media import movies

    if clip.path.suffix.lower() in movies.SUFFIXES:
        return movies.soundtrack(clip.path, RATE, MAX_SECONDS), round(RATE * clip.speed)
    try:
        with clip.path.open("rb") as file:
            samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
    except (OSError, RuntimeError) as error:
        raise damaged_sound_error(clip.path) from error
    return samples, round(rate * clip.speed)


def _synthesised(tone: Tone) -> "Samples":
    import numpy as np

    times = np.arange(round(min(tone.seconds, MAX_SECONDS) * RATE)) / RATE
    turns = times * tone.hertz % 1
    match tone.wave:
        case "sine":
            wave = np.sin(2 * np.pi * turns)
        case "square":
            wave = np.sign(0.5 - turns)
        case "saw":
            wave = 2 * turns - 1
        case "noise":
            wave = np.random.default_rng(0).uniform(-1, 1, len(times))
    swell = np.minimum(times / (tone.rise or 1e-9), (tone.seconds - times) / (tone.fall or 1e-9))
    return (wave * np.minimum(1, swell)).astype(np.float32)[:, None]
