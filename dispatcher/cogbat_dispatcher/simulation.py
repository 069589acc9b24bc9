"""Running a whole study with simulated subjects, using the same logic and files as a real one."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.errors import CogbatError, Status, warn
from cogbat_core.io.files import find_entry
from cogbat_core.protocol.contents import package_files
from cogbat_core.protocol.manifest import MANIFEST
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.package import ProtocolDiffers, install, open_protocol
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from cogbat_dispatcher.visit import Visit, run_visit


def set_up(protocol: Protocol, out: Path) -> Experiment:
    """Install the protocol in a folder under `out`, and open it for simulated subjects."""
    name = protocol.experiment
    dispatch = find_entry(find_entry(out, name), name + DISPATCH)
    # Reading the roster refuses a folder with real subjects before anything in it is changed.
    Experiment(dispatch, protocol, simulated=True).roster.positions()
    files = package_files(protocol)
    try:
        dispatch = install(name, files, out)
    except ProtocolDiffers:
        # An earlier release may have packed the same protocol without texts that were added since.
        with open_protocol(dispatch) as installed:
            if package_files(installed)[MANIFEST] != files[MANIFEST]:
                raise
    return open_experiment(dispatch, simulated=True)


def simulate(experiment: Experiment, subjects: int, sessions: int, seed: int) -> Iterator[float]:
    """Run each subject for this many more sessions, and yield each session's length in seconds."""
    with open_kiosk(experiment) as kiosk:
        for notice in kiosk.notices:
            warn(notice)
        for number in range(1, subjects + 1):
            name = kiosk.enrol(f"SIM{number:03}")
            for _ in range(sessions):
                position = kiosk.subjects()[name]
                visit = Visit(name, position.run, position.step)
                rng = Random(f"{seed} {name} {visit.run}")
                stage = VirtualStage(SimulatedSubject(Random(f"{seed} {name}"), rng))
                kiosk.begin(visit)
                result = kiosk.end(visit, run_visit(experiment, visit, stage, seeds=rng))
                if result.status is Status.ABORTED:
                    raise KeyboardInterrupt
                if result.step is not None:
                    where = experiment.for_run(name, visit.run).step_label(result.step)
                    raise CogbatError(f"{name} stopped at {where}. {result.message}")
                if result.message:
                    warn(result.message)
                yield stage.now()
