"""Finding out by trial whether flips wait for the screen's refresh, and how long a frame is."""

import statistics
import time
from collections.abc import Callable
from itertools import pairwise

_SLOWEST, _FASTEST = 1 / 23, 1 / 520
_WARM_UP, _FRAMES = 3, 10
_PAUSES = (1.3, 1.5, 1.7, 1.4)
_OFF_GRID = 0.15


def frame_period(
    flip: Callable[[], object],
    clock: Callable[[], float] = time.perf_counter,
    sleep: Callable[[float], object] = time.sleep,
) -> float | None:
    """Seconds per frame, or None if flips are not tied to a refresh.

    A steady rate proves nothing, for SDL imitates one with a timer. But that timer lets a flip
    through at once after a pause, while a real refresh still makes it wait for the next frame.
    """

    def flipped() -> float:
        flip()
        return clock()

    times = [flipped() for _ in range(_WARM_UP + _FRAMES + 1)][_WARM_UP:]
    period = statistics.median(later - earlier for earlier, later in pairwise(times))
    if not _FASTEST < period < _SLOWEST:
        return None
    last, on_grid = times[-1], 0
    for pause in _PAUSES:
        sleep(pause * period)
        previous, last = last, flipped()
        frames = (last - previous) / period
        on_grid += abs(frames - round(frames)) < _OFF_GRID
    return period if on_grid >= len(_PAUSES) - 1 else None
