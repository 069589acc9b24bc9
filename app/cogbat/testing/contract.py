"""The tests that every task must pass, whether it is built in or a plug-in."""

import contextlib
import csv
import io
import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import tomli_w

from cogbat.testing.running import (
    RecordingStage,
    TaskRun,
    read_records,
    run_into_file,
    run_task,
    step_of,
)
from cogbat.testing.subjects import key_masher, silent_subject, simulated_subject
from cogbat_core.backends.virtual.stage import ABORT, Reply, Situation, Subject
from cogbat_core.errors import Status
from cogbat_core.io.files import temporary_folder
from cogbat_core.results.layout import ABORTED, JOURNAL, RUNNING
from cogbat_core.stimuli.screen import SAFE_HEIGHT, SAFE_WIDTH, Screen
from cogbat_core.task.analysis import Curve
from cogbat_core.task.definition import Task
from cogbat_core.task.params import parameters
from cogbat_core.task.registry import built_in_task, is_built_in, registered

_PIXELS_PER_MM = 3.6
_A_DAY = 86_400
_MAX_HOURS = 4
# Merge's checks that find a fault in the task, and not in its subjects.
_CHECKS_OF_THE_TASK = ("summary", "columns", "formula", "empty-measure")


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


def _check_colours(screen: Screen) -> None:
    """Refuse a colour that is written from 0 to 1, as in PsychoPy, which would be black here."""
    stimuli = screen.stimuli
    colours = [getattr(each, name, None) for each in stimuli for name in ("colour", "fill", "line")]
    for colour in (screen.background, *colours):
        if isinstance(colour, tuple):
            _require(not 0 < max(colour) <= 1, f"Write the colour {colour} from 0 to 255.")


def _cogbat(*arguments: object) -> None:
    """Run a command in this process, and require that it succeeds."""
    from cogbat.cli import main

    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        status = main([str(argument) for argument in arguments])
    _require(status == 0, f"cogbat {arguments[0]} failed: {output.getvalue()}")


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


