"""Opening the devices in the hardware settings. A device's library is imported only if needed."""

import contextlib
from collections.abc import Callable

from cogbat_core.backends.real.devices import Device
from cogbat_core.backends.real.hardware import Hardware


def open_ports(hardware: Hardware, cleanup: contextlib.ExitStack) -> list[Device]:
    """Open the serial ports for markers and buttons. `cleanup` closes them."""
    devices: list[Device] = []
    for port in dict.fromkeys(filter(None, (hardware.marker_port, hardware.box_port))):
        from cogbat_core.backends.real.devices.port import SerialPort

        devices.append(cleanup.enter_context(contextlib.closing(SerialPort(port, hardware))))
    return devices


def open_devices(
    hardware: Hardware, cleanup: contextlib.ExitStack, idle: Callable[[str], object]
) -> list[Device]:
    """Open every device. While waiting for one, call `idle` repeatedly with its name."""
    devices = open_ports(hardware, cleanup)
    if hardware.gamepad:
        from cogbat_core.backends.real.devices.gamepad import Gamepad

        devices.append(cleanup.enter_context(contextlib.closing(Gamepad(hardware))))
    if hardware.lsl:
        from cogbat_core.backends.real.devices.lsl import MarkerStream

        stream = cleanup.enter_context(contextlib.closing(MarkerStream()))
        devices.append(stream)
        stream.await_recorder(lambda: idle(stream.name))
    if hardware.gaze != "mouse":
        from cogbat_core.backends.real.devices.gaze import EyeTracker

        tracker = EyeTracker(hardware, lambda: idle(EyeTracker.name))
        devices.append(cleanup.enter_context(contextlib.closing(tracker)))
    return devices
