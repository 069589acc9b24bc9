"""Reporting failures: as a plain message, in a log file, and in a dialog if there is no console."""

import contextlib
import ctypes
import faulthandler
import os
import platform
import sys
import traceback
from datetime import datetime
from pathlib import Path

from cogbat_core import __version__
from cogbat_core.errors import CogbatError, os_error_text

TITLE = "Cogbat cannot continue"
_MAX_LOG_BYTES = 1_000_000
_ERROR_ICON = 0x10

has_console = True
"""Whether the user can see standard error."""


def log_file() -> Path:
    from platformdirs import user_log_path

    return user_log_path("Cogbat", appauthor=False) / "failures.log"


def _open_log() -> int:
    """Open the log for appending, starting a new file if it is large. Return its descriptor."""
    path = log_file()
    path.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(OSError):
        if path.stat().st_size > _MAX_LOG_BYTES:
            path.replace(path.with_suffix(".earlier.log"))
    return os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)


def set_no_console() -> None:
    """Record that there is no console, and send crashes in native code to the log instead."""
    global has_console
    has_console = False
    if not faulthandler.is_enabled():
        with contextlib.suppress(OSError):
            faulthandler.enable(_open_log())


def log_failure(text: str, error: BaseException | None = None) -> str:
    """Append a failure to the log. Return a sentence that names the log, if it was written."""
    when = datetime.now().astimezone().isoformat(timespec="seconds")
    lines = [f"{when} Cogbat {__version__}, {platform.platform()}, {sys.argv[1:]}\n{text}\n"]
    if error:
        lines += traceback.format_exception(error)
    try:
        with os.fdopen(_open_log(), "ab") as log:
            log.write("".join([*lines, "\n"]).encode(errors="backslashreplace"))
    except OSError:
        return ""
    return f"The details are in {log_file()}."


def user_error_message(error: BaseException) -> str:
    """Return the message for an error that the user can fix, or an empty string for any other."""
    if isinstance(error, CogbatError):
        return str(error)
    if isinstance(error, OSError):
        return f"Cannot use {error.filename or 'a file'} ({os_error_text(error)}); check the path."
    if isinstance(error, UnicodeEncodeError) and sys.getfilesystemencoding() != "utf-8":
        return (
            f"This computer's encoding cannot represent {error.object[:200]!a}; "
            "set PYTHONUTF8=1 in the environment, and start again."
        )
    return ""


def describe_failure(error: BaseException) -> str:
    """Return a message for any error. One that the user cannot fix is also logged."""
    if text := user_error_message(error):
        return text
    text = f"Cogbat failed with {error!r:.500}. Please report this."
    return f"{text} {log_failure(text, error)}".rstrip()


def show_native_dialog(text: str) -> None:
    """Show an error dialog without Qt, which may be what has failed."""
    with contextlib.suppress(Exception):  # Without a display, the log is the only report.
        if sys.platform == "win32":
            ctypes.WinDLL("user32").MessageBoxW(None, text, TITLE, _ERROR_ICON)
        else:
            import textwrap

            import pygame

            lines = (textwrap.fill(line, 80, break_on_hyphens=False) for line in text.split("\n"))
            pygame.display.message_box(TITLE, "\n".join(lines), "error")
