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
from cogbat_core.protocol.package import pack
from cogbat_core.results.writer import timestamp
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.member import Member, Position
from cogbat_dispatcher.sync import sync

SUBJECTS, REPEATS, GOAL = 5000, 5, 2.0
# The real command, which ends as soon as the roster has been drawn.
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
    with tempfile.TemporaryDirectory() as top:
        os.environ.update(XDG_CONFIG_HOME=top, XDG_DATA_HOME=top)
        schedule, hub = example_protocols() / "SleepLoss.sched", Path(top, "hub")
        hub.mkdir()
        ours, other = (open_experiment(pack(schedule, Path(top, name))) for name in "ab")
        usual = Member("", 0, Position(3), (1, 2), 2, timestamp(), "kiosk", ours.version, {"a": 20})
        lines = (replace(usual, id=f"S{n:04}", order=n).line for n in range(1, SUBJECTS + 1))
        roster = '{"format": 1, "simulated": false, "subjects": [' + ",\n".join(lines) + "]}"
        for experiment in (ours, other):
            experiment.dispatch.with_suffix(".subjects").write_text(roster)
        for number in range(SUBJECTS):
            (ours.results / f"PVT-SleepLoss-S{number:04}.dat").write_bytes(os.urandom(20_000))
        sync(other.dispatch, str(hub))
        for name in ("First sync", "Sync that reads the copies back", "Sync with nothing new"):
            start = time.perf_counter()
            report = sync(ours.dispatch, str(hub))
            taken = time.perf_counter() - start
            print(f"{name}: {report.sent} files sent, {report.fetched} fetched, {taken:.1f} s")
        times = []
        for _ in range(REPEATS):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", LAUNCH, ours.folder], check=True)
            times.append(time.perf_counter() - start)
    print(
        f"Launch to a drawn roster: median {statistics.median(times):.2f} s, most {max(times):.2f}"
    )
    return int(max(times) >= GOAL or bool(report.sent or report.fetched))


if __name__ == "__main__":
    sys.exit(main())
