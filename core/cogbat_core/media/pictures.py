"""Reading pictures: upright, in 8-bit sRGB, and within a limit of size."""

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
_AT_ONCE = 3

Image.MAX_IMAGE_PIXELS = MAX_PIXELS
logging.getLogger("PIL").addHandler(logging.NullHandler())


class PictureTooLarge(CogbatError):
    def __init__(self, name: object) -> None:
        super().__init__(
            f"{name} is over the limit of {MAX_PIXELS // 10**6} megapixels; reduce it."
        )


@contextlib.contextmanager
def _opened(source: Path | bytes, name: object) -> Iterator[Image.Image]:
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
    except Exception as error:  # Pillow's decoders raise most kinds.
        raise CogbatError(
            f"{name} is damaged or is no picture; save it again as PNG or JPEG, or take it out."
        ) from error


def read_picture(source: Path | bytes, name: object, least: int | None = None) -> Image.Image:
    """The picture as RGB or RGBA. With `least`, it may come reduced to that many pixels a side."""
    with _opened(source, name) as picture:
        if least:
            picture.draft(None, (least, least))
        picture.load()
        ImageOps.exif_transpose(picture, in_place=True)
        return _in_srgb(picture)


def check_pixels(source: Path | bytes, name: object) -> None:
    """Raise a CogbatError if the picture's header is damaged or states too many pixels."""
    with _opened(source, name):
        pass


def picture_size(path: Path) -> tuple[int, int]:
    """Its width and height when upright, read without decoding it."""
    with _opened(path, path) as picture:
        is_turned = picture.getexif().get(ExifTags.Base.Orientation, 1) > 4
        return picture.size[::-1] if is_turned else picture.size


def sized(
    path: Path, pixels: tuple[int, int], ink: tuple[int, int, int] | None
) -> tuple[bytes, bool]:
    """Its pixels at this size, and whether they are RGBA. With `ink`, as a stencil."""
    picture = read_picture(path, path, max(pixels)).resize(pixels, Image.Resampling.LANCZOS)
    if ink:
        paper = Image.alpha_composite(Image.new("RGBA", pixels, "white"), picture.convert("RGBA"))
        picture = Image.new("RGB", pixels, ink)
        picture.putalpha(ImageOps.invert(paper.convert("L")))
    return picture.tobytes(), picture.mode == "RGBA"


def _in_srgb(picture: Image.Image) -> Image.Image:
    profile = picture.info.get("icc_profile")
    if picture.mode.startswith("I"):
        # Converted as it is, all but the darkest of a 16-bit picture would be white.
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


def parallel_map(work: Callable[[T], R], things: Sequence[T]) -> Iterator[R]:
    """The results in order, a few being worked on at a time. No thread outlasts this."""
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for first in range(0, len(things), 2 * _AT_ONCE):
            yield from pool.map(work, things[first : first + 2 * _AT_ONCE])
