"""A virtual X desktop with a window manager, real key presses, and a view of its pixels."""

import mmap
import os
import struct
import subprocess
import sys
import time
from pathlib import Path

from PIL import Image

from support.harness import rows_of

TASK_WINDOW = "Cogbat task"
PER_MM = 100 / 25.4


def until(condition, what, seconds=30):
    """Wait for a condition. The limit is far above need: it only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.005)
    return found


def journalled(results="Results"):
    """The rows of the run that is under way."""
    try:
        return [row for path in Path(results).glob("Journal/*.running") for row in rows_of(path)]
    except FileNotFoundError:
        return []


class Desktop:
    def __init__(self, folder, width=1024, height=768):
        self.width, self.height = width, height
        self._processes = []
        flags = f"-displayfd 1 -nolisten tcp -noreset -dpi 100 -screen 0 {width}x{height}x24"
        server = self._spawn(["Xvfb", *flags.split(), "-fbdir", folder], stdout=subprocess.PIPE)
        self.display = ":" + server.stdout.readline().decode().strip()
        with (folder / "Xvfb_screen0").open("rb") as file:
            self._frame = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        header = struct.unpack(">25I", self._frame[:100])
        self._start, self._pitch = header[0] + 12 * header[19], header[12]
        self._spawn(["openbox"], env=self.environment())
        until(lambda: self.xdotool("get_num_desktops"), "the window manager")
        # The virtual keyboard takes a layout only once it has sent its first key.
        self.key("shift")

    def _spawn(self, command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        self._processes.append(subprocess.Popen(command, **options))
        return self._processes[-1]

    def close(self):
        self._frame.close()
        for process in reversed(self._processes):
            process.terminate()
            try:
                process.communicate(timeout=5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()

    def environment(self, **more):
        return {**os.environ, "DISPLAY": self.display, **more}

    def start(self, *command, **environment):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return self._spawn([*map(str, command)], env=self.environment(**environment), **pipes)

    def python(self, *arguments, **environment):
        return self.start(sys.executable, *arguments, **environment)

    def cogbat(self, *arguments, **environment):
        return self.python("-m", "cogbat", *arguments, **environment)

    def task(self, task, flags="", **environment):
        """Start a task, and wait until it listens."""
        tags = ("--experiment", "E", "--subject", "S", "--seed", "1")
        process = self.cogbat("run", task, *tags, *flags.split(), **environment)
        until(lambda: any(Path("Results/Journal").glob("*.running")), "the run begin")
        time.sleep(0.2)
        return process

    def _tool(self, *command):
        done = subprocess.run(command, env=self.environment(), capture_output=True, text=True)
        return done.stdout.strip()

    def xdotool(self, *arguments):
        return self._tool("xdotool", *map(str, arguments))

    def layout(self, name):
        self._tool("setxkbmap", name)

    def key(self, *keys):
        """Press keys in turn. A number from 10 up is a place on the keyboard, an X key code."""
        self.xdotool("key", "--delay", 20, *keys)

    def active(self):
        return self.xdotool("getactivewindow", "getwindowname")

    def await_window(self, title):
        until(lambda: title in self.active(), f"the window {title!r}")
        time.sleep(0.3)

    def picture(self):
        pixels = self._frame[self._start : self._start + self._pitch * self.height]
        return Image.frombytes("RGB", (self.width, self.height), pixels, "raw", "BGRX", self._pitch)

    def point(self, x, y):
        """xdotool's words for moving the mouse to a place on a task's screen, in millimetres."""
        return "mousemove", round(self.width / 2 + x * PER_MM), round(self.height / 2 - y * PER_MM)

    def click(self, x, y):
        self.xdotool(*self.point(x, y), "click", 1)

    def row(self, y):
        start = self._start + y * self._pitch
        line = self._frame[start : start + 4 * self.width]
        return list(zip(line[2::4], line[1::4], line[0::4], strict=True))

    def middle(self):
        """The colours along the middle of the screen."""
        return self.row(self.height // 2)

    def is_lit(self):
        return any(map(any, self.middle()))
