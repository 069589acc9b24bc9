"""The microphone: recordings and the voice key, both dated by the position of a sample."""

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

_BLOCK_SECONDS, _SILENT_SECONDS, _WAKING_SECONDS = 0.01, 1.0, 5.0
_DATED_BY, _KEPT_BLOCKS = 200, 100


def _library() -> Any:
    try:
        import sounddevice
    except ImportError as error:
        raise CogbatError("The microphone needs an extra; install Cogbat with [voice].") from error
    except OSError as error:
        raise CogbatError("The microphone needs PortAudio; install libportaudio2.") from error
    return sounddevice


class Microphone(Device):
    name, kind = "the microphone", "microphone"

    def __init__(self, how: Listening) -> None:
        self.how, self.key = how, VoiceKey(how.rate, how.sensitivity)
        self._arrived: deque[tuple[Samples, float, bool]] = deque()
        self._origins: deque[float] = deque(maxlen=_DATED_BY)
        self._blocks: deque[Samples] = deque()
        self._count = 0
        self._is_live = False
        self._began: float | None = None
        self._voices: list[Press] = []
        self._heard = time.perf_counter()
        self.has_gap = False
        """Set when the system has dropped samples; the stage resets it."""
        library = _library()
        try:
            self._stream = library.InputStream(
                how.rate,
                round(_BLOCK_SECONDS * how.rate),
                channels=how.channels,
                dtype="float32",
                latency=0.05,
                callback=self._receive,
            )
            self._stream.start()
        except (library.PortAudioError, ValueError) as error:
            raise CogbatError(
                f"A step listens at {how.rate} Hz, and no microphone does ({error}); plug one "
                "in, and make it the system's default."
            ) from error

    def _receive(self, samples: "Samples", count: int, times: Any, status: Any) -> None:
        """On PortAudio's thread. Some drivers do not say when a block was taken."""
        now, age = time.perf_counter(), times.currentTime - times.inputBufferAdcTime
        age = age if times.inputBufferAdcTime and 0 < age < 1 else count / self.how.rate
        self._arrived.append((samples.copy(), now - age, bool(status.input_overflow)))

    def _time_of(self, sample: int) -> float:
        """A block can be handed over late but never early, so the earliest dating is the truest."""
        return min(self._origins, default=0) + sample / self.how.rate

    @property
    def is_calibrated(self) -> bool:
        return self._count > 0.4 * self.how.rate

    def _take_in(self) -> None:
        while self._arrived:
            samples, taken, has_gap = self._arrived.popleft()
            if has_gap:
                self._origins.clear()
                self.has_gap = True
            self._origins.append(taken - self._count / self.how.rate)
            self._count += len(samples)
            self._blocks.append(samples)
            # Without permission, a Mac delivers zeros. Elsewhere a noise filter may.
            self._is_live = self._is_live or sys.platform != "darwin" or bool(samples.any())
            onsets = self.key.feed(samples.mean(axis=1))
            self._voices += (Press(VOICE, self._time_of(onset)) for onset in onsets)
            self._heard = time.perf_counter()
        while self._began is None and len(self._blocks) > _KEPT_BLOCKS:
            self._blocks.popleft()

    def poll(self, now: float) -> Sequence[Press]:
        self._take_in()
        self.is_lost = now - self._heard > (_SILENT_SECONDS if self._count else _WAKING_SECONDS)
        voices, self._voices = self._voices, []
        return voices

    def require_sound(self) -> None:
        """One that is suspended, or has no permission, may open and yet deliver nothing."""
        end = time.perf_counter() + _WAKING_SECONDS
        while not self._is_live and not self.is_lost and time.perf_counter() < end:
            time.sleep(_BLOCK_SECONDS)
            self.poll(time.perf_counter())
        if not self._is_live:
            raise CogbatError(
                f"The microphone has delivered nothing in {_WAKING_SECONDS:g} s; check that it is "
                "on, is the system's default, and may be used by Cogbat."
            )

    def record(self, since: float) -> None:
        self._began = since

    def has_reached(self, moment: float) -> bool:
        return self.is_lost or self._time_of(self._count) >= moment

    def take(self) -> Recording:
        self._take_in()
        empty = np.zeros((0, self.how.channels), np.float32)
        samples = np.concatenate([empty, *self._blocks])
        first = self._time_of(self._count - len(samples))
        skipped = max(0, round(((self._began or 0) - first) * self.how.rate))
        self._began = None
        return Recording(samples[skipped:], self.how.rate, first + skipped / self.how.rate)

    def close(self) -> None:
        self._stream.close()
