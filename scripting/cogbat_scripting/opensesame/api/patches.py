"""The canvas elements that are computed pixel by pixel: noise patches and Gabor patches."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.stimuli.drawings import Pose
from cogbat_scripting.opensesame.api.elements import Drawings, Element
from cogbat_scripting.textures import (
    Layer,
    Levels,
    RandomSquaresTexture,
    Texture,
    Wave,
    signed_from_rgb,
)

DEFAULT_PATCH_SIZE = 96
_MASKS = {"gaussian": "gauss", "linear": "radRamp", "circular": "circle", "rectangular": ""}
_ENVELOPE_ALIASES = {"ln": "linear", "round": "circular", "square": "rectangular"}


def parse_envelope(envelope: object) -> str:
    """Return the mask for an envelope, or "" for none. The first letter identifies the envelope."""
    name = _ENVELOPE_ALIASES.get(str(envelope), str(envelope))
    for full_name, mask in _MASKS.items():
        if full_name[0] == name[:1].lower():
            return mask
    raise CogbatError(f"There is no envelope {quoted(envelope)}; {suggestion(name, _MASKS)}")


@dataclass(frozen=True)
class _SineGrating:
    """A texture of stripes. `angle` is in radians, and `phase` in cycles."""

    angle: float
    cycles: float
    phase: float

    def at(self, u: Levels, v: Levels) -> Levels:
        along = u * math.cos(self.angle) - v * math.sin(self.angle)
        return np.asarray(np.cos(2 * np.pi * (along * self.cycles + self.phase)))[..., None]


class NoisePatch(Element):
    """Random pixels between two colours, seen through an envelope."""

    _positional = "x y env size stdev col1 col2 bgmode"
    env = "gaussian"
    bgmode = "avg"
    size: Any = DEFAULT_PATCH_SIZE
    stdev: Any = 12
    col1: Any = "white"
    col2: Any = "black"

    def _texture(self, size: float) -> Texture:
        return RandomSquaresTexture(
            self._runtime.timeline.rng.getrandbits(32), min(4000, round(size))
        )

    def _make_drawings(self) -> Drawings:
        runtime = self._runtime
        size, stdev = self._numbers("size", "stdev")
        size = max(1, size)
        mask = parse_envelope(self.env)
        peak = np.array(signed_from_rgb(self._rgb(self.col1)))
        trough = np.array(signed_from_rgb(self._rgb(self.col2)))
        mean = tuple((peak + trough) / 2)
        if runtime.var.get("canvas_backend", "") == "psycho":
            fades_to = None  # With this back end, a patch fades to transparent.
        elif self.bgmode == "avg":
            fades_to = mean
        else:
            fades_to = tuple(trough)
        layer = Layer(
            self._texture(size),
            size * runtime.pixel_width,
            size * runtime.pixel_height,
            Pose(*runtime.to_stage(self.x, self.y)),
            mask=Wave(mask, max(0.01, stdev) / size) if mask else None,
            colour=tuple((peak - trough) / 2),
            mean_colour=mean,
            outside_colour=fades_to,
        )
        return (layer.patch(),)


class Gabor(NoisePatch):
    """A sine grating seen through an envelope. `freq` is in cycles per pixel."""

    _positional = "x y orient freq env size stdev phase col1 col2 bgmode"
    orient: Any = 0
    freq: Any = 0.1
    phase: Any = 0

    def _texture(self, size: float) -> Texture:
        orient, freq, phase = self._numbers("orient", "freq", "phase")
        return _SineGrating(math.radians(orient), freq * size, phase)
