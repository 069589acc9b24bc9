"""Reading an eye tracker's gaze positions over Lab Streaming Layer."""

import math
import time
from collections.abc import Callable

from cogbat_core.backends.real.devices import Device
from cogbat_core.backends.real.devices.lsl import WAIT_SECONDS, pylsl
from cogbat_core.backends.real.hardware import Hardware
from cogbat_core.errors import CogbatError

_STALE_SECONDS = 0.1  # An older sample no longer tells where the subject is looking.
_LOST_SECONDS = 2.0  # The tracker counts as lost after this long without a sample.
_UNKNOWN = (math.nan, math.nan)


class EyeTracker(Device):
    """Reads the first LSL stream of type Gaze. `idle` is called while waiting for it to appear."""

    name = "the eye tracker's LSL stream"
    kind = "gaze"

    def __init__(self, hardware: Hardware, idle: Callable[[], object]) -> None:
        self._in_pixels = hardware.gaze == "lsl-pixels"
        resolver = pylsl.ContinuousResolver("type", "Gaze")
        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            streams = [stream for stream in resolver.results() if stream.channel_count() > 1]
            if streams:
                break
            if time.monotonic() > deadline:
                raise CogbatError(
                    f"No LSL stream of the type Gaze appeared within {WAIT_SECONDS:.0f} seconds; "
                    "start the eye tracker's stream, or use the mouse as gaze under Hardware."
                )
            idle()
        self._inlet = pylsl.StreamInlet(streams[0], max_buflen=1)
        self._position = _UNKNOWN
        self._last_sample_time = -math.inf
        self._last_query_time = time.perf_counter()

    def gaze_position(self, window: tuple[int, int]) -> tuple[float, float] | None:
        now = time.perf_counter()
        if now - self._last_query_time > _STALE_SECONDS:
            # The samples that have piled up since the last query may be old.
            self._inlet.flush()
            self._position = _UNKNOWN
            self._last_sample_time = now
        self._last_query_time = now
        samples, _ = self._inlet.pull_chunk()
        if samples:
            self._position = (float(samples[-1][0]), float(samples[-1][1]))
            self._last_sample_time = now
        age = now - self._last_sample_time
        self.is_lost = age > _LOST_SECONDS
        x, y = self._position
        if age > _STALE_SECONDS or not math.isfinite(x + y):
            return None
        return (x, y) if self._in_pixels else (x * window[0], y * window[1])

    def close(self) -> None:
        self._inlet.close_stream()
