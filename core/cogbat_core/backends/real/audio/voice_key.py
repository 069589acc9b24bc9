"""Finding the sample at which a voice begins, in whatever noise the room has."""

import math

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]

_SLICE, _SUSTAINED, _REST = 0.005, 0.03, 0.2
"""Seconds: power is taken in slices, a voice outlasts a key's click, and silence ends it."""
_MEMORY, _STRETCH, _LOOK_BACK = 3.0, 0.1, 0.25
_ORDER = 8
_FAINTEST = 1e-9
# The onset is where a signal of twice the noise's power becomes likelier than the noise alone.
_EVEN_ODDS = 2 * math.log(2)


class VoiceKey:
    """It whitens the signal by a model of the noise, so that hum and rumble hide no voice.

    The model comes from a quiet stretch of the last few seconds, and so follows the room.
    """

    def __init__(self, rate: int, sensitivity: float) -> None:
        self._rate, self._ratio = rate, 1 + 0.9 / sensitivity
        self._slice, self._stretch = round(_SLICE * rate), round(_STRETCH * rate)
        self._stretches: list[tuple[float, Signal]] = []
        self._recent: Signal = np.zeros(0)
        self._fed = self._judged = self._stored = 0
        self._filter: Signal | None = None
        self._noise = 0.0
        self._loud = self._quiet = 0
        self._ended = 0
        self.is_speaking = False

    def feed(self, samples: NDArray[np.floating]) -> list[int]:
        """The onsets that these samples reveal, counted from the first sample ever fed."""
        kept = self._recent[-round((_LOOK_BACK + 2 * _STRETCH) * self._rate) :]
        self._recent = np.concatenate([kept, samples])
        self._fed += len(samples)
        onsets = []
        while self._judged + self._slice <= self._fed:
            self._judged += self._slice
            if self._filter is not None and self._begins():
                onsets.append(self._onset())
            if self._stored + self._stretch <= self._judged:
                self._stored += self._stretch
                self._calibrate(self._between(self._stored - self._stretch, self._stored))
        return onsets

    def _between(self, first: int, end: int) -> Signal:
        offset = self._fed - len(self._recent)
        return self._recent[max(0, first - offset) : end - offset]

    def _whitened(self, first: int, end: int) -> Signal:
        assert self._filter is not None
        return np.convolve(self._between(first - _ORDER, end), self._filter, "valid")

    def _calibrate(self, stretch: Signal) -> None:
        known = self._stretches[1 - round(_MEMORY / _STRETCH) :]
        self._stretches = [*known, (float(stretch.var()), stretch.copy())]
        quiet = sorted(self._stretches, key=lambda each: each[0])[len(self._stretches) // 4][1]
        past = np.lib.stride_tricks.sliding_window_view(quiet, _ORDER + 1)[:, ::-1]
        products = past.T @ past / len(past)
        damped = products[1:, 1:] + np.eye(_ORDER) * (1e-4 * products[0, 0] + _FAINTEST)
        self._filter = np.append(1, -np.linalg.solve(damped, products[1:, 0]))
        self._noise = max(_FAINTEST, float(self._filter @ products @ self._filter))

    def _begins(self) -> bool:
        white = self._whitened(self._judged - self._slice, self._judged)
        is_loud = white @ white / len(white) > self._ratio * self._noise
        self._loud, self._quiet = (self._loud + 1, 0) if is_loud else (0, self._quiet + 1)
        if self.is_speaking and self._quiet * _SLICE >= _REST:
            self.is_speaking, self._ended = False, self._judged
        if self.is_speaking or self._loud * _SLICE < _SUSTAINED:
            return False
        self.is_speaking = True
        return True

    def _onset(self) -> int:
        first = max(self._ended, self._judged - round(_LOOK_BACK * self._rate))
        power = self._whitened(first, self._judged) ** 2 / self._noise
        # Capped, so that a click shortly before the voice does not pass for its beginning.
        evidence = np.cumsum(np.minimum(power, 6 * _EVEN_ODDS) - _EVEN_ODDS)
        return self._judged - len(power) + int(evidence.argmin()) + 1
