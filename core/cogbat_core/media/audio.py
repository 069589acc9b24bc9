"""Reading and writing sound files."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from cogbat_core.errors import CogbatError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Samples = NDArray[np.float32]
    """Levels from -1 to 1, with a row for each sample and a column for each channel."""

MAX_SECONDS = 3600
SUFFIXES = (".wav", ".aiff", ".aif", ".flac", ".ogg", ".mp3")


def encode_wav(samples: "Samples", rate: int, subtype: str = "PCM_16") -> bytes:
    """Encode the samples as a WAV file. `subtype` is soundfile's name for the sample format."""
    import soundfile

    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format="WAV")
    return file.getvalue()


def damaged_sound_error(path: Path) -> CogbatError:
    return CogbatError(
        f"{path} is damaged or contains no sound data; save it again as WAV, FLAC, Ogg or MP3."
    )


def duration(path: Path) -> float:
    """Return the length of a sound file in seconds. Refuse one that is damaged or too long."""
    import soundfile

    try:
        with path.open("rb") as file:
            seconds = float(soundfile.info(file).duration)
    except (OSError, RuntimeError) as error:
        raise damaged_sound_error(path) from error
    if seconds > MAX_SECONDS:
        raise CogbatError(f"{path} is over the limit of {MAX_SECONDS // 60} minutes; split it.")
    return seconds
