"""An eye tracker's stream over Lab Streaming Layer."""

import math
import time
from collections.abc import Callable

from cogbat_core.backends.real.devices import Device
from cogbat_core.backends.real.devices.lsl import WAIT_SECONDS, pylsl
from cogbat_core.backends.real.hardware import Hardware
from cogbat_core.errors import CogbatError

_STALE_SECONDS, _LOST_SECONDS = 0.1, 2.0


class Gaze(Device):
    name, kind = "the eye tracker's LSL stream", "gaze"

    def __init__(self, hardware: Hardware, idle: Callable[[], object]) -> None:
        self._in_pixels = hardware.gaze == "lsl-pixels"
        finder = pylsl.ContinuousResolver("type", "Gaze")
        deadline = time.monotonic() + WAIT_SECONDS
        while not (found := [each for each in finder.results() if each.channel_count() > 1]):
            if time.monotonic() > deadline:
                raise CogbatError(
                    f"No LSL stream of the type Gaze appeared within {WAIT_SECONDS:.0f} seconds; "
                    "start the eye tracker's, or use the mouse as gaze under Hardware."
                )
            idle()
        self._inlet = pylsl.StreamInlet(found[0], max_buflen=1)
        self._place, self._seen = (math.nan, math.nan), -math.inf
        self._asked = time.perf_counter()

    def place(self, window: tuple[int, int]) -> tuple[float, float] | None:
        now = time.perf_counter()
        if now - self._asked > _STALE_SECONDS:
            self._inlet.flush()
            self._place, self._seen = (math.nan, math.nan), now
        self._asked = now
        if samples := self._inlet.pull_chunk()[0]:
            self._place, self._seen = (float(samples[-1][0]), float(samples[-1][1])), now
        self.is_lost = now - self._seen > _LOST_SECONDS
        x, y = self._place
        if now - self._seen > _STALE_SECONDS or not math.isfinite(x + y):
            return None
        return (x, y) if self._in_pixels else (x * window[0], y * window[1])

    def close(self) -> None:
        self._inlet.close_stream()
