"""The dispatcher's logic, with no window: what happens before and after each visit."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from cogbat_core.errors import CogbatError, Status, warn
from cogbat_core.ids import find_name, similar_id_warning, subject_id
from cogbat_core.io.files import make_writable_folder
from cogbat_core.protocol.package import unpack
from cogbat_core.results.cells import format_pairs
from cogbat_core.results.layout import JOURNAL, LONGEST_PAUSE, RUNNING
from cogbat_core.results.writer import machine_name, timestamp
from cogbat_core.runtime.presentation import RunOutcome, check_step
from cogbat_core.task.diagnostics import Severity
from cogbat_dispatcher import readiness, reconciling, subject_states, sync
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.marker import Marker, conclude, settle
from cogbat_dispatcher.member import Position
from cogbat_dispatcher.settings import Settings, keep_settings, read_settings
from cogbat_dispatcher.times import LONG_PAUSE_ADVICE, is_long_ago, parsed_time, when
from cogbat_dispatcher.visit import Visit

# A runner whose dispatcher has died needs a moment to put its trials away.
_RUNNER_SECONDS = 12


@dataclass(frozen=True)
class Ending:
    status: Status
    message: str
    step: int | None
    """Where the subject stopped, or None if the run is complete."""


@contextlib.contextmanager
def sole_use(experiment: Experiment, holder: str, seconds: float = 0) -> Iterator[None]:
    lock = FileLock(experiment.lock_file(holder), timeout=seconds)
    try:
        lock.acquire()
    except Timeout as error:
        raise CogbatError(
            f"{experiment.folder} is in use by another {holder}; close that one first."
        ) from error
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def open_kiosk(experiment: Experiment) -> Iterator["Kiosk"]:
    make_writable_folder(experiment.folder)
    with sole_use(experiment, "dispatcher"):
        yield Kiosk(experiment)


def update(package: Path, dispatch: Path) -> Experiment:
    """Put a zip's protocol in the place of a running study's."""
    with contextlib.ExitStack() as held:
        try:
            old = open_experiment(dispatch)
        except CogbatError:
            pass  # It is damaged, and the zip is about to repair it.
        else:
            # What a power cut left half done must be finished under the old protocol.
            for notice in held.enter_context(open_kiosk(old)).notices:
                warn(notice)
        return open_experiment(unpack(package, updating=True))


def _last_written(experiment: Experiment) -> datetime | None:
    """When a run that was cut short wrote its last record."""
    with contextlib.suppress(OSError, ValueError):
        journals = (experiment.results / JOURNAL).glob(f"*{RUNNING}")
        return datetime.fromtimestamp(max(path.stat().st_mtime for path in journals)).astimezone()
    return None


def _interruption(cut: Marker, last_written: datetime | None) -> str:
    text = (
        f"Subject {cut.tags.subject} was interrupted in run {cut.tags.session}, at "
        f"step {cut.step + 1}"
    )
    stopped = parsed_time(cut.started)
    if stopped is None:
        return f"{text}."
    # Copying a folder gives its files new times.
    if last_written and stopped < last_written < stopped + LONGEST_PAUSE:
        stopped = last_written
    advice = f" {LONG_PAUSE_ADVICE}" if is_long_ago(stopped) else ""
    return f"{text}, {when(stopped)}.{advice}"


class Kiosk:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        wiped = reconciling.set_wiped_roster_aside(experiment)
        experiment.roster.read()  # A roster that is not for us stops us before anything changes.
        was_lost = not experiment.roster.path.exists()
        with sole_use(experiment, "runner", _RUNNER_SECONDS):
            last_written = _last_written(experiment)
            cut, self.notices = settle(experiment, "The computer or Cogbat stopped unexpectedly.")
        self.interrupted = cut.tags.subject if cut else None
        if cut:
            self.notices.insert(0, _interruption(cut, last_written))
        self.notices += wiped + self.take_news()
        self.notices += reconciling.restore_subjects(experiment, was_lost=was_lost)
        diagnostics = () if experiment.simulated else experiment.protocol.diagnostics
        self.notices += (each.text for each in diagnostics if each.severity is not Severity.AUTHOR)

    @property
    def settings(self) -> Settings:
        return read_settings(self.experiment.folder)

    def take_news(self) -> list[str]:
        """Bring in what syncs have fetched. Returns what the user should be told."""
        notices = []
        for path in sync.news(self.experiment.folder):
            try:
                clashes = self.experiment.roster.learn_from(path)
            except CogbatError as error:
                notices.append(f"What {path.stem} knows of its subjects is not used: {error}")
                continue
            if clashes:
                notices.append(
                    f"{', '.join(clashes[:10])} also ran on {path.stem} while the two kiosks had "
                    "no news of each other. All results are kept; check the run number."
                )
        return notices

    def unagreed_programs(self) -> list[str]:
        found = [] if self.experiment.simulated else readiness.programs(self.experiment)
        return (
            found
            if found and self.settings.agreed != readiness.programs_digest(self.experiment)
            else []
        )

    def agree(self) -> None:
        agreed = readiness.programs_digest(self.experiment)
        keep_settings(self.experiment.folder, replace(self.settings, agreed=agreed))

    def note(self, subject: str, run: int, step: int | None, text: str) -> None:
        """Keep the RA's words on a run, or on the step at which it stopped."""
        experiment = self.experiment.arranged(subject, run)
        tags = None if step is None else experiment.tags(subject, run, step)
        where = (tags.task, tags.sess_block) if tags else (None, None)
        who = (machine_name(), experiment.protocol.experiment, subject, run)
        experiment.notes.add((*who, *where, timestamp(), text.strip()))

    def subjects(self) -> dict[str, Position]:
        """Everyone's next run and step. A step past the protocol's end falls back to the first."""
        steps = len(self.experiment.protocol.steps)
        return {
            subject: position if position.step < steps else Position(position.run)
            for subject, position in self.experiment.roster.read().items()
        }

    def enrol(self, written: str) -> str:
        """The subject of this ID, who is added if new."""
        subject, known = subject_id(written), list(self.subjects())
        found = find_name(subject, known)
        if not found:
            if warning := similar_id_warning(subject, known):
                warn(warning)
            self.experiment.roster.add(subject)
            self.take_news()
        for notice in self.catch_up([found or subject]):
            warn(notice)
        return found or subject

    def catch_up(self, subjects: Collection[str]) -> list[str]:
        """Check these subjects' places against the results. Returns what the RA should be told."""
        return [] if self.experiment.simulated else reconciling.catch_up(self.experiment, subjects)

    def imbalance(self) -> str:
        """A warning if the enrolled IDs leave the counterbalanced orders unbalanced."""
        numbers = [member.order for member in self.experiment.roster.members().values()]
        found = next(self.experiment.protocol.crossing.imbalances(numbers), "")
        return found and f"{found} Give new subjects the numbers that were left out."

    def check(self, visit: Visit) -> None:
        """Raise whatever would keep this visit from its end, or its results from their files."""
        if not self.experiment.simulated:
            readiness.check_kiosk(self.experiment)
        if self.unagreed_programs():
            raise CogbatError("The protocol runs other programs, and nobody has agreed to that.")
        subject_states.receive(self.experiment, visit.subject)
        experiment = self.experiment.arranged(visit.subject, visit.run)
        steps = experiment.protocol.steps
        if not 0 <= visit.first_step < len(steps):
            raise CogbatError(
                f"The protocol has nothing left for run {visit.run}, since its steps are limited "
                "to other sessions; check the run number."
            )
        checked = set()
        for index, step in enumerate(steps[visit.first_step :], visit.first_step):
            # A task's first step speaks for its file, which a calibration may be about to renew.
            if step.diagnostics or step.task.is_script or step.tag not in checked:
                dat = experiment.tags(visit.subject, visit.run, index).file_in(experiment.results)
                check_step(step, dat, simulated=experiment.simulated)
            checked.add(step.tag)

    def begin(self, visit: Visit) -> None:
        self.check(visit)
        member = self.experiment.roster.members()[visit.subject]
        self.experiment.move_on(
            replace(member, begun=visit.run), Position(visit.run, visit.first_step)
        )

    def end(self, visit: Visit, outcome: RunOutcome, *, logged: bool = True) -> Ending:
        """Close a visit. What is on the disk decides how far it got, whatever `outcome` says.

        `logged` is false if the runner died, or never got as far as its first presentation.
        """
        experiment = self.experiment
        cut, notices = settle(experiment, outcome.message)
        position = experiment.roster.read()[visit.subject]
        told = [outcome.message, *(notice for notice in notices if notice not in outcome.message)]
        if position.run > visit.run:
            told = told if logged else notices
            return Ending(Status.COMPLETED, "\n\n".join(filter(None, told)), None)
        status = outcome.status
        if not logged and cut is None:
            status = Status.NOT_STARTED
            arranged = experiment.arranged(visit.subject, visit.run)
            tags = arranged.tags(visit.subject, visit.run, position.step)
            settings = arranged.protocol.steps[position.step].params.settings()
            marker = Marker(tags, position.step, timestamp(), format_pairs(settings))
            conclude(experiment, marker, RunOutcome(status, outcome.message))
        return Ending(status, "\n\n".join(filter(None, told)), position.step)
