"""The runner: a child process that presents one whole visit in one window.

It prints its outcome as a line of JSON. It aborts when its standard input closes, which is what
happens if the dispatcher dies.
"""

import contextlib
import json
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from cogbat_core.errors import Aborted, CogbatError, Status
from cogbat_core.presentation import Outcome
from cogbat_core.stimuli import Screen, Text
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.kiosk import sole_use
from cogbat_dispatcher.visit import Visit, conduct

_REPORT = "cogbat-outcome "
_THANKS = Screen((Text("You have finished. Thank you!", 9),))
_THANKS_SECONDS = 1.5


def command(experiment: Experiment, visit: Visit, *, windowed: bool) -> list[str]:
    order = [str(experiment.dispatch), visit.subject, visit.run, visit.first_step, windowed]
    # -P keeps a stray .py file in the current folder from standing in for one of our modules.
    return [sys.executable, "-P", "-m", "cogbat_dispatcher.runner", json.dumps(order)]


def reported(output: str) -> Outcome | None:
    """The outcome in what a runner printed, or None if it died without giving one."""
    _, found, report = output.rpartition(_REPORT)
    try:
        status, message = json.loads(report.partition("\n")[0])
    except ValueError:
        return None
    return Outcome(Status(status), message) if found else None


def _watch_dispatcher(abort: Callable[[str], None]) -> None:
    with contextlib.suppress(OSError):
        while os.read(0, 64):
            pass
    abort("The dispatcher was closed.")


def _run(dispatch: Path, visit: Visit, *, windowed: bool) -> Outcome:
    from cogbat_core.real.window import open_stage

    experiment = open_experiment(dispatch)
    with sole_use(experiment, "runner"), open_stage(experiment.folder, windowed=windowed) as stage:
        threading.Thread(target=_watch_dispatcher, args=[stage.abort], daemon=True).start()
        outcome = conduct(experiment, visit, stage)
        if outcome.status is Status.COMPLETED:
            with contextlib.suppress(Aborted):
                stage.pause(stage.show(_THANKS) + _THANKS_SECONDS)
        return outcome


def main() -> int:
    dispatch, subject, run, first_step, windowed = json.loads(sys.argv[1])
    try:
        outcome = _run(Path(dispatch), Visit(subject, run, first_step), windowed=windowed)
    except CogbatError as error:
        print(error, file=sys.stderr)
        return Status.NOT_STARTED
    with contextlib.suppress(OSError):
        os.write(1, f"{_REPORT}{json.dumps([outcome.status, outcome.message])}\n".encode())
    return outcome.status


if __name__ == "__main__":
    sys.exit(main())
