"""A serial port that is connected to a trigger box, a button box, or a box that is both."""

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

_KEY_NAMES = {10: "enter", 13: "enter", 32: "space"}
# Some boxes send a line ending after each press. One that follows this soon is not a press.
_LINE_END_SECONDS = 0.02
_MAX_UNREAD_BYTES = 4096


class SerialPort(Device):
    """Sends markers as one-byte pulses, reads button presses, or both."""

    def __init__(self, port: str, hardware: Hardware) -> None:
        self._hardware = hardware
        self._keys = parse_buttons(hardware.box_keys)
        self._sends_markers = port == hardware.marker_port
        self._reads_buttons = port == hardware.box_port
        roles = []
        if self._sends_markers:
            roles.append("markers")
        if self._reads_buttons:
            roles.append("buttons")
        self.name = f"the port {port} for {' and '.join(roles)}"
        self.kind = "+".join(roles)
        self._serial = serial.Serial(timeout=0, write_timeout=0, exclusive=True)
        self._serial.port = port
        self._serial.baudrate = hardware.marker_baud if self._sends_markers else hardware.box_baud
        self._held_bits = 0
        self._pulse_code = 0
        """The code of the pulse that is being sent, or 0 between pulses."""
        self._pulse_end = math.inf
        self._unread = b""
        self._last_byte_time = -math.inf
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
        if now >= self._pulse_end:
            self._write_code(0)
        try:
            data = self._serial.read(64) if self._reads_buttons else b""
        except OSError:
            self.is_lost = True
            return ()
        self._unread = (self._unread + data)[-_MAX_UNREAD_BYTES:]
        presses = []
        for byte in data:
            if self._hardware.box_sends == "bits":
                presses += self._decode_bits(byte)
            else:
                presses += self._decode_character(byte, now)
        return presses

    def read(self) -> bytes:
        data = self._unread
        self._unread = b""
        return data

    def _decode_bits(self, byte: int) -> list[Press]:
        """Return the new presses in a byte that has one bit set for each button that is down."""
        new_bits = byte & ~self._held_bits
        self._held_bits = byte
        buttons = [number for number in range(1, 9) if new_bits & (1 << (number - 1))]
        return [Press(self._keys.get(number, str(number)), 0, line=number) for number in buttons]

    def _decode_character(self, byte: int, now: float) -> list[Press]:
        """Return the press, if any, that a byte stands for on a box that sends characters."""
        follows_press = now - self._last_byte_time < _LINE_END_SECONDS
        self._last_byte_time = now
        if not byte or (follows_press and byte in b"\r\n"):
            return []
        number = byte - ord("0") if chr(byte) in "0123456789" else byte
        if byte in _KEY_NAMES:
            default_key = _KEY_NAMES[byte]
        elif number < 10:
            default_key = str(number)
        elif 32 < byte < 127:
            default_key = chr(byte).lower()
        else:
            default_key = "other"
        return [Press(self._keys.get(number) or default_key, 0, line=number)]

    def send(self, marker: Marker, now: float) -> None:
        if self._sends_markers and marker.code and not self.is_lost:
            seconds = self._hardware.marker_pulse / 1000
            # Codes within one pulse are combined, or the first would be too short to be recorded.
            self._write_code(marker.code | self._pulse_code, now + seconds if seconds else math.inf)

    def _write_code(self, code: int, pulse_end: float = math.inf) -> None:
        """Send a code. With a finite `pulse_end`, `poll` resets it to 0 at that time."""
        self._pulse_code = 0 if pulse_end == math.inf else code
        self._pulse_end = pulse_end
        self.write(bytes([code]))

    def write(self, data: bytes) -> None:
        try:
            if self._sends_markers:
                self.is_lost = self._serial.write(data) != len(data)
        except OSError:
            self.is_lost = True

    def reconnect(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()
            self._serial.open()
            self.is_lost = False
            self._held_bits = 0

    def close(self) -> None:
        if self._pulse_code and not self.is_lost:
            time.sleep(self._hardware.marker_pulse / 1000)
            self._write_code(0)
        with contextlib.suppress(OSError):
            self._serial.close()
