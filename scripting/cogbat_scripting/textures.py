"""Gratings, noise and masked pictures, as recipes for the stage's patches.

A texture gives levels from -1 to 1 at places that are counted in cycles from its middle, with y
upwards. A third axis holds one level, three for colours, or four with the opacity.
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
Signed = tuple[float, float, float]
"""A colour from -1 to 1."""
WAVES = ("sin", "sqr", "saw", "tri", "sinXsin", "sqrXsqr", "none")
WINDOWS = ("circle", "gauss", "raisedCos", "radRamp", "cross")
_FRINGE = 0.2


class Texture(Protocol):
    def at(self, u: Levels, v: Levels) -> Levels: ...


@dataclass(frozen=True)
class Wave:
    kind: str
    spread: float = 1 / 6
    """A Gaussian's standard deviation."""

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
                share = np.exp(-((radius / self.spread) ** 2) / 8)
            case "raisedCos":
                share = (1 + np.cos(np.pi * np.clip((radius - 1) / _FRINGE + 1, 0, 1))) / 2
            case "radRamp":
                share = np.maximum(0, 1 - radius)
            case "cross":
                share = np.minimum(np.abs(u), np.abs(v)) < 0.1
            case _:
                share = radius <= 1
        return 2 * share.astype(u.dtype) - 1


def sampled(grid: Levels, u: Levels, v: Levels, *, smooth: bool) -> Levels:
    """Of a grid whose first row is its lowest, and which repeats on all sides."""
    rows, columns = grid.shape[:2]
    x, y = (u + 0.5) % 1 * columns - 0.5, (v + 0.5) % 1 * rows - 0.5

    def near(across: Levels, up: Levels) -> Any:
        return grid[up.astype(int).clip(0, rows - 1), across.astype(int).clip(0, columns - 1)]

    if not smooth:
        return np.asarray(near(x + 0.5, y + 0.5))
    left, low = np.floor(x), np.floor(y)
    a, b = (x - left)[..., None], (y - low)[..., None]
    lower, upper = (near(left, row) * (1 - a) + near(left + 1, row) * a for row in (low, low + 1))
    return np.asarray(lower * (1 - b) + upper * b)


@lru_cache(8)
def picture_levels(path: Path) -> Levels:
    from cogbat_core.media.pictures import read_picture

    return np.asarray(read_picture(path, path), np.float32)[::-1] / 127.5 - 1


@dataclass(frozen=True)
class Picture:
    path: Path
    smooth: bool = True

    def at(self, u: Levels, v: Levels) -> Levels:
        return sampled(picture_levels(self.path), u, v, smooth=self.smooth)


@dataclass(frozen=True, eq=False)
class Grid:
    levels: Levels
    smooth: bool = False

    def at(self, u: Levels, v: Levels) -> Levels:
        return sampled(np.atleast_3d(self.levels), u, v, smooth=self.smooth)


@dataclass(frozen=True)
class Speckle:
    """So many squares a side, each of a random level."""

    seed: int
    squares: int

    def at(self, u: Levels, v: Levels) -> Levels:
        levels = np.random.default_rng(self.seed).uniform(-1, 1, (self.squares, self.squares, 1))
        return sampled(levels, u, v, smooth=False)


@dataclass(frozen=True)
class Layer:
    """A texture on the screen. Its levels swing about `middle`, each channel as far as `colour`."""

    texture: Texture
    width: float
    height: float
    pose: Pose = field(default_factory=Pose)
    cycles: Point = (1, 1)
    phase: Point = (0, 0)
    mask: Texture | None = None
    colour: Signed = (1, 1, 1)
    middle: Signed = (0, 0, 0)
    fades_to: Signed | None = None
    """What lies outside the mask, if that is not clear."""
    adds: bool = False
    """Whether it is added to what lies under it, and does not cover that."""

    @property
    def bounds(self) -> Bounds:
        return self.pose.corners(self.width, self.height).bounds

    def at(self, x: Levels, y: Levels) -> tuple[Levels, Levels]:
        """Its colours and its opacity at places on the screen."""
        middle = self.pose.middle(self.width, self.height)
        (a, b), (c, d) = (rotated(axis, self.pose.angle) for axis in ((1, 0), (0, 1)))
        x, y = x - middle[0], y - middle[1]
        signs = [-1 if each else 1 for each in self.pose.mirrored]
        u, v = (a * x + b * y) * (signs[0] / self.width), (c * x + d * y) * (signs[1] / self.height)
        (across, up), (right, raised) = self.cycles, self.phase
        levels = self.texture.at(u * across - right, v * up - raised)
        colours = levels[..., :3] * _levels(self.colour) + _levels(self.middle)
        share = ((np.abs(u) <= 0.5) & (np.abs(v) <= 0.5))[..., None] * np.float32(self.pose.opacity)
        if levels.shape[2] == 4:
            share = share * (levels[..., 3:] + 1) / 2
        if self.mask:
            through = (self.mask.at(u, v)[..., :1] + 1) / 2
            if self.fades_to is None:
                return colours, share * through
            colours = colours * through + _levels(self.fades_to) * (1 - through)
        return colours, share

    def patch(self, under: tuple["Layer", ...] = (), background: Rgb = (0, 0, 0)) -> Patch:
        left, bottom, right, top = self.bounds
        blend = _Blend(self, under, background) if self.adds else _Blend(self)
        return Patch(
            blend, right - left, top - bottom, Pose((left + right) / 2, (top + bottom) / 2)
        )


def _levels(colour: Signed) -> Levels:
    return np.array(colour, np.float32)


def signed(colour: Rgb) -> Signed:
    red, green, blue = (each / 127.5 - 1 for each in colour)
    return red, green, blue


@dataclass(frozen=True)
class _Blend:
    layer: Layer
    under: tuple[Layer, ...] = ()
    background: Rgb = (0, 0, 0)

    def pixels(self, width: int, height: int) -> bytes:
        left, bottom, right, top = self.layer.bounds
        x = left + (np.arange(width, dtype=np.float32)[None, :] + 0.5) * ((right - left) / width)
        y = top - (np.arange(height, dtype=np.float32)[:, None] + 0.5) * ((top - bottom) / height)
        colours, share = self.layer.at(x, y)
        if self.layer.adds:
            ground: Any = _levels(signed(self.background))
            for layer in self.under:
                own, part = layer.at(x, y)
                ground = ground * (1 if layer.adds else 1 - part) + own * part
            colours, share = ground + colours * share, share > 0
        pixels = np.empty((height, width, 4), np.uint8)
        pixels[..., :3] = np.nan_to_num(colours * 127.5 + 128, copy=False).clip(0, 255)
        pixels[..., 3:] = (share * 255.0 + 0.5).clip(0, 255)
        return pixels.tobytes()
