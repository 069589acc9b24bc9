"""The voice key, which finds the sample at which a voice begins despite background noise."""

import math

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]

_SLICE_SECONDS = 0.005  # Power is measured in slices of this length.
_MIN_VOICE_SECONDS = 0.03  # A voice must last this long, which a key's click does not.
_MIN_SILENCE_SECONDS = 0.2  # This much silence ends an utterance.
_SEGMENT_SECONDS = 0.1  # The noise is modelled from one quiet segment of this length,
_NOISE_HISTORY_SECONDS = 3.0  # which is chosen from this much recent sound.
_LOOK_BACK_SECONDS = 0.25  # How far before a detected voice its onset is searched for.
_FILTER_ORDER = 8
_MIN_NOISE_POWER = 1e-9
# Above this relative power, a signal with twice the noise's power is more likely than noise alone.
_EVEN_ODDS = 2 * math.log(2)


class VoiceKey:
    """Detects voice onsets in a stream of samples.

    The signal is whitened with a linear-prediction model of the noise, so that hum and rumble do
    not hide a voice. The model is fitted to a quiet part of the last few seconds, so it adapts to
    the room. Sample positions count from the first sample that was ever fed.
    """

    def __init__(self, rate: int, sensitivity: float) -> None:
        self._rate = rate
        self._threshold_ratio = 1 + 0.9 / sensitivity
        self._slice_length = round(_SLICE_SECONDS * rate)
        self._segment_length = round(_SEGMENT_SECONDS * rate)
        self._segments: list[tuple[float, Signal]] = []
        """The variance and the samples of each recent segment."""
        self._buffer: Signal = np.zeros(0)
        self._fed_to = 0
        self._analysed_to = 0
        self._segmented_to = 0
        self._filter: Signal | None = None
        self._noise_power = 0.0
        self._loud_slices = 0
        self._quiet_slices = 0
        self._last_utterance_end = 0
        self.is_speaking = False

    def feed(self, samples: NDArray[np.floating]) -> list[int]:
        """Add samples, and return the positions of the onsets that they reveal."""
        history_length = round((_LOOK_BACK_SECONDS + 2 * _SEGMENT_SECONDS) * self._rate)
        self._buffer = np.concatenate([self._buffer[-history_length:], samples])
        self._fed_to += len(samples)
        onsets = []
        while self._analysed_to + self._slice_length <= self._fed_to:
            self._analysed_to += self._slice_length
            if self._filter is not None and self._detect_voice():
                onsets.append(self._locate_onset())
            if self._segmented_to + self._segment_length <= self._analysed_to:
                start = self._segmented_to
                self._segmented_to += self._segment_length
                self._update_noise_model(self._samples(start, self._segmented_to))
        return onsets

    def _samples(self, start: int, end: int) -> Signal:
        offset = self._fed_to - len(self._buffer)
        return self._buffer[max(0, start - offset) : end - offset]

    def _whitened(self, start: int, end: int) -> Signal:
        assert self._filter is not None
        return np.convolve(self._samples(start - _FILTER_ORDER, end), self._filter, "valid")

    def _update_noise_model(self, segment: Signal) -> None:
        """Add a segment, and fit the whitening filter to the one at the lower quartile of power."""
        max_segments = round(_NOISE_HISTORY_SECONDS / _SEGMENT_SECONDS)
        self._segments.append((float(segment.var()), segment.copy()))
        del self._segments[:-max_segments]
        by_power = sorted(self._segments, key=lambda entry: entry[0])
        _, quiet = by_power[len(by_power) // 4]
        lagged = np.lib.stride_tricks.sliding_window_view(quiet, _FILTER_ORDER + 1)[:, ::-1]
        covariance = lagged.T @ lagged / len(lagged)
        ridge = np.eye(_FILTER_ORDER) * (1e-4 * covariance[0, 0] + _MIN_NOISE_POWER)
        coefficients = np.linalg.solve(covariance[1:, 1:] + ridge, covariance[1:, 0])
        self._filter = np.append(1, -coefficients)
        self._noise_power = max(_MIN_NOISE_POWER, float(self._filter @ covariance @ self._filter))

    def _detect_voice(self) -> bool:
        """Analyse the latest slice, and return whether it confirms a new utterance."""
        white = self._whitened(self._analysed_to - self._slice_length, self._analysed_to)
        if white @ white / len(white) > self._threshold_ratio * self._noise_power:
            self._loud_slices += 1
            self._quiet_slices = 0
        else:
            self._loud_slices = 0
            self._quiet_slices += 1
        if self.is_speaking and self._quiet_slices * _SLICE_SECONDS >= _MIN_SILENCE_SECONDS:
            self.is_speaking = False
            self._last_utterance_end = self._analysed_to
        if self.is_speaking or self._loud_slices * _SLICE_SECONDS < _MIN_VOICE_SECONDS:
            return False
        self.is_speaking = True
        return True

    def _locate_onset(self) -> int:
        """Return the sample at which the cumulative evidence for a voice starts to rise."""
        earliest = self._analysed_to - round(_LOOK_BACK_SECONDS * self._rate)
        start = max(self._last_utterance_end, earliest)
        power = self._whitened(start, self._analysed_to) ** 2 / self._noise_power
        # The power is capped, so that a click just before the voice is not taken for its onset.
        evidence = np.cumsum(np.minimum(power, 6 * _EVEN_ODDS) - _EVEN_ODDS)
        return self._analysed_to - len(power) + int(evidence.argmin()) + 1
