"""A serial port, with a trigger box or a button box on it, or one box that is both."""

import contextlib
import math
import time
from collections.abc import Sequence

from cogbat_core.backends.real.devices import Device, Marker
from cogbat_core.backends.real.hardware import Hardware, parse_buttons
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import Press

try:
    import serial
except ImportError as error:
    raise CogbatError("A serial port needs an extra; install Cogbat with [serial].") from error

_NAMED = {10: "enter", 13: "enter", 32: "space"}
# Some boxes end each press with a line end, which is then no press of its own.
_LINE_END_SECONDS = 0.02
_KEPT_BYTES = 4096


class Port(Device):
    def __init__(self, port: str, hardware: Hardware) -> None:
        self._hardware, self._keys = hardware, parse_buttons(hardware.box_keys)
        self._marks, self._listens = port == hardware.marker_port, port == hardware.box_port
        roles = ["markers"] * self._marks + ["buttons"] * self._listens
        self.name, self.kind = f"the port {port} for {' and '.join(roles)}", "+".join(roles)
        self._serial = serial.Serial(timeout=0, write_timeout=0, exclusive=True)
        self._serial.port = port
        self._serial.baudrate = hardware.marker_baud if self._marks else hardware.box_baud
        self._held = self._raised = 0
        self._unread = b""
        self._lower_at, self._heard = math.inf, -math.inf
        try:
            self._serial.open()
        except (OSError, ValueError) as error:
            raise CogbatError(
                f"Cannot open {self.name} ({error}); plug it in, close any program that has it "
                "open, or change it under Hardware."
            ) from error

    def poll(self, now: float) -> Sequence[Press]:
        if self.is_lost:
            return ()
        if now >= self._lower_at:
            self._write(0, math.inf)
        try:
            data = self._serial.read(64) if self._listens else b""
        except OSError:
            self.is_lost = True
            return ()
        self._unread = (self._unread + data)[-_KEPT_BYTES:]
        return [Press(key, 0, line=n) for byte in data for key, n in self._pressed(byte, now)]

    def read(self) -> bytes:
        data, self._unread = self._unread, b""
        return data

    def _pressed(self, byte: int, now: float) -> list[tuple[str, int]]:
        if self._hardware.box_sends == "bits":
            new, self._held = byte & ~self._held, byte
            return [(self._keys.get(n, str(n)), n) for n in range(1, 9) if new >> (n - 1) & 1]
        follows, self._heard = now - self._heard < _LINE_END_SECONDS, now
        if not byte or (follows and byte in b"\r\n"):
            return []
        number = byte - ord("0") if chr(byte) in "0123456789" else byte
        own = str(number) if number < 10 else chr(byte).lower() if 32 < byte < 127 else "other"
        return [(self._keys.get(number) or _NAMED.get(byte, own), number)]

    def send(self, marker: Marker, now: float) -> None:
        if self._marks and marker.code and not self.is_lost:
            pulse = self._hardware.marker_pulse / 1000
            # Within a pulse the codes add up, or the first would be too short to be recorded.
            self._write(marker.code | self._raised, now + pulse if pulse else math.inf)

    def _write(self, code: int, lower_at: float) -> None:
        self._raised, self._lower_at = code * (lower_at != math.inf), lower_at
        self.write(bytes([code]))

    def write(self, data: bytes) -> None:
        try:
            if self._marks:
                self.is_lost = self._serial.write(data) != len(data)
        except OSError:
            self.is_lost = True

    def revive(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()
            self._serial.open()
            self.is_lost, self._held = False, 0

    def close(self) -> None:
        if self._raised and not self.is_lost:
            time.sleep(self._hardware.marker_pulse / 1000)
            self._write(0, math.inf)
        with contextlib.suppress(OSError):
            self._serial.close()
