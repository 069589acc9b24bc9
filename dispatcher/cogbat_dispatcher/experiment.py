"""An unpacked experiment: its protocol and the files that grow beside it."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.protocol.manifest import version_of
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.package import LOG, NOTES, ROSTER, dispatch_file, unpack
from cogbat_core.protocol.schedule import DISPATCH, read_schedule
from cogbat_core.results.layout import NOTE_COLUMNS, RESULTS, Tags
from cogbat_core.results.writer import machine_name, timestamp
from cogbat_dispatcher.log import Log
from cogbat_dispatcher.member import Member, Position
from cogbat_dispatcher.roster import Roster
from cogbat_dispatcher.settings import kiosk_name


@dataclass(frozen=True)
class Experiment:
    dispatch: Path
    protocol: Protocol
    simulated: bool = False
    version: str = ""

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

    @property
    def notes(self) -> Log:
        return Log(self.dispatch.with_suffix(NOTES), NOTE_COLUMNS, durable=not self.simulated)

    def arranged(self, subject: str, run: int) -> "Experiment":
        """The experiment with the steps of this subject's run, in their order."""
        member = self.roster.members().get(subject)
        protocol = self.protocol.arranged(run, member.order if member else 1, subject)
        return replace(self, protocol=protocol)

    def move_on(self, member: Member, position: Position) -> None:
        """Put a subject on the roster at a position that they have reached here and now."""
        member = replace(
            member, last_visit=timestamp(), machine=machine_name(), protocol=self.version
        )
        self.roster.put(self.with_later_clock(replace(member, position=position)))

    def with_later_clock(self, member: Member) -> Member:
        """The record, marked so that other kiosks take it in place of this kiosk's earlier ones."""
        kiosk = kiosk_name(self.folder, lasting=not self.simulated)
        # The time keeps the count rising although the roster was lost.
        count = max(member.clock.get(kiosk, 0) + 1, int(time.time()))
        return replace(member, clock={**member.clock, kiosk: count})

    def lock_file(self, holder: str) -> Path:
        return self.folder / f".{holder}.lock"

    def tags(self, subject: str, run: int, step: int) -> Tags:
        protocol = self.protocol
        task = protocol.steps[step].tag
        return Tags(protocol.experiment, subject, run, task, protocol.sess_block(step))

    def step_label(self, step: int) -> str:
        """The step's number, the presentation of its task, and the task: `08:02 PVT`."""
        tag = self.protocol.steps[step].tag
        return f"{step + 1:02}:{self.protocol.sess_block(step):02} {tag}"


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
    return Experiment(
        dispatch, read_schedule(dispatch, thorough=False), simulated, version_of(dispatch)
    )
