"""Opening what the hardware settings name. Each kind's library is loaded only if it is wanted."""

import contextlib
from collections.abc import Callable

from cogbat_core.backends.real.devices import Device
from cogbat_core.backends.real.hardware import Hardware


def open_ports(hardware: Hardware, held: contextlib.ExitStack) -> list[Device]:
    devices: list[Device] = []
    for port in dict.fromkeys(filter(None, (hardware.marker_port, hardware.box_port))):
        from cogbat_core.backends.real.devices.port import Port

        devices.append(held.enter_context(contextlib.closing(Port(port, hardware))))
    return devices


def open_devices(
    hardware: Hardware, held: contextlib.ExitStack, idle: Callable[[str], object]
) -> list[Device]:
    """`idle` is called again and again, with what is being waited for."""
    devices = open_ports(hardware, held)
    if hardware.gamepad:
        from cogbat_core.backends.real.devices.gamepad import Gamepad

        devices.append(held.enter_context(contextlib.closing(Gamepad(hardware))))
    if hardware.lsl:
        from cogbat_core.backends.real.devices.lsl import Stream

        devices.append(stream := held.enter_context(contextlib.closing(Stream())))
        stream.await_recorder(lambda: idle(stream.name))
    if hardware.gaze != "mouse":
        from cogbat_core.backends.real.devices.gaze import Gaze

        tracker = Gaze(hardware, lambda: idle(Gaze.name))
        devices.append(held.enter_context(contextlib.closing(tracker)))
    return devices
