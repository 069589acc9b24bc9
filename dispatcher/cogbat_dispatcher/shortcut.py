"""A desktop shortcut that opens the dispatcher on one experiment."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from platformdirs import user_desktop_path

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import write_error
from cogbat_core.system.processes import cogbat_command, run_quietly

_SUFFIXES = {"win32": ".lnk", "darwin": ".command"}
# The values come through the environment, so that none can be mistaken for PowerShell code.
_MAKE_LINK = (
    "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK);"
    "$s.TargetPath = $env:TARGET; $s.Arguments = $env:ARGUMENTS; $s.Save()"
)


def _quote_for_desktop_entry(argument: str) -> str:
    quoted = '"' + re.sub(r'(["`$\\])', r"\\\1", argument) + '"'
    return quoted.replace("\\", "\\\\").replace("%", "%%").replace("\n", "\\n")


def _unused_path(folder: Path, name: str, suffix: str) -> Path:
    path = folder / f"{name}{suffix}"
    number = 1
    while path.exists():
        number += 1
        path = folder / f"{name} ({number}){suffix}"
    return path


def make_shortcut(dispatch: Path, icon: Path) -> Path:
    """Create a shortcut on the desktop and return its path. An existing one is never replaced."""
    desktop = user_desktop_path()
    name = f"Experiment {dispatch.stem}"
    path = _unused_path(desktop, name, _SUFFIXES.get(sys.platform, ".desktop"))
    command = cogbat_command("dispatch", dispatch, "--fixed", windowless=True)
    try:
        desktop.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":
            _make_windows_link(path, command)
            return path
        if sys.platform == "darwin":
            path.write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n", "utf-8")
        else:
            entry = {
                "Type": "Application",
                "Name": name,
                "Icon": icon,
                "Exec": " ".join(map(_quote_for_desktop_entry, command)),
            }
            lines = "".join(f"{key}={value}\n" for key, value in entry.items())
            path.write_text(f"[Desktop Entry]\n{lines}", "utf-8")
        path.chmod(0o755)
    except OSError as error:
        raise write_error(desktop, error) from error
    return path


def _make_windows_link(path: Path, command: list[str]) -> None:
    values = {
        "LINK": str(path),
        "TARGET": command[0],
        "ARGUMENTS": subprocess.list2cmdline(command[1:]),
    }
    arguments = ["powershell", "-NoProfile", "-Command", _MAKE_LINK]
    if not run_quietly(arguments, values):
        raise CogbatError(f"Windows would not make {path}; make a shortcut by hand.")
