"""A cache of pictures that have been decoded and cropped or scaled to the window's size.

A photograph takes a quarter of a second to decode, and hundreds of them would not fit in memory.
So their raw pixels are stored in a temporary file, from which one can be read in milliseconds.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence

import pygame
from PIL.Image import Image as PillowImage
from PIL.Image import Resampling

from cogbat_core.backends.real.render.surfaces import surface_from_bytes
from cogbat_core.errors import CogbatError, os_error_text
from cogbat_core.media.pictures import parallel_map, read_picture
from cogbat_core.stimuli.basic import Image

_MAX_MEMORY_BYTES = 64_000_000


class ImageCache:
    """Stores the pixels of each `Image` for a window of the given size in pixels."""

    def __init__(self, window: tuple[int, int]) -> None:
        self._window = window
        self._file = tempfile.SpooledTemporaryFile(_MAX_MEMORY_BYTES)  # noqa: SIM115
        self._index: dict[Image, tuple[int, tuple[int, int], bool]] = {}
        """Each picture's offset in the file, its size, and whether it has an alpha channel."""

    def close(self) -> None:
        self._file.close()

    def preload(self, images: Sequence[Image]) -> Iterator[None]:
        """Decode the pictures that are not yet cached, yielding after each."""
        new = [image for image in dict.fromkeys(images) if image not in self._index]
        try:
            for image, pixels in zip(new, parallel_map(self._fit_to_window, new), strict=True):
                offset = self._file.seek(0, os.SEEK_END)
                self._file.write(pixels.tobytes())
                self._index[image] = (offset, pixels.size, pixels.mode == "RGBA")
                yield
            if new and self._file.tell() > _MAX_MEMORY_BYTES:
                # Otherwise the system would write the file out during the first trials.
                self._file.flush()
                os.fsync(self._file.fileno())
        except OSError as error:
            raise CogbatError(
                f"The pictures cannot be cached in {tempfile.gettempdir()} "
                f"({os_error_text(error)}); "
                "free some space there."
            ) from error

    def _fit_to_window(self, image: Image) -> PillowImage:
        min_side = max(self._window) if image.shrink else None
        pixels = read_picture(image.path, image.path, min_side)
        if image.shrink:
            pixels.thumbnail(self._window, Resampling.LANCZOS)
        width, height = map(min, pixels.size, self._window)
        left = (pixels.width - width) // 2
        top = (pixels.height - height) // 2
        return pixels.crop((left, top, left + width, top + height))

    def surface(self, image: Image) -> pygame.Surface:
        for _ in self.preload([image]):
            pass
        offset, size, has_alpha = self._index[image]
        self._file.seek(offset)
        data = self._file.read(size[0] * size[1] * (4 if has_alpha else 3))
        return surface_from_bytes(data, size, has_alpha=has_alpha)
