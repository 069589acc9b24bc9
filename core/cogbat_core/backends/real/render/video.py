"""A movie's frames, decoded a little ahead on another thread."""

import contextlib
import math
import queue
import threading
from pathlib import Path

import pygame

from cogbat_core.errors import CogbatError
from cogbat_core.media import movies

_AHEAD = 8
_REWOUND = 0.1
Frame = tuple[float, pygame.Surface]


class VideoDecoder:
    def __init__(self, path: Path, pixels: tuple[int, int]) -> None:
        self._path, self._pixels = path, pixels
        self._rewind()

    def _rewind(self) -> None:
        self._queue: queue.Queue[Frame | CogbatError | None] = queue.Queue(_AHEAD)
        self._is_closing = False
        self._thread = threading.Thread(target=self._decode, daemon=True)
        self._thread.start()
        self._shown = self._take() or (0.0, pygame.Surface(self._pixels))
        self._coming = self._take()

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

    def _take(self) -> Frame | None:
        taken = self._queue.get()
        if isinstance(taken, CogbatError):
            raise taken
        if taken is None:
            self._queue.put(None)
        return taken

    @property
    def next(self) -> float:
        """The time of the frame after the one that was last asked for."""
        return self._coming[0] if self._coming else math.inf

    def frame(self, seconds: float) -> pygame.Surface:
        if seconds <= 0 < self._shown[0] or 0 < seconds < self._shown[0] - _REWOUND:
            self.close()
            self._rewind()
        while self._coming and self._coming[0] <= seconds:
            self._shown, self._coming = self._coming, self._take()
        return self._shown[1]

    def close(self) -> None:
        self._is_closing = True
        while self._thread.is_alive():
            with contextlib.suppress(queue.Empty):
                self._queue.get(timeout=0.005)
