"""Finding pictures that cannot be seen on their background.

A picture is decoded once, both to learn whether it is damaged and to work out the range of
backgrounds that would hide it. That range is all that is kept.
"""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageChops

from cogbat_core.errors import CogbatError
from cogbat_core.media.colours import Rgb
from cogbat_core.media.pictures import PictureTooLarge, check_pixels, parallel_map, read_picture

# A picture is invisible if it changes no channel of any pixel by more than this many levels of
# 255. The eye and the monitor both distinguish fewer levels near black.
_TOLERANCE = 5
_DARK_TOLERANCE = 16
_MAX_DARK_LEVEL = 32
_SAMPLE_SIZE = (64, 64)
_MAX_LISTED_NAMES = 5
_MAX_CACHED = 100_000

Ranges = tuple[tuple[int, int], ...]
"""The lowest and highest level of red, green and blue."""


@dataclass(frozen=True)
class HidingBackgrounds:
    """The backgrounds that hide a picture."""

    ranges: Ranges
    dark_ranges: Ranges
    has_transparency: bool

    def is_invisible_on(self, background: Rgb) -> bool:
        ranges = self.dark_ranges if max(background) <= _MAX_DARK_LEVEL else self.ranges
        return all(
            low <= level <= high for level, (low, high) in zip(background, ranges, strict=True)
        )


_cache: dict[tuple[Path, int, int], HidingBackgrounds] = {}
"""The few files that some background would hide, by path, modification time and size."""


def _hiding_ranges(picture: Image.Image, tolerance: int) -> Ranges:
    """Return the backgrounds that hide every pixel of the picture.

    A pixel of opacity `a` is hidden by backgrounds within `tolerance / a` of its colour.
    """
    if picture.mode == "RGBA":
        margins = [min(255, tolerance * 255 // alpha) if alpha else 255 for alpha in range(256)]
        margin = picture.getchannel("A").point(margins)
    else:
        margin = Image.new("L", picture.size, tolerance)
    ranges = []
    for name in "RGB":
        channel = picture.getchannel(name)
        low = _levels_used(ImageChops.subtract(channel, margin))[-1]
        high = _levels_used(ImageChops.add(channel, margin))[0]
        ranges.append((low, high))
    return tuple(ranges)


def _levels_used(channel: Image.Image) -> list[int]:
    return [level for level, count in enumerate(channel.histogram()) if count]


def _is_empty(ranges: Ranges) -> bool:
    return any(low > high for low, high in ranges)


def find_hiding_backgrounds(source: Path | bytes, name: object) -> HidingBackgrounds | None:
    """Return None for a picture that shows on every background, as a photograph does.

    Raises `CogbatError`, calling the picture `name`, if it cannot be read.
    """
    picture = read_picture(source, name, min_size=1)
    sample = picture.resize(_SAMPLE_SIZE, Image.Resampling.NEAREST)
    if _is_empty(_hiding_ranges(sample, _DARK_TOLERANCE)):
        return None
    if _is_jpeg(source):
        # It was decoded at an eighth of its size, which can average a small mark away.
        picture = read_picture(source, name)
    dark_ranges = _hiding_ranges(picture, _DARK_TOLERANCE)
    if _is_empty(dark_ranges):
        return None
    has_transparency = picture.mode == "RGBA" and _levels_used(picture.getchannel("A"))[0] < 255
    return HidingBackgrounds(_hiding_ranges(picture, _TOLERANCE), dark_ranges, has_transparency)


def _is_jpeg(source: Path | bytes) -> bool:
    if isinstance(source, Path):
        with source.open("rb") as file:
            source = file.read(2)
    return source.startswith(b"\xff\xd8")


def _cache_key(path: Path) -> tuple[Path, int, int]:
    state = path.stat()
    return path.absolute(), state.st_mtime_ns, state.st_size


def inspect_picture(path: Path) -> str:
    """Decode a picture file and cache its hiding backgrounds. Return any error's message."""
    try:
        camouflage = find_hiding_backgrounds(path, path)
    except CogbatError as error:
        return str(error)
    if len(_cache) > _MAX_CACHED:
        _cache.clear()
    with contextlib.suppress(OSError):
        if camouflage:
            _cache[_cache_key(path)] = camouflage
        else:
            _cache.pop(_cache_key(path), None)
    return ""


def picture_errors(paths: Sequence[Path]) -> list[str]:
    """Inspect these files, a few at a time. Return a message for each that cannot be shown.

    If any is over the size limit, none is decoded.
    """
    too_large = []
    for path in paths:
        try:
            check_pixels(path, path)
        except PictureTooLarge as error:
            too_large.append(str(error))
        except CogbatError:
            continue  # Reported below, together with damage that only decoding reveals.
    return too_large or list(filter(None, parallel_map(inspect_picture, paths)))


def cached_hiding_backgrounds(path: Path) -> HidingBackgrounds | None:
    """Return the cached result for a file. This decodes nothing, so the editor never waits."""
    with contextlib.suppress(OSError):
        return _cache.get(_cache_key(path)) if _cache else None
    return None


def invisible_files(shown: Iterable[tuple[Path, Rgb]]) -> list[tuple[str, Rgb]]:
    """Return the name and background of each file that is known to be invisible on it."""
    return [
        (path.name, background)
        for path, background in dict.fromkeys(shown)
        if (camouflage := cached_hiding_backgrounds(path))
        and camouflage.is_invisible_on(background)
    ]


def invisibility_warning(where: object, invisible: Sequence[tuple[str, Rgb]]) -> str:
    """Return one warning for any number of invisible pictures, given by name and background."""
    names = [name for name, _ in invisible]
    colours = ", ".join(dict.fromkeys(f"#{bytes(colour).hex()}" for _, colour in invisible))
    if len(names) == 1:
        subject = f"the picture {names[0]} is"
    else:
        listed = ", ".join(names[:_MAX_LISTED_NAMES])
        if len(names) > _MAX_LISTED_NAMES:
            listed += f" and {len(names) - _MAX_LISTED_NAMES:,} more"
        subject = f"{len(names):,} pictures ({listed}) are"
    return (
        f"In {where}, {subject} invisible on the background {colours}; change the background, or "
        "use colours that differ from it."
    )
