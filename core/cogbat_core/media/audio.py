"""Reading and writing sound files."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from cogbat_core.errors import CogbatError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Samples = NDArray[np.float32]
    """From -1 to 1, with a row for each instant and a column for each channel."""

MAX_SECONDS = 3600
SUFFIXES = (".wav", ".aiff", ".aif", ".flac", ".ogg", ".mp3")


def wav(samples: "Samples", rate: int, coding: str = "PCM_16") -> bytes:
    import soundfile

    soundfile.write(file := io.BytesIO(), samples, rate, coding, format="WAV")
    return file.getvalue()


def damaged_sound_error(path: Path) -> CogbatError:
    return CogbatError(f"{path} is damaged or is no sound; save it again as WAV, FLAC, Ogg or MP3.")


def duration(path: Path) -> float:
    """Of a sound file, in seconds."""
    import soundfile

    try:
        with path.open("rb") as file:
            seconds = float(soundfile.info(file).duration)
    except (OSError, RuntimeError) as error:
        raise damaged_sound_error(path) from error
    if seconds > MAX_SECONDS:
        raise CogbatError(f"{path} is over the limit of {MAX_SECONDS // 60} minutes; split it.")
    return seconds
