"""What is plugged into this computer, and how slow its keyboard and monitor are."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import read_store, write_store
from cogbat_core.stage.events import ARROWS
from cogbat_core.system.folders import config_folder
from cogbat_core.task.param_parsing import parse_params
from cogbat_core.task.params import Parameter, ParameterError, Params, param, parameters

_KEY = re.compile(rf"[a-z0-9,./;'\[\]\\=`-]|space|enter|backspace|delete|{'|'.join(ARROWS)}")
_BAUD = (300, 4_000_000)


def parse_buttons(written: str) -> dict[int, str]:
    """`1=d 2=f` as the key for which each button stands."""
    found = {}
    for pair in written.lower().split():
        number, _, key = pair.partition("=")
        if not re.fullmatch("[0-9]{1,3}", number) or not _KEY.fullmatch(key):
            raise ValueError("write a button's number and its key, such as 1=d 2=f 3=space 4=left")
        found[int(number)] = key
    return found


Buttons = Annotated[str, AfterValidator(lambda text: text if parse_buttons(text) else "")]
Port = Annotated[str, AfterValidator(str.strip)]


class Hardware(Params):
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
    patch_size: float = param(15.0, "Patch size", "Its side.", unit="mm", range=(2, 60))
    lsl: bool = param(
        False, "Markers over LSL", "As the stream Cogbat. A run waits for a recorder to take it."
    )
    marker_port: Port = param("", "Marker port", "A serial port, such as COM3 or /dev/ttyUSB0.")
    marker_baud: int = param(115_200, "Marker port's speed", "Its baud rate.", range=_BAUD)
    marker_pulse: float = param(
        10.0,
        "Marker pulse",
        "A 0 follows each code after this long; with 0, none.",
        unit="ms",
        range=(0, 100),
    )
    box_port: Port = param("", "Button box's port", "It may be the marker port.")
    box_baud: int = param(115_200, "Button box's speed", "Its baud rate.", range=_BAUD)
    box_sends: Literal["characters", "bits"] = param(
        "characters", "Button box sends", "A byte for each press, or the state of eight buttons."
    )
    box_keys: Buttons = param(
        "", "Button box's keys", "Such as 1=d 2=f. Any other button is its own digit or letter."
    )
    gamepad: bool = param(False, "Gamepad", "Its direction pad is the arrow keys.")
    gamepad_keys: Buttons = param(
        "1=space 2=enter", "Gamepad's keys", "The self-test shows each button's number."
    )
    gaze: Literal["mouse", "lsl-fractions", "lsl-pixels"] = param(
        "mouse",
        "Gaze",
        "For steps that wait for a fixation. An LSL stream of the type Gaze gives x and y from the "
        "top left, as fractions of the screen or in pixels.",
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.box_port == self.marker_port != "" and self.box_baud != self.marker_baud:
            yield "box_baud", "box_baud differs from marker_baud on the same port; make them equal."

    def unused(self) -> Iterator[str]:
        yield from ["patch_size"] * (self.patch == "none") + ["gamepad_keys"] * (not self.gamepad)
        yield from ["marker_baud", "marker_pulse"] * (not self.marker_port)
        yield from ["box_baud", "box_sends", "box_keys"] * (not self.box_port)


def hardware_parameters() -> list[Parameter]:
    return [each for each in parameters(Hardware) if each.name != "seed"]


def hardware_file() -> Path:
    return config_folder() / "Hardware.json"


def read_hardware() -> Hardware:
    try:
        # Checking takes 20 ms of each start, and most computers have nothing to check.
        stored = read_store(hardware_file())
        return parse_params(Hardware, stored) if stored else Hardware.model_construct()
    except ParameterError as error:
        raise CogbatError(
            f"{hardware_file()}: {error} `cogbat hardware --reset` clears it."
        ) from error


def save_hardware(hardware: Hardware) -> None:
    write_store(
        hardware_file(), {each.name: getattr(hardware, each.name) for each in hardware_parameters()}
    )
