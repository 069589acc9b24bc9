"""Measure loading time, memory and late onsets for TwoChoice on 300 photographs of 24 megapixels.

xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/photographs.py
"""

import csv
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

COUNT = 300
SIZE = (6000, 4000)
MAX_MEGABYTES = 1000


def photograph() -> Image.Image:
    """Create a picture whose noise makes it as slow to decode as a real photograph."""
    bands = (Image.effect_noise(SIZE, 12), Image.radial_gradient("L"), Image.linear_gradient("L"))
    return Image.merge("RGB", [band.resize(SIZE) for band in bands])


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        first = Path(scratch, "0_a_T.jpg")
        dat = Path(scratch, "out", "run.dat")
        photograph().save(first, quality=92)
        for number in range(1, COUNT):
            os.link(first, Path(scratch, f"{number}_a_T.jpg"))
        flags = "--experiment E --subject S --timeout 0.1 --inter-trial-time 250 --shrink-to-fit"
        paths = ["--folder", scratch, "--output", str(dat)]
        command = [sys.executable, "-m", "cogbat", "run", "TwoChoice", *flags.split(), *paths]
        subprocess.run(command, check=True, capture_output=True)
        with dat.open(encoding="utf-8") as file:
            *trials, _ = csv.DictReader(file, delimiter="\t")
        size = first.stat().st_size / 1e6
    late = sum("late-onset" in trial["Flags"] for trial in trials)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"{len(trials)} photographs of {size:.1f} MB")
    print(f"First trial over after {float(trials[0]['RunTime']):.0f} s")
    print(f"Peak memory {megabytes:.0f} MB; {late} late onsets")
    return 1 if megabytes > MAX_MEGABYTES or late > 0 else 0


if __name__ == "__main__":
    sys.exit(main())
