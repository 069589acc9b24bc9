"""A quiet virtual desktop, and the robot that sits at it."""

import contextlib
import ctypes
import gc
import mmap
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

now = time.perf_counter
CORES = sorted(os.sched_getaffinity(0))
_GLANCE = 0.00003
_SPIN = [sys.executable, "-S", "-c", "while True: pass"]
_SPACE = 65
_PATIENCE = 60


class Rig:
    """The robot and the X server share the last core, both at real-time priority."""

    def __init__(self, held: contextlib.ExitStack, size: tuple[int, int], *, calm: bool) -> None:
        self._held, self.size = held, size
        self.folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        self.environment = {**os.environ, "HOME": str(self.folder), "SDL_AUDIODRIVER": "dummy"}
        for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "WAYLAND_DISPLAY"):
            self.environment.pop(name, None)
        flags = "-displayfd 1 -nolisten tcp -noreset -nocursor -dpi 96 -screen 0 {}x{}x24"
        server = self.start(
            ["Xvfb", *flags.format(*size).split(), "-fbdir", self.folder], piped=True
        )
        assert server.stdout
        self.environment["DISPLAY"] = ":" + server.stdout.readline().decode().strip()
        with (self.folder / "Xvfb_screen0").open("rb") as file:
            self._frame = held.enter_context(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ))
        header = struct.unpack(">25I", self._frame[:100])
        self._first, self._pitch = header[0] + 12 * header[19], header[12]
        self.start(["openbox"])
        self._x, self._test = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXtst.so.6")
        self._x.XOpenDisplay.restype = ctypes.c_void_p
        self._display = ctypes.c_void_p(self._x.XOpenDisplay(self.environment["DISPLAY"].encode()))
        held.callback(self._x.XCloseDisplay, self._display)
        self.glance = _GLANCE if calm else 0.002
        if calm:
            self._calm(server.pid)
        time.sleep(1)
        # The server sets its test keyboard up at the first key.
        self.press(now())

    def _calm(self, server: int) -> None:
        # A virtual processor that has halted takes milliseconds to wake.
        for core in CORES:
            spinner = self.start(_SPIN, cores=[core]).pid
            os.sched_setscheduler(spinner, os.SCHED_IDLE, os.sched_param(0))
        self._held.callback(os.sched_setaffinity, 0, CORES)
        self._held.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        self._held.callback(gc.enable)
        gc.disable()
        for process, priority in ((server, 40), (0, 50)):
            os.sched_setaffinity(process, CORES[-1:])
            policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(process, policy, os.sched_param(priority))

    def keep_a_core_busy(self) -> None:
        self.start(_SPIN, cores=CORES[-1:])

    def start(
        self, command: Sequence[object], *, cores: Sequence[int] = CORES, piped: bool = False
    ) -> "subprocess.Popen[bytes]":
        with (self.folder / "said.txt").open("ab") as said:
            process = subprocess.Popen(
                ["taskset", "-c", ",".join(map(str, cores)), *map(str, command)],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if piped else said,
                stderr=said,
            )
        self._held.enter_context(process)
        self._held.callback(process.terminate)
        return process

    def enter(self, command: Sequence[object]) -> "subprocess.Popen[bytes]":
        """Start what is measured, off the robot's core and at the priority that Cogbat takes."""
        return self.start(["nice", "-n", "-15", *command], cores=CORES[:-1])

    def green(self, x: int, y: int, width: int = 1) -> bytes:
        start = self._first + y * self._pitch + 4 * x + 1
        return self._frame[start : start + 4 * width : 4]

    def pixels(self) -> bytes:
        """Of the whole screen, as BGRX."""
        return self._frame[self._first : self._first + self._pitch * self.size[1]]

    def is_lit(self) -> bool:
        """Whether something white crosses the middle of the screen."""
        return 255 in self.green(self.size[0] // 2 - 80, self.size[1] // 2, 160)

    def until(self, seen: Callable[[], object]) -> float:
        """When it came true: midway between the glance that saw it and the one before."""
        before = begun = now()
        while not seen():
            before = now()
            if before - begun > _PATIENCE:
                said = (self.folder / "said.txt").read_text(errors="replace")[-2000:]
                raise TimeoutError(f"The screen did not change. The programs said:\n{said}")
            time.sleep(self.glance)
        return (before + now()) / 2

    def until_dark(self) -> float:
        return self.until(lambda: not self.is_lit())

    def press(self, at: float) -> float:
        """Press the space bar, and let it go. Returns when it went down."""
        pressed = self.hold(at)
        time.sleep(0.03)
        self.release()
        return pressed

    def hold(self, at: float) -> float:
        time.sleep(max(0, at - now() - 0.0005))
        self._test.XTestFakeKeyEvent(self._display, _SPACE, True, 0)
        while (pressed := now()) < at:
            pass
        self._x.XFlush(self._display)
        return pressed

    def release(self) -> None:
        self._test.XTestFakeKeyEvent(self._display, _SPACE, False, 0)
        self._x.XFlush(self._display)


@contextlib.contextmanager
def open_rig(size: tuple[int, int] = (800, 600), *, calm: bool = True) -> Iterator[Rig]:
    with contextlib.ExitStack() as held:
        yield Rig(held, size, calm=calm)


def megabytes(process: int, which: str = "VmHWM") -> float:
    """By default, the most that it has held."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(which)) * 1024 / 1e6


def processor_seconds(process: int) -> float:
    threads = Path(f"/proc/{process}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9
