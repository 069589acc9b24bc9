"""Running tasks for tests, and reading their files with none of Cogbat's own code."""

import csv
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from PIL import Image

from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.errors import Status
from cogbat_core.results.layout import Tags
from cogbat_core.runtime.presentation import new_run_id, prepare_step, run_step
from cogbat_core.task.registry import find_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.step import make_step
from cogbat_core.task.words import Language

ROOT = Path(__file__).parents[2]

no_display = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have one")
forks = pytest.mark.skipif(sys.platform != "linux", reason="needs a fork that is safe")

SHORT_PROTOCOL = """\
format = 1

[[step]]
task = "NBack"
instructions = "default"
[step.parameters]
level = 1
trials = 3
targets = 1

[[step]]
task = "PVT"
instructions = "default"
[step.parameters]
block_duration = 10

[[step]]
task = "NBack"
[step.parameters]
trials = 2
targets = 1
"""


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words, status=-1):
        """Whether the command gave one line that holds all these words, and this status."""
        is_said = self.err.count("\n") == 1 and all(word in self.err for word in words)
        return self.status == status and is_said


def rows_of(path):
    lines = Path(path).read_text(encoding="utf-8").splitlines(keepends=True)
    calibration = 4 * "".join(lines[:1]).startswith("fieldDia")
    return list(csv.DictReader(lines[calibration:], delimiter="\t"))


def cells(row, names):
    return [row[name] for name in names.split()]


def numbers(row, names):
    return [None if cell == "." else float(cell) for cell in cells(row, names)]


def own_columns(task):
    """A task's columns, from J on."""
    return [each.name for each in find_task(task).columns]


def column(rows, name):
    return [row[name] for row in rows]


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


class WatchedStage(VirtualStage):
    """Keeps each screen with the time at which it appeared."""

    def __init__(self, subject):
        super().__init__(subject)
        self.seen = []

    def redraw(self, screen, at=None):
        shown = super().redraw(screen, at)
        self.seen.append((shown, screen))
        assert len(self.seen) < 200_000, "the task does not end"
        return shown


def words(screen):
    return [stimulus.text for stimulus in screen.stimuli if hasattr(stimulus, "text")]


def step_of(task, language="en", **values):
    task = find_task(task)
    return make_step(
        task, task.parse({"seed": 1, **values}), Language(language), SearchPath(Path())
    )


def present_to(stage, dat, task="NBack", **values):
    step = prepare_step(step_of(task, **values), Path(dat))
    return run_step(step, Tags("E", "S", 1, step.task.id, 1), stage, Path(dat), new_run_id())


class Result(NamedTuple):
    trials: list
    summaries: list
    stage: object


def run_on(stage, task, **values):
    """Run a task through the real writer, and read back what it wrote."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = present_to(stage, Path(folder, "run.dat"), task, **values)
        assert outcome.status is Status.COMPLETED, outcome.message
        rows = rows_of(Path(folder, "run.dat"))
    trials = [row for row in rows if row["Record"] == "trial"]
    return Result(trials, [row for row in rows if row["Record"] != "trial"], stage)


def picture(path, colour="red", size=(8, 6), **options):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", size, colour).save(path, **options)
    return path


def run_task(task, subject, **values):
    return run_on(WatchedStage(subject), task, **values)


def silent(situation):
    return ()
