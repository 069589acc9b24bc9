"""Check pictures in a background thread, because decoding a folder of them can take a minute."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from cogbat_core.media.visibility import inspect_picture
from cogbat_core.task.search_path import SearchPath
from cogbat_ui import theme


class ImageChecker(QObject):
    """Finds damaged pictures, and caches each result until the file changes."""

    finished = Signal()
    """All queued pictures have been checked, so `known_problems` may now return more."""

    def __init__(self) -> None:
        super().__init__()
        self._pool = ThreadPoolExecutor(1)
        self._checks: dict[tuple[Path, int, int], Future[str]] = {}
        self._last_check: Future[str] | None = None
        self._poll_timer = QTimer(self, interval=50)
        self._poll_timer.timeout.connect(self._poll)
        theme.ensure_application(QApplication).aboutToQuit.connect(self._cancel_checks)

    @property
    def is_busy(self) -> bool:
        return self._poll_timer.isActive()

    def known_problems(self, paths: Sequence[Path]) -> list[str]:
        """Return the problems found so far in these pictures, and queue the unchecked ones."""
        checks = [self._check(path) for path in paths]
        return [check.result() for check in checks if check.done() and check.result()]

    def _check(self, path: Path) -> Future[str]:
        stat = path.stat()
        key = (path, stat.st_mtime_ns, stat.st_size)
        if key not in self._checks or self._checks[key].cancelled():
            self._last_check = self._pool.submit(inspect_picture, path)
            self._checks[key] = self._last_check
            self._poll_timer.start()
        return self._checks[key]

    def _cancel_checks(self) -> None:
        for check in self._checks.values():
            check.cancel()

    def _poll(self) -> None:
        if self._last_check and self._last_check.done():
            self._poll_timer.stop()
            self.finished.emit()


@cache
def shared_image_checker() -> ImageChecker:
    """Return the checker that all windows share."""
    return ImageChecker()


def background_search_path(folder: Path) -> SearchPath:
    """Return a search path for the folder that checks pictures in the background."""
    return SearchPath(folder, picture_errors=shared_image_checker().known_problems)
