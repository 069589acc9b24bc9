"""Showing the progress of long work, on a terminal or to the window that started the command."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from cogbat_core.system.progress import PROGRESS_VARIABLE, Progress, progress_line

_BAR_DELAY_SECONDS = 0.5


@contextlib.contextmanager
def reporter() -> Iterator[Progress]:
    """Provide a progress callback, which draws a bar or reports to the window that is watching."""
    from tqdm import tqdm

    bars: dict[str, Any] = {}
    last_line = ""

    def to_window(stage: str, done: int, total: int) -> None:
        nonlocal last_line
        line = progress_line(stage, 100 * done // max(1, total))
        if line != last_line:
            last_line = line
            print(line, file=sys.stderr, flush=True)

    def to_terminal(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            close_bars()
            bar_format = "{desc}: {percentage:3.0f}% {bar} {remaining} to go"
            bars[stage] = tqdm(
                desc=stage,
                total=total,
                bar_format=bar_format,
                leave=False,
                disable=None,
                delay=_BAR_DELAY_SECONDS,
            )
        bars[stage].total = total
        bars[stage].update(done - bars[stage].n)

    def close_bars() -> None:
        while bars:
            _, bar = bars.popitem()
            bar.close()

    try:
        yield to_window if os.environ.get(PROGRESS_VARIABLE) else to_terminal
    finally:
        close_bars()
