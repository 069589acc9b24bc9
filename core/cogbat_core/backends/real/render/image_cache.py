"""Pictures, decoded once and cut to the window's size.

A photograph takes a quarter of a second to decode, and hundreds of them fit in no memory. So they
wait as raw pixels in a temporary file, from which one is read in milliseconds.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence

import pygame
from PIL.Image import Image as Pixels
from PIL.Image import Resampling

from cogbat_core.errors import CogbatError, reason
from cogbat_core.media.pictures import parallel_map, read_picture
from cogbat_core.stimuli.basic import Image

_IN_MEMORY = 64_000_000


class ImageCache:
    def __init__(self, window: tuple[int, int]) -> None:
        self._window = window
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._places: dict[Image, tuple[int, tuple[int, int], bool]] = {}

    def close(self) -> None:
        self._file.close()

    def stock(self, images: Sequence[Image]) -> Iterator[None]:
        new = [image for image in dict.fromkeys(images) if image not in self._places]
        try:
            for image, pixels in zip(new, parallel_map(self._fitted, new), strict=True):
                place = self._file.seek(0, os.SEEK_END)
                self._file.write(pixels.tobytes())
                self._places[image] = (place, pixels.size, pixels.mode == "RGBA")
                yield
            if new and self._file.tell() > _IN_MEMORY:
                # Or the system would be writing them out during the first trials.
                self._file.flush()
                os.fsync(self._file.fileno())
        except OSError as error:
            raise CogbatError(
                f"The pictures cannot be made ready in {tempfile.gettempdir()} ({reason(error)}); "
                "free some space there."
            ) from error

    def _fitted(self, image: Image) -> Pixels:
        pixels = read_picture(image.path, image.path, max(self._window) if image.shrink else None)
        if image.shrink:
            pixels.thumbnail(self._window, Resampling.LANCZOS)
        width, height = map(min, pixels.size, self._window)
        left, top = (pixels.width - width) // 2, (pixels.height - height) // 2
        return pixels.crop((left, top, left + width, top + height))

    def surface(self, image: Image) -> pygame.Surface:
        for _ in self.stock([image]):
            pass
        place, size, is_clear = self._places[image]
        self._file.seek(place)
        pixels = self._file.read(size[0] * size[1] * (3 + is_clear))
        raw = pygame.image.frombuffer(pixels, size, "RGBA" if is_clear else "RGB")
        # In the window's own order of bytes, it is copied and not converted at its onset.
        return raw.convert(pygame.Surface((1, 1), pygame.SRCALPHA * is_clear, 32))
