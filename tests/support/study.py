"""A small study at a kiosk, with the virtual stage in the place of the runner's window."""

from pathlib import Path
from random import Random

from cogbat_core.backends.virtual.stage import ABORT, Reply, VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.protocol.package import open_protocol, pack
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from cogbat_dispatcher.visit import Visit, conduct
from support.harness import SHORT_PROTOCOL, cells, rows_of, write


def packed(protocol=SHORT_PROTOCOL):
    return pack(write("Exp.sched", protocol))


def read_protocol(place):
    with open_protocol(place) as protocol:
        return protocol


def person():
    return SimulatedSubject(Random(1), Random(2))


def aborting(when):
    """A subject whose experimenter presses Ctrl+E once `when()` holds."""
    usual = person()
    return lambda situation: [Reply(ABORT, 0)] if when() else usual(situation)


def come_in(subject="S1", who=None, place="Exp.zip"):
    """Start the dispatcher, and take a subject on from where the roster has them."""
    with open_kiosk(open_experiment(Path(place))) as kiosk:
        subject = kiosk.enrol(subject)
        position = kiosk.subjects()[subject]
        visit = Visit(subject, position.run, position.step)
        if kiosk.unagreed_programs():
            kiosk.agree()
        kiosk.begin(visit)
        return kiosk.end(
            visit,
            conduct(kiosk.experiment, visit, VirtualStage(who or person()), Random(visit.run)),
        )


def logged(names="SubjectID RunNo TaskID SessBlockID ExitStatus", log="Exp/Exp.log"):
    return [" ".join(cells(row, names)) for row in rows_of(log)]


def runs(dat):
    """The session and the presentation of each run in a result file."""
    firsts = [row for row in rows_of(dat) if row["RecNo"] == "1"]
    return [".".join(cells(row, "SessionID SessBlockID")) for row in firsts]
