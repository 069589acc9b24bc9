"""How many times faster than real time `cogbat simulate` is, start-up and files included.

python benchmarks/simulate_speed.py
"""

import csv
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cogbat.examples import example_protocols

SUBJECTS = 20
SESSIONS = 3
REPEATS = 5
GOAL = 2000


def speed(schedule: Path) -> float:
    """Simulate a study, and return its simulated duration divided by the time that it took."""
    with tempfile.TemporaryDirectory() as out:
        sizes = ["--subjects", str(SUBJECTS), "--sessions", str(SESSIONS), "--seed", "1"]
        command = [sys.executable, "-m", "cogbat", "simulate", str(schedule), "--out", out, *sizes]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        taken = time.perf_counter() - start
        with next(Path(out).glob("*/*.log")).open(encoding="utf-8") as log:
            simulated = sum(float(row["Duration"]) for row in csv.DictReader(log, delimiter="\t"))
    return simulated / taken


def main() -> int:
    medians = []
    for schedule in sorted(example_protocols().glob("*.sched")):
        speeds = [speed(schedule) for _ in range(REPEATS)]
        medians.append(statistics.median(speeds))
        spread = f"{min(speeds):,.0f} to {max(speeds):,.0f}"
        print(f"{schedule.name}: {medians[-1]:,.0f} times real time ({spread})")
    return 1 if min(medians) < GOAL else 0


if __name__ == "__main__":
    sys.exit(main())
