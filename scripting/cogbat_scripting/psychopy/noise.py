"""Noise, and gratings whose contrast follows an envelope."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stimuli.drawings import Point, rotated
from cogbat_scripting.psychopy.images import GratingStim
from cogbat_scripting.textures import Layer, Levels, Texture, Wave, picture_levels, sampled

OF_ELEMENTS = ("Binary", "Normal", "Uniform")
KINDS = (*OF_ELEMENTS, "White", "Isotropic", "Gabor", "Filtered", "Image")
_MOST_ELEMENTS = 2048
_HALF_HEIGHT = 2.355
"""A Gaussian's width at half its height, in standard deviations."""


@dataclass(frozen=True)
class Noise:
    """Frequencies are in cycles across the whole."""

    kind: str
    seed: int
    elements: tuple[int, int]
    clip: float
    peak: float
    octaves: float
    angles: Point
    band: Point
    order: float
    slope: float
    picture: Path | None

    def at(self, u: Levels, v: Levels) -> Levels:
        return sampled(_levels(self), u, v, smooth=self.kind not in OF_ELEMENTS)


def _amplitudes(noise: Noise) -> Any:
    across, up = (np.fft.fftfreq(n, 1 / n) for n in noise.elements)
    frequency = np.hypot(across[None, :], up[:, None]).clip(1e-6)
    if noise.kind == "Filtered":
        low, high = noise.band
        passed = 1 / (1 + (frequency / high) ** (2 * noise.order))
        passed /= 1 + (low / frequency) ** (2 * noise.order)
        return frequency**noise.slope * (passed if noise.order else 1)
    if noise.kind == "White":
        return np.ones_like(frequency)
    ring = np.exp(-((np.log2(frequency / noise.peak) * _HALF_HEIGHT / noise.octaves) ** 2) / 2)
    if noise.kind == "Isotropic":
        return ring
    off = (np.degrees(np.arctan2(-up[:, None], across[None, :])) - noise.angles[0] + 90) % 180 - 90
    return ring * np.exp(-((off * _HALF_HEIGHT / noise.angles[1]) ** 2) / 2)


@lru_cache(16)
def _levels(noise: Noise) -> Levels:
    rng, shape = np.random.default_rng(noise.seed), noise.elements[::-1]
    levels: Any
    if noise.kind == "Binary":
        levels = rng.permutation(np.arange(shape[0] * shape[1]) % 2 * 2.0 - 1).reshape(shape)
    elif noise.kind == "Uniform":
        levels = rng.uniform(-1, 1, shape)
    else:
        levels = rng.normal(size=shape)
        if noise.kind != "Normal":
            if noise.picture:
                amplitudes = np.abs(np.fft.fft2(picture_levels(noise.picture)[..., :3].mean(2)))
            else:
                amplitudes = _amplitudes(noise)
            amplitudes[0, 0] = 0
            phases = np.angle(np.fft.fft2(rng.normal(size=amplitudes.shape)))
            levels = np.fft.ifft2(amplitudes * np.exp(1j * phases)).real
        levels = (levels / ((levels.std() or 1) * noise.clip)).clip(-1, 1)
    return np.asarray(levels, np.float32)[..., None]


class NoiseStim(GratingStim):
    noiseType = "Binary"
    noiseElementSize: Any = 16
    noiseBaseSf = noiseBW = noiseFilterLower = 1.0
    noiseBWO, noiseFilterUpper, noiseClip = 30.0, 8.0, 3.0
    noiseOri = noiseFilterOrder = noiseFractalPower = 0.0
    noiseImage: Any = None
    seed = 0

    def buildNoise(self) -> None:
        self.seed = self.win.chance.getrandbits(32)

    updateNoise = buildNoise

    @property
    def tex(self) -> Noise:
        kind = self.noiseType.capitalize()
        if kind not in KINDS:
            raise CogbatError(f"There is no noise {quoted(kind)}; {suggestion(kind, KINDS)}")
        size = np.abs(self.size if self.size is not None else (1, 1))
        counts = size / self.noiseElementSize if kind in OF_ELEMENTS else (int(self.texRes),) * 2
        across, up = (max(2, min(_MOST_ELEMENTS, round(each))) for each in counts)
        wide = float(size[0])
        return Noise(
            kind,
            self.seed,
            (across, up),
            self.noiseClip or 1,
            self.noiseBaseSf * wide,
            self.noiseBW,
            (self.noiseOri, self.noiseBWO),
            (self.noiseFilterLower * wide, self.noiseFilterUpper * wide),
            self.noiseFilterOrder,
            self.noiseFractalPower,
            self.path(self.noiseImage) if kind == "Image" else None,
        )

    def cycles(self, frequency: Any) -> Point:
        return (1, 1) if frequency is None else super().cycles(frequency)


@dataclass(frozen=True)
class _Modulated:
    carrier: Layer
    envelope: Texture
    cycles: Point
    phase: float
    angle: float
    depth: float
    power: float
    beats: bool

    def at(self, u: Levels, v: Levels) -> Levels:
        (across, up), (right, raised) = self.carrier.cycles, self.carrier.phase
        carried = self.carrier.texture.at(u * across - right, v * up - raised)[..., :3]
        (a, b), (c, d) = (rotated(axis, self.angle) for axis in ((1, 0), (0, 1)))
        wave = self.envelope.at(
            (a * u + b * v) * self.cycles[0] - self.phase, (c * u + d * v) * self.cycles[1]
        )[..., :3]
        wave = 2 * ((wave + 1) / 2) ** self.power - 1
        return np.asarray(
            carried * (wave * self.depth if self.beats else (1 + self.depth * wave) / 2)
        )


class EnvelopeGrating(GratingStim):
    envelope: Any = "sin"
    envsf: Any = None
    envori = envphase = 0.0
    moddepth = power = 1.0
    beat: Any = False

    @property
    def carrier(self) -> Any:
        return self.tex

    @carrier.setter
    def carrier(self, value: Any) -> None:
        self.tex = value

    def surface(self) -> Layer:
        carrier = super().surface()
        both = _Modulated(
            carrier,
            self.texture(self.envelope) or Wave("none"),
            self.cycles(self.envsf),
            float(self.envphase or 0),
            float(self.envori or 0) - carrier.pose.angle,
            float(self.moddepth),
            float(self.power),
            str(self.beat) == "True",
        )
        return replace(carrier, texture=both, cycles=(1, 1), phase=(0, 0))
