"""Gratings, noise and masked pictures, which the stage renders as patches.

A texture maps coordinates (u, v) to levels from -1 to 1. The coordinates are in cycles from its
centre, with v upwards. The result's third axis has one level (grey), three (RGB) or four (RGBA).
"""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cogbat_core.media.colours import Rgb
from cogbat_core.stimuli.drawings import Bounds, Patch, Point, Pose, rotated

Levels = NDArray[Any]
SignedRgb = tuple[float, float, float]
"""Red, green and blue, each from -1 to 1."""
WAVES = ("sin", "sqr", "saw", "tri", "sinXsin", "sqrXsqr", "none")
WINDOWS = ("circle", "gauss", "raisedCos", "radRamp", "cross")
_FRINGE = 0.2
"""The fraction of the radius over which a raised cosine fades out."""


class Texture(Protocol):
    def at(self, u: Levels, v: Levels) -> Levels:
        """Return the levels at these coordinates."""


@dataclass(frozen=True)
class Wave:
    """A texture that is given by a formula. `kind` is one of WAVES or WINDOWS."""

    kind: str
    spread: float = 1 / 6
    """The standard deviation of the "gauss" window."""

    def at(self, u: Levels, v: Levels) -> Levels:
        levels = self._window(u, v) if self.kind in WINDOWS else self._wave(u, v)
        return np.asarray(levels)[..., None]

    def _wave(self, u: Levels, v: Levels) -> Any:
        match self.kind:
            case "sin" | "sqr":
                wave = np.cos(2 * np.pi * u)
            case "sinXsin" | "sqrXsqr":
                wave = np.cos(2 * np.pi * u) * np.cos(2 * np.pi * v)
            case "saw":
                wave = 2 * ((u + 0.5) % 1) - 1
            case "tri":
                wave = np.abs(4 * (u % 1) - 2) - 1
            case _:
                wave = np.ones_like(u)
        return np.sign(wave) if self.kind.startswith("sqr") else wave

    def _window(self, u: Levels, v: Levels) -> Any:
        u, v = u - np.round(u), v - np.round(v)
        radius = 2 * np.sqrt(u * u + v * v)
        match self.kind:
            case "gauss":
                opacity = np.exp(-((radius / self.spread) ** 2) / 8)
            case "raisedCos":
                opacity = (1 + np.cos(np.pi * np.clip((radius - 1) / _FRINGE + 1, 0, 1))) / 2
            case "radRamp":
                opacity = np.maximum(0, 1 - radius)
            case "cross":
                opacity = np.minimum(np.abs(u), np.abs(v)) < 0.1
            case _:
                opacity = radius <= 1
        return 2 * opacity.astype(u.dtype) - 1


def sample_grid(grid: Levels, u: Levels, v: Levels, *, smooth: bool) -> Levels:
    """Sample a grid that repeats on all sides and has its bottom row first.

    With `smooth` it is interpolated linearly. Otherwise the nearest cell is used.
    """
    rows, columns = grid.shape[:2]
    x = (u + 0.5) % 1 * columns - 0.5
    y = (v + 0.5) % 1 * rows - 0.5

    def cell(column: Levels, row: Levels) -> Any:
        return grid[row.astype(int).clip(0, rows - 1), column.astype(int).clip(0, columns - 1)]

    if not smooth:
        return np.asarray(cell(x + 0.5, y + 0.5))
    left, bottom = np.floor(x), np.floor(y)
    x_weight = (x - left)[..., None]
    y_weight = (y - bottom)[..., None]
    lower = cell(left, bottom) * (1 - x_weight) + cell(left + 1, bottom) * x_weight
    upper = cell(left, bottom + 1) * (1 - x_weight) + cell(left + 1, bottom + 1) * x_weight
    return np.asarray(lower * (1 - y_weight) + upper * y_weight)


@lru_cache(8)
def picture_levels(path: Path) -> Levels:
    """Return a picture's pixels as levels from -1 to 1, with the bottom row first."""
    from cogbat_core.media.pictures import read_picture

    return np.asarray(read_picture(path, path), np.float32)[::-1] / 127.5 - 1


@dataclass(frozen=True)
class PictureTexture:
    """A texture from a picture file."""

    path: Path
    smooth: bool = True

    def at(self, u: Levels, v: Levels) -> Levels:
        return sample_grid(picture_levels(self.path), u, v, smooth=self.smooth)


@dataclass(frozen=True, eq=False)
class ArrayTexture:
    """A texture from an array of levels, with the bottom row first."""

    levels: Levels
    smooth: bool = False

    def at(self, u: Levels, v: Levels) -> Levels:
        return sample_grid(np.atleast_3d(self.levels), u, v, smooth=self.smooth)


