"""Noise stimuli, and gratings whose contrast is modulated by an envelope."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stimuli.drawings import Point, rotated
from cogbat_scripting.psychopy.stimuli.images import GratingStim
from cogbat_scripting.textures import Layer, Levels, Texture, Wave, picture_levels, sample_grid

_BLOCKY_NOISE_TYPES = ("Binary", "Normal", "Uniform")
"""The types that are a grid of independent elements. The others are defined by a spectrum."""
_NOISE_TYPES = (*_BLOCKY_NOISE_TYPES, "White", "Isotropic", "Gabor", "Filtered", "Image")
_MAX_ELEMENTS_PER_SIDE = 2048
_FWHM_PER_SD = 2.355
"""A Gaussian's full width at half maximum, in standard deviations."""


@dataclass(frozen=True)
class NoiseTexture:
    """One sample of noise. Frequencies are in cycles across the whole stimulus."""

    noise_type: str
    seed: int
    grid_size: tuple[int, int]
    clip_sds: float
    base_frequency: float
    bandwidth_octaves: float
    orientation: float
    orientation_bandwidth: float
    pass_band: Point
    filter_order: float
    fractal_power: float
    picture: Path | None

    def at(self, u: Levels, v: Levels) -> Levels:
        is_smooth = self.noise_type not in _BLOCKY_NOISE_TYPES
        return sample_grid(_generate(self), u, v, smooth=is_smooth)


def _gaussian(distance: Any, fwhm: float) -> Any:
    return np.exp(-((distance * _FWHM_PER_SD / fwhm) ** 2) / 2)


def _amplitude_spectrum(noise: NoiseTexture) -> Any:
    if noise.picture:
        return np.abs(np.fft.fft2(picture_levels(noise.picture)[..., :3].mean(2)))
    columns, rows = noise.grid_size
    frequency_x = np.fft.fftfreq(columns, 1 / columns)[None, :]
    frequency_y = np.fft.fftfreq(rows, 1 / rows)[:, None]
    frequency = np.hypot(frequency_x, frequency_y).clip(1e-6)
    if noise.noise_type == "Filtered":
        # This is a Butterworth band-pass filter.
        low, high = noise.pass_band
        gain = 1 / (1 + (frequency / high) ** (2 * noise.filter_order))
        gain /= 1 + (low / frequency) ** (2 * noise.filter_order)
        return frequency**noise.fractal_power * (gain if noise.filter_order else 1)
    if noise.noise_type == "White":
        return np.ones_like(frequency)
    ring = _gaussian(np.log2(frequency / noise.base_frequency), noise.bandwidth_octaves)
    if noise.noise_type == "Isotropic":
        return ring
    orientation = np.degrees(np.arctan2(-frequency_y, frequency_x))
    deviation = (orientation - noise.orientation + 90) % 180 - 90
    return ring * _gaussian(deviation, noise.orientation_bandwidth)


@lru_cache(16)
def _generate(noise: NoiseTexture) -> Levels:
    """Return the noise as an array of levels from -1 to 1."""
    rng = np.random.default_rng(noise.seed)
    columns, rows = noise.grid_size
    levels: Any
    if noise.noise_type == "Binary":
        alternating = np.arange(rows * columns) % 2 * 2.0 - 1
        levels = rng.permutation(alternating).reshape(rows, columns)
    elif noise.noise_type == "Uniform":
        levels = rng.uniform(-1, 1, (rows, columns))
    else:
        levels = rng.normal(size=(rows, columns))
        if noise.noise_type != "Normal":
            amplitudes = _amplitude_spectrum(noise)
            amplitudes[0, 0] = 0
            phases = np.angle(np.fft.fft2(rng.normal(size=amplitudes.shape)))
            levels = np.fft.ifft2(amplitudes * np.exp(1j * phases)).real
        levels = (levels / ((levels.std() or 1) * noise.clip_sds)).clip(-1, 1)
    return np.asarray(levels, np.float32)[..., None]


