"""The runner: a child process that presents one whole visit in one window.

It prints an empty line as its pulse, `ASIDE` before it runs another program, and its outcome as a
line of JSON. It aborts when its standard input closes, as it does if the dispatcher dies.
"""

import contextlib
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path

from cogbat_core.errors import Aborted, Status
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_core.stimuli.screen import Screen
from cogbat_core.system.processes import cogbat_command
from cogbat_core.toolkit.controls import message
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.kiosk import sole_use
from cogbat_dispatcher.visit import Visit, conduct

_REPORT = "cogbat-outcome "
ASIDE = "cogbat-aside"
STOP = b"!"
"""Written before the input is closed on purpose."""
_THANKS_SECONDS = 1.5
_LAST_SECONDS = 8

Place = tuple[tuple[int, int], tuple[float, float]]
"""A screen's top left corner, and its size in millimetres."""


def command(
    experiment: Experiment, visit: Visit, *, windowed: bool, monitor: Place | None = None
) -> list[str]:
    order = [str(experiment.dispatch), *astuple(visit), windowed, monitor]
    return cogbat_command("runner", json.dumps(order))


def reported(output: str) -> RunOutcome | None:
    """The outcome in what a runner printed, or None if it died without giving one."""
    _, found, report = output.rpartition(_REPORT)
    try:
        status, text = json.loads(report.partition("\n")[0])
    except ValueError:
        return None
    return RunOutcome(Status(status), text) if found else None


def _tell(line: str) -> None:
    with contextlib.suppress(OSError):
        os.write(1, f"{line}\n".encode())


def _read() -> bytes:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # A read that waits would hold up each library that looks at standard input as it loads.
        while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0), 0)[0]:
            time.sleep(0.05)
    return os.read(0, 64)


def _watch_dispatcher(abort: Callable[[str], None]) -> None:
    heard = b""
    with contextlib.suppress(OSError):
        while more := _read():
            heard = more
    abort(
        "The dispatcher had Ctrl+E." if STOP in heard else "The dispatcher crashed or was killed."
    )
    # A task that hangs hears no abort. Its journal is on the disk, and its window must go.
    time.sleep(_LAST_SECONDS)
    os._exit(Status.FAILED)


def _run(dispatch: Path, visit: Visit, place: Place | None, *, windowed: bool) -> RunOutcome:
    from cogbat_core.backends.real.window import Monitor, open_stage

    experiment = open_experiment(dispatch)
    opening = open_stage(experiment.folder, windowed=windowed, monitor=place and Monitor(*place))
    with sole_use(experiment, "runner"), opening as stage:
        threading.Thread(target=_watch_dispatcher, args=[stage.abort], daemon=True).start()
        stage.before_launch = lambda: _tell(ASIDE)
        stage.pulse = lambda: _tell("")
        outcome = conduct(experiment, visit, stage)
        if outcome.status is Status.COMPLETED:
            with contextlib.suppress(Aborted):
                thanks = Screen((message(experiment.protocol.words("thanks")),))
                stage.pause(stage.show(thanks) + _THANKS_SECONDS)
        return outcome


def carry_out(order: str) -> Status:
    dispatch, subject, run, first_step, windowed, place = json.loads(order)
    outcome = _run(Path(dispatch), Visit(subject, run, first_step), place, windowed=windowed)
    _tell(_REPORT + json.dumps([outcome.status, outcome.message]))
    return outcome.status
