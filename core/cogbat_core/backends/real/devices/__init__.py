"""External devices: marker outputs, button boxes, gamepads and eye trackers.

Once a run has begun, a device must never delay it or end it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from cogbat_core.stage.events import Press


class Marker(NamedTuple):
    """An event marker for a recording system such as an EEG amplifier."""

    label: str
    code: int
    """The byte that a serial port sends, or 0 to send nothing."""
    age: float
    """How many seconds ago the event happened."""


class Device(ABC):
    """The base class of devices. Each kind overrides only the methods that apply to it."""

    name: str
    """How messages refer to the device."""
    kind: str
    """How the Provenance column refers to the device."""
    is_lost = False
    sdl_event_types: Sequence[int] = ()
    """The SDL events that the device reads, which the window must leave in the queue."""

    def poll(self, now: float) -> Sequence[Press]:
        """Return the presses since the last poll."""
        return ()

    def send(self, marker: Marker, now: float) -> None:  # noqa: B027 (not all take markers)
        """Send an event marker."""

    def write(self, data: bytes) -> None:  # noqa: B027 (only a port takes bytes)
        """Send raw bytes."""

    def read(self) -> bytes:
        """Return the raw bytes that have arrived since the last call."""
        return b""

    def gaze_position(self, window: tuple[int, int]) -> tuple[float, float] | None:
        """Return where the subject is looking, in pixels from the top left, or None if unknown."""
        return None

    def reconnect(self) -> None:  # noqa: B027 (some reconnect by themselves)
        """Try once to reconnect a lost device. This may be slow."""

    @abstractmethod
    def close(self) -> None: ...
