"""Image, grating and movie stimuli."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cogbat_core.media import movies, pictures
from cogbat_core.stimuli.drawings import Movie, Photo, Point, Pose
from cogbat_core.stimuli.sounds import Clip
from cogbat_scripting.api_shim import do_nothing
from cogbat_scripting.psychopy.colours import to_signed_rgb
from cogbat_scripting.psychopy.constants import FINISHED, FRAME_TOLERANCE, STARTED
from cogbat_scripting.psychopy.stimuli.base import Stimulus, as_pair
from cogbat_scripting.psychopy.window import Drawings, Window
from cogbat_scripting.textures import (
    WAVES,
    WINDOWS,
    ArrayTexture,
    Layer,
    PictureTexture,
    Texture,
    Wave,
)

_NO_TEXTURE = ("", "none", "None", "default.png", "color")
"""The names that mean no texture. Builder gives an image default.png until its first repeat."""


def is_file_name(name: object) -> bool:
    """Return whether a value names a file, rather than a built-in texture or nothing."""
    return isinstance(name, str | Path) and name not in (*_NO_TEXTURE, *WAVES, *WINDOWS)


class TexturedStimulus(Stimulus):
    """The base class of stimuli that fill a rectangle with a texture, through an optional mask."""

    aliases: ClassVar[dict[str, str]] = {"foreColor": "color", "sF": "sf"}
    color: Any = (1, 1, 1)
    mask: Any = None
    maskParams: Any = None
    texRes: Any = 128
    blendmode = "avg"

    def _find_picture(self, name: object) -> Path:
        return self.win.files.find(str(name), "picture", pictures.SUFFIXES)

    def _as_texture(self, source: Any) -> Texture | None:
        """Convert a file name, a built-in texture's name, a Pillow image or an array."""
        is_smooth = self.interpolate not in (False, "nearest")
        if is_file_name(source):
            return PictureTexture(self._find_picture(source), is_smooth)
        if source is None or isinstance(source, str):
            spread = 0.5 / (self.maskParams or {}).get("sd", 3)
            return None if source in (None, *_NO_TEXTURE) else Wave(source, spread)
        if hasattr(source, "at"):
            texture: Texture = source
            return texture
        if hasattr(source, "convert"):
            pixels = np.asarray(source.convert("RGBA"), np.float32)
            return ArrayTexture(pixels[::-1] / 127.5 - 1, is_smooth)
        return ArrayTexture(np.array(source, np.float32), is_smooth)

    def _native_extent(self) -> Point | None:
        """Return the size in millimetres at one screen pixel per file pixel, if there is a file."""
        return None

    def _picture_extent(self, name: Any) -> Point | None:
        if not is_file_name(name):
            return None
        width, height = self.win.files.picture_size(self._find_picture(name))
        pixel_width, pixel_height = self.win.stage.pixel
        return width * pixel_width, height * pixel_height

    @property
    def extent(self) -> Point:
        """The size in millimetres. A missing width or height follows the file's proportions."""
        width, height = (math.nan, math.nan) if self.size is None else super().extent
        if not math.isnan(width + height):
            return width, height
        half_window = self.win.extent[1] / 2
        native_width, native_height = self._native_extent() or (half_window, half_window)
        if not math.isnan(width):
            scale = width / native_width
        elif not math.isnan(height):
            scale = height / native_height
        else:
            scale = 1
        return native_width * scale, native_height * scale

    def _size_and_pose(self) -> tuple[float, float, Pose]:
        """Return the width, height and pose, with a negative size turned into mirroring."""
        width, height = self.extent
        pose = self.pose
        mirror_x, mirror_y = pose.mirrored
        if width < 0:
            mirror_x = not mirror_x
        if height < 0:
            mirror_y = not mirror_y
        return abs(width), abs(height), replace(pose, mirrored=(mirror_x, mirror_y))

    def _layer(self, texture: Texture | None) -> Layer:
        (red, green, blue), _ = to_signed_rgb(self.color, self.colorSpace)
        contrast = 1 if self.contrast is None else float(self.contrast)
        return Layer(
            texture or Wave("none"),
            *self._size_and_pose(),
            mask=self._as_texture(self.mask),
            colour=(red * contrast, green * contrast, blue * contrast),
            is_additive=self.blendmode == "add",
        )