@dataclass(frozen=True)
class RandomSquaresTexture:
    """Uniform noise: a grid with `squares` cells on each side, each with a random level."""

    seed: int
    squares: int

    def at(self, u: Levels, v: Levels) -> Levels:
        levels = np.random.default_rng(self.seed).uniform(-1, 1, (self.squares, self.squares, 1))
        return sample_grid(levels, u, v, smooth=False)


@dataclass(frozen=True)
class Layer:
    """A texture placed on the screen. Each channel's value is `level * colour + middle`."""

    texture: Texture
    width: float
    height: float
    pose: Pose = field(default_factory=Pose)
    cycles: Point = (1, 1)
    phase: Point = (0, 0)
    mask: Texture | None = None
    colour: SignedRgb = (1, 1, 1)
    mean_colour: SignedRgb = (0, 0, 0)
    outside_colour: SignedRgb | None = None
    """The colour outside the mask, or None to be transparent there."""
    is_additive: bool = False
    """Whether it is added to what lies beneath it, instead of covering it."""

    @property
    def bounds(self) -> Bounds:
        return self.pose.corners(self.width, self.height).bounds

    def at(self, x: Levels, y: Levels) -> tuple[Levels, Levels]:
        """Return its colours and its opacity at these screen coordinates."""
        centre = self.pose.middle(self.width, self.height)
        x, y = x - centre[0], y - centre[1]
        u_axis = rotated((1, 0), self.pose.angle)
        v_axis = rotated((0, 1), self.pose.angle)
        u_sign, v_sign = (-1 if is_mirrored else 1 for is_mirrored in self.pose.mirrored)
        u = (u_axis[0] * x + u_axis[1] * y) * (u_sign / self.width)
        v = (v_axis[0] * x + v_axis[1] * y) * (v_sign / self.height)
        levels = self.texture.at(
            u * self.cycles[0] - self.phase[0], v * self.cycles[1] - self.phase[1]
        )
        colours = levels[..., :3] * _to_array(self.colour) + _to_array(self.mean_colour)
        is_inside = (np.abs(u) <= 0.5) & (np.abs(v) <= 0.5)
        opacity = is_inside[..., None] * np.float32(self.pose.opacity)
        if levels.shape[2] == 4:
            opacity = opacity * (levels[..., 3:] + 1) / 2
        if self.mask:
            mask_opacity = (self.mask.at(u, v)[..., :1] + 1) / 2
            if self.outside_colour is None:
                return colours, opacity * mask_opacity
            colours = colours * mask_opacity + _to_array(self.outside_colour) * (1 - mask_opacity)
        return colours, opacity

    def patch(self, under: tuple["Layer", ...] = (), background: Rgb = (0, 0, 0)) -> Patch:
        """Return the stimulus to draw. `under` and `background` matter only if it is additive."""
        left, bottom, right, top = self.bounds
        blend = _Blend(self, under, background) if self.is_additive else _Blend(self)
        return Patch(
            blend, right - left, top - bottom, Pose((left + right) / 2, (top + bottom) / 2)
        )


def _to_array(colour: SignedRgb) -> Levels:
    return np.array(colour, np.float32)


def signed_from_rgb(colour: Rgb) -> SignedRgb:
    """Convert a colour from the range 0 to 255 to the range -1 to 1."""
    red, green, blue = (channel / 127.5 - 1 for channel in colour)
    return red, green, blue


@dataclass(frozen=True)
class _Blend:
    """Renders a layer as RGBA pixels. An additive layer is combined with what lies beneath it."""

    layer: Layer
    under: tuple[Layer, ...] = ()
    background: Rgb = (0, 0, 0)

    def pixels(self, width: int, height: int) -> bytes:
        left, bottom, right, top = self.layer.bounds
        x = left + (np.arange(width, dtype=np.float32)[None, :] + 0.5) * ((right - left) / width)
        y = top - (np.arange(height, dtype=np.float32)[:, None] + 0.5) * ((top - bottom) / height)
        colours, opacity = self.layer.at(x, y)
        if self.layer.is_additive:
            beneath: Any = _to_array(signed_from_rgb(self.background))
            for layer in self.under:
                layer_colours, layer_opacity = layer.at(x, y)
                if not layer.is_additive:
                    beneath = beneath * (1 - layer_opacity)
                beneath = beneath + layer_colours * layer_opacity
            colours = beneath + colours * opacity
            opacity = opacity > 0
        pixels = np.empty((height, width, 4), np.uint8)
        pixels[..., :3] = np.nan_to_num(colours * 127.5 + 128, copy=False).clip(0, 255)
        pixels[..., 3:] = (opacity * 255.0 + 0.5).clip(0, 255)
        return pixels.tobytes()
