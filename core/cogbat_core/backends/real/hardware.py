"""This computer's hardware settings: its devices, and its keyboard and monitor latency."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import read_config, write_config
from cogbat_core.stage.events import ARROWS
from cogbat_core.system.folders import config_folder
from cogbat_core.task.param_parsing import parse_params
from cogbat_core.task.params import Parameter, ParameterError, Params, param, parameters

_KEY = re.compile(rf"[a-z0-9,./;'\[\]\\=`-]|space|enter|backspace|delete|{'|'.join(ARROWS)}")
_BAUD_RANGE = (300, 4_000_000)


def parse_buttons(text: str) -> dict[int, str]:
    """Parse a mapping such as `1=d 2=f` into the key for each button number."""
    keys = {}
    for pair in text.lower().split():
        number, _, key = pair.partition("=")
        if not re.fullmatch("[0-9]{1,3}", number) or not _KEY.fullmatch(key):
            raise ValueError("write a button's number and its key, such as 1=d 2=f 3=space 4=left")
        keys[int(number)] = key
    return keys


def _check_buttons(text: str) -> str:
    return text if parse_buttons(text) else ""


_ButtonKeys = Annotated[str, AfterValidator(_check_buttons)]
_PortName = Annotated[str, AfterValidator(str.strip)]


class Hardware(Params):
    """The contents of Hardware.json, which applies to every experiment on this computer."""

    latency: float = param(
        0.0,
        "Measured latency",
        "What keyboard and monitor add to a response time. It is recorded, and never subtracted "
        "unless a merge is asked to.",
        unit="ms",
        range=(0, 500),
    )
    patch: Literal["none", "top-left", "top-right", "bottom-left", "bottom-right"] = param(
        "none", "Photodiode patch", "A corner that changes at each stimulus's onset."
    )
    patch_size: float = param(
        15.0, "Patch size", "The length of its side.", unit="mm", range=(2, 60)
    )
    lsl: bool = param(
        False,
        "Markers over LSL",
        "Sent as the stream Cogbat. A run waits for a recorder to connect.",
    )
    marker_port: _PortName = param(
        "", "Marker port", "A serial port, such as COM3 or /dev/ttyUSB0."
    )
    marker_baud: int = param(115_200, "Marker port's speed", "Its baud rate.", range=_BAUD_RANGE)
    marker_pulse: float = param(
        10.0,
        "Marker pulse",
        "A 0 is sent this long after each code. With a length of 0, none is sent.",
        unit="ms",
        range=(0, 100),
    )
    box_port: _PortName = param("", "Button box's port", "It may be the marker port.")
    box_baud: int = param(115_200, "Button box's speed", "Its baud rate.", range=_BAUD_RANGE)
    box_sends: Literal["characters", "bits"] = param(
        "characters", "Button box sends", "A byte for each press, or the state of eight buttons."
    )
    box_keys: _ButtonKeys = param(
        "", "Button box's keys", "Such as 1=d 2=f. Any other button is its own digit or letter."
    )
    gamepad: bool = param(False, "Gamepad", "Its direction pad is the arrow keys.")
    gamepad_keys: _ButtonKeys = param(
        "1=space 2=enter", "Gamepad's keys", "The self-test shows each button's number."
    )
    gaze: Literal["mouse", "lsl-fractions", "lsl-pixels"] = param(
        "mouse",
        "Gaze",
        "For steps that wait for a fixation. An LSL stream of the type Gaze gives x and y from the "
        "top left, as fractions of the screen or in pixels.",
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        shares_port = self.box_port != "" and self.box_port == self.marker_port
        if shares_port and self.box_baud != self.marker_baud:
            yield "box_baud", "box_baud differs from marker_baud on the same port; make them equal."

    def unused(self) -> Iterator[str]:
        if self.patch == "none":
            yield "patch_size"
        if not self.gamepad:
            yield "gamepad_keys"
        if not self.marker_port:
            yield from ("marker_baud", "marker_pulse")
        if not self.box_port:
            yield from ("box_baud", "box_sends", "box_keys")


def hardware_parameters() -> list[Parameter]:
    """Return the hardware settings, without the `seed` that every `Params` class inherits."""
    return [parameter for parameter in parameters(Hardware) if parameter.name != "seed"]


def hardware_file() -> Path:
    return config_folder() / "Hardware.json"


def _validate(values: dict[str, Any]) -> Hardware:
    # Validation adds 20 ms to each start, and most computers have nothing to validate.
    return parse_params(Hardware, values) if values else Hardware.model_construct()


def read_hardware() -> Hardware:
    try:
        return read_config(hardware_file(), _validate)
    except ParameterError as error:
        raise CogbatError(
            f"{hardware_file()}: {error} `cogbat hardware --reset` clears it."
        ) from error


def save_hardware(hardware: Hardware) -> None:
    names = [parameter.name for parameter in hardware_parameters()]
    write_config(hardware_file(), {name: getattr(hardware, name) for name in names})
