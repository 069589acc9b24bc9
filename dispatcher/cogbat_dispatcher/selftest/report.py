"""The self-test's graded results, and the report that is made from them.

`cogbat merge` parses saved reports, so the verdicts and the start of each result's line are fixed.
"""

import platform
from datetime import datetime
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from cogbat_core import __version__
from cogbat_core.io.files import make_writable_folder, write_atomically, write_error
from cogbat_core.results.layout import RESULTS, SELFTEST_PREFIX
from cogbat_core.results.writer import machine_name, timestamp
from cogbat_core.task.packed_files import portable_name


class Grade(IntEnum):
    GOOD = 0
    CAUTION = 1
    BAD = 2


class ProbeResult(NamedTuple):
    """What the self-test found about one topic, such as the clock or the disk."""

    topic: str
    grade: Grade
    text: str


_VERDICTS = {
    Grade.GOOD: "This computer is fit to time subjects.",
    Grade.CAUTION: "This computer can run subjects, but read the cautions.",
    Grade.BAD: "This computer is not fit to run subjects as it stands.",
}


def worst_grade(results: list[ProbeResult]) -> Grade:
    return max(result.grade for result in results)


def format_report(results: list[ProbeResult]) -> str:
    """Return the verdict, followed by the results from worst to best."""
    paragraphs = [_VERDICTS[worst_grade(results)]]
    for result in sorted(results, key=lambda result: -result.grade):
        paragraphs.append(f"{result.grade.name.capitalize()}: {result.topic}. {result.text}")
    paragraphs += [
        "The delays of the keyboard and the monitor can be measured only with hardware.",
        f"{machine_name()}, {platform.platform()}, Cogbat {__version__}, {timestamp()}",
    ]
    return "\n\n".join(paragraphs) + "\n"


def save_report(text: str, folder: Path) -> Path:
    """Save the report in the experiment's Results, so that it is copied and synced with them."""
    results = folder / RESULTS
    make_writable_folder(results)
    now = f"{datetime.now().astimezone():%Y%m%d_%H%M%S}"
    path = results / f"{SELFTEST_PREFIX}{portable_name(machine_name())[:40]}_{now}.txt"
    try:
        write_atomically(path, text.encode(errors="replace"))
    except OSError as error:
        raise write_error(path, error) from error
    return path
