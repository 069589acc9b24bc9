"""Markers, button boxes and gamepads. None of them may hold up or end a run that has begun."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from cogbat_core.stage.events import Press


class Marker(NamedTuple):
    label: str
    code: int
    """For a serial port, which sends none for 0."""
    age: float
    """How many seconds ago it happened."""


class Device(ABC):
    name: str
    """For messages."""
    kind: str
    """For the provenance."""
    is_lost = False
    events: Sequence[int] = ()
    """Those of SDL's that it takes for itself."""

    def poll(self, now: float) -> Sequence[Press]:
        """What was pressed on it since the last poll."""
        return ()

    def send(self, marker: Marker, now: float) -> None:  # noqa: B027 (not all take markers)
        pass

    def write(self, data: bytes) -> None:  # noqa: B027 (only a port takes bytes)
        pass

    def read(self) -> bytes:
        """The bytes that have come since the last time."""
        return b""

    def place(self, window: tuple[int, int]) -> tuple[float, float] | None:
        """Where an eye tracker sees the subject look, in pixels from the top left."""
        return None

    def revive(self) -> None:  # noqa: B027 (some come back by themselves)
        """Try once to get it back. This may take time."""

    @abstractmethod
    def close(self) -> None: ...
