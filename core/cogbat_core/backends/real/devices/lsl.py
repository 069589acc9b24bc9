"""Sending event markers over Lab Streaming Layer."""

import socket
import time
from collections.abc import Callable

from cogbat_core.backends.real.devices import Device, Marker
from cogbat_core.errors import CogbatError

try:
    import pylsl as pylsl
except (ImportError, RuntimeError) as error:
    raise CogbatError("LSL needs an extra; install Cogbat with [lsl].") from error

STREAM_NAME = "Cogbat"
WAIT_SECONDS = 30.0
_FLUSH_SECONDS = 0.3


class MarkerStream(Device):
    """An LSL outlet for markers. It counts as lost while no recorder is connected."""

    name = f"the recorder of the LSL stream {STREAM_NAME}"
    kind = "lsl"

    def __init__(self) -> None:
        # A constant source ID lets a recorder reconnect to the next visit's stream by itself.
        source = f"cogbat-{socket.gethostname()}"
        info = pylsl.StreamInfo(STREAM_NAME, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise CogbatError("The LSL stream cannot be opened; check lsl_api.cfg.") from error

    def await_recorder(self, idle: Callable[[], object]) -> None:
        """Call `idle` until a recorder connects. Raise a CogbatError if none does in time."""
        deadline = time.monotonic() + WAIT_SECONDS
        while not self._outlet.have_consumers():
            if time.monotonic() > deadline:
                raise CogbatError(
                    f"No recorder connected to the LSL stream {STREAM_NAME} within "
                    f"{WAIT_SECONDS:.0f} seconds; start one, or turn LSL off under Hardware."
                )
            idle()

    def send(self, marker: Marker, now: float) -> None:
        self._outlet.push_sample([marker.label], pylsl.local_clock() - marker.age)
        self.is_lost = not self._outlet.have_consumers()

    def reconnect(self) -> None:
        self.is_lost = not self._outlet.have_consumers()

    def close(self) -> None:
        if self._outlet.have_consumers():
            time.sleep(_FLUSH_SECONDS)  # The last markers are still on their way.
        del self._outlet
