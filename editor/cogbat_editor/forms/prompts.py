"""Message boxes that several forms share."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from cogbat_core.io.files import write_atomically, write_error
from cogbat_ui.widgets import ask


def write_or_warn(parent: QWidget, path: Path, content: bytes) -> bool:
    """Write a file and return True, or tell the user why that failed and return False."""
    try:
        write_atomically(path, content)
    except OSError as error:
        ask(parent, "The file was not saved", str(write_error(path, error)))
        return False
    return True


def confirm_discard(parent: QWidget, text: str) -> bool:
    """Ask whether to discard changes, and return True if the user agrees."""
    return ask(parent, "Discard the changes?", text, "&Discard", "&Go Back") == "Discard"
