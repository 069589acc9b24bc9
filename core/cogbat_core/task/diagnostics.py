"""Warnings about a step, which are found while its files are read."""

from dataclasses import dataclass
from enum import Enum, auto


class Severity(Enum):
    AUTHOR = auto()
    """`check` and `pack` say so."""
    REPEATS = auto()
    """The same, unless the step is limited to certain sessions."""
    KIOSK = auto()
    """It depends on the computer, so the dispatcher says so too."""
    BLOCKING = auto()
    """The step cannot run on this computer."""


@dataclass(frozen=True)
class Diagnostic:
    text: str
    severity: Severity = Severity.AUTHOR