class NoiseStim(GratingStim):
    """Stands in for `psychopy.visual.NoiseStim`."""

    noiseType = "Binary"
    noiseElementSize: Any = 16
    noiseBaseSf = 1.0
    noiseBW = 1.0
    noiseBWO = 30.0
    noiseOri = 0.0
    noiseFilterLower = 1.0
    noiseFilterUpper = 8.0
    noiseFilterOrder = 0.0
    noiseFractalPower = 0.0
    noiseClip = 3.0
    noiseImage: Any = None
    seed = 0

    def buildNoise(self) -> None:
        self.seed = self.win.rng.getrandbits(32)

    updateNoise = buildNoise

    @property
    def tex(self) -> NoiseTexture:
        noise_type = self.noiseType.capitalize()
        if noise_type not in _NOISE_TYPES:
            raise CogbatError(
                f"There is no noise {quoted(noise_type)}; {suggestion(noise_type, _NOISE_TYPES)}"
            )
        size = np.abs(self.size if self.size is not None else (1, 1))
        if noise_type in _BLOCKY_NOISE_TYPES:
            counts = size / self.noiseElementSize
        else:
            counts = (int(self.texRes), int(self.texRes))
        columns, rows = (max(2, min(_MAX_ELEMENTS_PER_SIDE, round(count))) for count in counts)
        width = float(size[0])
        return NoiseTexture(
            noise_type=noise_type,
            seed=self.seed,
            grid_size=(columns, rows),
            clip_sds=self.noiseClip or 1,
            base_frequency=self.noiseBaseSf * width,
            bandwidth_octaves=self.noiseBW,
            orientation=self.noiseOri,
            orientation_bandwidth=self.noiseBWO,
            pass_band=(self.noiseFilterLower * width, self.noiseFilterUpper * width),
            filter_order=self.noiseFilterOrder,
            fractal_power=self.noiseFractalPower,
            picture=self._find_picture(self.noiseImage) if noise_type == "Image" else None,
        )

    def _cycles(self, spatial_frequency: Any) -> Point:
        return (1, 1) if spatial_frequency is None else super()._cycles(spatial_frequency)


@dataclass(frozen=True)
class _ModulatedTexture:
    """A carrier multiplied by an envelope. All fields but `carrier` describe the envelope."""

    carrier: Layer
    envelope: Texture
    cycles: Point
    phase: float
    angle: float
    depth: float
    power: float
    is_beat: bool

    def at(self, u: Levels, v: Levels) -> Levels:
        cycles_x, cycles_y = self.carrier.cycles
        phase_x, phase_y = self.carrier.phase
        carrier = self.carrier.texture.at(u * cycles_x - phase_x, v * cycles_y - phase_y)[..., :3]
        x_axis = rotated((1, 0), self.angle)
        y_axis = rotated((0, 1), self.angle)
        envelope_u = (x_axis[0] * u + x_axis[1] * v) * self.cycles[0] - self.phase
        envelope_v = (y_axis[0] * u + y_axis[1] * v) * self.cycles[1]
        envelope = self.envelope.at(envelope_u, envelope_v)[..., :3]
        envelope = 2 * ((envelope + 1) / 2) ** self.power - 1
        gain = envelope * self.depth if self.is_beat else (1 + self.depth * envelope) / 2
        return np.asarray(carrier * gain)


class EnvelopeGrating(GratingStim):
    """Stands in for `psychopy.visual.EnvelopeGrating`."""

    envelope: Any = "sin"
    envsf: Any = None
    envori = 0.0
    envphase = 0.0
    moddepth = 1.0
    power = 1.0
    beat: Any = False

    @property
    def carrier(self) -> Any:
        return self.tex

    @carrier.setter
    def carrier(self, value: Any) -> None:
        self.tex = value

    def _grating_layer(self) -> Layer:
        carrier = super()._grating_layer()
        texture = _ModulatedTexture(
            carrier=carrier,
            envelope=self._as_texture(self.envelope) or Wave("none"),
            cycles=self._cycles(self.envsf),
            phase=float(self.envphase or 0),
            angle=float(self.envori or 0) - carrier.pose.angle,
            depth=float(self.moddepth),
            power=float(self.power),
            is_beat=str(self.beat) == "True",
        )
        return replace(carrier, texture=texture, cycles=(1, 1), phase=(0, 0))
