"""TwoChoice on 300 photographs of 6000 by 4000 pixels: the wait, the memory and the late onsets.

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

COUNT, SIZE = 300, (6000, 4000)
MOST_MEGABYTES = 1000


def photograph() -> Image.Image:
    """Its grain makes it as costly to decode as a camera's."""
    bands = (Image.effect_noise(SIZE, 12), Image.radial_gradient("L"), Image.linear_gradient("L"))
    return Image.merge("RGB", [band.resize(SIZE) for band in bands])


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        first, dat = Path(scratch, "0_a_T.jpg"), Path(scratch, "out", "run.dat")
        photograph().save(first, quality=92)
        for number in range(1, COUNT):
            os.link(first, Path(scratch, f"{number}_a_T.jpg"))
        flags = "--experiment E --subject S --timeout 0.1 --inter-trial-time 250 --shrink-to-fit"
        places = ["--folder", scratch, "--output", str(dat)]
        command = [sys.executable, "-m", "cogbat", "run", "TwoChoice", *flags.split(), *places]
        subprocess.run(command, check=True, capture_output=True)
        with dat.open(encoding="utf-8") as file:
            *trials, _ = csv.DictReader(file, delimiter="\t")
        size = first.stat().st_size / 1e6
    late = sum("late-onset" in trial["Flags"] for trial in trials)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"{len(trials)} photographs of {size:.1f} MB")
    print(f"First trial over after {float(trials[0]['RunTime']):.0f} s")
    print(f"Peak memory {megabytes:.0f} MB; {late} late onsets")
    return int(megabytes > MOST_MEGABYTES or late > 0)


if __name__ == "__main__":
    sys.exit(main())
