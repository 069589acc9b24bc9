"""An unpacked experiment: its protocol and the files that grow beside it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.package import LOG, ROSTER, dispatch_file, unpack
from cogbat_core.protocol.schedule import DISPATCH, read_schedule
from cogbat_core.results.layout import RESULTS, Tags
from cogbat_dispatcher.log import Log
from cogbat_dispatcher.roster import Roster


@dataclass(frozen=True)
class Experiment:
    dispatch: Path
    protocol: Protocol
    simulated: bool = False

    @property
    def folder(self) -> Path:
        return self.dispatch.parent

    @property
    def results(self) -> Path:
        return self.folder / RESULTS

    @property
    def roster(self) -> Roster:
        return Roster(self.dispatch.with_suffix(ROSTER), simulated=self.simulated)

    @property
    def log(self) -> Log:
        return Log(self.dispatch.with_suffix(LOG), durable=not self.simulated)

    def number(self, subject: str) -> int:
        """Which row of a Latin square the subject gets: the ID's last number, which every kiosk
        agrees on, or for an ID with none its place on the roster."""
        if digits := re.findall(r"\d+", subject):
            return int(digits[-1])
        return [*self.roster.read(), subject].index(subject) + 1

    def arranged(self, subject: str, run: int) -> "Experiment":
        """The experiment with the steps of this subject's run, in their order."""
        protocol = self.protocol.arranged(run, self.number(subject), subject)
        return replace(self, protocol=protocol)

    def lock_file(self, holder: str) -> Path:
        return self.folder / f".{holder}.lock"

    def tags(self, subject: str, run: int, step: int) -> Tags:
        protocol = self.protocol
        task = protocol.steps[step].task.id
        return Tags(protocol.experiment, subject, run, task, protocol.sess_block(step))

    def step_label(self, step: int) -> str:
        """The step's number, the presentation of its task, and the task: `08:02 PVT`."""
        task = self.protocol.steps[step].task
        return f"{step + 1:02}:{self.protocol.sess_block(step):02} {task.id}"


def open_experiment(place: Path, *, simulated: bool = False) -> Experiment:
    """The experiment in a folder, a .dispatch file, or a zip, which unpacks beside itself."""
    if not place.exists():
        raise CogbatError(f"There is no {place}; name a packed zip, or the folder it unpacked to.")
    is_zip = place.suffix.lower() == ".zip" and not place.is_dir()
    dispatch = (unpack(place) if is_zip else dispatch_file(place)).absolute()
    if dispatch.suffix.lower() != DISPATCH:
        raise CogbatError(
            f"{place} is not a packed experiment; make a zip with `cogbat pack`, and open that."
        )
    return Experiment(dispatch, read_schedule(dispatch, thorough=False), simulated)
