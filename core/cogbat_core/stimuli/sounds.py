"""Sounds as immutable values, how they become samples, and microphone recordings."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cogbat_core.errors import CogbatError
from cogbat_core.media.audio import MAX_SECONDS, damaged_sound_error, encode_wav

if TYPE_CHECKING:
    from cogbat_core.media.audio import Samples

OUTPUT_RATE = 48_000
"""The speaker's sample rate in hertz."""
Wave = Literal["sine", "square", "saw", "noise"]


@dataclass(frozen=True, slots=True)
class Clip:
    """A sound file, or the sound of a movie file.

    Attributes:
        path: The sound or movie file.
        volume: A factor for the amplitude: 0 is silent and 1 is as recorded.
        pan: From -1 (left only) through 0 (both sides) to 1 (right only).
        speed: A factor for the playback speed, which changes the pitch too.
        rise: The seconds over which the sound fades in.
        seconds: The seconds after which the sound is cut off.
    """

    path: Path
    volume: float = 1.0
    pan: float = 0.0
    speed: float = 1.0
    rise: float = 0.0
    seconds: float = MAX_SECONDS


@dataclass(frozen=True, slots=True)
class Tone:
    """A synthesised tone or a burst of white noise.

    Attributes:
        hertz: The frequency in hertz. Noise ignores it.
        seconds: The duration in seconds.
        volume: The amplitude, from 0 (silent) to 1 (full scale).
        pan: From -1 (left only) through 0 (both sides) to 1 (right only).
        wave: The waveform: "sine", "square", "saw" or "noise".
        rise: The seconds over which the tone fades in, so that it does not click.
        fall: The seconds over which the tone fades out.

    Example:
        beep = Tone(1000, 0.1)
        stage.load(beep)
        stage.play(beep)
    """

    hertz: float
    seconds: float
    volume: float = 0.5
    pan: float = 0.0
    wave: Wave = "sine"
    rise: float = 0.005
    fall: float = 0.005


Sound = Clip | Tone


@dataclass(frozen=True, slots=True)
class Listening:
    """The settings of the microphone, for `Stage.listen`.

    Attributes:
        rate: The sample rate in hertz.
        channels: The number of channels: 1 for mono and 2 for stereo.
        sensitivity: How easily the voice key is triggered, as a number above 0. A voice must have
            1 + 0.9 / sensitivity times the power of the room's noise, so 4 times by default.
    """

    rate: int = 44_100
    channels: int = 1
    sensitivity: float = 0.3


@dataclass(frozen=True, eq=False)
class Recording:
    """A microphone recording, as returned by `Stage.stop_recording`.

    Attributes:
        samples: A NumPy array of values from -1 to 1, with a row for each sample and a column
            for each channel. It is empty in a simulation.
        rate: The sample rate in hertz.
        began: The time of the first sample, in seconds on the stage's clock.
    """

    samples: "Samples"
    rate: int
    began: float

    def wav(self, bits: int = 16) -> bytes:
        """Encode the recording as a WAV file.

        Args:
            bits: The bits in each sample: 8, 16, 24 or 32.

        Returns:
            The contents of the file.
        """
        return encode_wav(self.samples, self.rate, "PCM_U8" if bits == 8 else f"PCM_{bits}")


def check_tone(seconds: float) -> None:
    """Raise a CogbatError if a tone would be longer than the limit for a sound.

    Args:
        seconds: The tone's duration in seconds.
    """
    if seconds > MAX_SECONDS:
        raise CogbatError(f"The tone is over the limit of {MAX_SECONDS // 60} minutes; shorten it.")


def render_sound(sound: Sound) -> "tuple[Samples, int]":
    """Decode or synthesise a sound, and apply its volume, pan and fades.

    Args:
        sound: A `Clip` or a `Tone`.

    Returns:
        Stereo samples from -1 to 1, and their sample rate in hertz.
    """
    import numpy as np

    if isinstance(sound, Clip):
        samples, rate = _decode(sound)
        samples = samples[: round(sound.seconds * rate)]
        fade_in = samples[: round(sound.rise * rate)]
        fade_in *= (np.arange(len(fade_in)) / (sound.rise * rate or 1))[:, None]
    else:
        samples = _synthesise(sound)
        rate = OUTPUT_RATE
    stereo = np.repeat(samples, 2, axis=1) if samples.shape[1] == 1 else samples[:, :2]
    gains = np.array([min(1, 1 - sound.pan), min(1, 1 + sound.pan)]) * sound.volume
    return np.clip(stereo * gains.astype(np.float32), -1, 1), rate


def _decode(clip: Clip) -> "tuple[Samples, int]":
    """Return a clip's samples, and the rate that plays them at the clip's speed."""
    import soundfile

    from cogbat_core.media import movies

    if clip.path.suffix.lower() in movies.SUFFIXES:
        samples = movies.soundtrack(clip.path, OUTPUT_RATE, MAX_SECONDS)
        return samples, round(OUTPUT_RATE * clip.speed)
    try:
        with clip.path.open("rb") as file:
            samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
    except (OSError, RuntimeError) as error:
        raise damaged_sound_error(clip.path) from error
    return samples, round(rate * clip.speed)


def _synthesise(tone: Tone) -> "Samples":
    import numpy as np

    times = np.arange(round(min(tone.seconds, MAX_SECONDS) * OUTPUT_RATE)) / OUTPUT_RATE
    phase = times * tone.hertz % 1
    match tone.wave:
        case "sine":
            wave = np.sin(2 * np.pi * phase)
        case "square":
            wave = np.sign(0.5 - phase)
        case "saw":
            wave = 2 * phase - 1
        case "noise":
            wave = np.random.default_rng(0).uniform(-1, 1, len(times))
    fade_in = times / (tone.rise or 1e-9)
    fade_out = (tone.seconds - times) / (tone.fall or 1e-9)
    envelope = np.minimum(1, np.minimum(fade_in, fade_out))
    return (wave * envelope).astype(np.float32)[:, None]
