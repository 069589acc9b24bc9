"""A small study at a kiosk, with the virtual stage instead of the runner's window."""

from pathlib import Path
from random import Random

from cogbat_core.backends.virtual.stage import ABORT, Reply, VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.protocol.package import open_protocol
from cogbat_core.protocol.packing import pack
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from cogbat_dispatcher.visit import Visit, run_visit
from support.harness import SHORT_PROTOCOL, cells, rows_of, write


def pack_protocol(protocol=SHORT_PROTOCOL):
    """Write the protocol as Exp.sched, pack it, and return the zip's path."""
    return pack(write("Exp.sched", protocol))


def read_protocol(path):
    with open_protocol(path) as protocol:
        return protocol


def simulated_subject():
    return SimulatedSubject(Random(1), Random(2))


def abort_when(when):
    """Return a subject whose experimenter presses Ctrl+E once `when()` is true."""
    subject = simulated_subject()
    return lambda situation: [Reply(ABORT, 0)] if when() else subject(situation)


def run_next_visit(subject="S1", responder=None, path="Exp.zip"):
    """Start the dispatcher, and run the subject from their position in the roster."""
    with open_kiosk(open_experiment(Path(path))) as kiosk:
        subject = kiosk.enrol(subject)
        position = kiosk.subjects()[subject]
        visit = Visit(subject, position.run, position.step)
        if kiosk.needs_agreement():
            kiosk.allow_programs()
        kiosk.begin(visit)
        stage = VirtualStage(responder or simulated_subject())
        return kiosk.end(visit, run_visit(kiosk.experiment, visit, stage, Random(visit.run)))


def log_rows(names="SubjectID RunNo TaskID SessBlockID ExitStatus", log="Exp/Exp.log"):
    """Return these columns of each log row, joined by spaces."""
    return [" ".join(cells(row, names)) for row in rows_of(log)]


def runs_in(dat):
    """Return `session.presentation` for each run in a result file."""
    first_rows = [row for row in rows_of(dat) if row["RecNo"] == "1"]
    return [".".join(cells(row, "SessionID SessBlockID")) for row in first_rows]