class ImageStim(TexturedStimulus):
    """Stands in for `psychopy.visual.ImageStim`."""

    positional_names = ("image", "mask", "units", "pos", "size")
    image: Any = None

    def _native_extent(self) -> Point | None:
        return self._picture_extent(self.image)

    def build_drawings(self) -> Drawings:
        layer = self._layer(self._as_texture(self.image))
        if not layer.width or not layer.height:
            return ()
        texture = layer.texture
        is_unaltered = not layer.mask and layer.colour == (1, 1, 1)
        if is_unaltered and isinstance(texture, PictureTexture):
            # The stage can draw the file itself, unless its pixels must stay visibly square.
            native_width, _ = self._native_extent() or (0, 0)
            is_enlarged = layer.width > 1.5 * native_width
            if texture.smooth or not is_enlarged:
                return (Photo(texture.path, layer.width, layer.height, layer.pose),)
        return (layer,)


def background_image(win: Window, name: object, fit: str) -> ImageStim | None:
    """Return an image that is scaled to the window as `fit` says, or None if no file is named."""
    if not is_file_name(name):
        return None
    image = ImageStim(win, name, units="pix")
    native_size = np.divide(image.extent, win.stage.pixel)
    scales = win.size / native_size
    scale_by_fit = {
        "cover": max(scales),
        "contain": min(scales),
        "fill": scales,
        "scale-down": min(1, *scales),
    }
    image.size = native_size * scale_by_fit.get(fit, 1)
    return image


class GratingStim(TexturedStimulus):
    """Stands in for `psychopy.visual.GratingStim`."""

    positional_names = ("tex", "mask", "units")
    tex: Any = "sin"
    sf: Any = None
    phase: Any = 0.0

    def _native_extent(self) -> Point | None:
        return self._picture_extent(self.tex)

    def _cycles(self, spatial_frequency: Any) -> Point:
        """Convert a spatial frequency to the number of cycles across the width and the height."""
        cycles = as_pair(spatial_frequency)
        if cycles is None:
            if self.units == "pix" or is_file_name(self.tex):
                return 1, 1
            cycles = np.ones(2)
        if self.units not in ("norm", "height"):
            cycles = cycles * np.abs(self.extent) / self.win.unit_size(self.units)
        return float(cycles[0]), float(cycles[1])

    def _phases(self) -> Point:
        """Return the horizontal and vertical phase. A single number shifts only horizontally."""
        if np.ndim(self.phase) == 0:
            return float(as_pair(self.phase or 0)[0]), 0.0
        x, y = as_pair(self.phase)
        return float(x), float(y)

    def _grating_layer(self) -> Layer:
        layer = self._layer(self._as_texture(self.tex))
        return replace(layer, cycles=self._cycles(self.sf), phase=self._phases())

    def build_drawings(self) -> Drawings:
        return (self._grating_layer(),) if all(self.extent) else ()


class MovieStim(TexturedStimulus):
    """Stands in for `psychopy.visual.MovieStim`."""

    positional_names = ("filename",)
    aliases: ClassVar[dict[str, str]] = {"movie": "filename"}
    filename: Any = None
    volume: Any = 1.0
    loop = False
    noAudio = False
    start_time: float | None = None
    """The stage time of the first frame, or None if the movie is not playing."""
    unload = staticmethod(do_nothing)

    @property
    def _path(self) -> Path:
        return self.win.files.find(str(self.filename), "movie", movies.SUFFIXES)

    @property
    def duration(self) -> float:
        return self.win.files.movie_info(self._path).seconds

    @property
    def soundtrack(self) -> Clip | None:
        """The movie's sound, or None if it has none or is muted."""
        if not self.win.files.movie_info(self._path).has_sound or self.noAudio:
            return None
        return Clip(self._path, 1.0 if self.volume is None else self.volume)

    @property
    def end_time(self) -> float:
        """The stage time at which the movie runs out."""
        return math.inf if self.start_time is None else self.start_time + self.duration

    @property
    def isFinished(self) -> bool:
        return not self.loop and self.win.timeline.due >= self.end_time - FRAME_TOLERANCE

    def loadMovie(self, filename: object) -> None:
        self.filename = filename

    def _native_extent(self) -> Point | None:
        width, height = self.win.files.movie_info(self._path).pixels
        pixel_width, pixel_height = self.win.stage.pixel
        return width * pixel_width, height * pixel_height

    def play(self, log: object = None) -> None:
        stage = self.win.stage
        soundtrack = self.soundtrack
        self.start_time = max(self.win.timeline.due, stage.now() + stage.lead)
        self.status = STARTED
        if soundtrack:
            stage.load(soundtrack)
            self.win.on_flip(lambda _: stage.play(soundtrack))

    def stop(self, log: object = None) -> None:
        if self.start_time is not None and self.soundtrack:
            self.win.stage.stop_sound(self.soundtrack)
        self.start_time = None
        self.status = FINISHED

    def build_drawings(self) -> Drawings:
        if self.start_time is None:
            return ()
        return (Movie(self._path, *self._size_and_pose(), self.start_time),)
