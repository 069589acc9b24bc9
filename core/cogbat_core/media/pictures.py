"""Reading pictures: upright, in 8-bit sRGB, and within a size limit."""

import contextlib
import io
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from PIL import ExifTags, Image, ImageCms, ImageOps

from cogbat_core.errors import CogbatError

T = TypeVar("T")
R = TypeVar("R")

MAX_PIXELS = 120_000_000
_FORMATS = ("PNG", "JPEG", "BMP", "DIB", "GIF", "TIFF", "WEBP", "PCX", "TGA")
SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pcx", ".tga")
# Each decoder may hold a photograph of 100 MB.
_DECODER_THREADS = 3

Image.MAX_IMAGE_PIXELS = MAX_PIXELS
logging.getLogger("PIL").addHandler(logging.NullHandler())


class PictureTooLarge(CogbatError):
    def __init__(self, name: object) -> None:
        super().__init__(
            f"{name} is over the limit of {MAX_PIXELS // 10**6} megapixels; reduce it."
        )


@contextlib.contextmanager
def _open_picture(source: Path | bytes, name: object) -> Iterator[Image.Image]:
    """Open a picture without decoding it. Failures, also in the block, become CogbatErrors."""
    # Pillow's warnings are for programmers. `catch_warnings` would not be safe on threads.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    try:
        file = source if isinstance(source, Path) else io.BytesIO(source)
        with Image.open(file, "r", _FORMATS) as picture:
            if picture.width * picture.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            yield picture
    except Image.DecompressionBombError as error:
        raise PictureTooLarge(name) from error
    except MemoryError as error:
        raise CogbatError(f"{name} does not fit in this computer's memory; reduce it.") from error
    except Exception as error:  # Pillow's decoders can raise almost any exception.
        raise CogbatError(
            f"{name} is damaged or is not a picture; save it again as PNG or JPEG, or remove it."
        ) from error


def read_picture(source: Path | bytes, name: object, min_size: int | None = None) -> Image.Image:
    """Decode a picture as RGB or RGBA. `name` is what error messages call it.

    With `min_size`, the decoder may shrink it for speed, but not below that many pixels a side.
    """
    with _open_picture(source, name) as picture:
        if min_size:
            picture.draft(None, (min_size, min_size))
        picture.load()
        ImageOps.exif_transpose(picture, in_place=True)
        return _to_srgb(picture)


def check_pixels(source: Path | bytes, name: object) -> None:
    """Raise a CogbatError if the picture's header is damaged or states too many pixels."""
    with _open_picture(source, name):
        pass


def picture_size(path: Path) -> tuple[int, int]:
    """Return the picture's width and height when upright, without decoding it."""
    with _open_picture(path, path) as picture:
        is_sideways = picture.getexif().get(ExifTags.Base.Orientation, 1) > 4
        return picture.size[::-1] if is_sideways else picture.size


def scaled_pixels(
    path: Path, pixels: tuple[int, int], ink: tuple[int, int, int] | None
) -> tuple[bytes, bool]:
    """Return the picture's data at this size, and whether it is RGBA rather than RGB.

    With `ink`, it is a stencil: dark parts take that colour and light parts become transparent.
    """
    picture = read_picture(path, path, max(pixels)).resize(pixels, Image.Resampling.LANCZOS)
    if ink:
        white = Image.new("RGBA", pixels, "white")
        flattened = Image.alpha_composite(white, picture.convert("RGBA"))
        picture = Image.new("RGB", pixels, ink)
        picture.putalpha(ImageOps.invert(flattened.convert("L")))
    return picture.tobytes(), picture.mode == "RGBA"


def _to_srgb(picture: Image.Image) -> Image.Image:
    profile = picture.info.get("icc_profile")
    if picture.mode.startswith("I"):
        # Without scaling, all but the darkest pixels of a 16-bit picture would become white.
        picture = picture.convert("I").point(lambda level: level / 256)
    mode = "RGBA" if picture.has_transparency_data else "RGB"
    if profile and picture.mode in ("RGB", "RGBA", "CMYK") and b"sRGB" not in profile:
        try:
            srgb = ImageCms.createProfile("sRGB")
            mapped = ImageCms.profileToProfile(picture, io.BytesIO(profile), srgb, outputMode=mode)
            picture = mapped or picture
        except ImageCms.PyCMSError:
            pass  # Viewers ignore a broken profile too.
    return picture if picture.mode == mode else picture.convert(mode)


def parallel_map(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Yield the results in order, computing a few at a time. All threads end when this does."""
    with ThreadPoolExecutor(_DECODER_THREADS) as pool:
        for first in range(0, len(items), 2 * _DECODER_THREADS):
            yield from pool.map(function, items[first : first + 2 * _DECODER_THREADS])
