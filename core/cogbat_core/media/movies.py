"""Reading movies, which takes the extra `movie`."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cogbat_core.errors import CogbatError

if TYPE_CHECKING:
    from av.container import InputContainer

    from cogbat_core.media.audio import Samples

SUFFIXES = (".mp4", ".mov", ".m4v", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".ogv", ".wmv")
# A playlist that passes for a movie would have other files and addresses read.
_OPTIONS = {"format_whitelist": "mov,avi,matroska,mpeg,mpegts,mpegvideo,ogg,asf"}


@dataclass(frozen=True)
class MovieInfo:
    pixels: tuple[int, int]
    seconds: float
    has_sound: bool


@contextlib.contextmanager
def _opened(path: Path) -> "Iterator[InputContainer]":
    try:
        import av
    except ImportError as error:
        raise CogbatError("A movie needs an extra; install Cogbat with [movie].") from error
    try:
        with path.open("rb") as file, av.open(file, "r", options=_OPTIONS) as container:
            yield container
    except (av.FFmpegError, OSError, IndexError, StopIteration) as error:
        raise CogbatError(f"{path} is damaged or is no movie; save it again as MP4.") from error


def inspect(path: Path) -> MovieInfo:
    with _opened(path) as container:
        first = next(container.decode(container.streams.video[0]))
        size = (first.width, first.height)
        pixels = size[::-1] if first.rotation % 180 else size
        return MovieInfo(pixels, (container.duration or 0) / 1e6, bool(container.streams.audio))


def frames(path: Path, pixels: tuple[int, int]) -> Iterator[tuple[float, bytes]]:
    """Each frame's time and its pixels, upright, as RGBA."""
    import numpy as np

    with _opened(path) as container:
        stream, start = container.streams.video[0], None
        for number, frame in enumerate(container.decode(stream)):
            time = frame.time if frame.pts is not None else number / (stream.guessed_rate or 25)
            start = time if start is None else start
            quarters = frame.rotation // 90
            sized = frame.reformat(*(pixels[::-1] if quarters % 2 else pixels), "rgba")
            yield float(time - start), np.rot90(sized.to_ndarray(), quarters).tobytes()


def soundtrack(path: Path, rate: int, seconds: float = math.inf) -> "Samples":
    """Its sound in stereo. Decoding stops once there are `seconds` of it."""
    import numpy as np

    with _opened(path) as container:
        from av import AudioResampler

        even = AudioResampler("fltp", "stereo", rate)
        parts, length = [], 0
        for frame in container.decode(container.streams.audio[0]):
            for resampled in even.resample(frame):
                parts.append(resampled.to_ndarray())
                length += resampled.samples
            if length > seconds * rate:
                break
    return np.concatenate([np.zeros((2, 0)), *parts], axis=1).T.astype(np.float32)
