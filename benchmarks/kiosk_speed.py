"""A kiosk with 5,000 subjects: how soon its window is up, and what a sync copies.

xvfb-run python benchmarks/kiosk_speed.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from cogbat.examples import example_protocols
from cogbat_core.protocol.packing import pack
from cogbat_core.results.writer import timestamp
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.subject_record import Position, SubjectRecord
from cogbat_dispatcher.sync import sync

SUBJECTS = 5000
REPEATS = 5
GOAL_SECONDS = 2.0
# This runs the real command, and exits as soon as the roster has been drawn.
LAUNCH = """
import os, sys
from cogbat_dispatcher.window.roster_view import RosterView
draw = RosterView.paintEvent
RosterView.paintEvent = lambda view, event: (draw(view, event), os._exit(0))
from cogbat.cli import main
main(["dispatch", sys.argv[1]])
sys.exit(1)
"""


def main() -> int:
    with tempfile.TemporaryDirectory() as root:
        os.environ.update(XDG_CONFIG_HOME=root, XDG_DATA_HOME=root)
        schedule = example_protocols() / "SleepLoss.sched"
        hub = Path(root, "hub")
        hub.mkdir()
        local, other = (open_experiment(pack(schedule, Path(root, name))) for name in "ab")
        typical = SubjectRecord(
            id="",
            order=0,
            position=Position(3),
            finished=(1, 2),
            begun=2,
            last_visit=timestamp(),
            machine="kiosk",
            protocol=local.version,
            clock={"a": 20},
        )
        lines = (replace(typical, id=f"S{n:04}", order=n).json_line for n in range(1, SUBJECTS + 1))
        roster = '{"format": 1, "simulated": false, "subjects": [' + ",\n".join(lines) + "]}"
        for experiment in (local, other):
            experiment.dispatch.with_suffix(".subjects").write_text(roster)
        for number in range(SUBJECTS):
            (local.results / f"PVT-SleepLoss-S{number:04}.dat").write_bytes(os.urandom(20_000))
        sync(other.dispatch, str(hub))
        for name in ("First sync", "Sync that reads the copies back", "Sync with nothing new"):
            start = time.perf_counter()
            report = sync(local.dispatch, str(hub))
            taken = time.perf_counter() - start
            print(f"{name}: {report.sent} files sent, {report.fetched} fetched, {taken:.1f} s")
        times = []
        for _ in range(REPEATS):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", LAUNCH, local.folder], check=True)
            times.append(time.perf_counter() - start)
    print(
        f"Launch to a drawn roster: median {statistics.median(times):.2f} s, most {max(times):.2f}"
    )
    has_failed = max(times) >= GOAL_SECONDS or report.sent or report.fetched
    return 1 if has_failed else 0


if __name__ == "__main__":
    sys.exit(main())
