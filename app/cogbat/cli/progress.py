"""Showing the progress of long work, on a terminal or to the window that started the command."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from cogbat_core.system.progress import WATCHED, Progress, progress_line

_QUIET_SECONDS = 0.5


@contextlib.contextmanager
def shown() -> Iterator[Progress]:
    from tqdm import tqdm

    bars: dict[str, Any] = {}
    last = ""

    def to_window(stage: str, done: int, total: int) -> None:
        nonlocal last
        if (line := progress_line(stage, 100 * done // max(1, total))) != last:
            print(last := line, file=sys.stderr, flush=True)

    def to_terminal(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            close()
            form = "{desc}: {percentage:3.0f}% {bar} {remaining} to go"
            bars[stage] = tqdm(
                desc=stage,
                total=total,
                bar_format=form,
                leave=False,
                disable=None,
                delay=_QUIET_SECONDS,
            )
        bars[stage].total = total
        bars[stage].update(done - bars[stage].n)

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    try:
        yield to_window if os.environ.get(WATCHED) else to_terminal
    finally:
        close()
