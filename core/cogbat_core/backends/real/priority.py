"""Asking the system to put this process before others, where it lets an ordinary program do so."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator

_NICE = -15
_HIGH_CLASS, _NORMAL_CLASS = 0x80, 0x20


def _set(*, high: bool, usual: int) -> bool:
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        this_process = ctypes.c_void_p(-1)
        return bool(kernel.SetPriorityClass(this_process, _HIGH_CLASS if high else _NORMAL_CLASS))
    try:
        os.setpriority(os.PRIO_PROCESS, 0, min(usual, _NICE) if high else usual)
    except OSError:
        return False
    return True


class Priority:
    def __init__(self) -> None:
        self._usual = 0
        if sys.platform != "win32":
            self._usual = os.getpriority(os.PRIO_PROCESS, 0)
        # With one core, polling would keep the window system from delivering the key.
        self.is_high = (os.cpu_count() or 1) > 1 and _set(high=True, usual=self._usual)

    def close(self) -> None:
        _set(high=False, usual=self._usual)

    @contextlib.contextmanager
    def lowered(self) -> Iterator[None]:
        """Another program must not inherit it."""
        self.close()
        try:
            yield
        finally:
            _set(high=self.is_high, usual=self._usual)
