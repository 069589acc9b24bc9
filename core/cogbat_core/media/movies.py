"""Reading movies. This needs PyAV, which the optional extra `movie` installs."""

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
# Otherwise a playlist that is named like a movie could make FFmpeg read other files and URLs.
_OPTIONS = {"format_whitelist": "mov,avi,matroska,mpeg,mpegts,mpegvideo,ogg,asf"}


@dataclass(frozen=True)
class MovieInfo:
    pixels: tuple[int, int]
    """The width and height when the movie is upright."""
    seconds: float
    has_sound: bool


@contextlib.contextmanager
def _open_movie(path: Path) -> "Iterator[InputContainer]":
    try:
        import av
    except ImportError as error:
        raise CogbatError("A movie needs an extra; install Cogbat with [movie].") from error
    try:
        with path.open("rb") as file, av.open(file, "r", options=_OPTIONS) as container:
            yield container
    except (av.FFmpegError, OSError, IndexError, StopIteration) as error:
        raise CogbatError(
            f"{path} is damaged or contains no movie; save it again as MP4."
        ) from error


def read_movie_info(path: Path) -> MovieInfo:
    """Read a movie's size and length, and whether it has sound."""
    with _open_movie(path) as container:
        first = next(container.decode(container.streams.video[0]))
        size = (first.width, first.height)
        pixels = size[::-1] if first.rotation % 180 else size
        return MovieInfo(pixels, (container.duration or 0) / 1e6, bool(container.streams.audio))


def frames(path: Path, pixels: tuple[int, int]) -> Iterator[tuple[float, bytes]]:
    """Yield each frame's time in seconds and its RGBA data, upright and scaled to `pixels`."""
    import numpy as np

    with _open_movie(path) as container:
        stream = container.streams.video[0]
        start = None
        for number, frame in enumerate(container.decode(stream)):
            time = frame.time if frame.pts is not None else number / (stream.guessed_rate or 25)
            if start is None:
                start = time
            quarter_turns = frame.rotation // 90
            width, height = pixels[::-1] if quarter_turns % 2 else pixels
            scaled = frame.reformat(width, height, "rgba")
            yield float(time - start), np.rot90(scaled.to_ndarray(), quarter_turns).tobytes()


def soundtrack(path: Path, rate: int, seconds: float = math.inf) -> "Samples":
    """Return a movie's sound in stereo. Decoding stops once there are `seconds` of it."""
    import numpy as np

    with _open_movie(path) as container:
        from av import AudioResampler

        resampler = AudioResampler("fltp", "stereo", rate)
        chunks = []
        length = 0
        for frame in container.decode(container.streams.audio[0]):
            for resampled in resampler.resample(frame):
                chunks.append(resampled.to_ndarray())
                length += resampled.samples
            if length > seconds * rate:
                break
    return np.concatenate([np.zeros((2, 0)), *chunks], axis=1).T.astype(np.float32)
