"""Decoding a movie's frames slightly in advance, on another thread."""

import contextlib
import math
import queue
import threading
from pathlib import Path

import pygame

from cogbat_core.errors import CogbatError
from cogbat_core.media import movies

_BUFFERED_FRAMES = 8
_REWIND_SECONDS = 0.1  # A jump back by more than this restarts the decoding.
Frame = tuple[float, pygame.Surface]
"""A frame's time in seconds from the start of the movie, and its picture."""


class VideoDecoder:
    """Decodes one movie file at one size in pixels."""

    def __init__(self, path: Path, pixels: tuple[int, int]) -> None:
        self._path = path
        self._pixels = pixels
        self._start_decoding()

    def _start_decoding(self) -> None:
        self._queue: queue.Queue[Frame | CogbatError | None] = queue.Queue(_BUFFERED_FRAMES)
        self._is_closing = False
        self._thread = threading.Thread(target=self._decode, daemon=True)
        self._thread.start()
        self._current = self._next_frame() or (0.0, pygame.Surface(self._pixels))
        self._upcoming = self._next_frame()

    def _decode(self) -> None:
        try:
            for time, data in movies.frames(self._path, self._pixels):
                if self._is_closing:
                    break
                raw = pygame.image.frombuffer(data, self._pixels, "RGBX")
                self._queue.put((time, raw.convert(pygame.Surface((1, 1), 0, 32))))
        except CogbatError as error:
            self._queue.put(error)
        finally:
            self._queue.put(None)

    def _next_frame(self) -> Frame | None:
        """Wait for the next decoded frame. Return None from the end of the movie on."""
        item = self._queue.get()
        if isinstance(item, CogbatError):
            raise item
        if item is None:
            self._queue.put(None)
        return item

    @property
    def next_frame_time(self) -> float:
        """The time of the frame after the one that was last asked for."""
        return self._upcoming[0] if self._upcoming else math.inf

    def frame(self, seconds: float) -> pygame.Surface:
        """Return the frame that is due `seconds` after the start of the movie."""
        current_time = self._current[0]
        is_restarted = seconds <= 0 < current_time
        if is_restarted or 0 < seconds < current_time - _REWIND_SECONDS:
            self.close()
            self._start_decoding()
        while self._upcoming and self._upcoming[0] <= seconds:
            self._current = self._upcoming
            self._upcoming = self._next_frame()
        return self._current[1]

    def close(self) -> None:
        self._is_closing = True
        while self._thread.is_alive():
            with contextlib.suppress(queue.Empty):
                self._queue.get(timeout=0.005)
