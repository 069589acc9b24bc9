"""Raising this process's scheduling priority, if the system lets an ordinary program do so."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator

_HIGH_NICE = -15
_HIGH_CLASS = 0x80
_NORMAL_CLASS = 0x20


def _set_priority(*, high: bool, normal_nice: int) -> bool:
    """Raise or restore the priority, and return whether the system allowed it."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        this_process = ctypes.c_void_p(-1)
        return bool(kernel.SetPriorityClass(this_process, _HIGH_CLASS if high else _NORMAL_CLASS))
    try:
        os.setpriority(os.PRIO_PROCESS, 0, min(normal_nice, _HIGH_NICE) if high else normal_nice)
    except OSError:
        return False
    return True


class HighPriority:
    """Raises the process's priority until it is closed."""

    def __init__(self) -> None:
        self._normal_nice = 0
        if sys.platform != "win32":
            self._normal_nice = os.getpriority(os.PRIO_PROCESS, 0)
        # With one core, polling would keep the window system from delivering the key.
        has_spare_core = (os.cpu_count() or 1) > 1
        self.is_high = has_spare_core and _set_priority(high=True, normal_nice=self._normal_nice)

    def close(self) -> None:
        _set_priority(high=False, normal_nice=self._normal_nice)

    @contextlib.contextmanager
    def lowered(self) -> Iterator[None]:
        """Restore the normal priority for a block, so that a child process does not inherit it."""
        self.close()
        try:
            yield
        finally:
            _set_priority(high=self.is_high, normal_nice=self._normal_nice)
