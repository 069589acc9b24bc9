"""The self-test: whether this computer is fit to time subjects, in words that an RA can act on."""

import platform
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from cogbat_core import __version__
from cogbat_core.backends.real.window import Monitor, open_stage
from cogbat_core.errors import Aborted, CogbatError
from cogbat_core.io.files import make_writable_folder, write_atomically, write_error
from cogbat_core.results.layout import RESULTS, SELFTEST
from cogbat_core.results.writer import machine_name, timestamp
from cogbat_core.task.packed_files import portable_name
from cogbat_dispatcher.selftest import by_hand, probes
from cogbat_dispatcher.selftest.probes import Grade, Result

_VERDICTS = {
    Grade.GOOD: "This computer is fit to time subjects.",
    Grade.CAUTION: "This computer can run subjects, but read the cautions.",
    Grade.BAD: "This computer is not fit to run subjects as it stands.",
}


def run(
    folder: Path, *, windowed: bool, unattended: bool, monitor: Monitor | None = None
) -> list[Result]:
    results = [probes.clock(), probes.disk(folder / RESULTS)]
    try:
        results += _on_stage(folder, windowed=windowed, unattended=unattended, monitor=monitor)
    except Aborted as stop:
        raise KeyboardInterrupt from stop
    except CogbatError as error:
        results.append(Result("Screen and devices", Grade.BAD, str(error)))
    return results


def _on_stage(
    folder: Path, *, windowed: bool, unattended: bool, monitor: Monitor | None
) -> Iterator[Result]:
    with open_stage(folder, windowed=windowed, monitor=monitor) as stage:
        yield from probes.screen(stage)
        yield probes.sound()
        size = None
        try:
            if not unattended:
                yield from by_hand.buttons(stage)
                size = by_hand.measure_screen(stage, folder)
        except Aborted:
            pass  # What is measured so far is worth keeping.
        yield size or probes.screen_size(stage.describe())


def grade(results: list[Result]) -> Grade:
    return max(result.grade for result in results)


def report(results: list[Result]) -> str:
    worst_first = sorted(results, key=lambda result: -result.grade)
    lines = (f"{each.grade.name.capitalize()}: {each.subject}. {each.text}" for each in worst_first)
    about = f"{machine_name()}, {platform.platform()}, Cogbat {__version__}, {timestamp()}"
    limit = "The delays of the keyboard and the monitor can be measured only with hardware."
    return "\n\n".join((_VERDICTS[grade(results)], *lines, limit, about)) + "\n"


def save(text: str, folder: Path) -> Path:
    """Among the results, so that it goes wherever they are copied or synced."""
    make_writable_folder(results := folder / RESULTS)
    when = f"{datetime.now().astimezone():%Y%m%d_%H%M%S}"
    path = results / f"{SELFTEST}{portable_name(machine_name())[:40]}_{when}.txt"
    try:
        write_atomically(path, text.encode(errors="replace"))
    except OSError as error:
        raise write_error(path, error) from error
    return path
