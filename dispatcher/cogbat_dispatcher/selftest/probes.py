"""What the self-test can measure with nobody at the keyboard."""

import math
import shutil
import statistics
import tempfile
import time
from array import array
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pygame

from cogbat_core.backends.real.stage import CHORE_SLACK, POLL_GAP
from cogbat_core.errors import CogbatError, reason
from cogbat_core.io.files import flush_to_disk, make_writable_folder
from cogbat_core.io.text import MEGABYTE
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Disc
from cogbat_core.stimuli.screen import Screen
from cogbat_core.toolkit.controls import heading
from cogbat_dispatcher.readiness import LEAST_FREE

_ONSETS, _PACE = 60, 0.05
_WINDOWS, _WINDOW_SECONDS = 20, 0.15
_TONE_SECONDS, _RATE = 0.4, 44_100


class Grade(IntEnum):
    GOOD = 0
    CAUTION = 1
    BAD = 2


class Result(NamedTuple):
    subject: str
    grade: Grade
    text: str


def _graded(share: float, caution: float, bad: float) -> Grade:
    return Grade((share > caution) + (share > bad))


def clock(read: Callable[[], float] = time.perf_counter) -> Result:
    readings = [read() for _ in range(200_000)]
    steps = [later - earlier for earlier, later in pairwise(readings) if later != earlier]
    if not steps or min(steps) < 0:
        return Result(
            "Clock", Grade.BAD, "It stands still or runs backwards; use another computer."
        )
    grade = _graded(min(steps), 0.0001, 0.001)
    cure = " That is too coarse; use another computer." * bool(grade)
    return Result("Clock", grade, f"It ticks every {1e6 * min(steps):.3g} µs or less.{cure}")


def disk(results: Path) -> Result:
    times = []
    try:
        make_writable_folder(results)
        with tempfile.TemporaryFile(dir=results, buffering=0) as file:
            for _ in range(20):
                start = time.perf_counter()
                file.write(bytes(200))
                flush_to_disk(file.fileno())
                times.append(time.perf_counter() - start)
        free = shutil.disk_usage(results).free
    except (CogbatError, OSError) as error:
        why = f"{results}: {reason(error)}." if isinstance(error, OSError) else str(error)
        return Result("Disk", Grade.BAD, why)
    text = (
        f"Saving a trial takes {1000 * statistics.median(times):.1f} ms, at worst "
        f"{1000 * max(times):.1f}. {free // MEGABYTE:,} MB are free."
    )
    if free < LEAST_FREE:
        return Result("Disk", Grade.BAD, f"{text} Free some space.")
    grade = _graded(max(times), CHORE_SLACK / 2, math.inf)
    cure = " That can make stimuli late; run the study from this computer's own disk."
    return Result("Disk", grade, text + cure * bool(grade))


def screen(stage: Stage) -> Iterator[Result]:
    facts = stage.describe()
    rate = f"{facts['refresh_hz']} Hz" if facts["refresh_hz"] != "unknown" else "rate unknown"
    if facts["sync"] == "yes":
        yield Result("Refresh", Grade.GOOD, f"The screen runs at {rate}, and stimuli wait for it.")
    else:
        text = (
            f"Stimuli do not wait for the screen's refresh ({rate}), so each may appear up to "
            "a frame after its recorded onset. Install the graphics card's driver, turn vertical "
            "sync on, and use no remote desktop or virtual machine."
        )
        yield Result("Refresh", Grade.CAUTION, text)

    waiting = Screen((heading("Testing this computer. Please wait.", 30),))
    screens = [waiting.plus(Disc(6, x=4.0 * (n % 20 - 10), y=-10)) for n in range(_ONSETS)]
    stage.prepare(waiting, *screens)
    start = stage.show(waiting) + 0.5
    stage.begin_run("selftest")
    for number, each in enumerate(screens):
        stage.show(each, at=start + number * _PACE)
    onsets = stage.end_run("selftest").facts
    late = int(onsets["late_onsets"])
    grade = _graded(late / _ONSETS, 0.02, 0.2)
    text = (
        f"{late} of {_ONSETS} screens were late, and the latest by {onsets['max_onset_lag_ms']} ms."
    )
    cure = " Close other programs, and plug a laptop into the mains."
    yield Result("Onsets", grade, text + cure * bool(grade))

    gaps = []
    for number in range(_WINDOWS):
        stage.begin_run("selftest")
        stage.wait(stage.show(screens[number]) + _WINDOW_SECONDS, keys=())
        gaps.append(float(stage.end_run("selftest").facts["max_poll_gap_ms"]))
    long = sum(gap > 1000 * POLL_GAP for gap in gaps)
    grade = _graded(long / _WINDOWS, 0.1, 0.5)
    text = (
        f"The keys went unwatched for {max(gaps):.2f} ms at most, and for over "
        f"{1000 * POLL_GAP:.0f} ms in {long} of {_WINDOWS} waits."
    )
    yield Result("Polling", grade, text + cure * bool(grade))


def sound() -> Result:
    wave = (math.sin(2 * math.pi * 660 * n / _RATE) for n in range(round(_TONE_SECONDS * _RATE)))
    try:
        pygame.mixer.init(_RATE, -16, 1, 512, allowedchanges=0)
        driver, start = pygame.mixer.get_driver(), time.perf_counter()
        pygame.mixer.Sound(buffer=array("h", (round(5000 * each) for each in wave))).play()
        while pygame.mixer.get_busy() and time.perf_counter() < start + 3:
            time.sleep(0.002)
        taken = time.perf_counter() - start
    except pygame.error as error:
        text = f"There is none ({error}). That matters only if a step has sound."
        return Result("Sound", Grade.CAUTION, text)
    finally:
        pygame.mixer.quit()
    if driver in ("dummy", "disk") or abs(taken - _TONE_SECONDS) > _TONE_SECONDS / 2:
        text = f"A tone of {_TONE_SECONDS} s went to the driver {driver!r}, and took {taken:.2f} s."
        return Result("Sound", Grade.CAUTION, f"{text} Check the sound if a step has any.")
    return Result("Sound", Grade.GOOD, f"The driver {driver} played a short tone on time.")


def screen_size(facts: Mapping[str, str]) -> Result:
    size = facts["screen_mm"].replace("x", " by ") + " mm"
    if facts["screen_mm_from"] in ("user", "experiment"):
        return Result("Screen size", Grade.GOOD, f"It is {size}, as screen.specs has it.")
    text = f"It is taken to be {size}, which may be far off. Measure it with a card in a self-test."
    return Result("Screen size", Grade.CAUTION, text)
