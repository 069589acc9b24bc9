"""Starting programs: this very Cogbat, be it a bundle or a package, and the system's tools."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

IS_BUNDLE: bool = getattr(sys, "frozen", False)
MISSING_LIBRARY_HINT = (
    "install Cogbat again"
    if IS_BUNDLE
    else "have `python run.py` name the system library that is missing"
)


def cogbat_command(*arguments: object, windowless: bool = False) -> list[str]:
    """`windowless` is for a shortcut, which on Windows would otherwise open a console."""
    program = Path(sys.executable)
    if IS_BUNDLE:
        # Only the one for a console is sure to have standard input and output.
        program = program.with_stem("cogbat")
    if windowless and sys.platform == "win32":
        twin = program.with_stem("cogbatw" if IS_BUNDLE else "pythonw")
        program = twin if twin.exists() else program
    # -P keeps a stray .py file in the current folder from standing in for one of our modules.
    return [str(program), *(() if IS_BUNDLE else ("-P", "-m", "cogbat")), *map(str, arguments)]


def typed_name() -> list[str]:
    """The shortest way to name it in a terminal."""
    own, on_path = shutil.which("cogbat", path=Path(sys.executable).parent), shutil.which("cogbat")
    if own is None:
        return cogbat_command()
    return ["cogbat" if on_path and Path(on_path).samefile(own) else own]


def run_quietly(command: list[str], variables: dict[str, str] | None = None) -> bool:
    """Run one of the system's tools, with no flash of a console. Returns whether it succeeded."""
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
