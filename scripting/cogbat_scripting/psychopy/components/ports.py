"""Components that send to a parallel or serial port. Here they send to Cogbat's marker device."""

from typing import Any

from cogbat_scripting.psychopy.components.base import Component
from cogbat_scripting.psychopy.constants import STARTED

_DATA_PARAMS = {
    "": "data",  # Old files have no data type.
    "str": "DataStr",
    "num": "DataNumeric",
    "binary": "DataBinary",
    "char": "DataChar",
    "code": "DataCode",
}
"""For each serial data type, the parameter that holds the data, without its "start" or "stop"."""
_DATA_TYPES = tuple(data_type for data_type in _DATA_PARAMS if data_type)


class PortComponent(Component):
    """A component that sends one value when it starts and another when it stops."""

    syncs_to_screen = False

    def begin_experiment(self) -> None:
        super().begin_experiment()
        self.win.stage.task_sends_codes = True

    def send(self, event: str) -> None:
        """Send the value for "start" or "stop" on the next flip."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.send("start")

    def on_stop(self) -> None:
        self.send("stop")


class ParallelOutComponent(PortComponent):
    """Sends a code from 0 to 255. It also sends its stop code if the routine ends first."""

    expression_params = ("startData", "stopData")
    other_params = ("address", "register", "syncScreen")

    def send(self, event: str) -> None:
        code = int(self.evaluate(f"{event}Data", 0)) % 256
        self.win.on_flip(lambda _: self.win.stage.mark(f"{self.name} {code}", code))

    def end_routine(self) -> str:
        if self.status == STARTED:
            self.on_stop()
        return ""


class SerialOutComponent(PortComponent):
    """Sends bytes, and saves what it sent."""

    expression_params = tuple(
        event + name for event in ("start", "stop") for name in _DATA_PARAMS.values()
    )
    choice_params = {
        "getResponse": ("False",),
        "startDataType": _DATA_TYPES,
        "stopDataType": _DATA_TYPES,
    }
    other_params = ("deviceLabel", "port", "baudrate", "bytesize", "stopbits", "parity", "timeout")

    def send(self, event: str) -> None:
        data_type = self.element.text(f"{event}DataType")
        value = self.evaluate(event + _DATA_PARAMS[data_type], "")
        if data_type == "char":
            value = str(value).encode().decode("unicode_escape").encode("latin-1")
        elif data_type == "binary":
            value = int(str(value), 2)
        data = _to_bytes(value, data_type)
        self.save(**{f"{event}Data": value})
        stage = self.win.stage
        self.win.on_flip(lambda _: stage.send(data))
        self.win.on_flip(lambda _: stage.mark(f"{self.name} {data.decode('latin-1')}"))


def _to_bytes(value: Any, data_type: str) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, int) and data_type != "str":
        return bytes([value])
    return str(value).encode()