class TaskContract:
    """The tests that every task must pass. Subclass it in a test file, and pytest runs them.

    Attributes:
        task: The task to test. It need not be installed.
        params: Parameter values for the tests, such as the full path of a file that it needs.
        languages: The codes of the languages whose screens are checked.
        waits_for_subject: Whether the task waits for ever for an answer, as a questionnaire does.

    Example:
        class TestContract(TaskContract):
            task = TASK
    """

    task: ClassVar[Task[Any]]
    params: ClassVar[Mapping[str, object]] = {}
    languages: ClassVar[Sequence[str]] = ("en",)
    waits_for_subject: ClassVar[bool] = False

    def _run(self, subject: Subject | None = None, language: str = "en") -> TaskRun:
        run = run_task(self.task, subject, self.params, language=language)
        _require(run.trials, "The task wrote no trial; call self.record(...) in each one.")
        _require(
            run.seconds < 3600 * _MAX_HOURS,
            f"A run takes {run.seconds / 3600:.0f} hours. Are milliseconds given for seconds?",
        )
        return run

    def test_its_declaration_is_complete(self) -> None:
        """Every parameter and column is explained, and every name in the analysis exists."""
        task, analysis = self.task, self.task.analysis
        _require(task.title and task.description, "Give the task a title and a description.")
        is_own_id = built_in_task(task.id) is None or is_built_in(task)
        _require(is_own_id, f"{task.id} is the id of a built-in task; choose another.")
        for parameter in parameters(task.params):
            _require(parameter.help, f"Declare {parameter.name} with param(...) and a help text.")
            if parameter.kind in (int, float):
                _require(parameter.range, f"Give the parameter {parameter.name} a range.")
        defaults = task.params()
        _require(task.parse(defaults.settings()) == defaults, "A default is not a valid value.")
        for preset in task.presets:
            task.parse({}, preset)
        columns = (*task.columns, *analysis.derived)
        for column in columns:
            _require(column.meaning, f"Say what the column {column.name} means.")
        used = [*analysis.headlines, *analysis.trial_columns, *analysis.formulas, *analysis.codes]
        for plot in analysis.plots:
            if not isinstance(plot, Curve):
                used += plot.measures.values()
                continue
            _require(plot.measure in analysis.formulas, f"{plot.measure} is not a measure.")
            if isinstance(plot.by, str):
                used.append(plot.by)
        unknown = set(used) - {column.name for column in columns}
        _require(not unknown, f"The analysis names {', '.join(sorted(unknown))}: no such column.")

    def test_the_seed_alone_decides_the_run(self) -> None:
        """The same seed and the same subject give the same screens and records."""
        state = random.getstate()
        first, second = self._run(), self._run()
        problem = "Draw random numbers only from self.rng or run.rng"
        _require(random.getstate() == state, f"{problem}, and not from the random module.")
        _require(first == second, f"Two runs with the same seed differ. {problem}.")

    def test_every_screen_can_be_drawn_and_fits(self) -> None:
        """The instructions can be shown, and no screen has to shrink on a small monitor."""
        from cogbat_core.backends.real.render.offscreen import OffscreenRenderer

        size = (round(SAFE_WIDTH * _PIXELS_PER_MM), round(SAFE_HEIGHT * _PIXELS_PER_MM))
        with contextlib.closing(OffscreenRenderer(size, _PIXELS_PER_MM)) as renderer:
            for language in self.languages:
                step = step_of(self.task, self.params, language, ".").with_default_instructions()
                _require(step.instructions, "Give the task default instructions.")
                screens = {screen for _, screen in self._run(language=language).screens}
                for screen in screens:
                    _check_colours(screen)
                    _require(
                        renderer.fits(screen),
                        f"A screen is larger than {SAFE_WIDTH:.0f} by {SAFE_HEIGHT:.0f} mm in "
                        f"the language {language}: {screen!r:.500}",
                    )

    def test_it_ends_or_waits_for_a_subject_who_does_nothing(self) -> None:
        """The task ends, or with `waits_for_subject` is still there to be aborted a day later."""
        if not self.waits_for_subject:
            self._run(silent_subject)
            return
        stage = RecordingStage(lambda situation: [Reply("space", 1), Reply(ABORT, _A_DAY)])
        with temporary_folder() as results:
            step = step_of(self.task, self.params, "en", ".")
            outcome = run_into_file(step, stage, Path(results, "run.dat"))
        _require(outcome.status is Status.ABORTED, f"The task did not wait. {outcome.message}")

    def test_it_ends_for_a_subject_who_mashes_the_keys(self) -> None:
        """No key, click or timing of presses makes the task fail."""
        self._run(key_masher())

    def test_an_abort_keeps_the_finished_trials_apart(self) -> None:
        """A trial is written when it ends, and an aborted run stays out of the result file."""
        simulated = simulated_subject()
        with temporary_folder() as results:
            dat = Path(results, "run.dat")

            def subject(situation: Situation) -> Sequence[Reply]:
                [journal] = Path(results, JOURNAL).glob(f"*{RUNNING}")
                has_trial = read_records(self.task, journal)
                return [Reply(ABORT, 0)] if has_trial else simulated(situation)

            step = step_of(self.task, self.params, "en", ".")
            outcome = run_into_file(step, RecordingStage(subject), dat)
            _require(
                outcome.status is Status.ABORTED,
                f"The task should write each trial as soon as it ends. {outcome.message}",
            )
            [aborted] = Path(results, ABORTED).glob("*.dat")
            _require(read_records(self.task, aborted), "The finished trial was lost.")
            _require(not dat.exists(), "The aborted run entered the result file.")

    def test_it_goes_from_a_protocol_to_the_report(self) -> None:
        """A dry run merges cleanly, its summaries agree with its trials, and it has scores."""
        step = {"task": self.task.id, "instructions": "default", "parameters": dict(self.params)}
        with registered(self.task), temporary_folder() as name:
            folder = Path(name)
            schedule = folder / "Test.sched"
            schedule.write_text(tomli_w.dumps({"step": [step]}), encoding="utf-8")
            _cogbat("pack", schedule)
            study = folder / "study"
            _cogbat("simulate", folder / "Test.zip", "--subjects", 2, "--seed", 1, "--out", study)
            _cogbat("merge", study, "--out", folder / "tables")
            _cogbat("report", study, "--out", folder / "report.html")
            checks = _table(folder / "tables" / "Checks.tsv")
        for check in checks:
            _require(check["Check"] not in _CHECKS_OF_THE_TASK, check["Message"])
