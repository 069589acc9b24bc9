"""The microphone, which provides recordings and the voice key."""

import sys
import time
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cogbat_core.backends.real.audio.voice_key import VoiceKey
from cogbat_core.backends.real.devices import Device
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import VOICE, Press
from cogbat_core.stimuli.sounds import Listening, Recording

if TYPE_CHECKING:
    from cogbat_core.media.audio import Samples

_BLOCK_SECONDS = 0.01
_LOST_SECONDS = 1.0  # The microphone counts as lost after this long without samples.
_WAKING_SECONDS = 5.0  # It has this long to deliver its first samples.
_START_ESTIMATES = 200  # The stream's clock is estimated from this many recent blocks.
_MAX_IDLE_BLOCKS = 100  # This many blocks are buffered while nothing is being recorded.


def _import_sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError as error:
        raise CogbatError("The microphone needs an extra; install Cogbat with [voice].") from error
    except OSError as error:
        raise CogbatError("The microphone needs PortAudio; install libportaudio2.") from error
    return sounddevice


class Microphone(Device):
    """An open input stream. Events are timed by their position in it, not by when they arrive."""

    name = "the microphone"
    kind = "microphone"

    def __init__(self, settings: Listening) -> None:
        self.settings = settings
        self._voice_key = VoiceKey(settings.rate, settings.sensitivity)
        self._arrived: deque[tuple[Samples, float, bool]] = deque()
        """Unprocessed blocks, each with its capture time and whether samples were dropped."""
        self._start_estimates: deque[float] = deque(maxlen=_START_ESTIMATES)
        """The time of the stream's first sample, as estimated from each recent block."""
        self._blocks: deque[Samples] = deque()
        self._sample_count = 0
        self._is_live = False
        self._recording_start: float | None = None
        self._voices: list[Press] = []
        self._last_block_time = time.perf_counter()
        self.has_gap = False
        """Set when the system has dropped samples; the stage resets it."""
        sounddevice = _import_sounddevice()
        try:
            self._stream = sounddevice.InputStream(
                settings.rate,
                round(_BLOCK_SECONDS * settings.rate),
                channels=settings.channels,
                dtype="float32",
                latency=0.05,
                callback=self._receive,
            )
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            raise CogbatError(
                f"No microphone can record at {settings.rate} Hz, as this step needs ({error}); "
                "plug one in, and make it the system's default."
            ) from error

    def _receive(self, samples: "Samples", count: int, times: Any, status: Any) -> None:
        """Queue a block. This runs on PortAudio's thread."""
        now = time.perf_counter()
        age = times.currentTime - times.inputBufferAdcTime
        if not (times.inputBufferAdcTime and 0 < age < 1):
            # Some drivers do not report when a block was captured.
            age = count / self.settings.rate
        self._arrived.append((samples.copy(), now - age, bool(status.input_overflow)))

    def _time_of(self, sample: int) -> float:
        """Return a sample's time. Blocks are never early, so the lowest estimate is the best."""
        return min(self._start_estimates, default=0) + sample / self.settings.rate

    @property
    def is_calibrated(self) -> bool:
        """Whether the voice key has heard enough background noise to model it."""
        return self._sample_count > 0.4 * self.settings.rate

    def _process_blocks(self) -> None:
        while self._arrived:
            samples, capture_time, has_gap = self._arrived.popleft()
            if has_gap:
                self._start_estimates.clear()
                self.has_gap = True
            self._start_estimates.append(capture_time - self._sample_count / self.settings.rate)
            self._sample_count += len(samples)
            self._blocks.append(samples)
            # Without permission, a Mac delivers zeros. Elsewhere, zeros can come from a noise gate.
            if not self._is_live:
                self._is_live = sys.platform != "darwin" or bool(samples.any())
            onsets = self._voice_key.feed(samples.mean(axis=1))
            self._voices += (Press(VOICE, self._time_of(onset)) for onset in onsets)
            self._last_block_time = time.perf_counter()
        while self._recording_start is None and len(self._blocks) > _MAX_IDLE_BLOCKS:
            self._blocks.popleft()

    def poll(self, now: float) -> Sequence[Press]:
        self._process_blocks()
        time_limit = _LOST_SECONDS if self._sample_count else _WAKING_SECONDS
        self.is_lost = now - self._last_block_time > time_limit
        voices = self._voices
        self._voices = []
        return voices

    def require_sound(self) -> None:
        """Wait for sound, and raise a CogbatError if none comes.

        A microphone that is suspended, or lacks permission, may open but deliver nothing.
        """
        end = time.perf_counter() + _WAKING_SECONDS
        while not self._is_live and not self.is_lost and time.perf_counter() < end:
            time.sleep(_BLOCK_SECONDS)
            self.poll(time.perf_counter())
        if not self._is_live:
            raise CogbatError(
                f"The microphone has delivered nothing in {_WAKING_SECONDS:g} s; check that it is "
                "on, is the system's default, and may be used by Cogbat."
            )

    def start_recording(self, since: float) -> None:
        self._recording_start = since

    def has_reached(self, moment: float) -> bool:
        """Return whether every sample up to this time has arrived, or no more will."""
        return self.is_lost or self._time_of(self._sample_count) >= moment

    def stop_recording(self) -> Recording:
        self._process_blocks()
        empty = np.zeros((0, self.settings.channels), np.float32)
        samples = np.concatenate([empty, *self._blocks])
        buffer_start = self._time_of(self._sample_count - len(samples))
        skipped = max(0, round(((self._recording_start or 0) - buffer_start) * self.settings.rate))
        self._recording_start = None
        return Recording(
            samples[skipped:], self.settings.rate, buffer_start + skipped / self.settings.rate
        )

    def close(self) -> None:
        self._stream.close()
