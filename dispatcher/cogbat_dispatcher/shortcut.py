"""A desktop shortcut that opens the dispatcher on one experiment."""

import re
import shlex
import subprocess
import sys
from itertools import count
from pathlib import Path

from platformdirs import user_desktop_path

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import write_error
from cogbat_core.system.processes import cogbat_command, run_quietly

_SUFFIXES = {"win32": ".lnk", "darwin": ".command"}
# The values come through the environment, so that none can be taken for PowerShell's own words.
_MAKE_LINK = (
    "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK);"
    "$s.TargetPath = $env:TARGET; $s.Arguments = $env:ARGUMENTS; $s.Save()"
)


def _for_desktop_entry(argument: str) -> str:
    quoted = '"' + re.sub(r'(["`$\\])', r"\\\1", argument) + '"'
    return quoted.replace("\\", "\\\\").replace("%", "%%").replace("\n", "\\n")


def make_shortcut(dispatch: Path, icon: Path) -> Path:
    """Always a new one."""
    desktop, name = user_desktop_path(), f"Experiment {dispatch.stem}"
    suffix = _SUFFIXES.get(sys.platform, ".desktop")
    paths = (desktop / f"{name}{f' ({n})' * (n > 1)}{suffix}" for n in count(1))
    path = next(each for each in paths if not each.exists())
    command = cogbat_command("dispatch", dispatch, "--fixed", windowless=True)
    try:
        desktop.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":
            _link(path, command)
            return path
        if sys.platform == "darwin":
            path.write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n", "utf-8")
        else:
            entry = {
                "Type": "Application",
                "Name": name,
                "Icon": icon,
                "Exec": " ".join(map(_for_desktop_entry, command)),
            }
            lines = "".join(f"{key}={value}\n" for key, value in entry.items())
            path.write_text(f"[Desktop Entry]\n{lines}", "utf-8")
        path.chmod(0o755)
    except OSError as error:
        raise write_error(desktop, error) from error
    return path


def _link(path: Path, command: list[str]) -> None:
    values = {
        "LINK": str(path),
        "TARGET": command[0],
        "ARGUMENTS": subprocess.list2cmdline(command[1:]),
    }
    arguments = ["powershell", "-NoProfile", "-Command", _MAKE_LINK]
    if not run_quietly(arguments, values):
        raise CogbatError(f"Windows would not make {path}; make a shortcut by hand.")
