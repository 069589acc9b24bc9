"""Starting other processes: this installation of Cogbat, and the operating system's tools."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

IS_BUNDLE: bool = getattr(sys, "frozen", False)
MISSING_LIBRARY_HINT = (
    "install Cogbat again"
    if IS_BUNDLE
    else "run `python run.py` to see which system library is missing"
)


def cogbat_command(*arguments: object, windowless: bool = False) -> list[str]:
    """Return the command that starts this installation of Cogbat with these arguments.

    Use `windowless` for a shortcut, which would otherwise open a console on Windows.
    """
    program = Path(sys.executable)
    if IS_BUNDLE:
        # Only the console executable is sure to have standard input and output.
        program = program.with_stem("cogbat")
    if windowless and sys.platform == "win32":
        windowless_program = program.with_stem("cogbatw" if IS_BUNDLE else "pythonw")
        if windowless_program.exists():
            program = windowless_program
    # -P stops a .py file in the current folder from shadowing a module that Cogbat imports.
    python_options = () if IS_BUNDLE else ("-P", "-m", "cogbat")
    return [str(program), *python_options, *map(str, arguments)]


def terminal_command() -> list[str]:
    """Return the shortest command that starts this installation of Cogbat from a terminal."""
    installed = shutil.which("cogbat", path=Path(sys.executable).parent)
    on_path = shutil.which("cogbat")
    if installed is None:
        return cogbat_command()
    return ["cogbat" if on_path and Path(on_path).samefile(installed) else installed]


def run_quietly(command: list[str], variables: dict[str, str] | None = None) -> bool:
    """Run a system tool without opening a console window, and return whether it succeeded."""
    flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    environment = os.environ | (variables or {})
    try:
        subprocess.run(
            command,
            input=b"",
            capture_output=True,
            env=environment,
            creationflags=flags,
            check=True,
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    return True
