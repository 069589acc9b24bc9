"""Warnings about a step, which are found while its files are read."""

from dataclasses import dataclass
from enum import Enum, auto


class Severity(Enum):
    """How serious a warning from `Materials.warn` is, which decides where it is shown.

    Attributes:
        AUTHOR: The warning is for the protocol's author, and is shown when the protocol is edited,
            checked or packed.
        REPEATS: The problem only arises if the step is repeated in every session. This is treated
            like AUTHOR, but is not shown if the step is limited to certain sessions.
        KIOSK: The problem depends on the computer, so the dispatcher shows the warning as well.
        BLOCKING: The step cannot run on this computer, except with a simulated subject.
    """

    AUTHOR = auto()
    REPEATS = auto()
    KIOSK = auto()
    BLOCKING = auto()


@dataclass(frozen=True)
class Diagnostic:
    """A warning about a step."""

    text: str
    severity: Severity = Severity.AUTHOR
