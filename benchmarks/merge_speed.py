"""How fast results are read and merged, beside the usual pandas loop.

python benchmarks/merge_speed.py [FILES ...]

Each file is a subject's two simulated ten-minute PVTs, about 200 rows. Each figure is taken in a
process of its own, after its imports, with the files in the system's cache.
"""

import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

TEMPLATES, KIOSKS, ROUNDS = 50, 5, 5
_PREAMBLE = """
import pathlib, resource, sys, time
import pandas as pd
from cogbat import read_results
from cogbat.cli import main
folder, out = sys.argv[1:]
start = time.perf_counter()
"""
_ENDING = """
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""
PANDAS, OURS = "pd.concat of read_csv", "read_results"
WAYS = {
    PANDAS: "pd.concat(pd.read_csv(f, sep='\\t') for f in pathlib.Path(folder).rglob('*.dat'))",
    OURS: "r = read_results(folder); t = r['PVT']; t.trials, t.blocks, t.runs, r.checks",
    "merge to TSV": "assert not main(['merge', folder, '--out', out])",
    "merge to Parquet": "assert not main(['merge', folder, '--out', out, '--format', 'parquet'])",
    "report": "assert not main(['report', folder, '--out', out + '/report.html'])",
}


def templates(scratch: Path) -> list[bytes]:
    (scratch / "Big.sched").write_text('[[step]]\ntask = "PVT"\n')
    sizes = ("--subjects", str(TEMPLATES), "--sessions", "2", "--seed", "1")
    command = [sys.executable, "-m", "cogbat", "simulate", "Big.sched", *sizes, "--out", "seed"]
    subprocess.run(command, cwd=scratch, check=True, capture_output=True)
    return [path.read_bytes() for path in sorted(scratch.rglob("*.dat"))]


def make_study(folder: Path, files: int, seeds: list[bytes]) -> int:
    """Returns its rows."""
    rows = 0
    for number in range(files):
        data, subject = seeds[number % len(seeds)], f"S{number:05}"
        data = data.replace(
            f"\tSIM{number % len(seeds) + 1:03}\t".encode(), f"\t{subject}\t".encode()
        )
        for run_id in set(re.findall(rb"\t(r[0-9a-f]{31})\t", data[:1500] + data[-200:])):
            data = data.replace(run_id, run_id[:-6] + b"%06x" % number)
        (results := folder / f"kiosk{number % KIOSKS}" / "Results").mkdir(
            parents=True, exist_ok=True
        )
        (results / f"PVT-Big-{subject}.dat").write_bytes(data)
        rows += data.count(b"\n") - 1
    return rows


def measure(code: str, folder: Path) -> tuple[float, float]:
    """Seconds, and the most megabytes in memory."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", _PREAMBLE + code + _ENDING, str(folder), out]
        said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds, megabytes = said.splitlines()[-1].split()
    return float(seconds), float(megabytes)


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        seeds = templates(Path(scratch))
        for files in sizes:
            folder = Path(scratch, str(files))
            print(f"{files:,} files, {make_study(folder, files, seeds):,} rows", flush=True)
            # At ten times the size, the pandas loop would not fit in a usual memory.
            ways = {name: code for name, code in WAYS.items() if files <= 10_000 or name != PANDAS}
            taken: dict[str, list[tuple[float, float]]] = {name: [] for name in ways}
            for _ in range(ROUNDS if files <= 10_000 else 1):
                for name, code in ways.items():
                    taken[name].append(measure(code, folder))
            medians = {name: statistics.median(s for s, _ in each) for name, each in taken.items()}
            for name, each in taken.items():
                spread = f"({min(each)[0]:.2f} to {max(each)[0]:.2f})"
                memory = max(megabytes for _, megabytes in each)
                print(f"  {name:22} {medians[name]:6.2f} s {spread}, {memory:,.0f} MB")
            if PANDAS in medians:
                print(f"  {OURS} is {medians[PANDAS] / medians[OURS]:.1f} times faster", flush=True)


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [5000, 50_000])
