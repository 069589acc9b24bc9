"""Images, gratings and movies."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from cogbat_core.media import movies, pictures
from cogbat_core.stimuli.drawings import Movie, Photo, Point, Pose
from cogbat_core.stimuli.sounds import Clip
from cogbat_scripting.api_shim import do_nothing
from cogbat_scripting.psychopy.colours import levels_of
from cogbat_scripting.psychopy.stimulus import Drawn, Stimulus, pair
from cogbat_scripting.psychopy.window import FINISHED, STARTED, Window
from cogbat_scripting.textures import WAVES, WINDOWS, Grid, Layer, Picture, Texture, Wave

NOTHING = ("", "none", "None", "default.png", "color")
"""default.png is what Builder gives an image until its first repeat."""


def is_file(name: object) -> bool:
    return isinstance(name, str | Path) and name not in (*NOTHING, *WAVES, *WINDOWS)


class Textured(Stimulus):
    aliases: ClassVar[dict[str, str]] = {"foreColor": "color", "sF": "sf"}
    color: Any = (1, 1, 1)
    mask: Any = None
    maskParams: Any = None
    texRes: Any = 128
    blendmode = "avg"

    def path(self, name: object) -> Path:
        return self.win.files.find(str(name), "picture", pictures.SUFFIXES)

    def texture(self, given: Any) -> Texture | None:
        smooth = self.interpolate not in (False, "nearest")
        if is_file(given):
            return Picture(self.path(given), smooth)
        if given is None or isinstance(given, str):
            spread = 0.5 / (self.maskParams or {}).get("sd", 3)
            return None if given in (None, *NOTHING) else Wave(given, spread)
        if hasattr(given, "at"):
            found: Texture = given
            return found
        if hasattr(given, "convert"):
            return Grid(np.asarray(given.convert("RGBA"), np.float32)[::-1] / 127.5 - 1, smooth)
        return Grid(np.array(given, np.float32), smooth)

    def native(self) -> Point | None:
        """Its picture's size, in millimetres."""
        return None

    @property
    def extent(self) -> Point:
        width, height = (math.nan,) * 2 if self.size is None else super().extent
        if math.isnan(width + height):
            wide, high = self.native() or (self.win.extent[1] / 2,) * 2
            zoom = next((z for z in (width / wide, height / high) if not math.isnan(z)), 1)
            return wide * zoom, high * zoom
        return width, height

    def framed(self) -> tuple[float, float, Pose]:
        (width, height), pose = self.extent, self.pose
        mirrored = pose.mirrored[0] != (width < 0), pose.mirrored[1] != (height < 0)
        return abs(width), abs(height), replace(pose, mirrored=mirrored)

    def layer(self, texture: Texture | None) -> Layer:
        levels, _ = levels_of(self.color, self.colorSpace)
        gain = 1 if self.contrast is None else float(self.contrast)
        return Layer(
            texture or Wave("none"),
            *self.framed(),
            mask=self.texture(self.mask),
            colour=(levels[0] * gain, levels[1] * gain, levels[2] * gain),
            adds=self.blendmode == "add",
        )

    def pixels_of(self, name: Any) -> Point | None:
        if not is_file(name):
            return None
        (wide, high), pixel = self.win.files.pixels(self.path(name)), self.win.stage.pixel
        return wide * pixel[0], high * pixel[1]


class ImageStim(Textured):
    leading = ("image", "mask", "units", "pos", "size")
    image: Any = None

    def native(self) -> Point | None:
        return self.pixels_of(self.image)

    def drawings(self) -> Drawn:
        layer = self.layer(self.texture(self.image))
        if not layer.width * layer.height:
            return ()
        texture = layer.texture
        is_plain = not layer.mask and layer.colour == (1, 1, 1)
        if is_plain and isinstance(texture, Picture):
            is_enlarged = layer.width > 1.5 * (self.native() or (0, 0))[0]
            if texture.smooth or not is_enlarged:
                return (Photo(texture.path, layer.width, layer.height, layer.pose),)
        return (layer,)


def backdrop(win: Window, picture: object, fit: str) -> ImageStim | None:
    if not is_file(picture):
        return None
    image = ImageStim(win, picture, units="pix")
    whole = np.divide(image.extent, win.stage.pixel)
    zooms = win.size / whole
    fits = {"cover": max(zooms), "contain": min(zooms), "fill": zooms, "scale-down": min(1, *zooms)}
    image.size = whole * fits.get(fit, 1)
    return image


class GratingStim(Textured):
    leading = ("tex", "mask", "units")
    tex: Any = "sin"
    sf: Any = None
    phase: Any = 0.0

    def native(self) -> Point | None:
        return self.pixels_of(self.tex)

    def cycles(self, frequency: Any) -> Point:
        """Across the whole stimulus."""
        given = pair(frequency)
        if given is None and (self.units == "pix" or is_file(self.tex)):
            return 1, 1
        given = np.ones(2) if given is None else given
        if self.units not in ("norm", "height"):
            given = given * np.abs(self.extent) / self.win.per_unit(self.units)
        return float(given[0]), float(given[1])

    def surface(self) -> Layer:
        phase = pair(self.phase or 0 if np.ndim(self.phase) == 0 else self.phase)
        phase = float(phase[0]), float(phase[1] * bool(np.ndim(self.phase)))
        return replace(self.layer(self.texture(self.tex)), cycles=self.cycles(self.sf), phase=phase)

    def drawings(self) -> Drawn:
        return (self.surface(),) if all(self.extent) else ()


class MovieStim(Textured):
    leading = ("filename",)
    aliases: ClassVar[dict[str, str]] = {"movie": "filename"}
    filename: Any = None
    volume: Any = 1.0
    loop = noAudio = False
    began: float | None = None
    unload = staticmethod(do_nothing)

    @property
    def file(self) -> Path:
        return self.win.files.find(str(self.filename), "movie", movies.SUFFIXES)

    @property
    def duration(self) -> float:
        return self.win.files.reel(self.file).seconds

    @property
    def clip(self) -> Clip | None:
        is_heard = self.win.files.reel(self.file).has_sound and not self.noAudio
        return Clip(self.file, 1.0 if self.volume is None else self.volume) if is_heard else None

    @property
    def ends(self) -> float:
        return math.inf if self.began is None else self.began + self.duration

    @property
    def isFinished(self) -> bool:
        return not self.loop and self.win.line.due >= self.ends - 0.001

    def loadMovie(self, filename: object) -> None:
        self.filename = filename

    def native(self) -> Point | None:
        (wide, high), pixel = self.win.files.reel(self.file).pixels, self.win.stage.pixel
        return wide * pixel[0], high * pixel[1]

    def play(self, log: object = None) -> None:
        stage, clip = self.win.stage, self.clip
        self.began, self.status = max(self.win.line.due, stage.now() + stage.lead), STARTED
        if clip:
            stage.load(clip)
            self.win.on_flip(lambda _: stage.play(clip))

    def stop(self, log: object = None) -> None:
        if self.began is not None and (clip := self.clip):
            self.win.stage.stop_sound(clip)
        self.began, self.status = None, FINISHED

    def drawings(self) -> Drawn:
        return () if self.began is None else (Movie(self.file, *self.framed(), self.began),)
