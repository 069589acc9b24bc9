"""Decoding a folder of photographs takes a minute, so the editor has it done on the side."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from cogbat_core.media.visibility import inspect
from cogbat_core.task.search_path import SearchPath
from cogbat_ui import theme


class Inspector(QObject):
    finished = Signal()
    """Ask again: more is known."""

    def __init__(self) -> None:
        super().__init__()
        self._pool = ThreadPoolExecutor(1)
        self._verdicts: dict[tuple[Path, int, int], Future[str]] = {}
        self._last: Future[str] | None = None
        self._watch = QTimer(self, interval=50)
        self._watch.timeout.connect(self._look)
        theme.start(QApplication).aboutToQuit.connect(self.drop_work)

    @property
    def is_busy(self) -> bool:
        return self._watch.isActive()

    def damaged(self, paths: Sequence[Path]) -> list[str]:
        """What is known so far."""
        verdicts = []
        for path in paths:
            key = (path, (state := path.stat()).st_mtime_ns, state.st_size)
            if key not in self._verdicts or self._verdicts[key].cancelled():
                self._last = self._verdicts[key] = self._pool.submit(inspect, path)
                self._watch.start()
            verdicts.append(self._verdicts[key])
        return [text for each in verdicts if each.done() and (text := each.result())]

    def drop_work(self) -> None:
        for verdict in self._verdicts.values():
            verdict.cancel()

    def _look(self) -> None:
        if self._last and self._last.done():
            self._watch.stop()
            self.finished.emit()


@cache
def inspector() -> Inspector:
    return Inspector()


def origin_in(folder: Path) -> SearchPath:
    return SearchPath(folder, damaged=inspector().damaged)
