"""Running another program, and stopping it with all that it has started."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from cogbat_core.backends.real.sdl import environment_of_others
from cogbat_core.errors import CogbatError, reason
from cogbat_core.stage.interface import ProgramExit
from cogbat_core.system.processes import IS_BUNDLE, run_quietly

_GRACE_SECONDS = 2
_TAIL_BYTES = 2000


def run_program(
    arguments: Sequence[str], folder: str, seconds: float, attend: Callable[[], None]
) -> ProgramExit:
    """`attend` is called all the while. If it raises, the program is stopped."""
    own = Path(folder, arguments[0])
    program = str(own) if own.is_file() else arguments[0]
    with tempfile.TemporaryFile() as errors:
        try:
            if own.is_file() and not os.access(own, os.X_OK):
                own.chmod(own.stat().st_mode | 0o111)  # A zip does not keep that.
            process = _start([program, *arguments[1:]], folder, errors.fileno())
        except OSError as error:
            raise CogbatError(
                f"The program {arguments[0]} cannot be started ({reason(error)}); "
                "check that it is installed on this computer."
            ) from error
        deadline = time.perf_counter() + seconds
        try:
            while (status := process.poll()) is None and time.perf_counter() < deadline:
                attend()
                time.sleep(0.01)
        finally:
            if process.poll() is None:
                _stop(process)
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - _TAIL_BYTES))
        said = errors.read().decode(errors="replace").strip()
    return ProgramExit(status, said.rpartition("\n")[2].strip()[-300:])


def _start(arguments: list[str], folder: str, errors: int) -> "subprocess.Popen[bytes]":
    # The runner's own input and output are its line to the dispatcher, so it passes on neither.
    environment = environment_of_others()
    if sys.platform == "win32":
        console = subprocess.CREATE_NEW_CONSOLE
        # It would inherit the bundle's place for libraries, and load ours for its own.
        look_in = ctypes.WinDLL("kernel32").SetDllDirectoryW
        look_in(None)
        try:
            return subprocess.Popen(arguments, cwd=folder, env=environment, creationflags=console)
        finally:
            look_in(vars(sys)["_MEIPASS"] if IS_BUNDLE else None)
    return subprocess.Popen(
        arguments,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=errors,
        start_new_session=True,
    )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        run_quietly(["taskkill", "/t", "/f", "/pid", str(process.pid)])
    else:
        for number in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(process.pid, number)
                process.wait(_GRACE_SECONDS)
    process.kill()
    process.wait()
